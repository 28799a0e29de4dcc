"""What a variant's rules see of a whole tour."""

from typing import Any

from formicary.core.arrays import Ints
from formicary.core.compiling.primitives import as_read_only, fields_of, head
from formicary.core.compiling.rules import Contract
from formicary.core.compiling.structs import (
    CHECKED,
    Full,
    ReadOnly,
    Same,
    Struct,
    Variable,
    operation,
)
from formicary.core.components.variants import checked_amount
from formicary.core.graph.ruler import Ruler, distance, require_city


class Sheet(Struct):
    """Where a plan is written."""

    ruler: Ruler
    depot: int
    order: Ints
    visits: Ints  # with room for the depot before every city
    filled: Variable[int] = 0


class Plan(Struct):
    """An order of all cities, and the tour that a variant makes of it."""

    _sheet: Same[Sheet]

    @property
    @operation
    def cities(self) -> int:
        """How many the problem has."""
        return len(self._sheet.order)

    @property
    @operation
    def depot(self) -> int:
        """The problem's start, or -1."""
        return self._sheet.depot

    @property
    @operation
    def order(self) -> ReadOnly[Full[Ints]]:
        """Every city once, from the depot if there is one."""
        return as_read_only(self._sheet.order)

    @property
    @operation
    def tour(self) -> ReadOnly[Full[Ints]]:
        """The cities visited, after which it returns to the first. Without `lay_out`, `order`."""
        return as_read_only(head(self._sheet.visits, self._sheet.filled))  # type: ignore[no-any-return]

    @property
    @operation
    def length(self) -> float:
        """The sum of the distances along `tour`."""
        sheet, total = self._sheet, 0.0
        for at in range(sheet.filled):
            before = sheet.visits[at - 1 if at else sheet.filled - 1]
            total += max(distance(sheet.ruler, before, sheet.visits[at]), 0.0)
        return total

    @operation
    def distance(self, a: int, b: int) -> float:
        """From any city to any other. A forbidden edge is longer than any tour."""
        if CHECKED:
            require_city(a, self.cities)
            require_city(b, self.cities)
        return max(distance(self._sheet.ruler, a, b), 0.0)

    @operation
    def add(self, city: int) -> None:
        """In `lay_out`: put a city at the end of `tour`. Only the depot may come again."""
        sheet = self._sheet
        if CHECKED:
            require_city(city, self.cities)
            if sheet.filled == len(sheet.visits):
                raise ValueError("a tour holds at most twice as many entries as there are cities")
        sheet.visits[sheet.filled] = city
        sheet.filled += 1


def _enter_lay_out(lay_out: Any) -> Any:
    def entry(block: Any, plan: Plan, unused: int) -> None:
        lay_out(plan, *fields_of(block))
        if not len(plan.tour):
            raise ValueError("lay_out must add the tour's cities with plan.add")

    return entry


def _enter_amount(amount: Any) -> Any:
    def entry(block: Any, plan: Plan, unused: int) -> float:
        return checked_amount(float(amount(plan, *fields_of(block))))

    return entry


LAY_OUT = Contract("lay_out", ("plan",), _enter_lay_out, may_be_plain=True)
COST = Contract("cost", ("plan",), _enter_amount, may_be_plain=True)
EXCESS = Contract("excess", ("plan",), _enter_amount, may_be_plain=True)
