"""The trails of the Best-Worst Ant System."""

import numpy as np

from formicary.core.colony.colony import Colony
from formicary.core.components.base import option
from formicary.plugins.pheromone.ant_system import AntSystem


class BestWorst(AntSystem):
    """The best tour so far adds 1/L, and edges only in the worst evaporate twice.

    Then each trail, with probability `mutation`/k, gains or loses up to `strength` times the
    best tour's mean trail, scaled by the run's progress since the last restart. Trails restart
    when the iteration's best and worst tours differ in fewer than `similarity` of their edges.
    """

    name = "best-worst"

    rho: float = 0.1
    mutation: float = option(0.3, low=0, high=1, help="trails mutated per city and iteration")
    strength: float = option(4.0, low=0, help="the largest mutation, in mean best trails")
    similarity: float = option(0.05, low=0, high=1, help="the difference that forces a restart")

    def start(self, colony: Colony) -> None:
        super().start(colony)
        self._restarted_at = colony.run.progress

    def update(self, colony: Colony) -> None:
        trails, worst = colony.trails, colony.tours[colony.lengths.argmax()]
        on_best, on_worst = trails.along(colony.best_tour), trails.along(worst)
        shared = (on_worst & trails.along(colony.iteration_best[0])).sum()
        if (
            colony.iteration
            and len(colony.tours) > 1
            and shared > (1 - self.similarity) * on_worst.sum()
        ):
            self.start(colony)
            return
        trails.evaporate(self.rho)
        trails.deposit(colony.best_tour, 1 / colony.best_length)
        trails.evaporate(self.rho, where=on_worst & ~on_best)
        if self.mutation and on_best.any():
            self._mutate(colony, float(trails.values[on_best].mean()))

    def _mutate(self, colony: Colony, mean_trail: float) -> None:
        values, rng = colony.trails.values.copy(), colony.rng
        size = self.strength * mean_trail * (colony.run.progress - self._restarted_at)
        edges = rng.integers(values.size, size=rng.binomial(len(values), self.mutation))
        values.flat[edges] += size * rng.uniform(-1, 1, len(edges))
        colony.trails.assign(np.maximum(values, 0))
