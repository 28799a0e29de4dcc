"""Turns a solver's arguments into checked components."""

from __future__ import annotations

import functools
import os
import typing
from collections.abc import Callable, Mapping
from typing import Any, Literal, Self, TypeVar

from formicary.core.colony.colony import walks_plainly
from formicary.core.colony.kernel import AFTER_STEP, CHOICE
from formicary.core.components import catalogue, registry
from formicary.core.components.base import Component, declared
from formicary.core.components.bindings import check_arguments
from formicary.core.components.kinds import (
    Bound,
    Candidates,
    Construction,
    Controller,
    Engine,
    Heuristic,
    LocalSearch,
    Perturbation,
    Pheromone,
    Recipe,
)
from formicary.core.components.options import Option
from formicary.core.errors import SettingError, suggest
from formicary.core.problem.problem import Problem
from formicary.core.search.driver import MOVE, PERTURBATION
from formicary.core.search.improver import is_move
from formicary.core.solving import solver_files, suiting
from formicary.core.solving.budget import Budget
from formicary.core.solving.settings import plain, walk, with_option

_Solver = TypeVar("_Solver")

# The recipe that supplies whatever a solver leaves out; core itself names no algorithm.
_DEFAULTS = "default"
SHORTHANDS = ("alpha", "beta", "rho", "q0")
COLONY_PARTS = ("construction", "heuristic", "pheromone", "ants")
_DEFAULT_ITERATIONS = 1000


class Assembly:
    """All of a `Solver` but the running: its checked components, and how they are given."""

    construction: Construction
    heuristic: Heuristic
    pheromone: Pheromone
    local_search: tuple[LocalSearch, ...]
    local_search_on: Literal["every-ant", "iteration-best", "improvement", "end"]
    controllers: tuple[Controller, ...]
    engine: Engine
    ants: int | Literal["cities"]
    candidates: int | Literal["all"] | Candidates
    iterations: int | None
    iterations_per_city: float | None
    stagnation: int | None
    renumber: bool
    bound: Bound | None
    name: str

    def __init__(
        self,
        *,
        construction: Any = None,
        heuristic: Any = None,
        pheromone: Any = None,
        local_search: Any = (),
        local_search_on: str = "every-ant",
        controllers: Any = (),
        engine: Any = None,
        ants: int | str | None = None,
        candidates: Any = 20,
        alpha: float | None = None,
        beta: float | None = None,
        rho: float | None = None,
        q0: float | None = None,
        iterations: int | None = None,
        iterations_per_city: float | None = None,
        stagnation: int | None = None,
        renumber: bool = False,
        name: str = "custom",
        bound: Any = None,
    ) -> None:
        given = {key: value for key, value in locals().items() if key != "self"}
        vars(self).update(_assemble(given))
        # A recipe that chooses another for each problem, and the settings to apply to its choice.
        self.chooser: tuple[Recipe, dict[str, Any]] | None = None

    @classmethod
    def from_recipe(cls, recipe: str | os.PathLike[str] | Assembly | type[Recipe]) -> Self:
        """The solver for a recipe's name or class, or for the path of a solver file."""
        if isinstance(recipe, cls):
            return recipe
        if isinstance(recipe, os.PathLike) or (
            isinstance(recipe, str) and solver_files.is_path(recipe)
        ):
            return cls.load(recipe)
        found = catalogue.resolve(Recipe, recipe)
        solver = _construct(cls, {**found.settings, "name": found.name})
        if type(found).delegate is not Recipe.delegate:
            solver.chooser = (found, {})
        return solver

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a solver file."""
        document = solver_files.read(path)
        try:
            if "recipe" in document:
                base = cls.from_recipe(catalogue.find(Recipe, str(document.pop("recipe"))))
                return base.with_settings(document)
            options = {key: document.pop(key) for key in list(document) if "." in key}
            return _construct(cls, document).with_settings(options)
        except SettingError as error:
            raise SettingError(f"{path}: {error}") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a solver file, in TOML. Every component must be registered."""
        solver_files.write(path, self.settings(), self.components())

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        """A new solver with some settings changed.

        A key is an argument of `Solver`, or "COMPONENT.OPTION" such as "max-min.rho".
        """
        if not self.chooser:
            return _construct(type(self), _changed(self.parts(), settings))
        recipe, earlier = self.chooser
        _check_keys(settings)
        solver = _construct(type(self), self.parts())
        solver.name = str(settings.get("name", self.name))
        later = {key: value for key, value in settings.items() if key != "name"}
        solver.chooser = (recipe, {**earlier, **later})
        return solver

    def settings(self) -> dict[str, Any]:
        """Every component and option as plain data: the arguments of an equal solver.

        For a recipe that chooses another, such as `auto`: its name and the changes to apply.
        """
        if self.chooser:
            recipe, changes = self.chooser
            return {"name": self.name, "recipe": recipe.name, **plain(changes)}
        settings: dict[str, Any] = plain(self.parts())
        return settings

    def components(self) -> list[Component]:
        """Every component it holds, those inside others included."""
        return list(walk([self.parts(), self.chooser]))

    def chosen_for(self, problem: Problem, budget: Budget) -> Self:
        """The solver that runs on this problem."""
        if not self.chooser:
            return self.suited_to(problem)
        recipe, changes = self.chooser
        name = recipe.delegate(problem, budget)
        chosen = self.from_recipe(name) if name else _construct(type(self), self.parts())
        try:
            chosen = chosen.chosen_for(problem, budget)
            return chosen.with_settings(changes).suited_to(problem) if changes else chosen
        except SettingError as error:
            raise SettingError(f"{recipe.name} chose the recipe {chosen.name}: {error}") from None

    def suited_to(self, problem: Problem) -> Self:
        if not problem.variant:
            return self
        changes = suiting.changes_for(self.parts(), problem)
        return self.with_settings(changes) if changes else self

    def own_budget(self, problem: Problem, target: float | None) -> Budget:
        iterations = self.iterations
        if self.iterations_per_city and not iterations:
            iterations = max(1, round(self.iterations_per_city * problem.cities))
        if not (iterations or self.stagnation):
            iterations = _DEFAULT_ITERATIONS
        return Budget(iterations=iterations, stagnation=self.stagnation, target=target)

    def parts(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "chooser"}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Assembly) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        if self.chooser:
            recipe, changes = self.chooser
            made = f"Solver.from_recipe({recipe.name!r})"
            return f"{made}.with_settings({changes!r})" if changes else made
        return f"Solver({', '.join(f'{key}={part!r}' for key, part in self.parts().items())})"


@functools.cache
def fields_of_solver() -> dict[str, Option]:
    hints = typing.get_type_hints(Assembly)
    return {name: Option(None, above=0, name=name, type=hint) for name, hint in hints.items()}


def _keys() -> list[str]:
    return [*fields_of_solver(), *SHORTHANDS]


def _construct(solver_class: Callable[..., _Solver], arguments: Mapping[str, Any]) -> _Solver:
    """A solver from arguments that come from a user's file or recipe."""
    for key in arguments:
        if key not in _keys():
            raise SettingError(f"Unknown setting {key!r}. {suggest(key, _keys())}")
    return solver_class(**arguments)


def _assemble(given: dict[str, Any]) -> dict[str, Any]:
    """A solver's attributes, from its arguments."""
    fields = fields_of_solver()
    defaults = catalogue.find(Recipe, _DEFAULTS).settings
    values = {key: defaults.get(key) if value is None else value for key, value in given.items()}
    values["engine"] = engine = fields["engine"].check(values["engine"])
    if not engine.uses_colony:
        for key in (*COLONY_PARTS, "controllers", *SHORTHANDS):
            if given[key] not in (None, (), []):
                raise SettingError(f"The engine {engine.name!r} has no ants, so it takes no {key}.")
        fields = {key: field for key, field in fields.items() if key not in COLONY_PARTS}
    parts = {key: field.check(values[key]) for key, field in fields.items()}
    for key in SHORTHANDS:
        if given[key] is not None:
            parts = _set_shorthand(parts, key, given[key])
    _check_rules(parts)
    return parts


def _check_rules(parts: dict[str, Any]) -> None:
    for part in walk(parts):
        needed = {PERTURBATION: isinstance(part, Perturbation)}
        needed[CHOICE] = isinstance(part, Construction) and walks_plainly(part)
        needed[MOVE] = isinstance(part, LocalSearch) and is_move(part)
        walking = isinstance(part, Construction | Pheromone)
        needed[AFTER_STEP] = walking and hasattr(part, AFTER_STEP.method)
        for contract in (contract for contract in needed if needed[contract]):
            check_arguments(part, contract, started=False)


def _set_shorthand(parts: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    if "construction" not in parts:
        raise SettingError(
            f"The engine {parts['engine'].name!r} has no ants, so it takes no {key}."
        )
    for role in ("construction", "pheromone"):
        if key in declared(parts[role]):
            return {**parts, role: parts[role].replace(**{key: value})}
    takers = [
        f"{component.kind}={component.name}"
        for component in registry.components()
        if component.kind in ("construction", "pheromone") and key in declared(component)
    ]
    raise SettingError(
        f"Neither {parts['construction'].name} nor {parts['pheromone'].name} has the option "
        f"{key}. To use it, also set one of: {', '.join(takers)}."
    )


def _check_keys(settings: Mapping[str, Any]) -> None:
    """Refuse keys that no solver could take."""
    for key in settings:
        if "." not in key and key not in _keys():
            raise SettingError(
                f"Unknown setting {key!r}. {suggest(key, _keys())} "
                "A component's own option is set as COMPONENT.OPTION."
            )


def _changed(parts: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A solver's arguments with `settings` applied: whole parts first, then single options."""
    _check_keys(settings)
    whole = {key: value for key, value in settings.items() if "." not in key}
    if "engine" in whole and not fields_of_solver()["engine"].check(whole["engine"]).uses_colony:
        parts = {key: part for key, part in parts.items() if key not in COLONY_PARTS}
    if "iterations_per_city" in whole:
        parts = {**parts, "iterations": None}
    parts = _construct(Assembly, {**parts, **whole}).parts()
    for key, value in settings.items():
        if "." in key:
            name, option = key.split(".", 1)
            held = [component.name for component in walk(parts)]
            if name not in held:
                raise SettingError(f"The solver has no component {name!r}. {suggest(name, held)}")
            parts = with_option(parts, name, option, value)
    return parts
