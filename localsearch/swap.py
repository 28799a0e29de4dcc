"""Swap: two cities change places."""

from formicary.core.compiling.functions import compiled
from formicary.core.components.kinds import CompiledSearch
from formicary.core.graph.distances import distance
from formicary.core.graph.graph import Graph
from formicary.core.search.driver import Search, Stage, is_gain
from formicary.core.search.ring import exchange, neighbour


class Swap(CompiledSearch):
    """Exchanges two cities, so that one of them comes next to a candidate."""

    name = "swap"

    def stage(self, graph: Graph) -> Stage:
        return Stage(_swap, self.neighbours)


@compiled
def _try_swap(search: Search, a: int, b: int) -> float:
    ring, space, heading = search.ring, search.space, search.ring.heading
    if neighbour(ring, b, heading) == a:
        a, b = b, a
    before_a, after_a = neighbour(ring, a, -heading), neighbour(ring, a, heading)
    before_b, after_b = neighbour(ring, b, -heading), neighbour(ring, b, heading)
    removed = distance(space, before_a, a) + distance(space, b, after_b)
    added = distance(space, before_a, b) + distance(space, a, after_b)
    if after_a != b:
        removed += distance(space, a, after_a) + distance(space, before_b, b)
        added += distance(space, b, after_a) + distance(space, before_b, a)
    elif not space.symmetric:
        removed, added = removed + distance(space, a, b), added + distance(space, b, a)
    if not is_gain(removed - added, abs(removed)):
        return 0.0
    exchange(ring, before_a, a, b, after_b)
    if after_a != b:
        exchange(ring, b, before_b, after_a, a)
    return removed - added


@compiled
def _swap(search: Search, city: int, stage: int) -> float:
    for slot in range(search.breadth[stage]):
        for direction in (-search.ring.heading, search.ring.heading):
            other = neighbour(search.ring, search.near[city, slot], direction)
            gain = 0.0 if other == city else _try_swap(search, city, other)
            if gain > 0:
                return gain
    return 0.0
