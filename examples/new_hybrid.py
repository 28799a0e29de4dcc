"""Write a new hybrid, ants with simulated annealing, and see whether it is any good.

python examples/new_hybrid.py [INSTANCE ...] [--runs N] [--iterations N] [--out DIR]
"""

import argparse
import math

import formicary


@formicary.register
class Annealing(formicary.Pheromone):
    """One tour lays trail. The iteration's best replaces it if shorter, or by chance if not."""

    # Annotated attributes are options: they are checked, shown, stored and can be tuned.
    rho: float = formicary.option(0.2, above=0, high=1, help="the share that evaporates")
    heat: float = formicary.option(0.005, low=0, help="the first temperature, as a share of length")

    def start(self, colony):
        # Each run has its own copy of a component, so its state can live on `self`.
        self.tour, self.length = None, math.inf

    def update(self, colony):
        tour, length = colony.iteration_best
        temperature = self.heat * length * (1 - colony.run.progress)
        # The Metropolis rule. Drawing from `colony.rng` keeps the run repeatable.
        if length <= self.length + temperature * colony.rng.exponential():
            self.tour, self.length = tour.copy(), length
        colony.trails.evaporate(self.rho)
        colony.trails.deposit(self.tour, self.rho)
        colony.trails.clamp(1 / (2 * colony.graph.cities), 1)


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
samples = [
    f"sample:{kind}-200-{seed}" for kind in ("uniform", "clustered") for seed in (1, 2, 3, 4)
]
parser.add_argument("instances", nargs="*", default=samples, help="TSPLIB names or files")
parser.add_argument("--runs", type=int, default=5)
parser.add_argument("--iterations", type=int, default=200)
parser.add_argument("--jobs", type=int, default=1)
parser.add_argument("--out", help="a folder for the runs and the report")
arguments = parser.parse_args()

# The new policy combines with every other component, by its registered name.
hybrid = formicary.Solver(pheromone="annealing", local_search="2-opt", ants=10)

# Change one thing at a time: "cold" shows what the annealing itself adds.
comparison = formicary.compare(
    {
        "annealing": hybrid,
        "cold": hybrid.with_settings({"annealing.heat": 0}),
        "max-min": hybrid.with_settings({"pheromone": ("max-min", {"rho": 0.2})}),
    },
    arguments.instances,
    runs=arguments.runs,
    iterations=arguments.iterations,
    jobs=arguments.jobs,
    out=arguments.out,
)
print(comparison)
if arguments.out:
    print(f"\nWrote {comparison.save_report(arguments.out)}")
