"""The graph a run searches: cities, distances and candidate lists."""

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formicary.core.arrays import Floats, FloatTable, IntTable, Tour, Tours, read_only
from formicary.core.compiling.structs import CHECKED, ReadOnly, Sealed, operation
from formicary.core.graph.closure import Closure
from formicary.core.graph.geometry import Geometry, pair_distances, row_distances
from formicary.core.graph.ruler import (
    Ruler,
    are_permutations,
    distance,
    fill_free_lengths,
    require_city,
)
from formicary.core.graph.unvisited import Terrain, make_walk, walk_greedily
from formicary.core.problem.visits import order_of

# Up to this size, an ant whose candidates have run out looks through a longer list, and then at
# every unvisited city. On a larger map it looks at a window along the space-filling curve.
_SPARE_CITIES = 3000
_SPARE_NEIGHBOURS = 64
_WINDOW = 12


class Judge(Protocol):
    """A variant's rules, bound for one run. No feasible tour costs as much as `ceiling`."""

    ceiling: float
    reshapes: bool

    def measure_all(self, tours: Tours) -> Floats: ...
    def lay_out(self, order: Tour) -> Tour: ...
    def bare_cost(self, order: Tour) -> float: ...


class Graph(Sealed):
    """Every problem, seen as a closed tour over distances that are finite and not negative.

    An open route has one city more than its problem: the last, which links its two ends. With
    a variant, a tour here is an order of all cities, of which `lay_out` makes the user's tour.

    Attributes:
        cities: How many cities a tour has.
        symmetric: Whether distances are the same both ways.
        candidates: (cities, k), read-only: each city's candidate next cities, nearest first.
        candidate_distances: (cities, k), read-only: the distances to them.
        link: An open route's extra city, or -1.
        depot: A variant's start, or -1.
        fixed_edges: The pairs of cities that every tour joins, those at the link included.
        penalty: The distance of a forbidden edge; inf if there is none.
        numbers: The user's number for each city but the link.
    """

    cities: int
    symmetric: bool
    link: int
    depot: int
    candidates: ReadOnly[IntTable]
    candidate_distances: ReadOnly[FloatTable]
    _ruler: Ruler

    def __init__(
        self, geometry: Geometry, closure: Closure, lists: IntTable, judge: Judge | None = None
    ) -> None:
        self.geometry, self.closure, self.judge = geometry, closure, judge
        self.fixed_edges = tuple(closure.edges)
        self.penalty, self.numbers = geometry.penalty, geometry.numbers
        self.ruler = closure.lock(geometry.ruler)
        gaps = np.empty(lists.shape)
        lists = np.array(lists, np.int32, order="C")
        for piece in geometry.slices(20 * lists.shape[1]):
            cities = np.arange(piece.start, piece.stop, dtype=np.int32)
            gaps[piece] = row_distances(geometry.ruler, lists[piece], cities)
            if (np.diff(gaps[piece], axis=1) < 0).any():
                order = np.argsort(gaps[piece], axis=1, kind="stable")
                lists[piece] = np.take_along_axis(lists[piece], order, axis=1)
                gaps[piece] = np.take_along_axis(gaps[piece], order, axis=1)
        if closure.link is not None:
            lists, gaps = _with_link(lists, gaps)
        super().__init__(
            cities=closure.size,
            symmetric=geometry.symmetric,
            link=-1 if closure.link is None else closure.link,
            depot=closure.depot,
            candidates=read_only(lists),
            candidate_distances=read_only(gaps),
            _ruler=self.ruler,
        )
        fixed = np.array([edge for edge in closure.edges if closure.link not in edge], np.int32)
        self.locked_length = (
            float(row_distances(geometry.ruler, fixed[:, 1:], fixed[:, 0]).sum())
            if len(fixed)
            else 0.0
        )

    @operation
    def distance(self, a: int, b: int) -> float:
        """From `a` to `b`. A fixed edge is -inf, so that no change that removes it can gain."""
        if CHECKED:
            require_city(a, self.cities)
            require_city(b, self.cities)
        return distance(self._ruler, a, b)

    def distances(self, a: ArrayLike, b: ArrayLike) -> NDArray[np.float64]:
        """The distances from cities `a` to cities `b`, broadcast together. A fixed edge is 0."""
        found = pair_distances(self.ruler, a, b)
        return np.maximum(found, 0.0, out=found)

    def check_tours(self, tours: Any) -> Tours:
        """One tour or many as a table of int32; ValueError unless each has every city once."""
        table = np.asarray(tours)
        table = table[None] if table.ndim == 1 else table
        if table.ndim != 2 or table.shape[1] != self.cities or table.dtype.kind not in "iu":
            raise ValueError(
                f"a tour must be {self.cities} whole numbers, not an array of shape "
                f"{np.shape(tours)} and type {table.dtype}"
            )
        if table.dtype != np.int32:
            table = np.clip(table.astype(np.int64), -1, self.cities)
        distinct = len(table) if table.strides[0] else 1  # one tour may be broadcast
        table = np.ascontiguousarray(table, np.int32)
        if not are_permutations(table[:distinct], np.zeros(self.cities, np.int32)):
            raise ValueError(f"a tour must hold each city from 0 to {self.cities - 1} once")
        return table

    def measure(self, tours: Tours) -> Floats:
        """The lengths of checked tours. One that lacks a fixed edge is first mended in place."""
        if self.judge:
            return self.judge.measure_all(tours)
        self.closure.mend(tours)
        lengths = np.empty(len(tours))
        fill_free_lengths(self.ruler, tours, lengths)
        return lengths + self.locked_length

    def lay_out(self, order: ArrayLike) -> Tour:
        """The cities that a variant visits, given an order of all. Without one, that order."""
        (cities,) = self.check_tours(order)
        return self.judge.lay_out(cities) if self.judge else cities.copy()

    def order_of(self, tour: ArrayLike) -> Tour:
        """The way back from `lay_out`: each city as it is first visited, and then the others."""
        return order_of(self.cities, np.asarray(tour, np.int32))

    def true_length(self, length: float) -> float:
        """A tour's length in the problem's own distances; inf if the tour is not feasible."""
        if self.judge:
            return length if length < self.judge.ceiling else np.inf
        if length >= self.penalty:
            return np.inf
        edges = self.geometry.cities - (self.closure.link is not None)
        return length - edges * self.geometry.shift

    @cached_property
    def candidate_costs(self) -> FloatTable:
        """`candidate_distances` as compiled code measures them: with -inf for a fixed edge."""
        if not self.fixed_edges:
            return self.candidate_distances
        return row_distances(self.ruler, self.candidates)

    @cached_property
    def typical_distance(self) -> float:
        """The median distance from a city to its nearest distinct one. Never zero."""
        gaps = self.candidate_distances
        usable = (gaps > 0) & (gaps < self.penalty)
        nearest = gaps[np.arange(self.cities), usable.argmax(axis=1)][usable.any(axis=1)]
        return float(np.median(nearest)) if len(nearest) else 1.0

    @cached_property
    def greedy_tour(self) -> Tour:
        """The nearest-neighbour tour from city 0, or from the route's start."""
        tour = np.empty(self.cities, np.int32)
        opening = self.closure.opening if len(self.closure.opening) else np.zeros(1, np.int32)
        walk_greedily(self.terrain, make_walk(self.cities), opening, tour)
        self.closure.mend(tour[None])
        return read_only(tour)

    @cached_property
    def greedy_length(self) -> float:
        if self.judge:  # policies scale their first trails by it, so it carries no penalty
            return self.judge.bare_cost(self.greedy_tour)
        return float(self.measure(self.greedy_tour[None].copy())[0])

    def replace_greedy(self, tour: Tour, length: float) -> None:
        """Let a valid tour stand in for a greedy one that takes a forbidden edge."""
        vars(self).update(greedy_tour=tour, greedy_length=length)

    @cached_property
    def terrain(self) -> Terrain:
        geometry = self.geometry
        nearest, curve = self.candidates, geometry.curve
        if self.cities <= _SPARE_CITIES:
            nearest = geometry.nearest(_SPARE_NEIGHBOURS)
        if self.closure.link is not None:
            curve = self.closure.to_tour(curve)
            nearest = nearest if len(nearest) == self.cities else np.vstack([nearest, nearest[0]])
        after, before = np.empty((2, self.cities), np.int32)
        after[curve], before[curve] = np.roll(curve, -1), np.roll(curve, 1)
        exact = geometry.points is None or self.cities <= _SPARE_CITIES
        window = self.cities if exact else _WINDOW
        return Terrain(ruler=self.ruler, nearest=nearest, after=after, before=before, window=window)


def _with_link(lists: IntTable, gaps: FloatTable) -> tuple[IntTable, FloatTable]:
    """Put the link first in every list. Its own list holds the loneliest cities: likely ends."""
    link, width = len(lists), lists.shape[1] + 1
    loneliest = np.argsort(-gaps[:, :2].sum(axis=1), kind="stable")[:width]
    lists = np.vstack([np.column_stack([np.full(link, link), lists]), loneliest])
    return lists.astype(np.int32), np.pad(gaps, ((0, 1), (1, 0)))
