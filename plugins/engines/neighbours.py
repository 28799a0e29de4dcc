"""Random pair-swaps and displacements of a tour, each kept only if it is shorter.

Neither reverses a stretch, so both suit asymmetric problems. A gain is -inf or NaN when the
move takes out a fixed edge.
"""

from formicary import Graph
from formicary.kit import Ints, IntTable, Job, Stream, compiled, inlined, is_gain, unchecked


@inlined
def _edge(graph: Graph, tour: Ints, tail: int, head: int) -> float:
    """The distance between two positions, each at most one step outside the tour."""
    last = len(tour) - 1
    return graph.distance(tour[last if tail < 0 else tail], tour[0 if head > last else head])


@compiled
def _around(graph: Graph, tour: Ints, first: int, second: int) -> float:
    """The edges at two positions, `first` < `second`. One they share counts once."""
    total = _edge(graph, tour, first, first + 1)
    if second - first > 1:
        total += _edge(graph, tour, second - 1, second)
    total += _edge(graph, tour, second, second + 1)
    if second - first < len(tour) - 1:
        total += _edge(graph, tour, first - 1, first)
    return total


@compiled
def try_swap(graph: Graph, tour: Ints, first: int, second: int) -> None:
    """Exchange the cities at two positions, `first` < `second`."""
    before = _around(graph, tour, first, second)
    tour[first], tour[second] = tour[second], tour[first]
    if not is_gain(before - _around(graph, tour, first, second), abs(before)):
        tour[first], tour[second] = tour[second], tour[first]


@compiled
def _reverse(tour: Ints, start: int, stop: int) -> None:
    for step in range((stop - start) // 2):
        left, right = start + step, stop - 1 - step
        tour[left], tour[right] = tour[right], tour[left]


@compiled
def try_displacement(graph: Graph, tour: Ints, start: int, middle: int, stop: int) -> None:
    """Move the stretch from `middle` up to `stop` in front of position `start`."""
    removed = _edge(graph, tour, start - 1, start) + _edge(graph, tour, middle - 1, middle)
    removed += _edge(graph, tour, stop - 1, stop)
    added = _edge(graph, tour, start - 1, middle) + _edge(graph, tour, stop - 1, start)
    added += _edge(graph, tour, middle - 1, stop)
    if is_gain(removed - added, abs(removed)):
        _reverse(tour, start, middle)
        _reverse(tour, middle, stop)
        _reverse(tour, start, stop)


@inlined
def _other_than(a: int, b: int, stream: Stream, size: int) -> int:
    position = stream.below(size)
    while position == a or position == b:
        position = stream.below(size)
    return position


@unchecked
def try_neighbours(job: Job, graph: Graph, tours: IntTable, tries: int, stream: Stream) -> None:
    """Try as many pair-swaps as displacements on a tour, in turn and in place."""
    tour = tours[job.number]
    for _ in range(tries):
        if job.stopped:
            return
        a = stream.below(len(tour))
        b = _other_than(a, a, stream, len(tour))
        try_swap(graph, tour, min(a, b), max(a, b))
        a = stream.below(len(tour))
        b = _other_than(a, a, stream, len(tour))
        c = _other_than(a, b, stream, len(tour))
        start, stop = min(a, min(b, c)), max(a, max(b, c))
        try_displacement(graph, tour, start, a + b + c - start - stop, stop)
