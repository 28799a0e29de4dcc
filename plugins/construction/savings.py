"""The savings heuristic."""

import numpy as np

from formicary import Graph, Heuristic, option
from formicary.kit import FloatTable

_LEAST_SAVING = 0.01  # as a share of the typical distance to a nearest city


class Savings(Heuristic):
    """η is what an edge saves over going by way of the depot 0: a variant's, or the first city.

    η(i, j) = a·D(i, 0) + b·D(0, j) − c·D(i, j) + d·|D(i, 0) − D(0, j)|, where D is distance,
    and is kept above zero. After Ahmed et al.'s ACSA.
    """

    name = "savings"

    a: float = option(1.5, low=0, help="the weight of the way to the depot")
    b: float = option(1.0, low=0, help="the weight of the way from the depot")
    c: float = option(1.0, low=0, help="the weight of the edge itself")
    d: float = option(1.0, low=0, help="the weight of the difference between the two ways")

    def values(self, graph: Graph) -> FloatTable:
        cities, depot = np.arange(graph.cities, dtype=np.int32), max(graph.depot, 0)
        ways = np.array([graph.distances(cities, depot), graph.distances(depot, cities)])
        ways[:, depot] = 0.0
        # A forbidden way would drown all other terms, so it counts as the longest open one.
        ways = np.minimum(ways, ways[ways < graph.penalty].max())
        there, back = ways[0, :, None], ways[1, graph.candidates]
        saved = self.a * there + self.b * back - self.c * graph.candidate_distances
        saved += self.d * abs(there - back)
        positive: FloatTable = np.maximum(saved, _LEAST_SAVING * graph.typical_distance)
        return positive
