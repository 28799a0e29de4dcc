"""Particle swarm optimisation."""

import numpy as np

from formicary import option
from formicary.kit import Floats, FloatTable
from formicary.tuners.optimisers.swarm import Swarm


class ParticleSwarm(Swarm):
    """Particle swarm optimisation: each particle is drawn to its own best and the swarm's.

    v ← w·v + c1·u1·(own best − x) + c2·u2·(swarm's best − x), then x ← x + v, with u1 and u2
    uniform in [0, 1). A particle stops at a wall. After Kennedy and Eberhart.
    """

    name = "pso"

    inertia: float = option(0.7298, low=0, high=1, help="w, the share of velocity that is kept")
    cognitive: float = option(1.4962, low=0, help="c1, the pull of a particle's own best")
    social: float = option(1.4962, low=0, help="c2, the pull of the swarm's best")

    def start(self, low: Floats, high: Floats, rng: np.random.Generator) -> None:
        super().start(low, high, rng)
        self._velocities = np.zeros_like(self._points)
        self._bests, self._best_costs = self._points.copy(), np.full(self.population, np.inf)

    def _move(self, costs: Floats, progress: float) -> FloatTable:
        points, better = self._points, costs < self._best_costs
        self._bests[better], self._best_costs[better] = points[better], costs[better]
        own, shared = self._rng.random((2, *points.shape))
        velocities = (
            self.inertia * self._velocities
            + self.cognitive * own * (self._bests - points)
            + self.social * shared * (self._bests[self._best_costs.argmin()] - points)
        )
        moved: FloatTable = points + velocities
        self._velocities = np.where(moved == self._clip(moved), velocities, 0.0)
        return moved
