"""Random pair-swaps and displacements of a tour, each kept only if it is shorter.

Neither reverses a stretch, so both suit asymmetric problems. A gain is -inf or NaN when the
move takes out a fixed edge.
"""

from formicary.core.arrays import Flags, Tour, Tours
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.streams import Stream, below
from formicary.core.graph.distances import Space, distance
from formicary.core.search.driver import is_gain


@inlined
def _edge(space: Space, tour: Tour, tail: int, head: int) -> float:
    """The distance between two positions, each at most one step outside the tour."""
    last = len(tour) - 1
    return distance(space, tour[last if tail < 0 else tail], tour[0 if head > last else head])


@compiled
def _around(space: Space, tour: Tour, first: int, second: int) -> float:
    """The edges at two positions, `first` < `second`. One they share counts once."""
    total = _edge(space, tour, first, first + 1)
    if second - first > 1:
        total += _edge(space, tour, second - 1, second)
    total += _edge(space, tour, second, second + 1)
    if second - first < len(tour) - 1:
        total += _edge(space, tour, first - 1, first)
    return total


@compiled
def try_swap(space: Space, tour: Tour, first: int, second: int) -> None:
    """Exchange the cities at two positions, `first` < `second`."""
    before = _around(space, tour, first, second)
    tour[first], tour[second] = tour[second], tour[first]
    if not is_gain(before - _around(space, tour, first, second), abs(before)):
        tour[first], tour[second] = tour[second], tour[first]


@compiled
def _reverse(tour: Tour, start: int, stop: int) -> None:
    for step in range((stop - start) // 2):
        left, right = start + step, stop - 1 - step
        tour[left], tour[right] = tour[right], tour[left]


@compiled
def try_displacement(space: Space, tour: Tour, start: int, middle: int, stop: int) -> None:
    """Move the stretch from `middle` up to `stop` in front of position `start`."""
    removed = _edge(space, tour, start - 1, start) + _edge(space, tour, middle - 1, middle)
    removed += _edge(space, tour, stop - 1, stop)
    added = _edge(space, tour, start - 1, middle) + _edge(space, tour, stop - 1, start)
    added += _edge(space, tour, middle - 1, stop)
    if is_gain(removed - added, abs(removed)):
        _reverse(tour, start, middle)
        _reverse(tour, middle, stop)
        _reverse(tour, start, stop)


@inlined
def _other_than(a: int, b: int, stream: Stream, size: int) -> int:
    position = below(stream, size)
    while position == a or position == b:
        position = below(stream, size)
    return position


@compiled
def try_neighbours(space: Space, tours: Tours, tries: int, stream: Stream, halt: Flags) -> None:
    """Try as many pair-swaps as displacements on each tour, in turn and in place."""
    for row in range(len(tours)):
        tour = tours[row]
        for _ in range(tries):
            if halt[0]:
                return
            a = below(stream, len(tour))
            b = _other_than(a, a, stream, len(tour))
            try_swap(space, tour, min(a, b), max(a, b))
            a = below(stream, len(tour))
            b = _other_than(a, a, stream, len(tour))
            c = _other_than(a, b, stream, len(tour))
            start, stop = min(a, min(b, c)), max(a, max(b, c))
            try_displacement(space, tour, start, a + b + c - start - stop, stop)
