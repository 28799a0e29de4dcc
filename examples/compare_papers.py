"""The five published hybrids beside MAX-MIN Ant System, given equal time.

    python examples/compare_papers.py [INSTANCE ...] [--runs N] [--time-limit S] [--out DIR]

Each paper used a budget of its own, so their tables cannot be set side by side. Here every run
gets the same seconds. For a paper's own protocol, see `formicary reproduce`.
"""

import argparse

import formicary

HYBRIDS = ["hho-acs", "haaco", "acsa", "as-fa-ls", "a-gwo"]
# Three of the hybrids use local search, so MMAS runs both without it and with it.
BASELINES = ["mmas", "mmas-3opt"]

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
samples = ["sample:uniform-100", "sample:clustered-150", "sample:grid-144"]
parser.add_argument("instances", nargs="*", default=samples, help="TSPLIB names or files")
parser.add_argument("--runs", type=int, default=7)
parser.add_argument("--time-limit", type=float, default=0.3, help="seconds for each run")
parser.add_argument("--jobs", type=int, default=1)
parser.add_argument("--out", help="a folder for the runs and the report")
arguments = parser.parse_args()

comparison = formicary.compare(
    HYBRIDS + BASELINES,
    arguments.instances,
    runs=arguments.runs,
    time_limit=arguments.time_limit,
    jobs=arguments.jobs,
    out=arguments.out,
)
print(comparison)
if arguments.out:
    print(f"\nWrote {comparison.save_report(arguments.out)}")
