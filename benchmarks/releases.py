"""This Formicary beside another checkout of it: the same tours, and no built-in slower.

    git clone . ../before && make -C ../before tree
    python benchmarks/releases.py ../before/build/tree [--rounds N] [--only TEXT]

Each lives in a process of its own. They take turns on each case, and the ratio of their times is
the median over the rounds.
"""

import argparse
import hashlib
import json
import os
import statistics
import subprocess
import sys
import time

import numpy as np
from harness import hardware, show

import formicary

SEARCHES = ("2-opt", "or-opt", "3-opt", "lin-kernighan", "swap", "displacement")
PMX_GA = {"genetic.population": 200}
EAX_GA = {"genetic.crossover": "eax", "genetic.replacement": "parent", "local_search": "2-opt"}
# By title: recipe, changed settings, problem, iterations and threads.
CASES = {
    "mmas": ("mmas", {"ants": 25}, "uniform-200", 300, 1),
    "mmas, 1,000 cities": ("mmas", {"ants": 25}, "uniform-1000", 60, 1),
    "acs": ("acs", {}, "uniform-200", 500, 1),
    "bwas": ("bwas", {"ants": 25}, "uniform-200", 200, 1),
    **{
        search: ("mmas", {"ants": 8, "local_search": search}, "uniform-1000", rounds, 1)
        for search, rounds in zip(SEARCHES, (40, 25, 20, 8, 5, 25), strict=True)
    },
    **{
        f"{search}, asymmetric": (
            "mmas",
            {"ants": 8, "local_search": search},
            "directed",
            rounds,
            1,
        )
        for search, rounds in zip(SEARCHES[:4], (200, 120, 100, 30), strict=True)
    },
    "3-opt, an open route": ("mmas-3opt", {"ants": 8}, "open", 20, 1),
    "mmas-3opt, two threads": ("mmas-3opt", {}, "uniform-1000", 12, 2),
    "focused with 2-opt": ("focused-lk", {"local_search": "2-opt"}, "uniform-1000", 40, 1),
    "focused-lk": ("focused-lk", {}, "uniform-1000", 4, 1),
    "focused-lk, in waves": ("focused-lk", {"ants": 3000}, "uniform-10000", 1, 1),
    "auto": ("auto", {}, "uniform-400", 12, 1),
    "auto, asymmetric": ("auto", {}, "directed", 6, 1),
    "auto, a matrix": ("auto", {"memetic.population": 48}, "matrix", 20, 1),
    "eax": ("ga", EAX_GA, "uniform-400", 8, 1),
    "pmx": ("ga", PMX_GA, "uniform-400", 80, 1),
    "quadrant": ("acs", {"candidates": "quadrant", "ants": 1}, "uniform-30000", 1, 1),
    "alpha-nearness": ("acs", {"candidates": "alpha-nearness", "ants": 1}, "uniform-5000", 1, 1),
    "hho-acs": ("hho-acs", {}, "uniform-100", 25, 1),
    "haaco": ("haaco", {}, "uniform-200", 300, 1),
    "acsa": ("acsa", {}, "uniform-200", 400, 1),
    "as-fa-ls": ("as-fa-ls", {}, "uniform-50", 20, 1),
    "a-gwo": ("a-gwo", {}, "uniform-100", 250, 1),
}


def make_problem(name: str) -> formicary.Problem:
    if name.startswith("uniform"):
        return formicary.load(f"sample:{name}")
    if name == "open":
        return make_problem("uniform-1000").with_route(open=True)
    matrix = np.random.default_rng(0).integers(1, 1000, (300, 300))
    return formicary.Problem.from_matrix(matrix if name == "directed" else matrix + matrix.T)


def serve() -> None:
    """For each title on standard input: the seconds that its case takes, and its tour's digest."""
    for title in sys.stdin:
        recipe, settings, name, iterations, threads = CASES[title.strip()]
        solver = formicary.Solver.from_recipe(recipe).with_settings(settings)
        problem, began = make_problem(name), time.perf_counter()
        result = solver.solve(problem, seed=1, iterations=iterations, threads=threads)
        seconds = time.perf_counter() - began
        course = repr([result.tour, result.tours_built, [step.length for step in result.history]])
        print(json.dumps([seconds, hashlib.sha256(course.encode()).hexdigest()]), flush=True)


def ask(worker: subprocess.Popen, title: str) -> tuple[float, str]:
    print(title, file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tree", help="the folder that holds the other `formicary` package")
    parser.add_argument("--rounds", type=int, default=21)
    parser.add_argument("--only", nargs="+", default=[""], help="the cases with this in the title")
    arguments = parser.parse_args()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command, elsewhere = [sys.executable, __file__, "--serve"], {"PYTHONPATH": arguments.tree}
    rows = []
    with (
        subprocess.Popen(command, env={**os.environ, **elsewhere}, **pipes) as before,
        subprocess.Popen(command, **pipes) as after,
    ):
        for title in (each for each in CASES if any(text in each for text in arguments.only)):
            same = ask(before, title)[1] == ask(after, title)[1]  # this also compiles
            old, new = [], []
            for turn in range(arguments.rounds):
                for worker, times in [(before, old), (after, new)][:: 1 if turn % 2 else -1]:
                    times.append(ask(worker, title)[0])
            medians = (f"{statistics.median(times):.3f}" for times in (old, new))
            ratio = statistics.median(np.divide(new, old))
            rows.append((title, *medians, f"{ratio:.3f}", "yes" if same else "NO"))
    show(hardware(), ("case", "before, s", "after, s", "ratio", "same tours"), rows)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
