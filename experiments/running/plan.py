"""What a comparison will run: named solvers on named problems, and the seed of each run."""

from __future__ import annotations

import hashlib
import numbers
import os
import warnings
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from formicary.core.errors import FormicaryWarning, SettingError
from formicary.core.solving.budget import Budget
from formicary.experiments.running import solvers
from formicary.experiments.running.jobs import Batch, Job, storable
from formicary.experiments.storage.records import Design, Instance

if TYPE_CHECKING:
    from formicary.core.problem.problem import Problem
    from formicary.core.solving.solver import Solver

RecipeSource: TypeAlias = "str | os.PathLike[str] | Solver"
InstanceSource: TypeAlias = "str | os.PathLike[str] | Problem"
Recipes: TypeAlias = "RecipeSource | Iterable[RecipeSource] | Mapping[str, RecipeSource]"
Instances: TypeAlias = "InstanceSource | Iterable[InstanceSource] | Mapping[str, InstanceSource]"

_Named = TypeVar("_Named", "Solver", "Problem")


@dataclass(frozen=True)
class Plan:
    """`equal_budgets` is false only where each instance has a budget of its own."""

    design: Design
    runs: int
    solvers: Mapping[str, solvers.Packed]
    problems: Mapping[str, Problem]
    equal_budgets: bool

    @property
    def size(self) -> int:
        return self.runs * len(self.solvers) * len(self.problems)

    def batch(self, finished: Container[tuple[str, str, int]]) -> Batch:
        """The missing runs, every first run first, so that a part of them is a fair sample."""
        design = self.design
        jobs = [
            Job(
                recipe,
                instance.name,
                number,
                run_seed(design.seed, number),
                instance.budget,
                design.diagnostics,
                packed.packages,
            )
            for number in range(1, self.runs + 1)
            for instance in design.instances
            for recipe, packed in self.solvers.items()
            if (recipe, instance.name, number) not in finished
        ]
        return Batch(
            jobs,
            {name: self.solvers[name].pickled for name in {job.recipe for job in jobs}},
            {
                name: solvers.pack_problem(self.problems[name])
                for name in {j.instance for j in jobs}
            },
        )


def make_plan(
    named: Mapping[str, Solver],
    problems: Mapping[str, Problem],
    budget: Budget | Mapping[str, Budget],
    *,
    runs: int,
    seed: int,
    diagnostics: bool = False,
) -> Plan:
    runs, seed = whole_number("runs", runs, least=1), whole_number("seed", seed, least=0)
    packed = {name: solvers.pack(name, solver) for name, solver in named.items()}
    instances = [
        Instance(
            name,
            problem.fingerprint,
            problem.cities,
            problem.metric,
            problem.formula,
            problem.open,
            problem.best_known,
            budget if isinstance(budget, Budget) else budget[name],
            problem.display,
        )
        for name, problem in problems.items()
    ]
    design = Design(seed, bool(diagnostics), [each.recipe for each in packed.values()], instances)
    return Plan(design, runs, packed, problems, isinstance(budget, Budget))


def run_seed(base: int, number: int) -> int:
    """The seed of a run. Stores depend on this staying as it is.

    Runs count up from a point that the base seed's hash gives, so no two runs share a seed, and
    base seeds 1 and 2 do not share all their runs but one.
    """
    start = int.from_bytes(hashlib.sha256(str(base).encode()).digest()[:4], "big")
    return (start + number) % 2**32


def whole_number(name: str, value: object, *, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise SettingError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def name_solvers(recipes: Recipes) -> dict[str, Solver]:
    from formicary.core.solving.solver import Solver

    return _named("recipe", recipes, Solver, Solver.from_recipe, solvers.identity)


def name_problems(instances: Instances, metric: str | None) -> dict[str, Problem]:
    from formicary.core.problem.problem import Problem
    from formicary.formats.loading import load

    def problem(source: InstanceSource) -> Problem:
        if not isinstance(source, Problem):
            return load(source, metric=metric)
        if metric not in (None, source.metric):
            raise SettingError(
                f"{source.name} is already measured as {source.metric}, not {metric}. "
                "Give the metric when you build or load it."
            )
        return source

    return _named("instance", instances, Problem, problem, lambda found: found.fingerprint)


def _named(
    kind: str,
    sources: Any,
    made: type[_Named],
    make: Callable[[Any], _Named],
    identity: Callable[[_Named], object],
) -> dict[str, _Named]:
    """Each under the name a mapping gives it, or its own. Namesakes are told apart."""

    def checked(source: object) -> _Named:
        if not isinstance(source, str | os.PathLike | made) and not _is_recipe_class(source, kind):
            raise SettingError(
                f"Each {kind} must be a name, a path or a {made.__name__}, "
                f"not {type(source).__name__}."
            )
        return make(source)

    named: dict[str, _Named] = {}
    if isinstance(sources, Mapping):
        named = {storable(str(name)): checked(source) for name, source in sources.items()}
        if len(named) < len(sources) or not all(name.strip() for name in named):
            raise SettingError(f"Each {kind} needs a name of its own, not {list(sources)}.")
    else:
        one = isinstance(sources, str | made) or not isinstance(sources, Iterable)
        for source in [sources] if one else sources:
            found = checked(source)
            name, count = storable(found.name), 1
            while name in named and identity(named[name]) != identity(found):
                count += 1
                by_path = count == 2 and isinstance(source, str | os.PathLike)
                name = storable(os.fspath(source) if by_path else f"{found.name} ({count})")
            if name in named:
                message = f"The {kind} {name} is given twice, and is run once."
                warnings.warn(message, FormicaryWarning, stacklevel=4)
            named[name] = found
    if not named:
        raise SettingError(f"A comparison needs at least one {kind}.")
    return named


def _is_recipe_class(source: object, kind: str) -> bool:
    return isinstance(source, type) and getattr(source, "kind", None) == kind
