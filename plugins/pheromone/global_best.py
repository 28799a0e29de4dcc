"""The trails of ACSA: an Ant Colony System without the local update."""

from formicary import Colony, Pheromone, option


class GlobalBest(Pheromone):
    """All trails evaporate, and only the best tour so far deposits.

    Trails start at `initial`. Then τ ← (1 − ρ)·τ on every edge, and the best tour adds
    ρ·reward·L_nn/L, so that the unit of distance does not matter. After Ahmed et al.'s ACSA.
    """

    name = "global-best"

    rho: float = option(0.1, low=0, high=1, help="the share of a trail that evaporates")
    initial: float = option(20.0, above=0, help="the trail on every edge at the start")
    reward: float = option(20.0, above=0, help="the trail that a tour as long as L_nn tends to")

    def start(self, colony: Colony) -> None:
        colony.trails.assign(self.initial)

    def update(self, colony: Colony) -> None:
        quality = colony.graph.greedy_length / colony.best_length
        colony.trails.evaporate(self.rho)
        colony.trails.deposit(colony.best_tour, self.rho * self.reward * quality)
