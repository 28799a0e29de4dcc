"""The kernel for a variant that allows only some steps. It moves one ant at a time."""

import math
from typing import Any

import numpy as np

from formicary.core.arrays import Flags, Ints
from formicary.core.colony import kernel
from formicary.core.colony.kernel import Crew
from formicary.core.colony.lanes import Lane, Nest
from formicary.core.colony.step import Step
from formicary.core.compiling.functions import compiled
from formicary.core.compiling.primitives import fields_of, invoke, rows_of, within
from formicary.core.compiling.rules import Call, Contract, clear_scratch
from formicary.core.compiling.structs import Struct
from formicary.core.components.bindings import Binding
from formicary.core.graph.ruler import distance
from formicary.core.graph.unvisited import near_unvisited, visit
from formicary.core.problem.problem import Problem


def _enter_allows(allows: Any) -> Any:
    def entry(block: Any, step: Step, city: int) -> int:
        return 1 if allows(step, city, *fields_of(block)) else 0

    return entry


ALLOWS = Contract("allows", ("step", "city"), _enter_allows, may_be_plain=True)
ARRIVE = Contract("arrive", ("step",), kernel.AFTER_STEP.enter, may_be_plain=True)


class Guide(Struct):
    """A variant's calls for one lane."""

    allows: Call
    arrive: Call  # without code if the variant has no such rule
    depot: int  # where an ant may go back to, or -1
    visits_all: bool
    hidden: Ints


def make_guide(problem: Problem, lane: Lane) -> Guide:
    variant, step, shared = problem.variant, Step(_lane=lane), dict[str, Any]()
    arrive = Call(None, ARRIVE, step, None)
    if variant.has_rule(ARRIVE.method):
        arrive = Binding(variant, ARRIVE, step, problem, shared=shared).call
    returns = variant.has_rule("lay_out") and problem.start is not None
    return Guide(
        allows=Binding(variant, ALLOWS, step, problem, shared=shared).call,
        arrive=arrive,
        depot=problem.start or 0 if returns else -1,
        visits_all=variant.visits_all,
        hidden=np.empty(len(lane.weights), np.int32),
    )


@compiled
def _go(nest: Nest, lane: Lane, guide: Guide, city: int, placed: int) -> None:
    """Take the edge to a city, after which the tour has `placed`."""
    if nest.visit_rate:
        kernel.blend_edge(nest, lane.tables, lane.city, city)
    lane.city, lane.position = city, placed
    if guide.arrive.code:
        invoke(guide.arrive, None, 0)
    if nest.listening:
        kernel.tell_listeners(lane, city, placed)


@compiled
def _choose(nest: Nest, lane: Lane, guide: Guide) -> bool:
    """Have the rule set `lane.choice`, if any candidate is allowed. The others seem visited."""
    listed, unvisited, hidden = nest.candidates[lane.city], lane.walk.unvisited, 0
    for city in listed:
        if unvisited[city] and not invoke(guide.allows, 0, city):
            guide.hidden[hidden] = city
            hidden += 1
    for at in range(hidden):
        unvisited[guide.hidden[at]] = 0.0
    weights = rows_of(lane.tables.weights[lane.table], len(listed))[lane.city]
    lane.total = kernel.mask_visited(weights, listed, unvisited, lane.weights)
    if lane.total > 0:
        if lane.total < kernel.FAINT:
            kernel.weigh_unvisited(nest, lane)
        lane.choice = invoke(lane.choose, 0, 0)
    for at in range(hidden):
        unvisited[guide.hidden[at]] = 1.0
    return lane.total > 0


@compiled
def _nearest_allowed(nest: Nest, lane: Lane, guide: Guide, last: int, left: int) -> int:
    """Among the `left` unvisited cities, whose ring `last` was the last to leave; or -1."""
    best, least, city = -1, math.inf, last
    for _ in range(left):
        city = lane.walk.after[city]
        gap = distance(nest.terrain.ruler, lane.city, city)
        if gap < least and invoke(guide.allows, 0, city):
            best, least = city, gap
    return best


@compiled
def _step(nest: Nest, lane: Lane, guide: Guide, last: int, placed: int) -> bool:
    """Set `lane.choice`, by way of the depot if need be. Gives False at a dead end."""
    for _ in range(2):
        if _choose(nest, lane, guide):
            return True
        lane.choice = _nearest_allowed(nest, lane, guide, last, len(nest.candidates) - placed)
        if lane.choice >= 0:
            return True
        if guide.depot < 0 or lane.city == guide.depot or not invoke(guide.allows, 0, guide.depot):
            break
        lane.restart = placed
        _go(nest, lane, guide, guide.depot, placed)
    return False


@compiled
def build_guided_tours(nest: Nest, crew: Crew, guide: Guide, ants: Ints, built: Flags) -> bool:
    """As `kernel.build_tours`. An ant with no allowed step takes the nearest city all the same."""
    size, lane = len(nest.candidates), crew.first_lane
    crew.tables.filled = 0
    for ant in ants:
        tour, lane.restart = nest.tours[ant], -1
        placed = lane.position = kernel.begin(nest, lane, ant)
        clear_scratch(guide.allows)
        clear_scratch(guide.arrive)
        if guide.arrive.code:
            invoke(guide.arrive, None, 0)
        while placed < size:
            if nest.halt[0]:
                return True
            if not _step(nest, lane, guide, tour[placed - 1], placed):
                if not guide.visits_all:
                    break
                lane.choice = near_unvisited(
                    nest.terrain, lane.walk, tour[placed - 1], size - placed
                )
            if not within(lane.choice, size) or not lane.walk.unvisited[lane.choice]:
                return False
            visit(lane.walk, lane.choice)
            tour[placed] = lane.choice
            placed += 1
            _go(nest, lane, guide, lane.choice, placed)
        _go(nest, lane, guide, tour[0], placed)
        for at in range(placed, size):
            tour[at] = lane.walk.after[tour[at - 1]]
        built[ant] = 1
    return True
