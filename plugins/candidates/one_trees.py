"""Minimum 1-trees on a sparse graph, and node penalties that bring them close to a tour.

After Held and Karp, "The Traveling-Salesman Problem and Minimum Spanning Trees".
"""

import math
from collections.abc import Callable

import numpy as np

from formicary import Geometry
from formicary.kit import Flags, Floats, Ints, Struct, inlined, unchecked

_MOMENTUM = 0.3
_FIRST_STEP, _LAST_STEP = 0.25, 0.01


class Forest(Struct):
    """A graph as lists of neighbours, and a minimum spanning tree of it."""

    starts: Ints  # city c's neighbours are at starts[c] to starts[c + 1]
    neighbours: Ints
    lengths: Floats
    penalties: Floats
    parent: Ints
    cost: Floats  # of the edge to the parent, with penalties
    degree: Ints
    heap: Ints
    place: Ints  # in the heap; -1 before entering and -2 after leaving
    waiting: int = 0
    leaf: int = 0  # the one that takes the extra edge


def make_forest(size: int, tails: Ints, heads: Ints, lengths: Floats) -> Forest:
    """For a connected graph, each of whose edges is given once."""
    origins = np.concatenate([tails, heads])
    order = np.argsort(origins, kind="stable")
    parent, degree, heap, place = np.zeros((4, size), np.int32)
    return Forest(
        starts=np.append(0, np.cumsum(np.bincount(origins, minlength=size))).astype(np.int32),
        neighbours=np.concatenate([heads, tails])[order],
        lengths=np.concatenate([lengths, lengths])[order],
        penalties=np.zeros(size),
        parent=parent,
        cost=np.zeros(size),
        degree=degree,
        heap=heap,
        place=place,
    )


def ascend(forest: Forest, steps: int, check_time: Callable[[], None]) -> None:
    """Raise the penalties of cities with over two edges, lower those of leaves; keep the best."""
    best, best_penalties = span(forest), forest.penalties.copy()
    positive = forest.cost[forest.cost > 0]
    unit, direction = float(np.median(positive)) if len(positive) else 0.0, np.zeros(1)
    for step in np.geomspace(_FIRST_STEP, _LAST_STEP, steps):
        check_time()
        direction = (1 - _MOMENTUM) * (forest.degree - 2) + _MOMENTUM * direction
        forest.penalties[:] += step * unit * direction
        if (value := span(forest)) > best:
            best, best_penalties = value, forest.penalties.copy()
    forest.penalties[:] = best_penalties
    span(forest)


@inlined
def _rise(forest: Forest, city: int, place: int) -> None:
    while place and forest.cost[forest.heap[(place - 1) >> 1]] > forest.cost[city]:
        above = forest.heap[(place - 1) >> 1]
        forest.heap[place], forest.place[above] = above, place
        place = (place - 1) >> 1
    forest.heap[place], forest.place[city] = city, place


@inlined
def _pop(forest: Forest) -> int:
    heap, top, place = forest.heap, forest.heap[0], 0
    forest.waiting -= 1
    while 2 * place + 1 < forest.waiting:
        below = 2 * place + 1
        below += forest.cost[heap[below + 1]] < forest.cost[heap[below]]
        heap[place], forest.place[heap[below]] = heap[below], place
        place = below
    if place < forest.waiting:
        _rise(forest, heap[forest.waiting], place)
    forest.place[top] = -2
    return int(top)


@unchecked
def span(forest: Forest) -> float:
    """Find the minimum spanning tree, and give its cost less twice the penalties.

    A 1-tree has one edge more. Here it is the dearest second edge that any leaf would take.
    """
    size, total = len(forest.parent), 0.0
    for city in range(size):
        forest.place[city], forest.degree[city], forest.cost[city] = -1, 0, math.inf
        total -= 2 * forest.penalties[city]
    forest.cost[0], forest.parent[0], forest.heap[0], forest.waiting = 0.0, -1, 0, 1
    while forest.waiting:
        city = _pop(forest)
        total += forest.cost[city]
        if city:
            forest.degree[city] += 1
            forest.degree[forest.parent[city]] += 1
        for edge in range(forest.starts[city], forest.starts[city + 1]):
            other = forest.neighbours[edge]
            cost = forest.lengths[edge] + forest.penalties[city] + forest.penalties[other]
            if (cost < forest.cost[other]) & (forest.place[other] != -2):
                forest.cost[other], forest.parent[other] = cost, city
                if forest.place[other] == -1:
                    forest.place[other] = forest.waiting
                    forest.waiting += 1
                _rise(forest, other, forest.place[other])
    return total + _close(forest)


@inlined
def _close(forest: Forest) -> float:
    dearest, leaf, partner = -math.inf, 0, 0
    for city in range(1, len(forest.parent)):
        if forest.degree[city] == 1:
            cheapest, nearest = math.inf, 0
            for edge in range(forest.starts[city], forest.starts[city + 1]):
                other = forest.neighbours[edge]
                cost = forest.lengths[edge] + forest.penalties[city] + forest.penalties[other]
                if cost < cheapest and other != forest.parent[city]:
                    cheapest, nearest = cost, other
            if dearest < cheapest < math.inf:
                dearest, leaf, partner = cheapest, city, nearest
    forest.leaf = leaf
    forest.degree[leaf] += 1
    forest.degree[partner] += 1
    return dearest


@unchecked
def complete_bound(
    geometry: Geometry, special: int, penalties: Floats, cost: Floats, parent: Ints, spanned: Flags
) -> float:
    """The least 1-tree of the complete graph, less twice the penalties: no tour is shorter.

    The sparse graph's may be dearer, so it is no bound. `cost` starts at inf and `spanned` at 0;
    `parent` gets the tree over all cities but the `special` one.
    """
    total, first, second, city = 0.0, math.inf, math.inf, int(special == 0)
    for other in range(geometry.cities):
        total -= 2 * penalties[other]
        if other != special:
            edge = geometry.distance(special, other) + penalties[special] + penalties[other]
            first, second = min(first, edge), min(second, max(first, edge))
    spanned[special], parent[special], parent[city] = 1, city, special
    for _ in range(geometry.cities - 2):
        spanned[city], nearest = 1, special
        for other in range(geometry.cities):
            if not spanned[other]:
                edge = geometry.distance(city, other) + penalties[city] + penalties[other]
                if edge < cost[other]:
                    cost[other], parent[other] = edge, city
                nearest = other if cost[other] < cost[nearest] else nearest
        total, city = total + cost[nearest], nearest
    return float(total + first + second)
