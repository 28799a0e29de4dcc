"""Which local search makes the best use of a colony's time, and on how many ants?

    python examples/compare_local_searches.py [INSTANCE ...] [--runs N] [--time-limit S] [--out DIR]

The budget is time: a deeper search gives shorter tours, but leaves time for fewer of them.
"""

import argparse

import formicary

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
samples = ["sample:uniform-500", "sample:clustered-500", "sample:world"]
parser.add_argument("instances", nargs="*", default=samples, help="TSPLIB names or files")
parser.add_argument("--runs", type=int, default=7)
parser.add_argument("--time-limit", type=float, default=0.3, help="seconds for each run")
parser.add_argument("--jobs", type=int, default=1)
parser.add_argument("--out", help="a folder for the runs and the report")
arguments = parser.parse_args()

colony = formicary.Solver(pheromone="max-min", rho=0.2, ants=10)

# A list of searches is applied in order.
searches = [[], ["2-opt"], ["or-opt"], ["2-opt", "or-opt"], ["3-opt"], ["lin-kernighan"]]
recipes = {
    " + ".join(search) or "none": colony.with_settings({"local_search": search})
    for search in searches
}
# Which tours are improved is a setting of the solver, so it works with any search.
recipes["3-opt, best ant"] = recipes["3-opt"].with_settings({"local_search_on": "iteration-best"})

comparison = formicary.compare(
    recipes,
    arguments.instances,
    runs=arguments.runs,
    time_limit=arguments.time_limit,
    jobs=arguments.jobs,
    out=arguments.out,
)
print(comparison)
if arguments.out:
    print(f"\nWrote {comparison.save_report(arguments.out)}")
