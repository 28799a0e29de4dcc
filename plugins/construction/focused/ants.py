"""The compiled work of focused ants. Nothing here costs time in proportion to the tour."""

import math

from formicary.core.arrays import Floats, Ints, IntTable, Longs, Singles, Tours
from formicary.core.colony.kernel import ALPHA, BETA, Nest
from formicary.core.colony.powers import exp2, log_weight
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.primitives import take_ticket
from formicary.core.compiling.streams import Stream, below, restart, uniform
from formicary.core.compiling.structs import Struct
from formicary.core.graph.distances import distance
from formicary.core.search.driver import Search, descend, is_gain, wake_changed
from formicary.core.search.ring import direction_to, exchange, neighbour, save, swap_segments, undo


class Scout(Struct):
    """One thread's workspace. Its ring holds the source tour between ants."""

    nest: Nest
    search: Search
    stream: Stream
    weights: Singles
    gains: Floats  # by ant
    new_edges: int = 0
    stretch: int = 0


@inlined
def _draw(scout: Scout, ant: int, city: int, before: int, after: int) -> int:
    """A candidate that is not next to `city` yet, in proportion to τ^α·η^β; or -1."""
    nest, weights, top = scout.nest, scout.weights, -math.inf
    alpha, beta = nest.parameters[ant, ALPHA], nest.parameters[ant, BETA]
    for slot in range(len(weights)):
        edge, other = city * len(weights) + slot, nest.candidates[city, slot]
        weights[slot] = -math.inf
        if other != before and other != after and other != nest.link:
            weights[slot] = log_weight(
                nest.flat_trails[edge], nest.flat_log_heuristic[edge], alpha, beta
            )
            top = max(top, weights[slot])
    chosen, total = -1, 0.0
    for slot in range(len(weights)):
        if weights[slot] > -math.inf:
            weight = exp2(weights[slot] - top)
            total += weight
            chosen = (
                nest.candidates[city, slot] if uniform(scout.stream) * total < weight else chosen
            )
    return chosen


@compiled
def _stray(scout: Scout, ant: int) -> float:
    """Take a few new edges. Each brings a short stretch of the source tour. Gives the gain."""
    ring, space, stream = scout.search.ring, scout.search.space, scout.stream
    city, gain = below(stream, ring.size), 0.0
    side = 1 - 2 * below(stream, 2) if space.symmetric else 1
    for _ in range(scout.new_edges):
        ahead = side * ring.heading
        after = neighbour(ring, city, ahead)
        first = last = _draw(scout, ant, city, neighbour(ring, city, -ahead), after)
        if first < 0:
            break
        behind, beyond = neighbour(ring, first, -ahead), neighbour(ring, first, ahead)
        for _step in range(below(stream, scout.stretch)):
            if beyond != city:
                last, beyond = beyond, neighbour(ring, beyond, ahead)
        removed = distance(space, city, after) + distance(space, behind, first)
        removed += distance(space, last, beyond)
        if removed > -math.inf:  # no fixed edge
            gain += removed - distance(space, city, first) - distance(space, last, after)
            gain -= distance(space, behind, beyond)
            swap_segments(ring, city, after, behind, first, last, beyond)
        city = last
        for _step in range(below(stream, scout.stretch)):
            city = neighbour(ring, city, side * ring.heading)
    return gain


@compiled
def _send(scout: Scout, ant: int) -> None:
    """Leave the ant's tour in the ring, and how to take it back in the journal."""
    search = scout.search
    search.ring.logged = 0
    restart(scout.stream, scout.nest.seed, ant)
    gain = _stray(scout, ant)
    wake_changed(search, 0)
    recovered = descend(search, True)
    total = gain + recovered
    scout.gains[ant] = total if is_gain(abs(total), 16 * (abs(gain) + recovered)) else 0.0


@compiled
def send_in_turn(scout: Scout, ants: int) -> int:
    """Each ant that does no worse becomes the next one's source. Gives how many went."""
    for ant in range(ants):
        if scout.nest.halt[0]:
            return ant
        _send(scout, ant)
        if not scout.gains[ant] >= 0:
            undo(scout.search.ring, 0)
    return ants


@compiled
def send_for_tours(scout: Scout, tours: Tours) -> int:
    """Write out each ant's tour, which starts as a copy of the source."""
    for ant in range(len(tours)):
        if scout.nest.halt[0]:
            return ant
        _send(scout, ant)
        save(scout.search.ring, tours[ant])
        undo(scout.search.ring, 0)
    return len(tours)


@compiled
def send_together(
    scout: Scout, first: int, journals: IntTable, logged: Ints, tickets: Longs
) -> None:
    """Send a wave of ants from one source, and keep the journal of each that gains.

    A row of `journals` is one ant's exchanges, flat. `logged` starts at -1 and gets their count.
    """
    ring = scout.search.ring
    for _ in range(len(logged)):
        row = take_ticket(tickets)
        if row >= len(logged) or scout.nest.halt[0]:
            break
        _send(scout, first + row)
        kept = scout.gains[first + row] > 0 and 4 * ring.logged <= len(journals[row])
        logged[row] = ring.logged if kept else 0
        for place in range(4 * logged[row]):
            journals[row, place] = ring.journal[place >> 2, place & 3]
        undo(ring, 0)


@compiled
def adopt(scout: Scout, journals: IntTable, logged: Ints) -> None:
    """Repeat each kept journal in ant order, unless an earlier one has made it impossible."""
    ring = scout.search.ring
    for row in range(len(logged)):
        ring.logged, journal = 0, journals[row]
        for entry in range(0, 4 * logged[row], 4):
            a, b, c, d = journal[entry], journal[entry + 1], journal[entry + 2], journal[entry + 3]
            direction = direction_to(ring, a, b)
            if neighbour(ring, a, direction) != b or neighbour(ring, c, direction) != d:
                undo(ring, 0)
                break
            exchange(ring, a, b, c, d)
