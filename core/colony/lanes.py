"""The state of ants under way, and the local update of the trails they follow."""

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
from formicary.core.colony.powers import LEAST_WEIGHT, exp2, log2
from formicary.core.colony.scent import ALPHA
from formicary.core.compiling.functions import inlined
from formicary.core.compiling.rules import Call
from formicary.core.compiling.streams import Stream
from formicary.core.compiling.structs import LATER, Struct, Variable
from formicary.core.graph.unvisited import Terrain, Walk

LANES = 8
_STRONGEST_WEIGHT = 2.0**100


class Nest(Struct):
    """What all threads share."""

    terrain: Terrain
    candidates: IntTable
    distances: FloatTable
    trails: FloatTable
    flat_trails: Floats
    heuristic: SingleTable
    log_heuristic: SingleTable
    flat_log_heuristic: Singles
    parameters: FloatTable  # a row per ant
    tours: Tours
    opening: Ints  # the cities every tour begins with
    link: int  # an open route's extra city, or -1
    listening: bool  # whether any rule is called after each step
    seed: int = 0
    visit_rate: float = 0.0
    visit_target: float = 0.0
    halt: Flags


class Tables(Struct):
    """One thread's weights: a flat table for each lane's α and β."""

    weights: SingleTable
    exponents: FloatTable
    filled: Variable[int] = 0  # how often one was filled; they are taken in turn


class Hook(Struct):
    """A rule's call for one lane, and where it takes an ant's own parameters."""

    call: Call
    reals: Floats  # the call's arguments
    places: IntTable  # a word of those, and a column of the parameters


class Lane(Struct):
    """One ant under way."""

    city: Variable[int] = 0
    position: Variable[int] = 0
    ant: Variable[int] = 0
    table: Variable[int] = 0
    total: Variable[float] = 0.0
    choice: Variable[int] = 0
    restart: Variable[int] = -1  # how many cities it had when it last went back to the depot
    stream: Stream
    walk: Walk
    weights: Singles
    padded: Singles  # the weights, then zeros up to a multiple of four
    candidates: IntTable
    choose: Call = LATER
    nest: Nest
    tables: Tables
    hooks: Longs  # their addresses: that of `choose`, then those called after each step
    first_hook: Hook = LATER


@inlined
def change_trail(nest: Nest, tables: Tables, city: int, slot: int, trail: float) -> None:
    """Set one trail, and every weight in use that depends on it."""
    before, edge = nest.trails[city, slot], city * len(nest.candidates[city]) + slot
    nest.trails[city, slot] = trail
    for table in range(min(tables.filled, LANES)):
        alpha = tables.exponents[table, ALPHA]
        if alpha > 0:
            change = trail / before
            if alpha != 1:
                change = exp2(min(alpha * log2(change), 100.0))
            weight = tables.weights[table, edge] * change
            tables.weights[table, edge] = min(max(weight, LEAST_WEIGHT), _STRONGEST_WEIGHT)
