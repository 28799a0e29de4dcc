"""Assemble a solver from parts, change one of them, and keep it as a file.

python examples/assemble_solver.py [INSTANCE] [--iterations N] [--out DIR]
"""

import argparse
from pathlib import Path

import formicary
from formicary.experiments import plots

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("instance", nargs="?", default="sample:world", help="a TSPLIB name or a file")
parser.add_argument("--iterations", type=int, default=200)
parser.add_argument("--out", type=Path, help="a folder for the solver's file and a picture")
arguments = parser.parse_args()

problem = formicary.load(arguments.instance)

# Each part is a name, or a name with options. `formicary list` shows them all.
solver = formicary.Solver(
    construction=("pseudo-random", {"q0": 0.7}),
    pheromone=("max-min", {"rho": 0.2}),
    local_search=["2-opt", "or-opt"],
    # Trust distances at first, and the trails later.
    controllers=[("linear", {"parameter": "beta", "first": 5, "last": 2})],
    ants=10,
    name="my-solver",
)

# A solver never changes: `with_settings` gives a new one.
variants = {
    "as assembled": solver,
    "with 3-opt": solver.with_settings({"local_search": "3-opt"}),
    "without local search": solver.with_settings({"local_search": []}),
}

# The same seed and number of iterations always give the same tour.
results = {
    name: variant.solve(problem, seed=1, iterations=arguments.iterations)
    for name, variant in variants.items()
}
print(f"{problem.name}, {problem.cities} cities")
for name, result in results.items():
    print(f"{name:<22} length {result.length:12.1f} in {result.seconds:.2f} s")

if arguments.out:
    arguments.out.mkdir(parents=True, exist_ok=True)
    plots.save_summary(problem, results["as assembled"], arguments.out / "my-solver.png")
    # The file works wherever a recipe's name does.
    solver.save(arguments.out / "my-solver.toml")
    print(f"Try: formicary solve {arguments.instance} --recipe {arguments.out / 'my-solver.toml'}")
