"""A controller: α and β follow the entropy of the trails.

formicary solve sample:world --plugin examples/plugins/entropy_control.py --recipe entropy-as
"""

import numpy as np

import formicary


class Entropy(formicary.Controller):
    """While trails are even, ants trust distances. As they concentrate, ants trust them instead."""

    alpha: tuple[float, float] = formicary.option((1.5, 1.0), help="α at entropy 0 and at 1")
    beta: tuple[float, float] = formicary.option((2.0, 5.0), help="β at entropy 0 and at 1")

    def before_iteration(self, colony):
        trails = colony.trails.values / colony.trails.values.sum(axis=1, keepdims=True)
        per_city = -(trails * np.log(np.maximum(trails, 1e-300))).sum(axis=1)
        entropy = per_city.mean() / np.log(max(2, trails.shape[1]))  # 1 when all are equal
        colony.parameters["alpha"] = np.interp(entropy, (0, 1), self.alpha)
        colony.parameters["beta"] = np.interp(entropy, (0, 1), self.beta)
        colony.run.record("entropy", entropy)


class EntropyAs(formicary.Recipe):
    """Ant System under entropy control."""

    settings = {"pheromone": ("ant-system", {"rho": 0.1}), "controllers": ["entropy"]}
