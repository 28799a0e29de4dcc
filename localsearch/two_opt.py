"""2-opt: reverse one stretch of the tour."""

from formicary.core.compiling.functions import compiled
from formicary.core.components.kinds import CompiledSearch
from formicary.core.graph.distances import distance
from formicary.core.graph.graph import Graph
from formicary.core.search.driver import Search, Stage, is_gain
from formicary.core.search.ring import exchange, neighbour


class TwoOpt(CompiledSearch):
    """Replaces two edges by reversing the stretch between them.

    On an asymmetric problem the reversed stretch is costed edge by edge, up to as many cities
    as there are `neighbours`.
    """

    name = "2-opt"

    def stage(self, graph: Graph) -> Stage:
        return Stage(_two_opt if graph.symmetric else _directed_two_opt, self.neighbours)


@compiled
def _two_opt(search: Search, a: int, stage: int) -> float:
    ring, space = search.ring, search.space
    for direction in (ring.heading, -ring.heading):
        b = neighbour(ring, a, direction)
        removed = distance(space, a, b)
        for slot in range(search.breadth[stage]):
            saved = removed - search.near_distance[a, slot]
            if saved <= 0:
                break
            c = search.near[a, slot]
            d = neighbour(ring, c, direction)
            if d == a:
                continue
            saved += distance(space, c, d)
            gain = saved - distance(space, b, d)
            if is_gain(gain, removed + abs(saved)):
                exchange(ring, a, b, c, d)
                return float(gain)
    return 0.0


@compiled
def _directed_two_opt(search: Search, a: int, stage: int) -> float:
    ring, space = search.ring, search.space
    b = c = neighbour(ring, a, ring.heading)
    d = neighbour(ring, b, ring.heading)
    forwards, backwards = distance(space, a, b) + distance(space, b, d), 0.0
    for _ in range(min(search.breadth[stage], ring.size - 2)):
        backwards += distance(space, d, c)
        c, d = d, neighbour(ring, d, ring.heading)
        forwards += distance(space, c, d)
        gain = forwards - backwards - distance(space, a, c) - distance(space, b, d)
        if is_gain(gain, ring.size * abs(forwards)):
            exchange(ring, a, b, c, d)
            return gain
    return 0.0
