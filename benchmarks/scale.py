"""Start-up, growth with size, the time limit, and pla85900. Each run is a process of its own.

python benchmarks/scale.py [startup] [growth] [limits] [pla85900] [--seeds N]
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean, median

from harness import Shuffled, hardware, show

import formicary


def measure(name, seed, recipe, options):
    instance = None if name.startswith("sample:") else Shuffled(name, seed)
    problem = instance.problem if instance else formicary.load(name)
    solver, began = formicary.Solver.from_recipe(recipe), time.perf_counter()
    result = solver.solve(problem, seed=seed, **options)
    return {
        "wall": time.perf_counter() - began,
        "first": result.history[0].seconds,
        "gap": instance and instance.gap(result.tour),
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,  # Linux counts KiB
    }


def in_new_process(name, seed=1, recipe="auto", **options):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, (name, seed, recipe, options))


def startup(seeds):
    def seconds(*arguments):
        began = time.perf_counter()
        command = [Path(sys.executable).with_name("formicary"), *arguments]
        subprocess.run(command, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began

    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "FORMICARY_CACHE": cache}
        rows = [["First `solve sample:world`, compiling", seconds("solve", "sample:world")]]
        seconds("solve", "berlin52")
        for command in (["solve", "berlin52", "--iterations", "1"], ["--help"]):
            rows.append([f"`{' '.join(command)}`", median(seconds(*command) for _ in seeds)])
    show("Whole process", ["Command", "Seconds"], [[what, f"{s:.2f}"] for what, s in rows])


def growth(seeds):
    in_new_process("sample:uniform-5000", iterations=2)  # compiles
    rows = []
    for cities in (100, 10_000, 100_000):
        names = [f"sample:uniform-{cities}-{seed}" for seed in seeds]
        runs = [in_new_process(name, target=1e100, time_limit=60) for name in names]
        first, memory = (median(run[key] for run in runs) for key in ("first", "megabytes"))
        rows.append([f"{cities:,}", f"{first:.2f}", f"{memory:.0f}"])
    show("To the first tour of `auto`", ["Cities", "Seconds", "Peak MB"], rows)


def limits(seeds):
    rows, allowed = [], (0.1, 0.5, 1, 3)
    for recipe in ("auto", "memetic-lk", "mmas-3opt", "hho-acs", "a-gwo"):
        in_new_process("pla85900", recipe=recipe, time_limit=allowed[-1])  # compiles
        runs = [in_new_process("pla85900", recipe=recipe, time_limit=limit) for limit in allowed]
        rows.append([recipe, *(f"{run['wall']:.2f}" for run in runs)])
    show("Seconds taken on pla85900", ["Recipe", *(f"Limit {s} s" for s in allowed)], rows)


def pla85900(seeds):
    runs = [in_new_process("pla85900", seed, time_limit=60, threads=2) for seed in seeds]
    gap = mean(run["gap"] for run in runs)
    wall, memory = (max(run[key] for run in runs) for key in ("wall", "megabytes"))
    row = [f"{gap:.3f}%", f"{wall:.2f}", f"{memory:.0f}"]
    show("pla85900, 60 s, two cores", ["Mean gap", "Longest s", "Peak MB"], [row])


def main():
    parts = {part.__name__: part for part in (startup, growth, limits, pla85900)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"unknown parts {sorted(unknown)}; choose from {', '.join(parts)}")
    print(hardware())
    for name in given.parts or parts:
        parts[name](range(1, given.seeds + 1))


if __name__ == "__main__":
    main()
