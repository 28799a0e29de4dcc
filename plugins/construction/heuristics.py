"""Heuristics: how attractive an edge is before any trail is laid."""

from formicary.core.arrays import FloatTable
from formicary.core.components.base import option
from formicary.core.components.kinds import Heuristic
from formicary.core.graph.graph import Graph


class InverseDistance(Heuristic):
    """η = 1 / (d + c), where c keeps an edge of length zero finite.

    c is a share of the typical distance to a nearest city, so scale does not matter.
    """

    name = "inverse-distance"

    offset: float = option(0.001, above=0, help="c, as a share of the typical nearest distance")

    def values(self, graph: Graph) -> FloatTable:
        return 1.0 / (graph.candidate_distances / graph.typical_distance + self.offset)
