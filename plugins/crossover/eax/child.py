"""A child in the making: A with some ends joined anew, and its subtours merged into one."""

import math

import numpy as np

from formicary import Graph
from formicary.kit import Floats, Ints, IntTable, Struct, compiled, inlined
from formicary.plugins.crossover.eax.census import Census, entropy_change
from formicary.plugins.crossover.eax.cycles import facing

# A subtour is searched for a bridge this far from each cut, at this many candidates a city.
_REACH, _BREADTH = 120, 8
# A subtour this small is searched at all its candidates.
_SMALL = 30
# Marking a subtour takes time, so of a segment only this much at each end is marked.
_HIDDEN = 600


class Child(Struct):
    graph: Graph
    census: Census
    order: Ints  # A's city by position
    positions: Ints
    joined: Ints  # by end: the end it is joined to
    log: IntTable  # each end changed, and what it was joined to
    logged: int = 0
    gain: float = 0.0
    scale: float = 0.0  # the length of the edges removed
    cuts: Ints  # the last position of each unbroken segment of A, rising
    kept_cuts: Ints  # those of the changes kept so far
    kept: int = 0
    segment_at: Ints  # by the position of a segment's first or last city
    subtour_of: Ints  # by segment
    sizes: Ints  # by subtour
    longest: Floats  # by position: the longer of its two edges in A
    on_offer: Floats  # the same, but -inf inside the subtour being merged
    segments: int = 0
    merging: int = 0
    cheapest: float = 0.0
    cheapest_ends: Ints


def make_child(graph: Graph, census: Census) -> Child:
    size = graph.cities
    order, positions, segment_at, subtour_of, sizes = np.zeros((5, size + 1), np.int32)[:, :size]
    ends = np.arange(2 * size, dtype=np.int32)
    return Child(
        graph=graph,
        census=census,
        order=order,
        positions=positions,
        joined=(ends + 2 * (ends & 1) - 1) % np.int32(2 * size),
        log=np.empty((8 * size, 2), np.int32),
        cuts=np.empty(size, np.int32),
        kept_cuts=np.empty(size, np.int32),
        segment_at=segment_at,
        subtour_of=subtour_of,
        sizes=sizes,
        longest=np.empty(size),
        on_offer=np.empty(size),
        cheapest_ends=np.zeros(2, np.int32),
    )


@compiled
def begin(child: Child, tour: Ints) -> None:
    size = len(tour)
    behind = child.graph.distance(tour[size - 1], tour[0])
    for position in range(size):
        city = tour[position]
        child.order[position], child.positions[city] = city, position
        ahead = child.graph.distance(city, tour[position + 1 if position + 1 < size else 0])
        child.longest[position] = child.on_offer[position] = ahead if ahead > behind else behind
        behind = ahead
    child.kept, child.kept_cuts[0] = 1, len(tour) - 1  # so that no segment wraps round


@inlined
def span(child: Child, end: int, other: int) -> float:
    """The length of an edge between two ends. A directed edge leaves by the odd one."""
    tail, head = (end, other) if end & 1 else (other, end)
    return child.graph.distance(child.order[tail >> 1], child.order[head >> 1])


@compiled
def account(child: Child, end: int, other: int, change: int) -> None:
    """Count an edge as added (+1) or removed (−1)."""
    length = span(child, end, other)
    child.gain -= change * length
    child.scale += abs(length)


@inlined
def _entropy_change(child: Child, end: int, other: int, change: int) -> float:
    tail, head = (end, other) if end & 1 else (other, end)
    return entropy_change(child.census, child.order[tail >> 1], child.order[head >> 1], change)


@compiled
def entropy_gain(child: Child, since: int) -> float:
    """What the changes logged after `since` add to the population's entropy."""
    total = 0.0
    for entry in range(since, child.logged):  # every edge is met from both its ends
        end, was = child.log[entry, 0], child.log[entry, 1]
        total += _entropy_change(child, end, was, -1)
        total += _entropy_change(child, end, child.log[entry ^ 1, 0], 1)
    return total / 2


@compiled
def join(child: Child, end: int, other: int) -> None:
    account(child, end, other, 1)
    first, second = child.log[child.logged], child.log[child.logged + 1]
    first[0], first[1], second[0], second[1] = end, child.joined[end], other, child.joined[other]
    child.logged += 2
    child.joined[end], child.joined[other] = other, end


@compiled
def take_back(child: Child, logged: int) -> None:
    while child.logged > logged:
        child.logged -= 1
        child.joined[child.log[child.logged, 0]] = child.log[child.logged, 1]


@inlined
def _segment_of(cuts: Ints, count: int, position: int) -> int:
    low, high = 0, count
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if cuts[middle] < position else (low, middle)
    return low


@compiled
def add_cuts(child: Child, cuts: Ints, count: int, since: int) -> int:
    """Add the cuts that the log holds after `since` to a rising list. Gives its new count."""
    for entry in range(since, child.logged):
        end = child.log[entry, 0]
        if end & 1:
            place = _segment_of(cuts, count, end >> 1)
            if cuts[place] != end >> 1:
                for later in range(count, place, -1):
                    cuts[later] = cuts[later - 1]
                cuts[place], count = end >> 1, count + 1
    return count


@inlined
def _first_of(child: Child, segment: int) -> int:
    return int(child.cuts[segment - 1] + 1) if segment else 0


@compiled
def _label_subtours(child: Child, segments: int) -> int:
    for segment in range(segments):
        child.segment_at[_first_of(child, segment)] = child.segment_at[child.cuts[segment]] = (
            segment
        )
        child.subtour_of[segment] = -1
    subtours = 0
    for start in range(segments):
        segment, entered, size = start, 0, 0
        while child.subtour_of[segment] < 0:
            first, last = _first_of(child, segment), child.cuts[segment]
            child.subtour_of[segment], size = subtours, size + last - first + 1
            entered = child.joined[2 * first if entered & 1 else 2 * last + 1]
            segment = child.segment_at[entered >> 1]
        if size:
            child.sizes[subtours], subtours = size, subtours + 1
    return subtours


@inlined
def _subtour_at(child: Child, position: int) -> int:
    return int(child.subtour_of[_segment_of(child.cuts, child.segments, position)])


@compiled
def _try_bridge(child: Child, inner: int, outer: int, length: float) -> None:
    """Cost each way to join two positions, and also the neighbours they lose."""
    for side in range(0 if child.graph.symmetric else 1, 2):
        end = 2 * inner + side
        saved = span(child, end, child.joined[end]) - length
        for other in range(2 * outer, 2 * outer + 1 + child.graph.symmetric):
            loose, other_loose = child.joined[end], child.joined[other]
            cost = span(child, loose, other_loose) - span(child, other, other_loose) - saved
            if cost < child.cheapest and _subtour_at(child, outer) != child.merging:
                child.cheapest, child.cheapest_ends[0], child.cheapest_ends[1] = cost, end, other


@compiled
def _hide(child: Child, segments: int, subtour: int, hidden: bool) -> None:
    """Take a subtour off offer, or put it back. The middle of a very long segment stays."""
    for segment in range(segments):
        first, last = _first_of(child, segment), child.cuts[segment]
        if child.subtour_of[segment] == subtour:
            middle = min(first + _HIDDEN, last)
            for low, high in ((first, middle), (max(middle + 1, last - _HIDDEN), last)):
                for position in range(low, high + 1):
                    child.on_offer[position] = -math.inf if hidden else child.longest[position]
        else:  # a new edge may be longer than A's
            child.on_offer[first] = math.inf if hidden else child.longest[first]
            child.on_offer[last] = math.inf if hidden else child.longest[last]


@compiled
def _search_stretch(child: Child, first: int, last: int, breadth: int, cut: bool) -> None:
    # A bridge is met from both its new edges, so it is enough to look from the shorter one.
    times = 2.0 if child.graph.symmetric else 1.0
    for position in range(first, last + 1):
        city, removed = child.order[position], math.inf if cut else child.longest[position]
        near, gaps = child.graph.candidates[city], child.graph.candidate_distances[city]
        for slot in range(breadth):
            outer = child.positions[near[slot]]
            if times * gaps[slot] - child.on_offer[outer] - removed < child.cheapest:
                _try_bridge(child, position, outer, gaps[slot])


@compiled
def _find_bridge(child: Child, segments: int, subtour: int) -> None:
    """The cheapest exchange of two edges that joins `subtour` to another, by a candidate edge."""
    size, width = len(child.order), len(child.graph.candidates[0])
    breadth = width if child.sizes[subtour] <= _SMALL else min(width, _BREADTH)
    child.cheapest = math.inf
    child.segments, child.merging = segments, subtour
    _hide(child, segments, subtour, True)
    for segment in range(segments):
        if child.subtour_of[segment] == subtour:
            first, last = _first_of(child, segment), child.cuts[segment]
            _search_stretch(child, first, first, width, True)
            _search_stretch(child, max(first + 1, last), last, width, True)
            # Of a long segment only the two ends are searched, so a child's cost stays local.
            middle = min(first + _REACH, last - 1)
            _search_stretch(child, first + 1, middle, breadth, False)
            _search_stretch(child, max(middle + 1, last - _REACH), last - 1, breadth, False)
    for segment in range(segments if child.cheapest == math.inf else 0):
        last, following = child.cuts[segment], segment + 1 if segment + 1 < segments else 0
        # A far cluster: try the edges by which A left it.
        if child.subtour_of[segment] == subtour and child.subtour_of[following] != subtour:
            outer = facing(2 * last + 1, size)
            _try_bridge(child, last, outer >> 1, span(child, 2 * last + 1, outer))
    _hide(child, segments, subtour, False)


@compiled
def merge_subtours(child: Child, since: int, least_gain: float) -> bool:
    """Join the smallest subtour to another until one is left. Gives up below `least_gain`."""
    for cut in range(child.kept):
        child.cuts[cut] = child.kept_cuts[cut]
    segments = add_cuts(child, child.cuts, child.kept, since)
    subtours = _label_subtours(child, segments)
    for _ in range(subtours - 1):
        smallest = 0
        for subtour in range(subtours):
            smallest = subtour if child.sizes[subtour] < child.sizes[smallest] else smallest
        if child.gain < least_gain:
            return False
        _find_bridge(child, segments, smallest)
        if not abs(child.cheapest) < math.inf:
            return False
        end, other = child.cheapest_ends[0], child.cheapest_ends[1]
        loose, other_loose = child.joined[end], child.joined[other]
        account(child, end, loose, -1)
        account(child, other, other_loose, -1)
        join(child, end, other)
        join(child, loose, other_loose)
        host = _subtour_at(child, other >> 1)
        for segment in range(segments):
            if child.subtour_of[segment] == smallest:
                child.subtour_of[segment] = host
        child.sizes[host] += child.sizes[smallest]
        child.sizes[smallest] = len(child.order) + 1
    return True


@compiled
def write(child: Child, tour: Ints) -> None:
    entered = 0
    for place in range(len(tour)):
        tour[place] = child.order[entered >> 1]
        entered = child.joined[entered ^ 1]
