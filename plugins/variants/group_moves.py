"""The `group-moves` local search."""

import math

import numpy as np

from formicary import Graph, LocalSearch, Run, Variant, kit, option
from formicary.kit import Floats, Ints, Job, Struct, compiled, inlined, is_gain, unchecked
from formicary.plugins.engines.neighbours import reverse
from formicary.plugins.variants.generalised import Generalised


class Groups(Struct):
    graph: Graph
    reach: int
    group_of: Ints
    members: Ints  # group after group
    starts: Ints
    place: Ints  # by group: where the tour visits it
    cheapest: Floats  # by city, for `_choose_cities`
    came_from: Ints


class GroupMoves(LocalSearch):
    """For `generalised`: 2-opt, and a group's move to another place by any of its cities.

    Each is priced in constant time. When none gains, a shortest path picks the best city of every
    group for their present order.
    """

    name = "group-moves"

    neighbours: int = option(20, low=1, help="candidates whose groups are tried at a city")

    def serves(self, variant: Variant | None) -> bool:
        return type(variant) is Generalised

    @kit.scratch
    def _groups(self, run: Run) -> Groups:
        graph, everyone = run.graph, np.arange(run.graph.cities, dtype=np.int32)
        group_of = run.problem.variant.group_of if run.problem.variant else everyone
        if graph.depot >= 0:  # it has no stand-in
            everyone = everyone[(group_of != group_of[graph.depot]) | (everyone == graph.depot)]
        sizes = np.bincount(group_of[everyone])
        return Groups(
            graph=graph,
            reach=min(self.neighbours, graph.candidates.shape[1]),
            group_of=group_of,
            members=everyone[np.argsort(group_of[everyone], kind="stable")],
            starts=np.cumsum([0, *sizes]).astype(np.int32),
            place=np.empty(len(sizes), np.int32),
            cheapest=np.empty(graph.cities),
            came_from=np.empty(graph.cities, np.int32),
        )

    def improve(self, tour: Ints, run: Run) -> Ints:
        visits = run.graph.lay_out(tour)
        kit.spread(run, _descend, 1, self._groups(run), visits, seed=0)
        return run.graph.order_of(visits)


@inlined
def _at(tour: Ints, place: int) -> int:
    """The city at a place up to one round outside the tour."""
    return int(tour[place + len(tour) * ((place < 0) - (place >= len(tour)))])


@compiled
def _turn(groups: Groups, tour: Ints, start: int, stop: int) -> None:
    reverse(tour, start, stop)
    for place in range(start, stop):
        groups.place[groups.group_of[tour[place]]] = place


@compiled
def _two_opt(groups: Groups, tour: Ints, here: int) -> bool:
    graph, a = groups.graph, tour[here]
    for slot in range(groups.reach):
        there = groups.place[groups.group_of[graph.candidates[a, slot]]]
        for side in (1, -1):
            b, c, d = _at(tour, here + side), tour[there], _at(tour, there + side)
            removed = graph.distance(a, b) + graph.distance(c, d)
            gain = removed - graph.distance(a, c) - graph.distance(b, d)
            if there != here and is_gain(gain, abs(removed)):
                _turn(groups, tour, min(here, there) + (side > 0), max(here, there) + (side > 0))
                return True
    return False


@compiled
def _reinsert(groups: Groups, tour: Ints, here: int) -> bool:
    """Visit the group by any city, where it is now or beside a group that is near."""
    graph, group = groups.graph, groups.group_of[tour[here]]
    before, after = _at(tour, here - 1), _at(tour, here + 1)
    removed = graph.distance(before, tour[here]) + graph.distance(tour[here], after)
    least, best, gap = removed, tour[here], here
    closed = graph.distance(before, after)
    for member in range(groups.starts[group], groups.starts[group + 1]):
        city = groups.members[member]
        cost = graph.distance(before, city) + graph.distance(city, after)
        if cost < least:
            least, best, gap = cost, city, here
        for slot in range(groups.reach):
            there = groups.place[groups.group_of[graph.candidates[city, slot]]]
            for place in range(there, there + 2):  # the gap before each
                a, b = _at(tour, place - 1), _at(tour, place)
                if a != tour[here] and b != tour[here]:
                    cost = graph.distance(a, city) + graph.distance(city, b) - graph.distance(a, b)
                    if closed + cost < least:
                        least, best, gap = closed + cost, city, place
    if not is_gain(removed - least, abs(removed) + graph.distance(best, _at(tour, gap))):
        return False
    tour[here] = best
    _turn(groups, tour, min(here, gap), max(here + 1, gap))
    _turn(groups, tour, min(here, gap + 1), max(here + 1, gap - 1))
    return True


@compiled
def _choose_cities(job: Job, groups: Groups, tour: Ints) -> bool:
    """A shortest round trip through the groups in their order, from each city of the smallest."""
    graph, starts, members, cheapest = groups.graph, groups.starts, groups.members, groups.cheapest
    home, length, gained = 0, 0.0, False
    for group in range(len(tour)):
        length += graph.distance(_at(tour, group - 1), tour[group])
        if starts[group + 1] - starts[group] < starts[home + 1] - starts[home]:
            home = group
    offset = groups.place[home]
    for origin in range(starts[home], starts[home + 1]):
        low, high, cheapest[members[origin]] = origin, origin + 1, 0.0
        for step in range(1, len(tour) + 1):
            if job.stopped:
                return False
            group = groups.group_of[_at(tour, offset + step)]
            first, last = (
                (origin, origin + 1) if group == home else (starts[group], starts[group + 1])
            )
            for member in range(first, last):
                city, least = members[member], math.inf
                for earlier in range(low, high):
                    cost = cheapest[members[earlier]] + graph.distance(members[earlier], city)
                    if cost < least:
                        least, groups.came_from[city] = cost, members[earlier]
                cheapest[city] = least
            low, high = first, last
        city = members[origin]
        if is_gain(length - cheapest[city], len(tour) * abs(length)):
            length, gained = cheapest[city], True
            for _ in range(len(tour)):
                tour[groups.place[groups.group_of[city]]], city = city, groups.came_from[city]
    return gained


@unchecked
def _descend(job: Job, groups: Groups, tour: Ints) -> None:
    for place in range(len(tour)):
        groups.place[groups.group_of[tour[place]]] = place
    here = idle = 0
    while len(tour) > 1 and not job.stopped:
        if _reinsert(groups, tour, here) or (
            groups.graph.symmetric and _two_opt(groups, tour, here)
        ):
            idle = 0
        elif idle < len(tour):
            here, idle = (here + 1) % len(tour), idle + 1
        elif _choose_cities(job, groups, tour):
            idle = 0
        else:
            break
