"""A pheromone policy without evaporation, after Guntsch and Middendorf's population-based ACO.

formicary solve sample:world --plugin examples/plugins/population_trails.py --recipe p-aco
"""

from collections import deque

import formicary


class PopulationBased(formicary.Pheromone):
    """Trails are those of the best tour so far and of the last few iterations' best tours."""

    size: int = formicary.option(5, low=1, help="how many recent tours lay trail")
    highest: float = formicary.option(3.0, above=0, help="what all tours together add to an edge")

    def start(self, colony):
        self.recent = deque(maxlen=self.size)

    def update(self, colony):
        self.recent.append(colony.iteration_best[0].copy())
        colony.trails.assign(1 / (colony.graph.cities - 1))
        colony.trails.deposit([colony.best_tour, *self.recent], self.highest / (self.size + 1))


class PAco(formicary.Recipe):
    """Population-based ACO with 2-opt."""

    settings = {"pheromone": "population-based", "local_search": "2-opt", "ants": 10}
