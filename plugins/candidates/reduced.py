"""Candidate lists by reduced cost."""

import numpy as np

from formicary import Geometry
from formicary.kit import FloatTable, IntTable, require_memory
from formicary.plugins.candidates.spatial import Nearest

# The softness of the assignment, as a share of how far a list's costs spread.
_SOFTNESS = 0.1
_MOST_ROUNDS, _FEWEST_ROUNDS, _WORK = 200, 5, 1e8
_BYTES_PER_EDGE = 16


class ReducedCost(Nearest):
    """The cheapest edges once every city has a price for leaving it and for entering it.

    On an asymmetric problem many cities can have the same nearest ones, and only one can go to
    each. The prices come from a soft solution of the assignment problem, by Sinkhorn's scaling.
    It looks at all pairs of cities, so it is meant for matrices.
    """

    name = "reduced-cost"

    count: int = 16

    def choose(self, geometry: Geometry) -> IntTable:
        count, size = self._width(geometry), geometry.cities
        require_memory(_BYTES_PER_EDGE * size * size, f"the reduced costs of {size} cities")
        costs = _reduced_by_minima(geometry)
        spread = np.partition(costs[:: 1 + size // 200], count - 1, axis=1)[:, count - 1]
        spread = spread[(spread > 0) & (spread < geometry.penalty / 2)]
        if not len(spread):
            spread = np.array([costs[(costs > 0) & (costs < np.inf)].min(initial=np.inf)])
        prices = _entry_prices(geometry, costs, _SOFTNESS * float(np.median(spread)))
        lists = np.empty((size, count), np.int32)
        for piece in geometry.slices(20 * size):
            # Each row starts after its own city, so that ties do not all go the same way.
            others = (np.arange(size)[piece, None] + np.arange(1, size)) % size
            reduced = np.take_along_axis(costs[piece] + prices, others, axis=1)
            cheapest = np.argsort(reduced, axis=1, kind="stable")[:, :count]
            lists[piece] = np.take_along_axis(others, cheapest, axis=1)
        return lists


def _reduced_by_minima(geometry: Geometry) -> FloatTable:
    """All distances, lowered so that each row and each column holds a zero."""
    size = geometry.cities
    cities, costs = np.arange(size, dtype=np.int32), np.empty((size, size))
    for piece in geometry.slices(size):
        costs[piece] = geometry.between(cities[piece, None], cities)
    np.fill_diagonal(costs, np.inf)
    costs -= costs.min(axis=1, keepdims=True)
    costs -= costs.min(axis=0)
    return costs


def _entry_prices(geometry: Geometry, costs: FloatTable, softness: float) -> FloatTable:
    size = len(costs)
    if softness == np.inf:  # every tour is equally long
        return np.zeros(size)
    affinity, entering = np.empty_like(costs), np.ones(size)
    for piece in geometry.slices(5 * size):
        affinity[piece] = np.exp(-np.minimum(costs[piece] / softness, 200))
    for _ in range(int(np.clip(_WORK / size**2, _FEWEST_ROUNDS, _MOST_ROUNDS))):
        geometry.check_time()
        # einsum, because threaded BLAS would round differently from one machine to the next.
        leaving = 1 / np.einsum("ij,j->i", affinity, entering)
        entering = 1 / np.einsum("ij,i->j", affinity, leaving)
    return -softness * np.log(entering)
