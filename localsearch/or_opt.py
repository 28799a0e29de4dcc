"""Or-opt: move a few consecutive cities elsewhere."""

from formicary.core.compiling.functions import compiled
from formicary.core.components.base import option
from formicary.core.components.kinds import CompiledSearch
from formicary.core.graph.distances import distance
from formicary.core.graph.graph import Graph
from formicary.core.search.driver import Search, Stage, is_gain
from formicary.core.search.ring import exchange, neighbour, position, steps, swap_segments


class OrOpt(CompiledSearch):
    """Moves a short segment to another place, reversed too if the problem is symmetric."""

    name = "or-opt"

    segment: int = option(3, low=1, help="the most cities moved at once")

    def stage(self, graph: Graph) -> Stage:
        return Stage(_or_opt, self.neighbours, min(self.segment, graph.cities - 2))


@compiled
def _reinsert(search: Search, stage: int, direction: int, first: int, last: int) -> float:
    """Try `first` … `last`, which runs in `direction`, with `first` beside each candidate.

    On an asymmetric problem `direction` is against the tour, so the candidate follows `first`.
    """
    ring, space = search.ring, search.space
    before, after = neighbour(ring, first, -direction), neighbour(ring, last, direction)
    origin = position(ring, first)
    span = steps(ring, origin, last, direction)
    cut = distance(space, first, before)
    removed = cut + distance(space, after, last)
    saved = removed - distance(space, after, before)
    for slot in range(search.breadth[stage]):
        host, joined = search.near[first, slot], search.near_distance[first, slot]
        if joined >= max(saved, cut) and not search.exhaustive:
            break
        if steps(ring, origin, host, direction) <= span:
            continue
        for side in range(2 if space.symmetric else 1):
            other = neighbour(ring, host, -direction if side else direction)
            if other == first or other == last:
                continue
            opened = distance(space, other, host)
            gain = saved + opened - joined - distance(space, other, last)
            if is_gain(gain, abs(removed + opened)):
                if side:
                    exchange(ring, before, first, other, host)
                    exchange(ring, before, other, after, last)
                else:
                    swap_segments(ring, before, first, last, after, host, other)
                return float(gain)
    return 0.0


@compiled
def _or_opt(search: Search, city: int, stage: int) -> float:
    for side in range(2 if search.space.symmetric else 1):
        direction, last = search.ring.heading * (2 * side - 1), city
        for _ in range(search.depth[stage]):
            gain = _reinsert(search, stage, direction, city, last)
            if gain > 0:
                return gain
            last = neighbour(search.ring, last, direction)
    return 0.0
