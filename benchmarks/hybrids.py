"""How long the published hybrids take under their papers' budgets, on one core.

    python benchmarks/hybrids.py [--seeds N]

Needs the TSPLIB instances (see `formicary data`). Times include set-up, and leave out reading the
file and compiling. The exit status is 1 if a median misses its target.
"""

import argparse
import statistics
import sys

from tabulate import tabulate

import formicary

# The recipe, the instance and the seconds to stay under.
TARGETS = [
    ("as-fa-ls", "berlin52", 2.8),
    ("haaco", "kroA200", 2.0),
    ("hho-acs", "eil101", 2.0),
    ("a-gwo", "kroA100", 2.0),
]
HEADERS = ["Recipe", "Instance", "Tours built", "Mean gap", "Median s", "Slowest s", "Target s"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(1, parser.parse_args().seeds + 1)
    rows, missed = [], False
    for recipe, instance, target in TARGETS:
        problem = formicary.load(instance)
        formicary.solve(problem, recipe, seed=0, iterations=2)  # loads the compiled code
        results = [formicary.solve(problem, recipe, seed=seed) for seed in seeds]
        seconds = [result.seconds for result in results]
        tours = statistics.mean(result.tours_built for result in results)
        gap = statistics.mean(result.gap_percent for result in results)
        times = [f"{value:.2f}" for value in (statistics.median(seconds), max(seconds), target)]
        rows.append([recipe, instance, f"{tours:,.0f}", f"{gap:.2f}%", *times])
        missed |= statistics.median(seconds) >= target
    print(tabulate(rows, HEADERS, tablefmt="github", disable_numparse=True))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
