"""A tuner from another library: scipy's differential evolution sets α, β, ρ and q0.

formicary solve sample:world --plugin examples/plugins/scipy_tuner.py --recipe de-acs
"""

from scipy.optimize import Bounds, differential_evolution

import formicary


class DifferentialEvolution(formicary.Tuner):
    """A step is one generation of scipy's differential evolution."""

    population: int = formicary.option(6, low=5, help="how many points it keeps")

    def start(self, low, high, rng):
        self.box, self.rng = Bounds(low, high), rng
        self.points = rng.uniform(low, high, (self.population, len(low)))

    def step(self, objective, progress):
        self.points = differential_evolution(
            objective, self.box, init=self.points, maxiter=1, polish=False, seed=self.rng
        ).population


class DeAcs(formicary.Recipe):
    """Ant Colony System, tuned as it runs by differential evolution."""

    settings = {
        "construction": "pseudo-random",
        "pheromone": "colony-system",
        "controllers": [("supervised", {"tuner": "differential-evolution", "steps": 1})],
        "iterations": 200,
    }
