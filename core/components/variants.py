"""The kind of component that makes a problem something other than the plain TSP."""

import contextlib
import copy
import math
from typing import Any, ClassVar, Self

import numpy as np

from formicary.core.arrays import Tour, read_only
from formicary.core.compiling import twins
from formicary.core.compiling.fingerprint import contents, fingerprint
from formicary.core.compiling.functions import inlined
from formicary.core.compiling.jobs import scratch
from formicary.core.compiling.rules import Rule
from formicary.core.components.base import Component, blame, method_of, title
from formicary.core.errors import PluginError
from formicary.core.problem import visits
from formicary.core.problem.problem import Problem

RULES = ("allows", "arrive", "lay_out", "cost", "excess")


class Consulted(Component):
    """What a problem asks of its variant. None of it is public."""

    visits_all: ClassVar[bool]

    def prepared_for(self, problem: Problem) -> Self:
        if self.has_rule("allows") and not (self.has_rule("excess") or self.has_rule("lay_out")):
            raise PluginError(
                f"{title(self)} defines allows, which only guides the ants. It also needs "
                "excess(plan), which judges every tour, whoever made it."
            )
        with blame(self):
            own = self.replace(**{key: _copied(value) for key, value in self.options().items()})
            method_of(own, "prepare")(problem)
        return own

    def has_rule(self, name: str) -> bool:
        return callable(getattr(self, name, None)) and name not in self.options()

    def cost_of(self, problem: Problem, tour: Tour) -> float:
        cost = self._answer("cost", problem, tour)
        return problem.sum_along(tour) if cost is None else cost

    def faults_of(self, problem: Problem, tour: Tour) -> list[str]:
        returns = self.has_rule("lay_out")
        found = visits.faults(problem, tour, everyone=self.visits_all, returns=returns)
        if problem.start is None or tour[0] == problem.start:
            with blame(self):
                found += method_of(self, "violations")(problem, read_only(tour))
        if not found and self._answer("cost", problem, tour) == math.inf:
            found.append("The tour's cost is infinite.")
        return found

    def schedule_of(self, problem: Problem, tour: Tour) -> list[dict[str, Any]] | None:
        with blame(self):
            rows = method_of(self, "schedule")(problem, read_only(tour))
            if rows is None:
                return None
            return [
                {
                    "city": city,
                    **{k: v.item() if isinstance(v, np.generic) else v for k, v in row.items()},
                }
                for city, row in zip(tour.tolist(), rows, strict=True)
            ]

    def digest_of(self) -> str:
        """Stores hold it, so an option that is none leaves it as it is."""
        given = {k: _as_data(value) for k, value in self.options().items() if value is not None}
        code = () if type(self).__module__.startswith("formicary.") else (type(self),)
        return fingerprint(self.name, *code, *contents(dict(sorted(given.items()))))

    def _answer(self, name: str, problem: Problem, tour: Tour) -> float | None:
        """A rule's, run as Python on the problem's own distances: nothing of the search."""
        if not self.has_rule(name):
            return None
        rule, plan = getattr(self, name), _PlainPlan(problem, tour)
        with blame(self):
            if not isinstance(rule, Rule):
                return float(checked_amount.py_func(float(rule(plan))))
            arguments = [
                maker.make(self, problem)
                if isinstance(maker := getattr(type(self), each, None), scratch)
                else getattr(self, each)
                for each in rule.names[1:]
            ]
            return float(checked_amount.py_func(float(twins.as_python(rule)(plan, *arguments))))


class Variant(Consulted):
    """A kind of problem: which step is allowed, what a tour costs and whether it is feasible.

    Define any of the rules `cost(plan, ...)`, `excess(plan, ...)`, `lay_out(plan, ...)`,
    `allows(step, city, ...)` and `arrive(step, ...)`. Each may also be a plain method.

    Attributes:
        recipe: What `auto` picks for it. A subclass does not inherit it.
        visits_all: Whether a tour has every city. It then has a depot: the problem's start, or 0.
        reversible: Whether a tour is as good backwards, where the distances are symmetric.
    """

    kind = "variant"
    recipe: ClassVar[str | None] = None
    visits_all: ClassVar[bool] = True
    reversible = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.recipe = vars(cls).get("recipe")  # its moves know nothing of a subclass's rules

    def prepare(self, problem: Problem) -> None:
        """Set up what the rules take. Raise `InputError` for a problem that has no solution."""

    def violations(self, problem: Problem, tour: Tour) -> list[str]:
        """A sentence for each broken limit. By default there is one, if `excess` is above 0."""
        if (excess := self._answer("excess", problem, tour) or 0) > 0:
            return [f"The tour exceeds the limits of {self.name} by {excess:g}."]
        return []

    def schedule(self, problem: Problem, tour: Tour) -> list[dict[str, Any]] | None:
        """What the answer says of each entry of a valid tour, such as its time of arrival."""
        return None


def _copied(option: Any) -> Any:
    """Data that its owner could change later, in a form that a checkpoint holds."""
    if hasattr(option, "__array__") and np.ndim(option):
        array = np.array(option)
        return array if array.dtype.kind in "biuf" else array.tolist()
    return copy.deepcopy(list(option)) if isinstance(option, list | range) else option


def _as_data(option: Any) -> Any:
    """The same numbers have the same digest, in a list or in an array of any type."""
    with contextlib.suppress(ValueError):  # a ragged list
        if (
            isinstance(option, list | tuple | np.ndarray)
            and np.asarray(option).dtype.kind in "biuf"
        ):
            return np.asarray(option, "<f8")
    return option


@inlined
def checked_amount(amount: float) -> float:
    if not amount >= 0:
        raise ValueError("a cost or an excess must be a number, and not negative")
    return amount


class _PlainPlan:
    """Stands in for a `kit.Plan`."""

    def __init__(self, problem: Problem, tour: Tour) -> None:
        self._problem, self.tour = problem, read_only(tour)
        self.cities, self.depot = problem.cities, -1 if problem.start is None else problem.start

    @property
    def order(self) -> Tour:
        return visits.order_of(self.cities, self.tour)

    @property
    def length(self) -> float:
        return self._problem.sum_along(self.tour)

    def distance(self, a: int, b: int) -> float:
        return float(self._problem.distances(a, b))
