"""Pheromone trails on the candidate edges, and the few ways a policy changes them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formicary.core.arrays import Flags, Floats, FloatTable, IntTable, Tours, owner_of, read_only
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.structs import CHECKED, ReadOnly, Sealed, operation
from formicary.core.components.kinds import Run
from formicary.core.graph.graph import Graph
from formicary.core.graph.ruler import require_city

# Trails stay between these, so their logarithms are finite and no sum is denormal or overflows.
_WEAKEST, _STRONGEST = 1e-280, 1e280


class Trails(Sealed):
    """A trail for each edge of `graph.candidates`. Other edges have none.

    On a symmetric problem, a change along a tour or to one edge applies in both directions.
    With a variant, it follows the tour that `graph.lay_out` gives.

    Attributes:
        values: (cities, k), read-only: the trails, in the shape of the candidates.
    """

    values: ReadOnly[FloatTable]
    _values: FloatTable
    _graph: Graph

    def __init__(self, run: Run) -> None:
        values = read_only(np.ones(run.graph.candidates.shape))
        self.restore(run, {"values": values, "visit_decay": (0.0, 1.0)})

    def snapshot(self) -> dict[str, Any]:
        return {"values": self.values, "visit_decay": self.visit_decay}

    def restore(self, run: Run, state: dict[str, Any]) -> None:
        store = owner_of(state["values"], run.graph.candidates.shape, np.float64)
        super().__init__(values=state["values"], _values=store, _graph=run.graph)
        self._halt = run.halt
        self.visit_decay: tuple[float, float] = state["visit_decay"]

    def copy_from(self, other: "Trails") -> None:
        self._values[...], self.visit_decay = other.values, other.visit_decay

    def _refusal(self, name: str) -> str:
        return f"trails.{name} is read-only; use trails.assign(values)"

    @operation
    def get(self, a: int, b: int) -> float:
        """The trail from `a` to `b`; 0 if that edge has none."""
        graph = self._graph
        if CHECKED:
            require_edge(a, b, 0.0, graph.cities)
        return trail_of(self._values, graph.candidates, graph.symmetric, a, b)

    @operation
    def set(self, a: int, b: int, trail: float) -> None:
        """Set the trail from `a` to `b`, if that edge has one."""
        if CHECKED:
            require_edge(a, b, trail, self._graph.cities)
        for _ in range(2 if self._graph.symmetric else 1):
            slot = find_slot(self._graph.candidates, a, b)
            if slot >= 0:
                self._values[a, slot] = bounded(trail)
            a, b = b, a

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
        self.visit_decay = (_share(rate), min(max(target, _WEAKEST), _STRONGEST))

    def clamp(self, low: float, high: float) -> None:
        """Bring every trail into [low, high]."""
        if not 0 <= low <= high or low == math.inf:
            raise ValueError(f"trail limits must satisfy 0 ≤ low ≤ high, not {low} and {high}")
        low, high = (min(max(limit, _WEAKEST), _STRONGEST) for limit in (low, high))
        _rescale(self._values.reshape(-1), 1.0, low, high)

    def along(self, tour: ArrayLike) -> NDArray[np.bool_]:
        """A mask in the shape of `values`: the edges of a tour."""
        cities, candidates = self._graph.lay_out(tour), self._graph.candidates
        after, before = np.full((2, len(candidates), 1), -1, np.int32)
        onward, back = np.roll(cities, -1), np.roll(cities, 1)
        after[cities, 0], before[cities, 0] = onward, back
        mask: NDArray[np.bool_] = candidates == after
        mask = mask | (candidates == before) if self._graph.symmetric else mask
        if (depot := self._graph.depot) >= 0:  # it has the edges of every route
            ends = [onward, back] if self._graph.symmetric else [onward]
            mask[depot] = np.isin(candidates[depot], [end[cities == depot] for end in ends])
        return mask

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
        judge, halt = self._graph.judge, self._halt
        if not (judge and judge.reshapes):
            _change_edges(self._values, candidates, symmetric, table, keep, amounts, halt)
            return
        for row in range(min(1, len(table)) if halt[0] else len(table)):
            visits = judge.lay_out(table[row])[None]
            _change_edges(self._values, candidates, symmetric, visits, keep, amounts[row:], halt)


def _share(rate: float) -> float:
    if not 0 <= rate <= 1:
        raise ValueError(f"a rate must be from 0 to 1, not {rate}")
    return float(rate)


@inlined
def bounded(trail: float) -> float:
    return min(max(trail, _WEAKEST), _STRONGEST)


@inlined
def require_edge(a: int, b: int, trail: float, cities: int) -> None:
    require_city(a, cities)
    require_city(b, cities)
    if not 0 <= trail < math.inf:
        raise ValueError("a trail must be finite and not negative")


@inlined
def find_slot(candidates: IntTable, city: int, other: int) -> int:
    """Where `other` stands among the candidates of `city`, or -1."""
    listed = candidates[city]
    for slot in range(len(listed)):
        if listed[slot] == other:
            return slot
    return -1


@inlined
def trail_of(trails: FloatTable, candidates: IntTable, symmetric: bool, a: int, b: int) -> float:
    for _ in range(2 if symmetric else 1):  # either city may be the one that lists the other
        slot = find_slot(candidates, a, b)
        if slot >= 0:
            return float(trails[a, slot])
        a, b = b, a
    return 0.0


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
                    trails[a, slot] = bounded(keep * trails[a, slot] + amounts[row])
                a, b = b, a
