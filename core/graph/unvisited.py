"""The cities a growing tour has yet to visit, and a near one among them."""

import math

import numpy as np

from formicary.core.arrays import Ints, IntTable, Singles, Tour
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.structs import Struct
from formicary.core.graph.ruler import Ruler, distance

# Room after each array keeps two threads' walks off one cache line.
_PADDING = 32


class Terrain(Struct):
    ruler: Ruler
    nearest: IntTable  # looked through first
    after: Ints  # all cities as a ring along the space-filling curve
    before: Ints
    window: int  # how many unvisited cities to compare on each side along the ring


class Walk(Struct):
    unvisited: Singles  # 1 or 0 by city, so that it masks weights by multiplication
    after: Ints  # the ring of unvisited cities
    before: Ints


def make_walk(size: int) -> Walk:
    after, before = np.empty((2, size + _PADDING), np.int32)[:, :size]
    return Walk(unvisited=np.empty(size + _PADDING, np.float32)[:size], after=after, before=before)


@compiled
def set_out(terrain: Terrain, walk: Walk) -> None:
    for city in range(len(walk.unvisited)):
        walk.unvisited[city] = 1.0
        walk.after[city], walk.before[city] = terrain.after[city], terrain.before[city]


@inlined
def visit(walk: Walk, city: int) -> None:
    walk.unvisited[city] = 0.0
    after, before = walk.after[city], walk.before[city]
    walk.after[before], walk.before[after] = after, before


@compiled
def near_unvisited(terrain: Terrain, walk: Walk, city: int, left: int) -> int:
    """The nearest of the `left` unvisited cities to `city`, the one visited last.

    When no listed neighbour is free, it is the nearest of those in the window.
    """
    listed = terrain.nearest[city]
    for slot in range(len(listed)):
        if walk.unvisited[listed[slot]]:
            return int(listed[slot])
    ahead = behind = city
    best, least = walk.after[city], math.inf
    for _ in range(min(terrain.window, (left + 1) // 2)):
        ahead, behind = walk.after[ahead], walk.before[behind]
        forward, backward = (
            distance(terrain.ruler, city, ahead),
            distance(terrain.ruler, city, behind),
        )
        # Arithmetic instead of branches, which would be mispredicted half the time.
        other = ahead + (behind - ahead) * (backward < forward)
        gap = backward if backward < forward else forward
        best += (other - best) * (gap < least)
        least = gap if gap < least else least
    return int(best)


@compiled
def walk_greedily(terrain: Terrain, walk: Walk, opening: Ints, tour: Tour) -> None:
    """The nearest-neighbour tour that begins with `opening`."""
    set_out(terrain, walk)
    for position in range(len(tour)):
        if position < len(opening):
            tour[position] = opening[position]
        else:
            tour[position] = near_unvisited(terrain, walk, tour[position - 1], len(tour) - position)
        visit(walk, tour[position])
