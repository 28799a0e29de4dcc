"""The trails of the Best-Worst Ant System."""

import numpy as np

from formicary import Colony, option
from formicary.plugins.pheromone.ant_system import AntSystem


class BestWorst(AntSystem):
    """The best tour so far adds 1/L, and edges only in the worst evaporate twice.

    Then at each city, with probability `mutation`, one trail gains or loses `strength`/n times
    the best tour's mean trail, scaled by the run's progress since the last restart. Trails
    restart when the iteration's best and worst tours differ in under `similarity` of their
    edges. After Cordón, Fernández de Viana, Herrera and Moreno; the division by n is ours.
    """

    name = "best-worst"

    rho: float = 0.1
    mutation: float = option(0.3, low=0, high=1, help="trails mutated per city and iteration")
    strength: float = option(4.0, low=0, help="the largest mutation, in mean best trails over n")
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
        values, rng, candidates = colony.trails.values.copy(), colony.rng, colony.graph.candidates
        cities, width = candidates.shape
        ripeness = (colony.run.progress - self._restarted_at) / max(1 - self._restarted_at, 1e-9)
        # An ant meets a mutated trail at most cities. Undivided by n, each would lead it astray.
        size = self.strength * ripeness * mean_trail / cities
        tails = np.flatnonzero(rng.random(cities) < self.mutation)
        slots = rng.integers(width, size=len(tails))
        changes = size * rng.choice((-1.0, 1.0), len(tails))
        values[tails, slots] += changes
        if colony.graph.symmetric:
            heads = candidates[tails, slots]
            mirrored, slots = np.nonzero(candidates[heads] == tails[:, None])
            values[heads[mirrored], slots] += changes[mirrored]
        colony.trails.assign(np.maximum(values, 0))
