"""The graph a run searches: cities, distances and candidate lists."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formicary.core.arrays import Floats, FloatTable, IntTable, Tour, Tours, read_only
from formicary.core.graph.closure import Route
from formicary.core.graph.distances import are_permutations, fill_free_lengths
from formicary.core.graph.geometry import Geometry, row_distances
from formicary.core.graph.unvisited import Terrain, make_walk, walk_greedily

# Up to this size, an ant whose candidates have run out looks through a longer list, and then at
# every unvisited city. On a larger map it looks at a window along the space-filling curve.
_SPARE_CITIES = 3000
_SPARE_NEIGHBOURS = 64
_WINDOW = 12


class Graph:
    """Every problem, seen as a closed tour over distances that are finite and not negative.

    An open route has one city more than its problem: the last, which links its two ends.

    Attributes:
        cities: How many cities a tour has.
        symmetric: Whether distances are the same both ways.
        candidates: (cities, k), read-only: each city's candidate next cities, nearest first.
        candidate_distances: (cities, k), read-only: the distances to them.
    """

    def __init__(self, geometry: Geometry, route: Route, lists: IntTable) -> None:
        self.geometry, self.route = geometry, route
        self.cities, self.symmetric = route.size, geometry.symmetric
        self.space = route.lock(geometry.space)
        gaps = np.empty(lists.shape)
        lists = np.array(lists, np.int32, order="C")
        for piece in geometry.slices(20 * lists.shape[1]):
            cities = np.arange(piece.start, piece.stop, dtype=np.int32)
            gaps[piece] = row_distances(geometry.space, lists[piece], cities)
            if (np.diff(gaps[piece], axis=1) < 0).any():
                order = np.argsort(gaps[piece], axis=1, kind="stable")
                lists[piece] = np.take_along_axis(lists[piece], order, axis=1)
                gaps[piece] = np.take_along_axis(gaps[piece], order, axis=1)
        if route.link is not None:
            lists, gaps = _with_link(lists, gaps)
        self.candidates: IntTable = read_only(lists)
        self.candidate_distances: FloatTable = read_only(gaps)
        fixed = np.array([edge for edge in route.edges if route.link not in edge], np.int32)
        self.locked_length = (
            float(row_distances(geometry.space, fixed[:, 1:], fixed[:, 0]).sum())
            if len(fixed)
            else 0.0
        )

    def distances(self, a: ArrayLike, b: ArrayLike) -> NDArray[np.float64]:
        """The distances from cities `a` to cities `b`, broadcast together. A fixed edge is 0."""
        tails, heads = np.broadcast_arrays(np.asarray(a), np.asarray(b))
        found = row_distances(self.space, heads.reshape(-1, 1), tails.ravel())
        return np.maximum(found, 0.0).reshape(tails.shape)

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
        table = np.ascontiguousarray(table, np.int32)
        if not are_permutations(table, np.zeros(self.cities, np.int32)):
            raise ValueError(f"a tour must hold each city from 0 to {self.cities - 1} once")
        return table

    def measure(self, tours: Tours) -> Floats:
        """The lengths of checked tours. One that lacks a fixed edge is first mended in place."""
        self.route.mend(tours)
        lengths = np.empty(len(tours))
        fill_free_lengths(self.space, tours, lengths)
        return lengths + self.locked_length

    def true_length(self, length: float) -> float:
        """A tour's length in the problem's own distances; inf if it takes a forbidden edge."""
        if length >= self.geometry.penalty:
            return np.inf
        edges = self.geometry.cities - (self.route.link is not None)
        return length - edges * self.geometry.shift

    @cached_property
    def typical_distance(self) -> float:
        """The median distance from a city to its nearest distinct one. Never zero."""
        gaps = self.candidate_distances
        usable = (gaps > 0) & (gaps < self.geometry.penalty)
        nearest = gaps[np.arange(self.cities), usable.argmax(axis=1)][usable.any(axis=1)]
        return float(np.median(nearest)) if len(nearest) else 1.0

    @cached_property
    def greedy_tour(self) -> Tour:
        """The nearest-neighbour tour from city 0, or from the route's start."""
        tour = np.empty(self.cities, np.int32)
        opening = self.route.opening if len(self.route.opening) else np.zeros(1, np.int32)
        walk_greedily(self.terrain, make_walk(self.cities), opening, tour)
        self.route.mend(tour[None])
        return read_only(tour)

    @cached_property
    def greedy_length(self) -> float:
        return float(self.measure(self.greedy_tour[None].copy())[0])

    @cached_property
    def terrain(self) -> Terrain:
        geometry = self.geometry
        nearest, curve = self.candidates, geometry.curve
        if self.cities <= _SPARE_CITIES:
            nearest = geometry.nearest(_SPARE_NEIGHBOURS)
        if self.route.link is not None:
            curve = self.route.to_tour(curve)
            nearest = nearest if len(nearest) == self.cities else np.vstack([nearest, nearest[0]])
        after, before = np.empty((2, self.cities), np.int32)
        after[curve], before[curve] = np.roll(curve, -1), np.roll(curve, 1)
        exact = geometry.points is None or self.cities <= _SPARE_CITIES
        window = self.cities if exact else _WINDOW
        return Terrain(space=self.space, nearest=nearest, after=after, before=before, window=window)


def _with_link(lists: IntTable, gaps: FloatTable) -> tuple[IntTable, FloatTable]:
    """Put the link first in every list. Its own list holds the loneliest cities: likely ends."""
    link, width = len(lists), lists.shape[1] + 1
    loneliest = np.argsort(-gaps[:, :2].sum(axis=1), kind="stable")[:width]
    lists = np.vstack([np.column_stack([np.full(link, link), lists]), loneliest])
    return lists.astype(np.int32), np.pad(gaps, ((0, 1), (1, 0)))
