"""How many tours of a population hold each edge, and what a change does to its entropy."""

import numpy as np

from formicary.kit import Floats, Ints, IntTable, Struct, inlined, unchecked

# The table has no keys. With this many cells a city, few edges share one.
_CELLS_PER_CITY = 16


class Census(Struct):
    symmetric: bool
    counts: Ints  # by hash of the edge; a power of two long
    entropy: Floats  # by count: an edge's part of the population's entropy


def make_census(size: int, symmetric: bool) -> Census:
    cells = 1 << (_CELLS_PER_CITY * size).bit_length()
    return Census(symmetric=symmetric, counts=np.zeros(cells, np.int32), entropy=np.zeros(3))


def take_census(census: Census, tours: IntTable) -> None:
    shares = np.arange(1, len(tours) + 2) / len(tours)
    census.entropy = np.append(0.0, -shares * np.log(shares))
    census.counts[:] = 0
    _count_edges(census, tours)


@inlined
def _cell(census: Census, a: int, b: int) -> int:
    if census.symmetric:
        a, b = a + (b - a) * (b < a), b + (a - b) * (b < a)
    # A city's edges lie close together, which suits the cache.
    return (a * _CELLS_PER_CITY + ((b * 0x9E3779B1 >> 20) & 63)) & (len(census.counts) - 1)


@unchecked
def _count_edges(census: Census, tours: IntTable) -> None:
    for row in range(len(tours)):
        tour = tours[row]
        before = tour[len(tour) - 1]
        for position in range(len(tour)):
            census.counts[_cell(census, before, tour[position])] += 1
            before = tour[position]


@inlined
def entropy_change(census: Census, a: int, b: int, change: int) -> float:
    """From one tour more, or one fewer, holding the edge."""
    count = min(max(census.counts[_cell(census, a, b)], -change), len(census.entropy) - 2)
    return float(census.entropy[count + change] - census.entropy[count])
