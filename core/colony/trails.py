"""Pheromone trails on the candidate edges, and the few ways a policy changes them."""

import math
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formicary.core.arrays import Flags, Floats, FloatTable, IntTable, Tours, read_only
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.graph.graph import Graph

# Trails stay between these, so their logarithms are finite and no sum is denormal or overflows.
_WEAKEST, _STRONGEST = 1e-280, 1e280


class Trails:
    """A trail for each edge of `graph.candidates`. Other edges have none.

    On a symmetric problem, a change along a tour applies in both directions.
    """

    def __init__(self, graph: Graph, halt: Flags) -> None:
        self._graph, self._halt = graph, halt
        self._values = np.ones(graph.candidates.shape)
        self._visit_decay = (0.0, 1.0)
        self._view = read_only(self._values)

    @property
    def values(self) -> FloatTable:
        """(cities, k), read-only: the trails, in the shape of the candidates."""
        return self._view

    @values.setter
    def values(self, _: NoReturn) -> None:
        raise AttributeError("trails.values is read-only; use trails.assign(values)")

    def assign(self, values: ArrayLike) -> None:
        """Set every trail, to one number or to an array in the shape of `values`."""
        given = np.asarray(values, dtype=np.float64)
        if not (np.isfinite(given).all() and given.min() >= 0):
            bad = given[~(np.isfinite(given) & (given >= 0))].flat[0]
            raise ValueError(f"a trail must be finite and not negative, not {bad}")
        self._values[...] = np.clip(given, _WEAKEST, _STRONGEST)

    def evaporate(self, rate: float, where: NDArray[np.bool_] | None = None) -> None:
        """τ ← (1 − rate)·τ, on every edge or on those that the mask `where` picks."""
        keep = 1.0 - _share(rate)
        if where is None:
            _rescale(self._values.reshape(-1), keep, _WEAKEST, _STRONGEST)
        else:
            self._values[where] = np.maximum(self._values[where] * keep, _WEAKEST)

    def deposit(self, tours: ArrayLike, amount: ArrayLike) -> None:
        """τ ← τ + amount along one tour; or along several, with an amount for all or for each.

        A negative amount takes trail away, down to nothing.
        """
        if (
            isinstance(tours, np.ndarray)
            and tours.ndim == 2
            and tours.size
            and not tours.strides[0]
        ):
            # A received tour stands for every ant's, and there can be as many ants as cities.
            tours, amount = tours[0], np.broadcast_to(amount, len(tours)).sum()
        self._change_along(tours, 1.0, amount)

    def blend(self, tour: ArrayLike, rate: float, target: float) -> None:
        """τ ← (1 − rate)·τ + rate·target along a tour."""
        self._change_along(tour, 1.0 - _share(rate), rate * target)

    def blend_on_visit(self, rate: float, target: float) -> None:
        """From now on, `blend` each edge as an ant takes it: the local update of ACS.

        Ants then depend on each other, so one thread builds their tours.
        """
        if not 0 < target < math.inf:
            raise ValueError(f"the target must be finite and positive, not {target}")
        self._visit_decay = (_share(rate), min(max(target, _WEAKEST), _STRONGEST))

    def clamp(self, low: float, high: float) -> None:
        """Bring every trail into [low, high]."""
        if not 0 <= low <= high or low == math.inf:
            raise ValueError(f"trail limits must satisfy 0 ≤ low ≤ high, not {low} and {high}")
        low, high = (min(max(limit, _WEAKEST), _STRONGEST) for limit in (low, high))
        _rescale(self._values.reshape(-1), 1.0, low, high)

    def along(self, tour: ArrayLike) -> NDArray[np.bool_]:
        """A mask in the shape of `values`: the edges of a tour."""
        (cities,) = self._graph.check_tours(tour)
        after, before = np.empty((2, len(cities), 1), np.int32)
        after[cities, 0], before[cities, 0] = np.roll(cities, -1), np.roll(cities, 1)
        mask: NDArray[np.bool_] = self._graph.candidates == after
        return mask | (self._graph.candidates == before) if self._graph.symmetric else mask

    def branching_factor(self, cutoff: float = 0.05) -> float:
        """The λ-branching factor: how many strong edges leave a city, 1 for a single tour.

        An edge is strong above τmin + cutoff·(τmax − τmin) of its city. A symmetric tour has
        two edges at each city, so that count is halved.
        """
        low, high = self._values.min(axis=1), self._values.max(axis=1)
        # Where a tour leaves a city by no candidate, its trails are all equal, and all weak.
        level = low == high
        low[level], high[level] = low.min(), high.max()
        strong = (self._values >= (low + cutoff * (high - low))[:, None]).sum(axis=1)
        return float(strong.mean()) / (2 if self._graph.symmetric else 1)

    def _change_along(self, tours: ArrayLike, keep: float, amount: ArrayLike) -> None:
        table = self._graph.check_tours(tours)
        amounts = np.empty(len(table))
        amounts[:] = amount
        if not math.isfinite(total := sum(amounts.tolist())):
            raise ValueError(f"an amount of trail must be finite, not {total}")
        candidates, symmetric = self._graph.candidates, self._graph.symmetric
        _change_edges(self._values, candidates, symmetric, table, keep, amounts, self._halt)


def _share(rate: float) -> float:
    if not 0 <= rate <= 1:
        raise ValueError(f"a rate must be from 0 to 1, not {rate}")
    return float(rate)


@inlined
def find_slot(candidates: IntTable, city: int, other: int) -> int:
    """Where `other` stands among the candidates of `city`, or -1."""
    listed = candidates[city]
    for slot in range(len(listed)):
        if listed[slot] == other:
            return slot
    return -1


@compiled
def _rescale(trails: Floats, keep: float, low: float, high: float) -> None:
    for edge in range(len(trails)):
        trail = trails[edge] * keep
        trail = trail if trail > low else low
        trails[edge] = trail if trail < high else high


@compiled
def _change_edges(
    trails: FloatTable,
    candidates: IntTable,
    symmetric: bool,
    tours: Tours,
    keep: float,
    amounts: Floats,
    halt: Flags,
) -> None:
    for row in range(len(tours)):
        if row and halt[0]:  # a single tour is always laid, even after the run has stopped
            return
        tour = tours[row]
        for position in range(len(tour)):
            a, b = tour[position - 1 if position else len(tour) - 1], tour[position]
            for _ in range(2 if symmetric else 1):
                slot = find_slot(candidates, a, b)
                if slot >= 0:
                    trail = keep * trails[a, slot] + amounts[row]
                    trails[a, slot] = min(max(trail, _WEAKEST), _STRONGEST)
                a, b = b, a
