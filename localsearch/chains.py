"""Chains of 3-opt moves, each of which leaves the most credit for the next.

The cities are named as in that literature. A move removes (t1, t2), (t3, t4) and (t5, t6), and
adds (t2, t3), (t4, t5) and (t6, t1). The tour is read in the direction from t2 to t1. Every
distance runs from an even to an odd city, which is its true direction on an asymmetric problem.
"""

import math

import numpy as np

from formicary.kit import Ints, IntTable, Tour, compiled, inlined, is_gain, unchecked

# The ways to reconnect: two 2-opt moves in turn, two segments changing places, or both reversed.
_TWO_REVERSALS, _SWAPPED, _BOTH_REVERSED = range(3)
# A noted move is a row holding its way, then t1 to t6.
_WAY = 0
_LEAST_REACH = 5


def make_notes(links: int) -> IntTable:
    """A row for each link. The spare rows keep two threads' notes off one cache line."""
    return np.zeros((links + 4, 8), np.int32)


@compiled
def _apply(tour: Tour, move: Ints) -> None:
    t1, t2, t3, t4, t5, t6 = move[1], move[2], move[3], move[4], move[5], move[6]
    if move[_WAY] == _SWAPPED:
        tour.swap_segments(t2, t1, t4, t3, t6, t5)
    elif move[_WAY] == _BOTH_REVERSED:
        tour.exchange(t2, t1, t5, t6)
        tour.exchange(t2, t5, t3, t4)
    else:
        tour.exchange(t2, t1, t3, t4)
        tour.exchange(t4, t1, t5, t6)


@inlined
def _was_added(notes: IntTable, links: int, a: int, b: int) -> bool:
    for link in range(links):
        move = notes[link]
        for even in (2, 4):
            if (move[even] == a and move[even + 1] == b) or (
                move[even] == b and move[even + 1] == a
            ):
                return True
    return False


@inlined
def _best_link(
    tour: Tour,
    notes: IntTable,
    link: int,
    t1: int,
    t2: int,
    credit: float,
    scale: float,
    promise: float,
    reversals: bool,
) -> float:
    """Make the first move that gains, given `credit` for the edges removed so far.

    If none does, note the one that leaves most credit above `promise`, and give that negated.
    """
    ahead, note = 1 if tour.next(t2) == t1 else -1, notes[link]
    near3, gaps3 = tour.candidates(t2), tour.candidate_distances(t2)
    breadth = len(near3)
    for slot3 in range(breadth):
        t3, left3 = near3[slot3], credit - gaps3[slot3]
        if left3 <= 0:
            break
        beyond3 = tour.neighbour(t3, ahead)
        if t3 == t1 or (beyond3 == t2 and reversals):
            continue
        to3 = tour.steps(t2, t3, ahead)
        # Beside a long edge every pair passes the gain test, but two far candidates seldom gain.
        reach = breadth if tour.exhaustive else min(breadth, max(_LEAST_REACH, breadth - 4 * slot3))
        for closes in range(1 if reversals else 0, -1, -1):
            # With t4 beyond t3 the tour can close at once; with t4 before it, t3 … t2 is a loop.
            t4 = beyond3 if closes else tour.neighbour(t3, -ahead)
            left4 = left3 + tour.distance(t4, t3)
            if closes:
                gain = left4 - tour.distance(t4, t1)
                if is_gain(gain, scale + abs(left4)):
                    tour.exchange(t2, t1, t3, t4)
                    return float(gain)
            near5, gaps5 = tour.candidates(t4), tour.candidate_distances(t4)
            for slot5 in range(reach):
                t5, left5 = near5[slot5], left4 - gaps5[slot5]
                if left5 <= 0:
                    break
                to5 = tour.steps(t2, t5, ahead)
                inside = 0 < to5 <= to3
                if t5 == t3 or (t5 == t1 if closes else inside):
                    continue
                for way in range(0 if closes else 1, 1 if closes else 3 if reversals else 2):
                    forward = inside if closes else way == _BOTH_REVERSED
                    t6 = tour.neighbour(t5, ahead if forward else -ahead)
                    if t6 == t4 or t6 == t1:
                        continue
                    left6 = left5 + tour.distance(t6, t5)
                    gain = left6 - tour.distance(t6, t1)
                    gains = is_gain(gain, scale + left4 + abs(left6))
                    if gains or (
                        left6 > promise
                        and left6 > tour.candidate_distances(t6)[0]
                        and not _was_added(notes, link, t5, t6)
                    ):
                        note[_WAY], note[1], note[2], note[3] = way, t1, t2, t3
                        note[4], note[5], note[6], promise = t4, t5, t6, left6
                    if gains:
                        _apply(tour, note)
                        return float(gain)
    return -promise


@inlined
def _chain(tour: Tour, city: int, links: int, notes: IntTable, reversals: bool) -> float:
    mark = tour.mark()
    for side in range(2 if tour.symmetric else 1):
        t1, t2 = tour.neighbour(city, -1 if side else 1), city
        credit, scale = tour.distance(t2, t1), 0.0
        for link in range(links):
            scale += abs(credit)
            least = 0.0 if link + 1 < links else math.inf  # nothing follows the last link
            found = _best_link(tour, notes, link, t1, t2, credit, scale, least, reversals)
            if found > 0:
                return found
            if found == -least:
                break
            _apply(tour, notes[link])
            t2, credit = notes[link, 6], -found
        tour.undo(mark)
    return 0.0


@unchecked
def with_reversals(tour: Tour, city: int, links: int, notes: IntTable) -> float:
    """Make the first chain from `city` that gains."""
    return _chain(tour, city, links, notes, True)


@unchecked
def without_reversals(tour: Tour, city: int, links: int, notes: IntTable) -> float:
    return _chain(tour, city, links, notes, False)
