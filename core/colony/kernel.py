"""The one kernel that builds every colony's tours.

A thread moves several ants in turn, a step each. One ant's step must wait for its last, but the
processor can overlap the steps of different ants.
"""

import math

from formicary.core.arrays import (
    Flags,
    Floats,
    FloatTable,
    Ints,
    IntTable,
    Longs,
    Singles,
    SingleTable,
    Tours,
)
from formicary.core.colony.powers import LEAST_WEIGHT, exp2, log2, log_weight, weigh
from formicary.core.colony.step import Step
from formicary.core.colony.trails import find_slot
from formicary.core.compiling.functions import compiled, inlined
from formicary.core.compiling.primitives import (
    call_for_int,
    load_quad,
    make_quad,
    rows_of,
    store_quad,
    struct_at,
)
from formicary.core.compiling.streams import below, restart
from formicary.core.compiling.structs import Struct, Variable
from formicary.core.graph.unvisited import Terrain, near_unvisited, set_out, visit

LANES = 8
# Columns of `Nest.parameters`. The rule's own options follow.
ALPHA, BETA, OPTIONS = range(3)

# Below this total, weights raised to LEAST_WEIGHT would distort the choice.
_FAINT = 2.0**-80
_STRONGEST_WEIGHT = 2.0**100


class Nest(Struct):
    """What all threads share."""

    terrain: Terrain
    candidates: IntTable
    trails: FloatTable
    flat_trails: Floats
    flat_log_heuristic: Singles
    parameters: FloatTable  # a row per ant
    opening: Ints  # the cities every tour begins with
    link: int  # an open route's extra city, or -1
    rule: int = 0
    seed: int = 0
    visit_rate: float = 0.0
    visit_target: float = 0.0
    halt: Flags


class Crew(Struct):
    """One thread's workspace."""

    lanes: Longs  # the addresses of its steps
    first_lane: Step
    tables: SingleTable  # a flat weight table per lane
    exponents: FloatTable  # the α and β of each table
    newest: Variable[int] = 0
    failed_lane: Variable[int] = 0
    failed_choice: Variable[int] = 0


@inlined
def _lane(crew: Crew, lane: int) -> Step:
    return struct_at(crew.lanes[lane], crew.first_lane)


@compiled
def _begin(nest: Nest, crew: Crew, step: Step, ant: int, tours: Tours) -> int:
    """Put an ant on its first cities, and give how many those are."""
    size, width = len(nest.candidates), len(step._weights)
    alpha, beta = nest.parameters[ant, ALPHA], nest.parameters[ant, BETA]
    if alpha != crew.exponents[crew.newest, ALPHA] or beta != crew.exponents[crew.newest, BETA]:
        crew.newest = (crew.newest + 1) % LANES
        crew.exponents[crew.newest, ALPHA], crew.exponents[crew.newest, BETA] = alpha, beta
        table = crew.tables[crew.newest]
        weigh(nest.flat_trails, nest.flat_log_heuristic, alpha, beta, table, rows_of(table, width))
    step.ant, step._table = ant, crew.newest
    for option in range(len(step._options)):
        step._options[option] = nest.parameters[ant, OPTIONS + option]
    restart(step._stream, nest.seed, ant)
    set_out(nest.terrain, step._walk)
    placed = len(nest.opening)
    for position in range(placed):
        step.city = tours[ant, position] = nest.opening[position]
        visit(step._walk, step.city)
    if placed < size and (placed == 0 or step.city == nest.link):
        step.city = below(step._stream, size)
        while not step._walk.unvisited[step.city]:
            step.city = below(step._stream, size)
        tours[ant, placed] = step.city
        visit(step._walk, step.city)
        placed += 1
    return placed


@inlined
def _mask(weights: Singles, listed: Ints, unvisited: Singles, masked: Singles) -> float:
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
def _weigh_unvisited(nest: Nest, step: Step) -> None:
    """Weigh the few faint candidates that are left against each other alone."""
    alpha, beta = nest.parameters[step.ant, ALPHA], nest.parameters[step.ant, BETA]
    weights, top = step._weights, -math.inf
    for scaling in range(2):
        for slot in range(len(weights)):
            if weights[slot]:
                edge = step.city * len(weights) + slot
                power = log_weight(
                    nest.flat_trails[edge], nest.flat_log_heuristic[edge], alpha, beta
                )
                top = max(top, power)
                if scaling:
                    weights[slot] = exp2(power - top)


@compiled
def _blend_edge(nest: Nest, crew: Crew, a: int, b: int) -> None:
    """The local update, of the trail and of every weight table in use."""
    for _ in range(2 if nest.terrain.space.symmetric else 1):
        slot = find_slot(nest.candidates, a, b)
        if slot >= 0 and nest.trails[a, slot] != nest.visit_target:
            before = nest.trails[a, slot]
            after = (1.0 - nest.visit_rate) * before + nest.visit_rate * nest.visit_target
            nest.trails[a, slot], edge = after, a * len(nest.candidates[a]) + slot
            for table in range(LANES):
                alpha = crew.exponents[table, ALPHA]
                if alpha > 0:
                    change = after / before
                    if alpha != 1:
                        change = exp2(min(alpha * log2(change), 100.0))
                    weight = crew.tables[table, edge] * change
                    crew.tables[table, edge] = min(max(weight, LEAST_WEIGHT), _STRONGEST_WEIGHT)
        a, b = b, a


@compiled
def build_tours(nest: Nest, crew: Crew, ants: Ints, tours: Tours, built: Flags) -> bool:
    """Fill the rows of `tours` that `ants` lists, and mark them in `built`.

    Ants with equal α and β share a weight table if they are listed together. Gives False if the
    rule failed, with the details in `crew`.
    """
    size, width = len(nest.candidates), len(crew.first_lane._weights)
    for table in range(LANES):
        crew.exponents[table, ALPHA] = -1.0
    for first in range(0, len(ants), LANES):
        lanes, placed = min(LANES, len(ants) - first), 0
        for lane in range(lanes):
            placed = _begin(nest, crew, _lane(crew, lane), ants[first + lane], tours)
        for position in range(placed, size):
            if nest.halt[0]:
                return True
            for lane in range(lanes):
                step = _lane(crew, lane)
                weights = rows_of(crew.tables[step._table], width)[step.city]
                listed = nest.candidates[step.city]
                step._total = _mask(weights, listed, step._walk.unvisited, step._weights)
            for lane in range(lanes):
                step = _lane(crew, lane)
                if step._total == 0:
                    city = near_unvisited(nest.terrain, step._walk, step.city, size - position)
                else:
                    if step._total < _FAINT:
                        _weigh_unvisited(nest, step)
                    step.position = position
                    city = call_for_int(nest.rule, step)
                    if city < 0 or city >= size or not step._walk.unvisited[city]:
                        crew.failed_lane, crew.failed_choice = lane, city
                        return False
                step._choice = city
            for lane in range(lanes):
                step = _lane(crew, lane)
                city = step._choice
                if nest.visit_rate:
                    _blend_edge(nest, crew, step.city, city)
                visit(step._walk, city)
                step.city = tours[step.ant, position] = city
        for ant in range(first, first + lanes):
            built[ants[ant]] = 1
            if nest.visit_rate:
                _blend_edge(nest, crew, tours[ants[ant], size - 1], tours[ants[ant], 0])
    return True
