"""The `patching` component."""

import math

import numpy as np

from formicary import Colony, Run, Variant, kit, option
from formicary.kit import Ints, IntTable, Job, Stream, Struct, compiled, unchecked
from formicary.plugins.construction.patching.cover import Cover, make_cover, search, take_path
from formicary.plugins.construction.rules import PseudoRandom


class _Workspace(Struct):
    cheapest: Cover
    cover: Cover
    onward: Ints
    smallest: int = 0  # a city of the smallest subtour
    size: int = 0  # of that subtour


class Patching(PseudoRandom):
    """Ants set out from the cheapest assignment of next cities, and break up its subtours.

    An ant rules out an edge of the smallest subtour and repairs the assignment at least cost,
    until one tour is left. That suits asymmetric problems whose assignment has few subtours; on
    others the ants walk as in `pseudo-random`. After Zhang, "Truncated Branch-and-Bound: A Case
    Study on the Asymmetric TSP".
    """

    name = "patching"

    q0: float = 0.0
    subtours: int = option(40, low=0, help="with more in the assignment than this, ants walk")
    share: float = option(0.5, low=0, high=1, help="of the ants; the others walk, for variety")
    tries: int = option(12, low=1, help="edges that an ant compares before it rules one out")
    haste: float = option(0.05, low=0, help="what one subtour less is worth, in typical gaps")

    def serves(self, variant: Variant | None) -> bool:
        return variant is None

    def build(self, colony: Colony, ants: int) -> IntTable:
        run, graph = colony.run, colony.graph
        workspaces = [] if graph.symmetric else self._workspaces(run)
        if not workspaces or _count_subtours(workspaces[0], workspaces[0].cheapest) > self.subtours:
            return colony.walk(range(ants))
        gaps = np.diff(graph.candidate_distances[:, :5], axis=1)
        worth = self.haste * float(gaps[gaps < graph.penalty / 2].mean())
        tours = np.empty((math.ceil(self.share * ants), graph.cities), np.int32)
        done = kit.spread(run, _patch, len(tours), workspaces, tours, self.tries, worth)
        return np.vstack([tours[:done], colony.walk(range(len(tours), ants))])

    @kit.scratch
    def _workspaces(self, run: Run) -> _Workspace:
        cheapest = make_cover(run.graph)
        _assign(cheapest)
        onward = np.empty(run.graph.cities, np.int32)
        return _Workspace(cheapest=cheapest, cover=make_cover(run.graph), onward=onward)


@unchecked
def _assign(cover: Cover) -> None:
    for city in range(len(cover.after)):
        search(cover, city, math.inf)
        take_path(cover, city)


@unchecked
def _count_subtours(workspace: _Workspace, cover: Cover) -> int:
    """Those of the cover, after the change that its last search found if a city is waiting."""
    onward, count = workspace.onward, 0
    for city in range(len(onward)):
        onward[city] = cover.after[city]
    head = cover.end if cover.before[cover.end] < 0 else -1
    while head >= 0:
        onward[cover.via[head]], head = head, cover.after[cover.via[head]]
    workspace.size = len(onward) + 1
    for first in range(len(onward)):
        city, size = first, 0
        while onward[city] >= 0:
            following = onward[city]
            onward[city], city, size = -1, following, size + 1
        count += size > 0
        if 0 < size < workspace.size:
            workspace.smallest, workspace.size = first, size
    return count


@compiled
def _rule_out(cover: Cover, city: int, limit: float) -> float:
    """Take a city's edge away, and search for the repair."""
    head = cover.after[city]
    for slot in range(len(cover.heads[city])):
        if cover.heads[city, slot] == head:
            cover.costs[city, slot] = math.inf
    cover.after[city] = cover.before[head] = -1
    return search(cover, city, limit)


@compiled
def _choose_edge(
    workspace: _Workspace, count: int, tries: int, worth: float, stream: Stream
) -> int:
    """The city of the smallest subtour whose edge is best ruled out, or -1."""
    cover, city, size = workspace.cover, workspace.smallest, workspace.size
    chosen, least, fewest = -1, math.inf, max(1, count - 2)
    for left in range(size, 0, -1):
        head = cover.after[city]
        if stream.below(left) < tries:
            tries -= 1
            cost = _rule_out(cover, city, least - worth * fewest)
            if cost < math.inf:
                cost += worth * (_count_subtours(workspace, cover) + stream.random())
                chosen, least = (city, cost) if cost < least else (chosen, least)
            cover.after[city], cover.before[head] = head, city
            for slot in range(len(cover.heads[city])):
                if cover.heads[city, slot] == head:
                    cover.costs[city, slot] = workspace.cheapest.costs[city, slot]
        city = head
    return chosen


@unchecked
def _patch(job: Job, workspace: _Workspace, tours: IntTable, tries: int, worth: float) -> None:
    cover, cheapest, tour = workspace.cover, workspace.cheapest, tours[job.number]
    for city in range(len(tour)):
        cover.leaving[city], cover.entering[city] = cheapest.leaving[city], cheapest.entering[city]
        cover.after[city], cover.before[city] = cheapest.after[city], cheapest.before[city]
        for slot in range(len(cover.costs[city])):
            cover.costs[city, slot] = cheapest.costs[city, slot]
    count = _count_subtours(workspace, cover)
    for step in range(10 * count + 20):
        if count == 1 or job.stopped:
            break
        city = _choose_edge(workspace, count, tries, worth * (1 + step / 20), job.stream)
        if city < 0:
            break
        _rule_out(cover, city, math.inf)
        take_path(cover, city)
        count = _count_subtours(workspace, cover)
    filled = 0
    for first in range(len(tour)):  # any subtours that are left go end to end
        city = first
        while cover.before[city] >= 0:
            tour[filled], cover.before[city] = city, -1
            city, filled = cover.after[city], filled + 1
