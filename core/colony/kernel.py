"""The one kernel that builds every colony's tours.

A thread moves several ants in turn, a step each. One ant's step must wait for its last, but the
processor can overlap the steps of different ants.
"""

from typing import Any

from formicary.core.arrays import Flags, Ints, Longs, Singles
from formicary.core.colony.lanes import LANES, Lane, Nest, Tables, change_trail
from formicary.core.colony.powers import weigh, weigh_among
from formicary.core.colony.scent import ALPHA, BETA
from formicary.core.colony.step import Step
from formicary.core.colony.trails import find_slot
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.primitives import (
    fields_of,
    invoke,
    load_quad,
    make_quad,
    rows_of,
    store_quad,
    struct_at,
    within,
)
from formicary.core.compiling.rules import Contract, clear_scratch
from formicary.core.compiling.structs import Struct, Variable
from formicary.core.graph.unvisited import near_unvisited, set_out, visit

# Below this total, weights raised to LEAST_WEIGHT would distort the choice.
FAINT = 2.0**-80


def _enter_choice(choose: Any) -> Any:
    def entry(block: Any, step: Step, unused: int) -> int:
        return choose(step, *fields_of(block))  # type: ignore[no-any-return]

    return entry


def _enter_after_step(after_step: Any) -> Any:
    def entry(block: Any, step: Step, unused: int) -> None:
        after_step(step, *fields_of(block))

    return entry


CHOICE = Contract("choose", ("step",), _enter_choice)
AFTER_STEP = Contract("after_step", ("step",), _enter_after_step)


class Crew(Struct):
    """One thread's workspace."""

    lanes: Longs  # their addresses
    first_lane: Lane
    tables: Tables
    failed_lane: Variable[int] = 0


@inlined
def _lane(crew: Crew, number: int) -> Lane:
    return struct_at(crew.lanes[number], crew.first_lane)


@compiled
def tell_listeners(lane: Lane, city: int, position: int) -> None:
    lane.city, lane.position = city, position
    for number in range(1, len(lane.hooks)):
        invoke(struct_at(lane.hooks[number], lane.first_hook).call, None, 0)


@compiled
def begin(nest: Nest, lane: Lane, ant: int) -> int:
    """Put an ant on its first cities, and give how many those are."""
    size, tables, tour = len(nest.candidates), lane.tables, nest.tours[ant]
    alpha, beta = nest.parameters[ant, ALPHA], nest.parameters[ant, BETA]
    last, exponents = (tables.filled - 1) % LANES, tables.exponents
    if not tables.filled or alpha != exponents[last, ALPHA] or beta != exponents[last, BETA]:
        last, tables.filled = tables.filled % LANES, tables.filled + 1
        exponents[last, ALPHA], exponents[last, BETA] = alpha, beta
        table, width = tables.weights[last], len(lane.weights)
        weigh(nest.flat_trails, nest.flat_log_heuristic, alpha, beta, table, rows_of(table, width))
    lane.ant, lane.table = ant, last
    for address in lane.hooks:
        hook = struct_at(address, lane.first_hook)
        clear_scratch(hook.call)
        for place in hook.places:
            hook.reals[place[0]] = nest.parameters[ant, place[1]]
    lane.stream.restart(nest.seed, ant)
    set_out(nest.terrain, lane.walk)
    placed = len(nest.opening)
    for position in range(placed):
        lane.city = tour[position] = nest.opening[position]
        visit(lane.walk, lane.city)
    if placed < size and (placed == 0 or lane.city == nest.link):
        lane.city = lane.stream.below(size)
        while not lane.walk.unvisited[lane.city]:
            lane.city = lane.stream.below(size)
        tour[placed] = lane.city
        visit(lane.walk, lane.city)
        placed += 1
    for position in range(1, placed if nest.listening else 0):
        tell_listeners(lane, tour[position], position + 1)
    return placed


@inlined
def mask_visited(weights: Singles, listed: Ints, unvisited: Singles, masked: Singles) -> float:
    """Copy the weights of unvisited cities, and zero for the others. Gives their sum."""
    whole, sums = len(masked) & ~3, make_quad(0, 0, 0, 0)
    for slot in range(0, whole, 4):
        a, b, c, d = listed[slot], listed[slot + 1], listed[slot + 2], listed[slot + 3]
        free = make_quad(unvisited[a], unvisited[b], unvisited[c], unvisited[d])
        quad = load_quad(weights, slot) * free
        store_quad(masked, slot, quad)
        sums = sums + quad
    total = (sums[0] + sums[1]) + (sums[2] + sums[3])
    for slot in range(whole, len(masked)):
        masked[slot] = weights[slot] * unvisited[listed[slot]]
        total += masked[slot]
    return total


@compiled
def weigh_unvisited(nest: Nest, lane: Lane) -> None:
    """Weigh the few faint candidates that are left against each other alone."""
    alpha, beta = nest.parameters[lane.ant, ALPHA], nest.parameters[lane.ant, BETA]
    weigh_among(nest.trails[lane.city], nest.log_heuristic[lane.city], alpha, beta, lane.weights)


@compiled
def blend_edge(nest: Nest, tables: Tables, a: int, b: int) -> None:
    """The local update that `Trails.blend_on_visit` asks for."""
    for _ in range(2 if nest.terrain.ruler.symmetric else 1):
        slot = find_slot(nest.candidates, a, b)
        if slot >= 0 and nest.trails[a, slot] != nest.visit_target:
            kept = (1.0 - nest.visit_rate) * nest.trails[a, slot]
            change_trail(nest, tables, a, slot, kept + nest.visit_rate * nest.visit_target)
        a, b = b, a


@compiled
def build_tours(nest: Nest, crew: Crew, ants: Ints, built: Flags) -> bool:
    """Fill the rows of the nest's tours that `ants` lists, and mark them in `built`.

    Ants with equal α and β share a weight table if they are listed together. Gives False if the
    rule chose a city that it may not, and leaves the lane's number in `crew`.
    """
    size, width, tables = len(nest.candidates), len(crew.first_lane.weights), crew.tables
    tables.filled = 0
    for first in range(0, len(ants), len(crew.lanes)):
        lanes, placed = min(len(crew.lanes), len(ants) - first), 0
        for number in range(lanes):
            placed = begin(nest, _lane(crew, number), ants[first + number])
        for position in range(placed, size):
            if nest.halt[0]:
                return True
            for number in range(lanes):
                lane = _lane(crew, number)
                weights = rows_of(tables.weights[lane.table], width)[lane.city]
                listed = nest.candidates[lane.city]
                lane.total = mask_visited(weights, listed, lane.walk.unvisited, lane.weights)
            for number in range(lanes):
                lane = _lane(crew, number)
                if lane.total == 0:
                    lane.choice = near_unvisited(
                        nest.terrain, lane.walk, lane.city, size - position
                    )
                    continue
                if lane.total < FAINT:
                    weigh_unvisited(nest, lane)
                lane.position = position
                city = lane.choice = invoke(lane.choose, 0, 0)
                if not within(city, size) or not lane.walk.unvisited[city]:
                    crew.failed_lane = number
                    return False
            for number in range(lanes):
                lane = _lane(crew, number)
                city = lane.choice
                if nest.visit_rate:
                    blend_edge(nest, tables, lane.city, city)
                visit(lane.walk, city)
                lane.city = nest.tours[lane.ant, position] = city
            for number in range(lanes if nest.listening else 0):
                tell_listeners(_lane(crew, number), _lane(crew, number).city, position + 1)
        for number in range(lanes):
            lane = _lane(crew, number)
            built[lane.ant], home = 1, nest.tours[lane.ant, 0]
            if nest.visit_rate:
                blend_edge(nest, tables, lane.city, home)
            if nest.listening:
                tell_listeners(lane, home, size)
    return True
