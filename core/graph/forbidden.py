"""Finds a first valid tour where edges are forbidden. On a sparse network, ants seldom do.

Every city is first given two roads, which covers the network with loops. A *worm* then lifts one
road, and its loose end takes roads from other cities until it meets the other end. Worms that
leave more loops are mostly undone, so the loops merge.

On an asymmetric problem a city is two stops, a way out and a way in, that are locked together.
"""

import numpy as np
from numpy.typing import NDArray

from formicary.core.arrays import Flags, Ints, IntTable, Longs, Tour
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.streams import Stream
from formicary.core.compiling.structs import Struct, Variable
from formicary.core.graph.graph import Graph
from formicary.core.graph.ruler import LOCKED
from formicary.core.problem.limits import require_memory

_FREE = -1
# It gives up after this many steps for each pair of stops, and at most a few seconds' worth.
_EFFORT, _MOST_EFFORT = 5000, 1_500_000_000
# Of that effort, for a tour without one-way roads where some exist.
_TWO_WAY_SHARE = 0.05
_ROAMING, _SHORT_WORM = 8, 16
# The chance of keeping a worm that adds a loop falls from this to nothing, ever more slowly.
_HEAT = 0.6


class _Network(Struct):
    starts: Longs  # where each stop's roads begin in `ends`, and where the last stop's end
    ends: Ints
    locked: Ints  # by stop: how many of its two slots hold a locked edge; those come first
    joined: IntTable  # by stop: its two neighbours in the cover, or _FREE
    kept: IntTable  # the cover before this worm
    loop_size: Ints  # by stop
    stream: Stream
    effort: Variable[int] = 0  # steps left
    halt: Flags


def find_valid_tour(graph: Graph, guess: Tour, seed: int, halt: Flags) -> Tour | None:
    """A tour with every locked edge and no forbidden one, much like `guess`; None if it fails."""
    require_memory(24 * graph.cities**2, f"the roads between {graph.cities} cities")
    matrix = graph.ruler.matrix
    roads = (matrix < graph.penalty) & (matrix != LOCKED)
    np.fill_diagonal(roads, False)
    # Two-way roads are tried first, since without arrows loops merge far more easily.
    two_way = roads & roads.T
    share = 1.0 if graph.symmetric or (two_way == roads).all() else _TWO_WAY_SHARE
    tour = _find(graph, two_way, guess, Stream(seed), halt, share, directed=False)
    if graph.symmetric:
        return tour
    for way in () if tour is None else (tour, tour[::-1].copy()):
        if (graph.ruler.matrix[way, np.roll(way, -1)] == LOCKED).sum() == len(graph.closure.edges):
            return way
    return _find(graph, roads, guess, Stream(seed), halt, 1.0, directed=True)


def _find(
    graph: Graph,
    usable: NDArray[np.bool_],
    guess: Tour,
    stream: Stream,
    halt: Flags,
    share: float,
    *,
    directed: bool,
) -> Tour | None:
    cities = graph.cities
    offset = cities if directed else 0  # from a city's way out to its way in
    stops = cities + offset
    joined, locked = np.full((stops, 2), _FREE, np.int32), np.zeros(stops, np.int32)
    ways = [(city, city + offset) for city in range(offset)]
    for a, b in ways + [(a, b + offset) for a, b in graph.closure.edges]:
        joined[a, locked[a]], joined[b, locked[b]] = b, a
        locked[[a, b]] += 1
    usable = usable & (locked[:cities, None] < 2) & (locked[offset:] < 2)
    for a, b in zip(guess.tolist(), np.roll(guess, -1).tolist(), strict=True):
        if usable[a, b]:
            for here, there in ((a, b + offset), (b + offset, a)):
                joined[here, int(joined[here, 0] != _FREE)] = there
    roads = [np.flatnonzero(row).astype(np.int32) + offset for row in usable]
    roads += [np.flatnonzero(column).astype(np.int32) for column in usable.T[:offset]]
    counts = np.array([len(ends) for ends in roads])
    if (counts + locked < 2).any():
        return None
    network = _Network(
        starts=np.cumsum([0, *counts], dtype=np.int64),
        ends=np.concatenate(roads),
        locked=locked,
        joined=joined,
        kept=joined.copy(),
        loop_size=np.zeros(stops, np.int32),
        stream=stream,
        effort=int(share * min(_EFFORT * stops**2, _MOST_EFFORT)),
        halt=halt,
    )
    return _read_tour(joined.tolist(), cities) if _join_into_one_loop(network) else None


def _read_tour(joined: list[list[int]], cities: int) -> Tour:
    # Slot 0 of an asymmetric city's way out is its own way in, so this follows the arrows.
    order = [0, joined[0][1]]
    while len(order) < len(joined):
        first, second = joined[order[-1]]
        order.append(second if first == order[-2] else first)
    return np.array([stop for stop in order if stop < cities], np.int32)


@inlined
def _replace(network: _Network, stop: int, old: int, new: int) -> None:
    network.joined[stop, 1 if network.joined[stop, 1] == old else 0] = new


@inlined
def _are_joined(network: _Network, stop: int, other: int) -> bool:
    return bool(network.joined[stop, 0] == other or network.joined[stop, 1] == other)


@compiled
def _lift_road(network: _Network, stop: int) -> int:
    """Part `stop` from a random neighbour that it is not locked to, and give that one."""
    other = network.joined[stop, 1 - network.stream.below(2 - network.locked[stop])]
    _replace(network, stop, other, _FREE)
    _replace(network, other, stop, _FREE)
    return int(other)


@compiled
def _crawl(network: _Network, stop: int, steps: int) -> bool:
    """Move the loose end at `stop` until it meets another, and say whether it did in time."""
    for step in range(steps):
        first = network.starts[stop]
        count = network.starts[stop + 1] - first
        network.effort -= count + 4
        other = network.ends[first + network.stream.below(count)]
        if step:  # at the first step this would put back the road just lifted
            for road in range(first, first + count):
                end = network.ends[road]
                if _are_joined(network, end, _FREE) and not _are_joined(network, stop, end):
                    other = end
        if _are_joined(network, stop, other):
            continue
        loose = _FREE if _are_joined(network, other, _FREE) else _lift_road(network, other)
        _replace(network, stop, _FREE, other)
        _replace(network, other, _FREE, stop)
        if loose == _FREE:
            return True
        stop = loose
    return False


@compiled
def _count_loops(network: _Network) -> int:
    """Also notes the size of each stop's loop."""
    stops, loops = len(network.joined), 0
    network.effort -= 2 * stops
    for stop in range(stops):
        network.loop_size[stop] = 0
    for origin in range(stops):
        if network.loop_size[origin] == 0:
            loops, size = loops + 1, 0
            for lap in range(2):  # one to measure it, one to note that
                before, stop = network.joined[origin, 0], origin
                while True:
                    size += 1 - lap
                    network.loop_size[stop] = size
                    ahead = network.joined[stop, 0] + network.joined[stop, 1] - before
                    before, stop = stop, ahead
                    if stop == origin:
                        break
    return loops


@compiled
def _copy(source: IntTable, target: IntTable) -> None:
    for stop in range(len(source)):
        target[stop, 0], target[stop, 1] = source[stop, 0], source[stop, 1]


@compiled
def _pick_stop(network: _Network) -> int:
    """Mostly one on a small loop, or a few roads from it."""
    stops, stream = len(network.joined), network.stream
    stop = stream.below(stops)
    for _ in range(stops if stream.below(4) else 0):
        if 2 * network.loop_size[stop] <= stops:
            break
        stop = stream.below(stops)
    for _ in range(stream.below(_ROAMING)):
        first, last = network.starts[stop], network.starts[stop + 1]
        choice = first + stream.below(last - first + 1)
        stop = network.ends[choice] if choice < last else network.joined[stop, 0]
    return stop


@compiled
def _join_into_one_loop(network: _Network) -> bool:
    stops, stream = len(network.joined), network.stream
    loose = True
    while loose:
        loose = False
        for stop in range(stops):
            if network.effort <= 0 or network.halt[0]:
                return False
            if _are_joined(network, stop, _FREE):
                loose = True
                _crawl(network, stop, stops)
    loops = _count_loops(network)
    _copy(network.joined, network.kept)
    heat, cooling = 0.2, 1 / stops
    while loops > 1 and network.effort > 0 and not network.halt[0]:
        network.effort -= stops
        heat -= cooling
        if heat <= 0:
            heat, cooling = 1.0, cooling / 2
        stop = _pick_stop(network)
        if network.locked[stop] == 2:
            continue
        _lift_road(network, stop)
        # Short worms mend a map; a network without geometry needs long ones.
        closed = _crawl(network, stop, stops if stream.below(2) else _SHORT_WORM)
        now = _count_loops(network) if closed else loops
        if closed and stream.random() < (_HEAT * heat * heat) ** float(max(0, now - loops)):
            loops = now
            _copy(network.joined, network.kept)
        else:
            _copy(network.kept, network.joined)
    return loops == 1
