"""Tours together with the choices that made them, for learning from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formicary.core.arrays import Floats, IntTable, Tours
from formicary.core.graph.graph import Graph


class Sample(NamedTuple):
    """Step t of an ant leads from `tours[ant, t]` to `tours[ant, t + 1]`.

    Attributes:
        tours: (ants, n), as they were walked: before any local search or mending.
        lengths: (ants,), of those tours once they hold every fixed edge.
        candidates: (ants, n − 1, k): the candidates of the city that each step leaves.
        allowed: (ants, n − 1, k): those among which the ant chose. None where it had no choice.
        chosen: (ants, n − 1): the place among `candidates` that it took; -1 where it had no choice.
    """

    tours: Tours
    lengths: Floats
    candidates: NDArray[np.int32]
    allowed: NDArray[np.bool_]
    chosen: IntTable


def describe_walks(graph: Graph, tours: Tours, lengths: Floats) -> Sample:
    """An ant chooses among the candidates that come later in its tour, so they need no record."""
    ants = np.arange(len(tours))[:, None]
    places, candidates = np.empty_like(tours), graph.candidates[tours[:, :-1]]
    places[ants, tours] = np.arange(graph.cities)
    allowed = places[ants[..., None], candidates] > np.arange(graph.cities - 1)[:, None]
    opening = graph.closure.opening
    if len(opening):  # it is given, and after an open route's link comes a random city
        allowed[:, : len(opening) - (opening[-1] != graph.link)] = False
    taken = allowed & (candidates == tours[:, 1:, None])
    chosen = np.where(taken.any(axis=2), taken.argmax(axis=2), -1).astype(np.int32)
    return Sample(tours, lengths, candidates, allowed, chosen)
