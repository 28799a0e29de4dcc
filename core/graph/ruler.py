"""Distances in compiled code."""

import math

import numpy as np

from formicary.core.arrays import Floats, FloatTable, Ints, IntTable, Tour, Tours
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.primitives import unlikely, within
from formicary.core.compiling.structs import Struct
from formicary.core.problem.metrics import EARTH_RADIUS, GEO_RADIUS, TRUNCATED

# The first four have a fast path.
MATRIX, ROUNDED, CEILING, EUCLIDEAN = range(4)
ATT, TENTHS, MANHATTAN, BLOCKS, MAXIMUM, GEO, HAVERSINE, GENERAL = range(4, 12)
FORMULAS = {
    "matrix": MATRIX,
    "euclidean-rounded": ROUNDED,
    "euclidean-ceiling": CEILING,
    "euclidean": EUCLIDEAN,
    "att": ATT,
    TRUNCATED: TENTHS,
    "manhattan": MANHATTAN,
    "manhattan-rounded": BLOCKS,
    "maximum-rounded": MAXIMUM,
    "geo": GEO,
    "haversine": HAVERSINE,
}

# The cost of an edge every tour must keep: no move that removes it can gain.
LOCKED = -math.inf


class Ruler(Struct):
    size: int
    symmetric: bool
    formula: int
    path: int  # the formula where its fast path serves, else GENERAL
    matrix: FloatTable
    points: FloatTable  # a city beyond these is an open route's link, at distance 0 from all
    plane: FloatTable  # for the fast path: the points, but NaN at the link and at locked edges
    partners: IntTable  # (size, 2) cities joined by locked edges, or -1; empty without any


def make_ruler(
    formula: int,
    data: FloatTable,
    *,
    symmetric: bool,
    size: int | None = None,
    partners: IntTable | None = None,
) -> Ruler:
    """`data` is the matrix or the points. A matrix must already hold its link and locks."""
    size = size or len(data)
    flat = data.shape[1] == 2 and MATRIX < formula <= EUCLIDEAN
    unused = np.empty((0, 0))
    plane = data if flat else unused
    if flat and partners is not None:
        plane = np.pad(data, ((0, size - len(data)), (0, 0)), constant_values=np.nan)
        plane[partners[:, 0] >= 0] = np.nan
    return Ruler(
        size=size,
        symmetric=symmetric,
        formula=formula,
        path=formula if formula == MATRIX or flat else GENERAL,
        matrix=data if formula == MATRIX else unused,
        points=unused if formula == MATRIX else data,
        plane=plane,
        partners=np.empty((0, 2), np.int32) if partners is None else partners,
    )


@inlined
def _round(formula: int, exact: float) -> float:
    if formula == ROUNDED:
        return float(np.floor(exact + 0.5))
    return float(np.ceil(exact)) if formula == CEILING else exact


@inlined
def _on_plane(formula: int, points: FloatTable, a: int, b: int) -> float:
    east, north = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]
    return _round(formula, math.sqrt(east * east + north * north))


@inlined
def _on_sphere(formula: int, here: Floats, there: Floats) -> float:
    if formula == GEO:
        across = math.cos(here[1] - there[1])
        apart, together = math.cos(here[0] - there[0]), math.cos(here[0] + there[0])
        cosine = 0.5 * ((1.0 + across) * apart - (1.0 - across) * together)
        return float(np.floor(GEO_RADIUS * math.acos(min(1.0, max(-1.0, cosine))) + 1.0))
    north, east = math.sin((there[0] - here[0]) / 2), math.sin((there[1] - here[1]) / 2)
    share = north * north + math.cos(here[0]) * math.cos(there[0]) * (east * east)
    return 2.0 * EARTH_RADIUS * math.asin(math.sqrt(min(1.0, max(0.0, share))))


@compiled
def _general_distance(ruler: Ruler, a: int, b: int) -> float:
    if len(ruler.partners) and (ruler.partners[a, 0] == b or ruler.partners[a, 1] == b):
        return LOCKED
    if a == b or max(a, b) >= len(ruler.points):
        return 0.0
    formula, here, there = ruler.formula, ruler.points[a], ruler.points[b]
    if formula >= GEO:
        return _on_sphere(formula, here, there)
    if formula <= EUCLIDEAN and len(here) == 2:
        return _on_plane(formula, ruler.points, a, b)
    squares = total = widest = 0.0
    for axis in range(len(here)):
        gap = abs(here[axis] - there[axis])
        squares, total, widest = squares + gap * gap, total + gap, max(widest, gap)
    if formula == ATT:
        return _round(CEILING, math.sqrt(squares / 10.0))
    if formula == TENTHS:
        return float(np.floor(math.sqrt(squares) * 10.0) / 10.0)
    if formula == MANHATTAN:
        return total
    if formula >= BLOCKS:
        return _round(ROUNDED, total if formula == BLOCKS else widest)
    return _round(formula, math.sqrt(squares))


@inlined
def distance(ruler: Ruler, a: int, b: int) -> float:
    if ruler.path == MATRIX:
        return float(ruler.matrix[a, b])
    found = (
        math.nan if unlikely(ruler.path == GENERAL) else _on_plane(ruler.path, ruler.plane, a, b)
    )
    return _general_distance(ruler, a, b) if unlikely(found != found) else found


@inlined
def require_city(city: int, cities: int) -> None:
    if not within(city, cities):
        raise IndexError("there is no such city: they are numbered from 0 to cities − 1")


@compiled
def fill_distances(ruler: Ruler, tails: Ints, heads: IntTable, found: FloatTable) -> None:
    """Row i of `found` gets the distances from `tails[i]` to the cities in row i of `heads`."""
    for row in range(len(heads)):
        for column in range(len(heads[row])):
            found[row, column] = distance(ruler, tails[row], heads[row, column])


@compiled
def free_length(ruler: Ruler, tour: Tour) -> float:
    """The length of a tour without its locked edges."""
    total, previous = 0.0, tour[ruler.size - 1]
    for position in range(ruler.size):
        edge = distance(ruler, previous, tour[position])
        total += edge if edge > 0.0 else 0.0
        previous = tour[position]
    return total


@compiled
def fill_free_lengths(ruler: Ruler, tours: Tours, lengths: Floats) -> None:
    for row in range(len(tours)):
        lengths[row] = free_length(ruler, tours[row])


@compiled
def are_permutations(tours: Tours, last_seen: Ints) -> bool:
    """`last_seen` is scratch: one zero per city."""
    size = len(last_seen)
    for row in range(len(tours)):
        tour, mark = tours[row], row + 1
        outside = missed = False
        # Three passes, because the first and the last become vector code.
        for position in range(size):
            outside |= not within(tour[position], size)
        if outside:
            return False
        for position in range(size):
            last_seen[tour[position]] = mark
        for city in range(size):
            missed |= last_seen[city] != mark
        if missed:
            return False
    return True
