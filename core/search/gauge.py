"""Measures whole tours by a variant's rules."""

import math
from typing import Any

import numpy as np

from formicary.core.arrays import Floats, Ints, Tour, Tours
from formicary.core.compiling.functions import compiled
from formicary.core.compiling.primitives import invoke
from formicary.core.compiling.rules import Call, Contract, clear_scratch
from formicary.core.compiling.structs import CHECKED, ReadOnly, Sealed, Struct, Variable, operation
from formicary.core.components.bindings import Binding
from formicary.core.components.kinds import Run
from formicary.core.graph.ruler import LOCKED, Ruler, distance
from formicary.core.problem.problem import Problem
from formicary.core.search.improver import check_order
from formicary.core.search.plans import COST, EXCESS, LAY_OUT, Plan, Sheet

# A tour that breaks a limit ranks behind one that costs this many times a random tour.
_MARGIN, _SAMPLES = 10, 4
_BEYOND_ANY_COST = 1e120


class Scale(Struct):
    """One worker's calls of a variant's rules. A call without code stands for the default."""

    sheet: Sheet
    plan: Plan
    lay_out: Call
    cost: Call
    excess: Call
    penalty: float  # the distance of a forbidden edge
    locks: int  # how many fixed edges a tour must hold
    locked_length: float
    ceiling: Variable[float] = math.inf


def _make_scale(problem: Problem, ruler: Ruler, depot: int, **terms: Any) -> Scale:
    order, visits = np.empty(ruler.size, np.int32), np.empty(2 * ruler.size, np.int32)
    sheet = Sheet(ruler=ruler, depot=depot, order=order, visits=visits)
    plan, variant, shared = Plan(_sheet=sheet), problem.variant, dict[str, Any]()

    def call(contract: Contract) -> Call:
        if variant and variant.has_rule(contract.method):
            return Binding(variant, contract, plan, problem, shared=shared).call
        return Call(None, contract, plan, None)

    calls: dict[str, Any] = {each.method: call(each) for each in (LAY_OUT, COST, EXCESS)}
    return Scale(sheet=sheet, plan=plan, **calls, **terms)


class Gauge(Sealed):
    """`run.measure` for compiled code, whatever the variant. Make one for each thread."""

    _scale: Scale

    def __init__(self, run: Run) -> None:
        graph = run.graph
        scale = _make_scale(
            run.problem,
            graph.ruler,
            graph.depot,
            penalty=graph.penalty if graph.judge else math.inf,
            locks=len(graph.fixed_edges),
            locked_length=graph.locked_length,
            ceiling=graph.judge.ceiling if graph.judge else math.inf,
        )
        super().__init__(_scale=scale)

    @operation
    def measure(self, order: ReadOnly[Ints]) -> float:
        """The length that a run gives this order of all cities; inf if it lacks a fixed edge."""
        if CHECKED:
            check_order(self._scale.sheet.order, order)
        return _measure(self._scale, order)


class Judge:
    """A run's own scale, for Python. See `graph.Judge`."""

    def __init__(self, problem: Problem, ruler: Ruler, depot: int, penalty: float) -> None:
        self._scale = _make_scale(problem, ruler, depot, penalty=penalty)
        self.reshapes: bool = problem.variant.has_rule(LAY_OUT.method)
        self.ceiling = _BEYOND_ANY_COST
        if problem.variant.has_rule(EXCESS.method) or penalty < math.inf:
            rng = np.random.default_rng(0)  # so that a resumed run finds the same
            orders = (rng.permutation(ruler.size).astype(np.int32) for _ in range(_SAMPLES))
            self.ceiling = _MARGIN * max(map(self.bare_cost, orders))
        self._scale.ceiling = self.ceiling

    def measure_all(self, tours: Tours) -> Floats:
        lengths = np.empty(len(tours))
        _measure_all(self._scale, tours, lengths)
        return lengths

    def lay_out(self, order: Tour) -> Tour:
        _lay_out(self._scale, order)
        return self._scale.sheet.visits[: self._scale.sheet.filled].copy()

    def bare_cost(self, order: Tour) -> float:
        """The scale of the costs, without any penalty: finite, and above 0."""
        _lay_out(self._scale, order)
        cost = _cost(self._scale)
        return cost if 0 < cost < math.inf else _length(self._scale) or 1.0


@compiled
def _lay_out(scale: Scale, order: ReadOnly[Ints]) -> None:
    sheet, size, first = scale.sheet, len(order), 0
    while sheet.depot >= 0 and order[first] != sheet.depot:
        first += 1
    for at in range(size):
        sheet.order[at] = sheet.visits[at] = order[first + at - size * (first + at >= size)]
    sheet.filled = size
    if scale.lay_out.code:
        sheet.filled = 0
        clear_scratch(scale.lay_out)
        invoke(scale.lay_out, None, 0)


@compiled
def _length(scale: Scale) -> float:
    return scale.plan.length + scale.locked_length


@compiled
def _cost(scale: Scale) -> float:
    if not scale.cost.code:
        return _length(scale)
    clear_scratch(scale.cost)
    return invoke(scale.cost, 0.0, 0)


@compiled
def _measure(scale: Scale, order: ReadOnly[Ints]) -> float:
    """Tours that break a limit rank behind all others, and among themselves by how much."""
    _lay_out(scale, order)
    cost, sheet, excess = _cost(scale), scale.sheet, 0.0
    if scale.excess.code:
        clear_scratch(scale.excess)
        excess = invoke(scale.excess, 0.0, 0)
    if scale.locks or scale.penalty < math.inf:
        held = 0
        for at in range(sheet.filled):
            before = sheet.visits[at - 1 if at else sheet.filled - 1]
            edge = distance(sheet.ruler, before, sheet.visits[at])
            held += edge == LOCKED
            excess += edge >= scale.penalty
        if held < scale.locks:
            return math.inf
    if cost == math.inf:
        cost, excess = 0.0, math.inf
    if excess == 0:
        return cost
    return scale.ceiling * (1 + math.log1p(min(excess, _BEYOND_ANY_COST))) + cost


@compiled
def _measure_all(scale: Scale, tours: Tours, lengths: Floats) -> None:
    for row in range(len(tours)):
        lengths[row] = _measure(scale, tours[row])
