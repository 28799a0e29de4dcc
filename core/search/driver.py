"""Applies compiled moves at the cities in a queue until none improves the tour.

A move leaves the tour changed only when it gains. The cities at the edges it changed join the
queue again; all others are not looked at.
"""

import dataclasses
import functools
from typing import Any

from formicary.core.arrays import Flags, Floats, Ints, Longs, Tours
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.primitives import (
    fields_of,
    invoke,
    struct_at,
    take_ticket,
)
from formicary.core.compiling.rules import Call, Contract, clear_scratch
from formicary.core.compiling.streams import Stream
from formicary.core.compiling.structs import Struct, Variable
from formicary.core.graph.ruler import Ruler, free_length
from formicary.core.search.ledger import Ledger, add_up
from formicary.core.search.ring import Ring, load, save, undo
from formicary.core.search.tour import Tour

# While changes are kept for undoing, no move is tried once so many are on record. That leaves
# over half of the journal for the last move.
_MOST_ON_RECORD = 7892


def _enter_move(try_city: Any) -> Any:
    def entry(block: Any, tour: Tour, city: int) -> float:
        return try_city(tour, city, *fields_of(block))  # type: ignore[no-any-return]

    return entry


@functools.cache
def audited_move(path: int, flat: bool) -> Contract:
    """`MOVE` for checked code. Knowing the metric and the ring's form pays for its checks."""

    def enter(try_city: Any) -> Any:
        def entry(block: Any, tour: Tour, city: int) -> float:
            mark = tour.mark()
            tour._begin_move(city, path, flat)  # noqa: SLF001 - this pair is kept from plugins
            gain = try_city(tour, city, *fields_of(block))
            return tour._end_move(mark, gain)  # noqa: SLF001

        return entry

    return dataclasses.replace(MOVE, enter=enter)


def _enter_perturbation(perturb: Any) -> Any:
    def entry(block: Any, tour: Tour, ant: int) -> None:
        perturb(tour, ant, *fields_of(block))

    return entry


MOVE = Contract("try_city", ("tour", "city"), _enter_move)
PERTURBATION = Contract("perturb", ("tour", "ant"), _enter_perturbation)


class Driver(Struct):
    """One thread's workspace."""

    ring: Ring
    ruler: Ruler
    ledger: Ledger
    stream: Stream
    moves: Longs  # the addresses of their calls
    perturbation: Call
    exhaustive: bool
    halt: Flags
    queue: Ints
    queued: Flags
    head: Variable[int] = 0
    waiting: Variable[int] = 0


@inlined
def _move(driver: Driver, number: int) -> Call:
    return struct_at(driver.moves[number], driver.perturbation)


@compiled
def take_up(driver: Driver, tour: Ints) -> None:
    load(driver.ring, tour)
    clear_scratch(driver.perturbation)
    for number in range(len(driver.moves)):
        clear_scratch(_move(driver, number))


@inlined
def wake(driver: Driver, city: int) -> None:
    # The queue has a spare place, so this needs no branch, which would often be mispredicted.
    end, size = driver.head + driver.waiting, len(driver.queue)
    driver.queue[end - size if end >= size else end] = city
    driver.waiting += 1 - driver.queued[city]
    driver.queued[city] = 1


@compiled
def wake_changed(driver: Driver, since: int) -> None:
    for entry in range(since, driver.ring.logged):
        for corner in range(4):
            wake(driver, driver.ring.journal[entry, corner])


@compiled
def descend(driver: Driver, keep_journal: bool) -> float:
    """Empty the queue, and give the total gain."""
    ring, total = driver.ring, 0.0
    while driver.waiting:
        city = driver.queue[driver.head]
        driver.head = driver.head + 1 if driver.head + 1 < len(driver.queue) else 0
        driver.waiting -= 1
        driver.queued[city] = 0
        if not keep_journal:
            ring.logged = 0
        since = ring.logged
        if driver.halt[0] or since > _MOST_ON_RECORD:
            continue
        for number in range(len(driver.moves)):
            gain = invoke(_move(driver, number), 0.0, city)
            if gain > 0:
                total += gain
                wake_changed(driver, since)
                break
    return total


@compiled
def perturb(driver: Driver, ant: int) -> float:
    """Gives the gain. A perturbation that removes a fixed edge is taken back."""
    ledger = driver.ledger
    if not driver.perturbation.code:
        raise ValueError("the improver was given no perturbation")
    ledger.floor = driver.ring.logged
    invoke(driver.perturbation, None, ant)
    add_up(ledger)
    if ledger.locks > 0:
        undo(driver.ring, ledger.floor)
        return 0.0
    return ledger.gain


@inlined
def _wake_unsettled(driver: Driver, tour: Ints, settled: Ints) -> None:
    everyone, before = driver.exhaustive or len(settled) == 0, tour[len(tour) - 1]
    for position in range(len(tour)):
        city = tour[position]
        if everyone or not (
            settled[before] == city or (driver.ruler.symmetric and settled[city] == before)
        ):
            wake(driver, before)
            wake(driver, city)
        before = city


@compiled
def improve_tours(
    driver: Driver, tours: Tours, lengths: Floats, settled: Ints, seed: int, tickets: Longs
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
        if not driver.halt[0]:
            take_up(driver, tour)
            driver.stream.restart(seed, row)
            while True:
                _wake_unsettled(driver, tour, settled)
                # A change can open a move at a resting city; to leave none, sweep again.
                if descend(driver, False) == 0 or not driver.exhaustive:
                    break
            save(driver.ring, tour)
        lengths[row] = free_length(driver.ruler, tour)
