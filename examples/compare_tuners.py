"""Does tuning a colony as it runs beat fixed parameters? Does any tuner beat random search?

    python examples/compare_tuners.py [INSTANCE ...] [--runs N] [--tours N] [--out DIR]

The budget is tours built, so a tuner pays for each tour with which it tries a setting.
"""

import argparse
from collections import Counter

import formicary

TUNERS = ["hho", "firefly", "pso", "grey-wolf", "ga", "random"]

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
samples = ["sample:uniform-60", "sample:clustered-60", "sample:asymmetric-60"]
parser.add_argument("instances", nargs="*", default=samples, help="TSPLIB names or files")
parser.add_argument("--runs", type=int, default=10)
parser.add_argument("--tours", type=int, default=3000, help="tours built in each run")
parser.add_argument("--jobs", type=int, default=1)
parser.add_argument("--out", help="a folder for the runs and the report")
arguments = parser.parse_args()

# No local search: it would hide most of what the parameters do.
fixed = formicary.Solver.from_recipe("acs").with_settings({"ants": 50})
recipes = {"fixed": fixed}
for tuner in TUNERS:
    # `supervised` puts any tuner over α, β, ρ and q0 of any colony.
    recipes[tuner] = fixed.with_settings({"controllers": [("supervised", {"tuner": tuner})]})

comparison = formicary.compare(
    recipes,
    arguments.instances,
    runs=arguments.runs,
    tours=arguments.tours,
    jobs=arguments.jobs,
    out=arguments.out,
)
print(comparison)

# The report is also plain data. Count the instances on which a difference is significant.
tests = comparison.to_dict()["rank_sum_tests"]
for rival in ("fixed", "random"):
    print(f"\nAgainst {rival}, of {len(comparison.instances)} instances:")
    for tuner in (name for name in TUNERS if name != rival):
        wins = Counter(t["better"] for t in tests if {t["first"], t["second"]} == {tuner, rival})
        print(f"  {tuner:<10} better on {wins[tuner]}, worse on {wins[rival]}")

if arguments.out:
    print(f"\nWrote {comparison.save_report(arguments.out)}")
