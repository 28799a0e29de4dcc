"""The trails of Dorigo and Gambardella's Ant Colony System."""

from formicary import Colony, Pheromone, option


class ColonySystem(Pheromone):
    """Trails start at τ0 = 1/(n·L_nn), and each step moves one a share ξ of the way back to it.

    After an iteration only the best tour so far changes: τ ← (1 − ρ)·τ + ρ/L.
    """

    name = "colony-system"

    rho: float = option(0.1, low=0, high=1, help="the rate of the global update")
    xi: float = option(0.1, low=0, high=1, help="the rate of the local update")

    def start(self, colony: Colony) -> None:
        self._initial = 1 / (colony.graph.cities * colony.graph.greedy_length)
        colony.trails.assign(self._initial)
        colony.trails.blend_on_visit(self.xi, self._initial)

    def update(self, colony: Colony) -> None:
        colony.trails.blend(colony.best_tour, self.rho, 1 / colony.best_length)
        colony.trails.blend_on_visit(self.xi, self._initial)  # a controller may have changed ξ
