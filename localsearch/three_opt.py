"""Searches made of 3-opt moves: one at a time, or chained as Lin and Kernighan do.

The cities are named as in that literature. A move removes (t1, t2), (t3, t4) and (t5, t6), and
adds (t2, t3), (t4, t5) and (t6, t1). The tour is read in the direction from t2 to t1. Every
distance runs from an even to an odd city, which is its true direction on an asymmetric problem.
"""

from formicary.core.arrays import Ints
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.components.base import option
from formicary.core.components.kinds import CompiledSearch
from formicary.core.graph.distances import distance
from formicary.core.graph.graph import Graph
from formicary.core.search.driver import MAX_DEPTH, Search, Stage, is_gain
from formicary.core.search.ring import (
    Ring,
    direction_to,
    exchange,
    neighbour,
    position,
    steps,
    swap_segments,
    undo,
)

# The ways to reconnect: two 2-opt moves in turn, two segments changing places, or both reversed.
_TWO_REVERSALS, _SWAPPED, _BOTH_REVERSED = range(3)
# A noted move is a row holding its way, then t1 to t6.
_WAY = 0
_LEAST_REACH = 5


class ThreeOpt(CompiledSearch):
    """Replaces two or three edges, in every way that keeps one tour.

    On an asymmetric problem it uses the one way that reverses nothing.
    """

    name = "3-opt"

    def stage(self, graph: Graph) -> Stage:
        return Stage(_with_reversals if graph.symmetric else _without_reversals, self.neighbours)


class Displacement(CompiledSearch):
    """Moves a segment of any length to another place, without reversing it."""

    name = "displacement"

    def stage(self, graph: Graph) -> Stage:
        return Stage(_without_reversals, self.neighbours)


class LinKernighan(CompiledSearch):
    """Variable-depth search: chains 2-opt and Or-opt moves while the running gain is positive.

    Each link is the best 3-opt move, so segments of any length are moved and reversed. On an
    asymmetric problem no link reverses a segment. After Lin and Kernighan, "An Effective
    Heuristic Algorithm for the Traveling-Salesman Problem".
    """

    name = "lin-kernighan"

    neighbours: int | None = option(8, low=1, help="candidates tried at a city; none for all")
    depth: int = option(10, low=1, high=MAX_DEPTH, help="the most 3-opt moves in a chain")

    def stage(self, graph: Graph) -> Stage:
        move = _with_reversals if graph.symmetric else _without_reversals
        return Stage(move, self.neighbours, self.depth)


@compiled
def _apply(ring: Ring, move: Ints) -> None:
    t1, t2, t3, t4, t5, t6 = move[1], move[2], move[3], move[4], move[5], move[6]
    if move[_WAY] == _SWAPPED:
        swap_segments(ring, t2, t1, t4, t3, t6, t5)
    elif move[_WAY] == _BOTH_REVERSED:
        exchange(ring, t2, t1, t5, t6)
        exchange(ring, t2, t5, t3, t4)
    else:
        exchange(ring, t2, t1, t3, t4)
        exchange(ring, t4, t1, t5, t6)


@inlined
def _was_added(search: Search, links: int, a: int, b: int) -> bool:
    for link in range(links):
        move = search.notes[link]
        for even in (2, 4):
            if (move[even] == a and move[even + 1] == b) or (
                move[even] == b and move[even + 1] == a
            ):
                return True
    return False


@inlined
def _best_link(
    search: Search, stage: int, link: int, t1: int, t2: int, credit: float, reversals: bool
) -> float:
    """Make the first move that gains, given `credit` for the edges removed so far.

    If none does, note the one that leaves most credit, and put that in `search.promise`.
    """
    ring, space, note = search.ring, search.space, search.notes[link]
    ahead, origin, breadth = direction_to(ring, t2, t1), position(ring, t2), search.breadth[stage]
    promise = 0.0
    for slot3 in range(breadth):
        t3, left3 = search.near[t2, slot3], credit - search.near_distance[t2, slot3]
        if left3 <= 0:
            break
        beyond3 = neighbour(ring, t3, ahead)
        if t3 == t1 or (beyond3 == t2 and reversals):
            continue
        to3 = steps(ring, origin, t3, ahead)
        # Beside a long edge every pair passes the gain test, but two far candidates seldom gain.
        reach = (
            breadth if search.exhaustive else min(breadth, max(_LEAST_REACH, breadth - 4 * slot3))
        )
        for closes in range(1 if reversals else 0, -1, -1):
            # With t4 beyond t3 the tour can close at once; with t4 before it, t3 … t2 is a loop.
            t4 = beyond3 if closes else neighbour(ring, t3, -ahead)
            left4 = left3 + distance(space, t4, t3)
            if closes:
                gain = left4 - distance(space, t4, t1)
                if is_gain(gain, search.scale + abs(left4)):
                    exchange(ring, t2, t1, t3, t4)
                    return float(gain)
            for slot5 in range(reach):
                t5, left5 = search.near[t4, slot5], left4 - search.near_distance[t4, slot5]
                if left5 <= 0:
                    break
                to5 = steps(ring, origin, t5, ahead)
                inside = 0 < to5 <= to3
                if t5 == t3 or (t5 == t1 if closes else inside):
                    continue
                for way in range(0 if closes else 1, 1 if closes else 3 if reversals else 2):
                    forward = inside if closes else way == _BOTH_REVERSED
                    t6 = neighbour(ring, t5, ahead if forward else -ahead)
                    if t6 == t4 or t6 == t1:
                        continue
                    left6 = left5 + distance(space, t6, t5)
                    gain = left6 - distance(space, t6, t1)
                    gains = is_gain(gain, search.scale + left4 + abs(left6))
                    if gains or (
                        left6 > promise
                        and left6 > search.near_distance[t6, 0]
                        and not _was_added(search, link, t5, t6)
                    ):
                        note[_WAY], note[1], note[2], note[3] = way, t1, t2, t3
                        note[4], note[5], note[6], promise = t4, t5, t6, left6
                    if gains:
                        _apply(ring, note)
                        return float(gain)
    search.promise = promise
    return 0.0


@inlined
def _chain(search: Search, city: int, stage: int, reversals: bool) -> float:
    ring, logged = search.ring, search.ring.logged
    for side in range(2 if search.space.symmetric else 1):
        t1, t2 = neighbour(ring, city, -ring.heading if side else ring.heading), city
        credit, search.scale = distance(search.space, t2, t1), 0.0
        for link in range(search.depth[stage]):
            search.scale += abs(credit)
            gain = _best_link(search, stage, link, t1, t2, credit, reversals)
            if gain > 0:
                return gain
            if search.promise == 0 or link + 1 == search.depth[stage]:
                break
            _apply(ring, search.notes[link])
            t2, credit = search.notes[link, 6], search.promise
        undo(ring, logged)
    return 0.0


@compiled
def _with_reversals(search: Search, city: int, stage: int) -> float:
    return _chain(search, city, stage, True)


@compiled
def _without_reversals(search: Search, city: int, stage: int) -> float:
    return _chain(search, city, stage, False)
