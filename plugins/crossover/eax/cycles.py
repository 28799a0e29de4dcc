"""AB-cycles: closed walks that take, in turn, an edge only in A and an edge only in B."""

import numpy as np

from formicary.kit import Flags, Ints, IntTable, Stream, Struct, compiled, inlined

_LEFT, _RIGHT = 1, 2


class Cycles(Struct):
    """Cycle i is `ends[starts[i]:starts[i + 1]]`: pairs of ends that A joins, and B does not.

    B joins each pair's second end to the next pair's first.
    """

    count: int = 0
    ends: Ints
    starts: Ints
    only_a: Flags  # by position: the sides whose edge is still to be walked
    only_b: Flags
    b_neighbours: IntTable  # by position: before it and after it in B
    path: Ints
    place_on_path: IntTable  # by position and parity, or -1


def make_cycles(size: int) -> Cycles:
    return Cycles(
        ends=np.empty(2 * size, np.int32),
        starts=np.zeros(size + 1, np.int32),
        only_a=np.zeros(size, np.uint8),
        only_b=np.zeros(size, np.uint8),
        b_neighbours=np.empty((size, 2), np.int32),
        path=np.empty(2 * size + 1, np.int32),
        place_on_path=np.full((size, 2), -1, np.int32),
    )


@inlined
def facing(end: int, size: int) -> int:
    """The end that A joins to `end`."""
    other = end + 2 * (end & 1) - 1
    return other + 2 * size * ((other < 0) - (other == 2 * size))


@compiled
def _compare(cycles: Cycles, positions: Ints, partner: Ints, symmetric: bool) -> None:
    """Mark the edges that differ. Directed walks follow A forwards and B backwards."""
    size = len(partner)
    before, here = positions[partner[size - 2]], positions[partner[size - 1]]
    for place in range(size):
        after = positions[partner[place]]
        left, right = here - 1 if here else size - 1, here + 1 if here + 1 < size else 0
        cycles.b_neighbours[here, 0], cycles.b_neighbours[here, 1] = before, after
        if symmetric:
            new_before, new_after = (
                (before != left) & (before != right),
                (after != left) & (after != right),
            )
            lost_left, lost_right = (
                (left != before) & (left != after),
                (right != before) & (right != after),
            )
            cycles.only_a[here] = _LEFT * lost_left + _RIGHT * lost_right
            cycles.only_b[here] = _LEFT * new_before + _RIGHT * new_after
        else:
            cycles.only_a[here] = _RIGHT * (after != right)
            cycles.only_b[here] = _LEFT * (before != left)
        before, here = here, after


@inlined
def _take_side(sides: Flags, position: int, stream: Stream) -> int:
    side = stream.below(2) if sides[position] == _LEFT + _RIGHT else sides[position] >> 1
    sides[position] &= ~(1 << side)
    return side


@compiled
def _walk_from(cycles: Cycles, start: int, stream: Stream) -> None:
    """Walk at random. Whenever the walk meets itself in step, cut that loop off as a cycle."""
    size, path, last = len(cycles.only_a), cycles.path, 0
    path[0], cycles.place_on_path[start, 0] = 2 * start, 0
    while last or cycles.only_a[start]:
        here = path[last] >> 1
        if last & 1:
            there = cycles.b_neighbours[here, _take_side(cycles.only_b, here, stream)]
            cycles.only_b[there] &= ~(_LEFT if cycles.b_neighbours[there, 0] == here else _RIGHT)
            end = 2 * there
        else:
            path[last] = 2 * here + _take_side(cycles.only_a, here, stream)
            end = facing(path[last], size)
            cycles.only_a[end >> 1] &= ~(1 << (end & 1))
        last += 1
        path[last] = end
        met = cycles.place_on_path[end >> 1, last & 1]
        if met < 0:
            cycles.place_on_path[end >> 1, last & 1] = last
            continue
        filled = cycles.starts[cycles.count]
        for step in range(last - met):
            cycles.ends[filled + step] = path[met + (met & 1) + step]
        for place in range(met + 1, last):
            cycles.place_on_path[path[place] >> 1, place & 1] = -1
        cycles.count += 1
        cycles.starts[cycles.count], last = filled + last - met, met
    cycles.place_on_path[start, 0] = -1


@compiled
def find_cycles(
    cycles: Cycles, positions: Ints, partner: Ints, symmetric: bool, stream: Stream
) -> None:
    """Split all edges in which A, given by its cities' `positions`, and `partner` differ."""
    _compare(cycles, positions, partner, symmetric)
    cycles.count, size = 0, len(partner)
    first = stream.below(size)
    for step in range(size):
        start = first + step - size * (first + step >= size)
        if cycles.only_a[start]:
            _walk_from(cycles, start, stream)
