"""Applies compiled moves at the cities in a queue until none improves the tour.

A move is `move(search, city, stage) -> gain`. It changes the ring only when it gains. The
cities at the edges it changed join the queue again; all others are not looked at.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from formicary.core.arrays import Flags, Floats, FloatTable, Ints, IntTable, Longs, Tour, Tours
from formicary.core.compiling.functions import Compiled, compiled, inlined
from formicary.core.compiling.primitives import call_for_float, take_ticket
from formicary.core.compiling.structs import Struct, Variable
from formicary.core.graph.distances import Space, free_length
from formicary.core.graph.graph import Graph
from formicary.core.search.ring import JOURNAL_SIZE, Ring, load, make_ring, save

MAX_DEPTH = 100
# The most exchanges that one move logs.
MOVE_ENTRIES = 3 * MAX_DEPTH
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Stage:
    """A compiled move, how many candidates it tries at a city, and how far it reaches."""

    move: Compiled[Any, float]
    breadth: int | None = None
    depth: int = 1


class Search(Struct):
    """One thread's workspace."""

    ring: Ring
    space: Space
    near: IntTable
    near_distance: FloatTable
    moves: Longs
    breadth: Ints  # by stage
    depth: Ints
    exhaustive: bool  # every city is every other's candidate
    halt: Flags
    queue: Ints
    queued: Flags
    head: Variable[int] = 0
    waiting: Variable[int] = 0
    notes: IntTable  # for a move's own use: (MAX_DEPTH + 1, 8)
    promise: Variable[float] = 0.0  # likewise
    scale: Variable[float] = 0.0


def make_search(graph: Graph, stages: Sequence[Stage], halt: Flags) -> Search:
    size, width = graph.candidates.shape
    link = graph.route.link is not None  # it heads every list, and takes no one's place
    breadth = [min(width, (stage.breadth or width) + link) for stage in stages]
    return Search(
        ring=make_ring(size),
        space=graph.space,
        near=graph.candidates,
        near_distance=graph.candidate_distances,
        moves=np.array([stage.move.address for stage in stages], np.int64),
        breadth=np.array(breadth, np.int32),
        depth=np.array([stage.depth for stage in stages], np.int32),
        exhaustive=size - 1 in breadth,
        halt=halt,
        queue=np.empty(size, np.int32),
        queued=np.zeros(size, np.uint8),
        notes=np.zeros((MAX_DEPTH + 1, 8), np.int32),
    )


@inlined
def is_gain(gain: float, scale: float) -> bool:
    """Whether `gain` exceeds the rounding error of sums as large as `scale`."""
    return gain > _ROUNDING * scale


@inlined
def wake(search: Search, city: int) -> None:
    if not search.queued[city]:
        search.queued[city] = 1
        end, size = search.head + search.waiting, len(search.queue)
        search.queue[end - size if end >= size else end] = city
        search.waiting += 1


@compiled
def wake_changed(search: Search, since: int) -> None:
    for entry in range(since, search.ring.logged):
        for corner in range(4):
            wake(search, search.ring.journal[entry, corner])


@compiled
def descend(search: Search, keep_journal: bool) -> float:
    """Empty the queue, and give the total gain."""
    ring, total = search.ring, 0.0
    while search.waiting:
        city = search.queue[search.head]
        search.head = search.head + 1 if search.head + 1 < len(search.queue) else 0
        search.waiting -= 1
        search.queued[city] = 0
        if not keep_journal:
            ring.logged = 0
        since = ring.logged
        if search.halt[0] or since + MOVE_ENTRIES > JOURNAL_SIZE:
            continue
        for stage in range(len(search.moves)):
            gain = call_for_float(search.moves[stage], search, city, stage)
            if gain > 0:
                total += gain
                wake_changed(search, since)
                break
    return total


@inlined
def _wake_unsettled(search: Search, tour: Tour, settled: Ints) -> None:
    everyone, before = search.exhaustive or len(settled) == 0, tour[len(tour) - 1]
    for position in range(len(tour)):
        city = tour[position]
        if everyone or not (
            settled[before] == city or (search.space.symmetric and settled[city] == before)
        ):
            wake(search, before)
            wake(search, city)
        before = city


@compiled
def improve_tours(
    search: Search, tours: Tours, lengths: Floats, settled: Ints, tickets: Longs
) -> None:
    """Improve rows of `tours` in place until `tickets`, which threads share, runs past them.

    `lengths` gets each one's length without locked edges. `settled` is empty, or gives each
    city's successor in a tour that is improved already: the search then starts only where a
    tour differs from that one.
    """
    for _ in range(len(tours)):
        row = take_ticket(tickets)
        if row >= len(tours):
            break
        tour = tours[row]
        if not search.halt[0]:
            load(search.ring, tour)
            while True:
                _wake_unsettled(search, tour, settled)
                # A change can open a move at a resting city; to leave none, sweep again.
                if descend(search, False) == 0 or not search.exhaustive:
                    break
            save(search.ring, tour)
        lengths[row] = free_length(search.space, tour)
