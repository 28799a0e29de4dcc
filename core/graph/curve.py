"""A Hilbert curve through a map, which keeps near cities together."""

import numpy as np

from formicary.core.arrays import FloatTable, Ints
from formicary.core.problem.problem import Problem

_CURVE_BITS = 20


def curve_through(problem: Problem) -> Ints:
    """The cities along the curve; those of a matrix in their own order."""
    if problem.coordinates is None:
        return np.arange(problem.cities, dtype=np.int32)
    return _hilbert_order(problem.coordinates[:, :2])


def _hilbert_order(points: FloatTable) -> Ints:
    corner = points.min(axis=0)
    extent = float((points - corner).max()) or 1.0
    last = 2**_CURVE_BITS - 1
    x, y = np.ascontiguousarray(((points - corner) / extent * last).T, dtype=np.int32)
    along = np.zeros(len(points), np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        right, upper = (x >> bit) & 1, (y >> bit) & 1
        along = 4 * along + ((3 * right) ^ upper)
        # In the lower quadrants the curve runs transposed, and in the right one also backwards.
        backwards, swap = (right & ~upper) * last, (x ^ y) * (1 - upper)
        x, y = x ^ swap ^ backwards, y ^ swap ^ backwards
    return np.argsort(along, kind="stable").astype(np.int32)
