"""Random neighbours of a tour, each kept only if it is shorter.

A gain is -inf or NaN when the move takes out a fixed edge.
"""

from formicary import Graph
from formicary.kit import Gauge, Ints, IntTable, Job, Stream, compiled, inlined, is_gain, unchecked

KINDS = ("swap", "displacement", "reversal", "insertion")


@inlined
def _edge(graph: Graph, tour: Ints, tail: int, head: int) -> float:
    """The distance between two positions, each at most one step outside the tour."""
    last = len(tour) - 1
    return graph.distance(tour[last if tail < 0 else tail], tour[0 if head > last else head])


@inlined
def try_swap(graph: Graph, tour: Ints, first: int, second: int) -> bool:
    """Exchange the cities at two positions, `first` < `second`."""
    if second - first == 1:
        return try_displacement(graph, tour, first, second, second + 1)
    if second - first == len(tour) - 1:  # neighbours round the end
        removed = _edge(graph, tour, second - 1, second) + _edge(graph, tour, second, first)
        removed += _edge(graph, tour, first, first + 1)
        added = _edge(graph, tour, second - 1, first) + _edge(graph, tour, first, second)
        added += _edge(graph, tour, second, first + 1)
    else:
        removed = _between(graph, tour, first, first) + _between(graph, tour, second, second)
        added = _between(graph, tour, first, second) + _between(graph, tour, second, first)
    gains = is_gain(removed - added, abs(removed))
    if gains:
        tour[first], tour[second] = tour[second], tour[first]
    return gains


@inlined
def _between(graph: Graph, tour: Ints, place: int, at: int) -> float:
    """The two edges that the city at `at` would have at `place`."""
    return _edge(graph, tour, place - 1, at) + _edge(graph, tour, at, place + 1)


@compiled
def reverse(tour: Ints, start: int, stop: int) -> None:
    for step in range((stop - start) // 2):
        left, right = start + step, stop - 1 - step
        tour[left], tour[right] = tour[right], tour[left]


@inlined
def displace(tour: Ints, start: int, middle: int, stop: int) -> None:
    reverse(tour, start, middle)
    reverse(tour, middle, stop)
    reverse(tour, start, stop)


@inlined
def try_displacement(graph: Graph, tour: Ints, start: int, middle: int, stop: int) -> bool:
    """Move the stretch from `middle` up to `stop` in front of position `start`."""
    removed = _edge(graph, tour, start - 1, start) + _edge(graph, tour, middle - 1, middle)
    removed += _edge(graph, tour, stop - 1, stop)
    added = _edge(graph, tour, start - 1, middle) + _edge(graph, tour, stop - 1, start)
    added += _edge(graph, tour, middle - 1, stop)
    gains = is_gain(removed - added, abs(removed))
    if gains:
        displace(tour, start, middle, stop)
    return gains


@inlined
def try_reversal(graph: Graph, tour: Ints, start: int, stop: int) -> bool:
    """Reverse the stretch from `start` up to `stop`, which is not the whole tour."""
    removed = _edge(graph, tour, start - 1, start) + _edge(graph, tour, stop - 1, stop)
    added = _edge(graph, tour, start - 1, stop - 1) + _edge(graph, tour, start, stop)
    for at in range(start, start if graph.symmetric else stop - 1):
        removed += _edge(graph, tour, at, at + 1)
        added += _edge(graph, tour, at + 1, at)
    gains = is_gain(removed - added, abs(removed))
    if gains:
        reverse(tour, start, stop)
    return gains


@inlined
def _other_than(a: int, b: int, stream: Stream, size: int) -> int:
    position = stream.below(size)
    while position == a or position == b:
        position = stream.below(size)
    return position


@inlined
def _draw(size: int, kind: int, stream: Stream) -> tuple[int, int, int]:
    """Three positions in order. A swap or a reversal has no use for the middle one."""
    a = stream.below(size)
    b = _other_than(a, a, stream, size)
    low, high = min(a, b), max(a, b)
    if kind == 0 or kind == 2:
        return low, low, high
    c = _other_than(a, b, stream, size) if kind == 1 else (low + 1 if a < b else high - 1)
    start, stop = min(low, c), max(high, c)
    return start, a + b + c - start - stop, stop


@inlined
def _try(graph: Graph, tour: Ints, kind: int, stream: Stream) -> bool:
    start, middle, stop = _draw(len(tour), kind, stream)
    if kind == 0:
        return try_swap(graph, tour, start, stop)
    if kind == 2:
        return try_reversal(graph, tour, start, stop)
    return start < middle < stop and try_displacement(graph, tour, start, middle, stop)


@unchecked
def try_neighbours(
    job: Job, graph: Graph, tours: IntTable, turns: Ints, rounds: int, gains: IntTable
) -> None:
    """In each round, try the kinds in `turns` on a tour, in place. Counts those that gain."""
    tour = tours[job.number]
    for _ in range(rounds):
        if job.stopped:
            return
        for at in range(len(turns)):
            if _try(graph, tour, turns[at], job.stream):
                gains[job.number, turns[at]] += 1


@inlined
def _change(tour: Ints, kind: int, start: int, middle: int, stop: int) -> None:
    if kind == 0:
        tour[start], tour[stop] = tour[stop], tour[start]
    elif kind == 2:
        reverse(tour, start, stop)
    else:
        displace(tour, start, middle, stop)


@unchecked
def measure_neighbours(
    job: Job, gauge: Gauge, tours: IntTable, turns: Ints, rounds: int, gains: IntTable
) -> None:
    """`try_neighbours` for a variant, where only the whole tour tells what a change costs."""
    tour = tours[job.number]
    length = gauge.measure(tour)
    for turn in range(rounds * len(turns)):
        if job.stopped:
            return
        kind = turns[turn % len(turns)]
        start, middle, stop = _draw(len(tour), kind, job.stream)
        _change(tour, kind, start, middle, stop)
        changed = gauge.measure(tour)
        if changed < length:
            length, gains[job.number, kind] = changed, gains[job.number, kind] + 1
        else:
            _change(tour, kind, start, start + stop - middle, stop)
