"""How well `compare --jobs` scales, and how long `report` takes on a store of 10,000 runs.

    python benchmarks/comparisons.py [jobs] [report]

Both time the whole command, start-up included. Run them on an otherwise idle machine.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np

import formicary
from formicary.experiments.storage.store import Store

FORMICARY = [sys.executable, "-c", "from formicary.cli import main; main()"]


def timed(*arguments: object) -> tuple[float, bytes]:
    start = time.perf_counter()
    done = subprocess.run([*FORMICARY, *map(str, arguments)], capture_output=True, check=True)
    return time.perf_counter() - start, done.stdout


def jobs(runs: int) -> None:
    instance = "sample:uniform-200"
    formicary.solve(instance, "mmas", iterations=1)
    iterations = formicary.solve(instance, "mmas", seed=1, time_limit=1).iterations
    common = ("--recipes", "mmas", "--instances", instance, "--iterations", iterations)
    seconds, paces, tours = [], [], []
    for count in (1, 2):
        with tempfile.TemporaryDirectory() as out:
            took, printed = timed(
                "compare", *common, "--runs", runs, "--jobs", count, "--out", out, "--json"
            )
        made = json.loads(printed)["runs"]
        each = np.mean([run["seconds"] for run in made])
        print(f"--jobs {count}: {took:.2f} s for {runs} runs of {each:.2f} s")
        seconds.append(took)
        paces.append(each)
        tours.append([run["tour"] for run in made])
    print(f"speed-up {seconds[0] / seconds[1]:.2f}; the same tours: {tours[0] == tours[1]}")
    # Two busy cores slow each other down where they share a physical core or its cache.
    print(f"the most these two cores allow: {2 * paces[0] / paces[1]:.2f}")


def report() -> None:
    """10 recipes, 50 instances and 20 runs: one real run of each, copied with other lengths."""
    solver = formicary.Solver(ants=5, controllers=["heterogeneous"])
    real = formicary.compare(
        {
            f"rho {rho:.2f}": solver.with_settings({"rho": rho})
            for rho in np.linspace(0.1, 0.55, 10)
        },
        [f"sample:uniform-100-{seed}" for seed in range(50)],
        runs=1,
        iterations=50,
        progress=False,
    )
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as out:
        with Store.create(out) as store:
            store.admit(real.design)
            for run in real.runs:
                for number in range(1, 21):
                    length = run.length * (1 + 0.02 * random.random())
                    store.add(replace(run, number=number, length=length), real.design)
        for options in (["--format", "terminal"], ["--json"], []):
            took, _ = timed("report", out, *options)
            print(f"report {' '.join(options) or '(every file)'}: {took:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["jobs", "report"], metavar="jobs|report")
    parser.add_argument("--runs", type=int, default=40, help="runs of a second, for `jobs`")
    chosen = parser.parse_args()
    if unknown := set(chosen.parts) - {"jobs", "report"}:
        parser.error(f"unknown part: {', '.join(unknown)}")
    if "jobs" in chosen.parts:
        jobs(chosen.runs)
    if "report" in chosen.parts:
        report()
