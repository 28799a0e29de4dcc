"""Where a problem's cities lie relative to each other, before its route is considered."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from formicary.core.arrays import Floats, FloatTable, Ints, IntTable, read_only
from formicary.core.compiling.functions import compiled
from formicary.core.compiling.structs import CHECKED, Sealed, operation
from formicary.core.graph.curve import curve_through
from formicary.core.graph.repricing import repriced
from formicary.core.graph.ruler import (
    FORMULAS,
    GEO,
    MATRIX,
    Ruler,
    distance,
    make_ruler,
    require_city,
)
from formicary.core.graph.ruler import fill_distances as _fill_distances
from formicary.core.problem import metrics
from formicary.core.problem.problem import Problem

# Up to these sizes a matrix beats computing each distance: for a square root only while the
# matrix stays in the processor's cache, for trigonometry while it is quick to fill.
_MATRIX_CITIES = 360
_SPHERE_MATRIX_CITIES = 1500
# Below this, comparing all pairs takes less time than importing scipy.
_TREE_CITIES = 3000
_INSERTION_WIDTH = 128


class Geometry(Sealed):
    """What a candidate rule chooses from.

    Distances are finite and not negative: negative ones are all raised by `shift`, and a
    forbidden edge costs `penalty`, which is more than any allowed tour.

    Attributes:
        cities: How many there are.
        symmetric: Whether distances are the same both ways.
        numbers: The user's number for each city; see the solver's `renumber`.
        check_time: Call it between pieces of long work; it ends the set-up when time is up.
    """

    cities: int
    symmetric: bool
    _ruler: Ruler

    def __init__(
        self,
        problem: Problem,
        check_time: Callable[[], None] = lambda: None,
        numbers: Ints | None = None,
    ) -> None:
        self.check_time = check_time
        self.numbers = read_only(np.arange(problem.cities) if numbers is None else numbers)
        self.shift, self.penalty = 0.0, np.inf
        self.lower_bound: float | None = None
        self.pricings: list[Floats] = []
        self._problem = problem
        self._take_up(self._make_ruler())

    def _take_up(self, ruler: Ruler) -> None:
        self.ruler, self._nearest = ruler, np.empty((ruler.size, 0), np.int32)
        super().__init__(cities=ruler.size, symmetric=ruler.symmetric, _ruler=ruler)

    @operation
    def distance(self, a: int, b: int) -> float:
        if CHECKED:
            require_city(a, self.cities)
            require_city(b, self.cities)
        return distance(self._ruler, a, b)

    def _make_ruler(self) -> Ruler:
        problem = self._problem
        symmetric = problem.symmetric and (not problem.variant or bool(problem.variant.reversible))
        if problem.coordinates is None:
            return make_ruler(MATRIX, self._usable_matrix(), symmetric=symmetric)
        formula, points = FORMULAS[problem.formula], problem.coordinates
        if formula >= GEO:
            points = metrics.radians(points, problem.formula)
        ruler = make_ruler(formula, np.ascontiguousarray(points), symmetric=symmetric)
        if problem.cities > (_SPHERE_MATRIX_CITIES if formula >= GEO else _MATRIX_CITIES):
            return ruler
        everyone = np.tile(np.arange(problem.cities, dtype=np.int32), (problem.cities, 1))
        return make_ruler(MATRIX, row_distances(ruler, everyone), symmetric=symmetric)

    def _usable_matrix(self) -> FloatTable:
        matrix = np.ascontiguousarray(self._problem.matrix)
        if (lowest := float(matrix.min())) < 0:
            self.shift = -lowest
            matrix = matrix + self.shift
            np.fill_diagonal(matrix, 0.0)
        if matrix.max() == np.inf:
            allowed = np.isfinite(matrix)
            self.penalty = 2.0 * len(matrix) * float(matrix.max(initial=0, where=allowed)) or 1.0
            matrix = np.where(allowed, matrix, self.penalty)
        return matrix

    @cached_property
    def points(self) -> FloatTable | None:
        """A point per city, nearer for nearer cities; 3-D for a sphere. None for a matrix."""
        coordinates, formula = self._problem.coordinates, self._problem.formula
        if coordinates is None or formula not in metrics.SPHERICAL:
            return coordinates
        north, east = metrics.radians(coordinates, formula).T
        across = np.cos(north)
        return np.column_stack([across * np.cos(east), across * np.sin(east), np.sin(north)])

    @cached_property
    def plane(self) -> FloatTable | None:
        """The first two coordinates, which are `points` itself on a flat map."""
        coordinates = self._problem.coordinates
        return (
            coordinates if coordinates is None or coordinates.shape[1] == 2 else coordinates[:, :2]
        )

    @cached_property
    def curve(self) -> Ints:
        """The cities along a Hilbert curve, which keeps near ones together; else in order."""
        return read_only(curve_through(self._problem))

    def distances(self, lists: IntTable) -> FloatTable:
        """The distance from each city to the cities in its row of `lists`."""
        return row_distances(self.ruler, lists)

    def between(self, a: ArrayLike, b: ArrayLike) -> NDArray[np.float64]:
        """The distances from cities `a` to cities `b`, broadcast together."""
        return pair_distances(self.ruler, a, b)

    @cached_property
    def whole(self) -> bool:
        """Whether all distances are whole numbers."""
        problem = self._problem
        if problem.matrix is None:
            return problem.formula in metrics.UNROUNDED
        rows = np.array_split(problem.matrix, 1 + problem.cities // 50)
        return all(np.array_equal(np.rint(some), some) for some in rows)

    def reprice(self, prices: ArrayLike) -> None:
        """Add each city's price to the edges that enter it; if symmetric, to all its edges.

        Other prices make up for them, so every tour keeps its length but for `shift`. It does
        nothing to coordinates, to an open route or to a variant.
        """
        given = np.array(prices, np.float64)
        if given.shape != (self.cities,) or not np.isfinite(given).all():
            raise ValueError(f"there must be {self.cities} finite prices, one for each city")
        if self._problem.matrix is None or self._problem.open or self._problem.variant:
            return
        old, pieces = self.ruler.matrix, list(self.slices(4 * self.cities))
        if found := repriced(old, given, self.symmetric, self.whole, pieces):
            matrix, shift = found
            if self.penalty < np.inf:  # an edge that prices make dearer still is in no allowed tour
                forbidden, self.penalty = old >= self.penalty, self.penalty + self.cities * shift
                np.minimum(matrix, self.penalty, out=matrix)[forbidden] = self.penalty
            if self.lower_bound is not None:
                self.lower_bound += self.cities * shift
            self.shift += shift
            self.pricings.append(given)
            self._take_up(make_ruler(MATRIX, matrix, symmetric=self.symmetric))

    def prove_bound(self, length: float) -> None:
        """Tell the result that no closed tour is shorter than this, in these distances."""
        self.lower_bound = None if self._problem.variant else float(length)

    def nearest(self, count: int) -> IntTable:
        """Each city's `count` nearest others, nearest first; all of them if there are fewer."""
        count = min(count, self.cities - 1)
        if count > self._nearest.shape[1]:
            found = np.empty((self.cities, count), np.int32)
            if self.points is not None and self.cities > _TREE_CITIES:
                self._query_tree(self.points, found)
            else:
                self._compare_all(found)
            self._nearest = found
        return read_only(np.ascontiguousarray(self._nearest[:, :count]))

    def slices(self, work_per_city: int) -> Iterator[slice]:
        """The cities in pieces of a few milliseconds' work, with a time check before each."""
        step = max(1, 4_000_000 // max(1, work_per_city))
        for first in range(0, self.cities, step):
            self.check_time()
            yield slice(first, min(first + step, self.cities))

    def _query_tree(self, points: FloatTable, found: IntTable) -> None:
        from scipy.spatial import KDTree

        self.check_time()
        tree, count = KDTree(points, balanced_tree=False), found.shape[1]
        norm = {"manhattan": 1.0, "maximum": np.inf}.get(self._problem.formula.split("-")[0], 2.0)
        for piece in self.slices(50 * count):
            cities = tree.indices[piece]  # the tree's own order is kinder to the cache
            near = np.asarray(tree.query(points[cities], count + 1, p=norm)[1])
            # Among repeated points a city need not come first in its own answer, or at all.
            itself = near == cities[:, None]
            itself[~itself.any(axis=1), -1] = True
            found[cities] = near[~itself].reshape(-1, count)

    def _compare_all(self, found: IntTable) -> None:
        size, count = found.shape
        if count <= _INSERTION_WIDTH:
            for piece in self.slices(size):
                _insert_nearest(
                    self.ruler, self.curve, piece.start, piece.stop, found, np.empty(count)
                )
            return
        for piece in self.slices(20 * size):
            cities = np.arange(piece.start, piece.stop, dtype=np.int32)
            others = (cities[:, None] + np.arange(1, size, dtype=np.int32)) % size
            order = np.argsort(row_distances(self.ruler, others, cities), axis=1, kind="stable")
            found[piece] = np.take_along_axis(others, order[:, :count], axis=1)


def row_distances(ruler: Ruler, heads: IntTable, tails: Ints | None = None) -> FloatTable:
    """Distances from `tails[i]`, by default city i, to the cities in row i of `heads`."""
    tails = np.arange(len(heads), dtype=np.int32) if tails is None else tails
    for cities in (heads, tails):
        if cities.size and not 0 <= cities.min() <= cities.max() < ruler.size:
            raise IndexError(f"cities are numbered 0 to {ruler.size - 1}")
    if len(tails) != len(heads):
        raise ValueError(f"{len(tails)} cities were given for {len(heads)} rows")
    found = np.empty(heads.shape)
    _fill_distances(
        ruler, np.ascontiguousarray(tails, np.int32), np.ascontiguousarray(heads, np.int32), found
    )
    return found


def pair_distances(ruler: Ruler, a: ArrayLike, b: ArrayLike) -> NDArray[np.float64]:
    tails, heads = np.broadcast_arrays(np.asarray(a), np.asarray(b))
    if tails.ndim == 2 and tails.size and not tails.strides[1]:  # a row for each of some cities
        return row_distances(ruler, heads, tails[:, 0])
    return row_distances(ruler, heads.reshape(-1, 1), tails.ravel()).reshape(tails.shape)


@compiled
def _insert_nearest(
    ruler: Ruler, curve: Ints, first: int, last: int, found: IntTable, gaps: Floats
) -> None:
    """Fill the rows of the cities at places `first` to `last` along the curve."""
    count, size = len(gaps), ruler.size
    for origin in range(first, last):
        city = curve[origin]
        # Going outwards meets near cities first, and spreads ties so that rows do not all agree.
        for seen in range(size - 1):
            along = origin + ((seen >> 1) + 1) * (1 - 2 * (seen & 1))
            other = curve[along + size * ((along < 0) - (along >= size))]
            gap = distance(ruler, city, other)
            if seen >= count and gap >= gaps[count - 1]:
                continue
            place = min(seen, count - 1)
            while place > 0 and gaps[place - 1] > gap:
                gaps[place], found[city, place] = gaps[place - 1], found[city, place - 1]
                place -= 1
            gaps[place], found[city, place] = gap, other
