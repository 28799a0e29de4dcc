"""Vehicle routing beside PyVRP and OR-Tools, each on one core for the same time.

    python benchmarks/routing.py FOLDER [--seconds 30] [--jobs 2] [--recipes A,B]

FOLDER holds, at any depth, the X instances (.vrp) and Solomon's (.txt), each with its .sol.
"""

import argparse
import multiprocessing
import statistics
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import hardware, show
from routing_peers import PEERS

import formicary

# The settings were tuned on others.
SETS = {
    "Capacities": """X-n101-k25 X-n115-k10 X-n129-k18 X-n143-k7 X-n157-k13 X-n167-k10 X-n181-k23
        X-n195-k51 X-n209-k16 X-n219-k73 X-n233-k16 X-n247-k50 X-n261-k13 X-n275-k28 X-n289-k60
        X-n303-k21 X-n317-k53 X-n331-k15 X-n351-k40 X-n384-k52""".split(),
    "Time windows": """C104 C109 C202 C204 R101 R103 R108 R111 R201 R202 R208 R210 RC101 RC104
        RC107 RC201 RC204 RC208""".split(),
}


def gap(folder, name, solver, seconds, seed):
    """In per cent above the published solution. Every answer is checked and measured anew."""
    published = next(folder.rglob(f"{name}.sol"))
    problem = formicary.load(published.with_suffix(".vrp" if name[0] == "X" else ".txt"))
    if solver in PEERS:
        routes = PEERS[solver](problem, seconds, seed)
    else:
        warnings.simplefilter("ignore", formicary.FormicaryWarning)
        try:
            routes = formicary.solve(problem, solver, seed=seed, time_limit=seconds).routes
        except formicary.NoTourError:
            routes = None
    if routes is None:
        return None
    best = problem.length(formicary.read_tour(published, problem))
    return 100 * (problem.length(problem.check_tour(routes)) / best - 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--recipes", default="auto,PyVRP,OR-Tools", help="and peers")
    parser.add_argument("--every", type=int, default=1, help="take one instance in so many")
    parser.add_argument("--only", choices=SETS, help="one set alone")
    given = parser.parse_args()
    solvers, fresh = given.recipes.split(","), multiprocessing.get_context("spawn")
    print(hardware())
    with ProcessPoolExecutor(given.jobs, fresh, max_tasks_per_child=1) as pool:
        for title in [given.only] if given.only else SETS:
            runs = {
                name: [
                    pool.submit(gap, given.folder, name, s, given.seconds, given.seed)
                    for s in solvers
                ]
                for name in SETS[title][:: given.every]
            }
            gaps = {name: [run.result() for run in row] for name, row in runs.items()}
            columns = zip(*gaps.values(), strict=True)
            gaps["Mean"] = [None if None in each else statistics.mean(each) for each in columns]
            rows = [
                [name, *("–" if x is None else f"{x:.2f}" for x in row)]
                for name, row in gaps.items()
            ]
            show(f"{title}: gap in {given.seconds:g} s", ["Instance", *solvers], rows)


if __name__ == "__main__":
    main()
