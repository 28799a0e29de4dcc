"""Ant System and its close relatives. L is a tour's length, L_nn the nearest-neighbour tour's."""

import numpy as np

from formicary import Colony, Pheromone, option


class AntSystem(Pheromone):
    """Trails start at 1/(ρ·L_nn). After evaporation, every ant adds 1/L along its tour."""

    name = "ant-system"

    rho: float = option(0.5, above=0, high=1, help="the share of a trail that evaporates")

    def start(self, colony: Colony) -> None:
        colony.trails.assign(1 / (self.rho * colony.graph.greedy_length))

    def update(self, colony: Colony) -> None:
        colony.trails.evaporate(self.rho)
        colony.trails.deposit(colony.tours, 1 / colony.lengths)


class Elitist(AntSystem):
    """As `ant-system`, and the best tour so far adds weight/L."""

    name = "elitist"

    weight: float | None = option(None, low=0, help="none for the number of cities")

    def update(self, colony: Colony) -> None:
        super().update(colony)
        weight = colony.graph.cities if self.weight is None else self.weight
        colony.trails.deposit(colony.best_tour, weight / colony.best_length)


class RankBased(AntSystem):
    """The ant of rank r < ranks adds (ranks − r)/L, and the best tour so far adds ranks/L."""

    name = "rank-based"

    rho: float = 0.1
    ranks: int = option(6, low=1, help="one more than the number of ants that deposit")

    def update(self, colony: Colony) -> None:
        colony.trails.evaporate(self.rho)
        ranked = np.argsort(colony.lengths, kind="stable")[: self.ranks - 1]
        weights = self.ranks - 1 - np.arange(len(ranked))
        colony.trails.deposit(colony.tours[ranked], weights / colony.lengths[ranked])
        colony.trails.deposit(colony.best_tour, self.ranks / colony.best_length)
