"""Turns a solver's arguments into checked components, and those back into plain data."""

import functools
import typing
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from formicary.core.colony.rules import Rule
from formicary.core.components import registry
from formicary.core.components.base import Component
from formicary.core.components.kinds import Construction, Recipe
from formicary.core.components.options import Option
from formicary.core.errors import PluginError, SettingError, suggest

_Solver = TypeVar("_Solver")

# The recipe that supplies whatever a solver leaves out; core itself names no algorithm.
_DEFAULTS = "default"
_SHORTHANDS = ("alpha", "beta", "rho", "q0")
_COLONY_PARTS = ("construction", "heuristic", "pheromone", "ants")


@functools.cache
def _fields(solver_class: type) -> dict[str, Option]:
    hints = typing.get_type_hints(solver_class)
    return {name: Option(None, above=0, name=name, type=hint) for name, hint in hints.items()}


def _keys() -> list[str]:
    from formicary.core.solving.solver import Solver

    return [*_fields(Solver), *_SHORTHANDS]


def construct(solver_class: Callable[..., _Solver], arguments: Mapping[str, Any]) -> _Solver:
    """A solver from arguments that come from a user's file or recipe."""
    for key in arguments:
        if key not in _keys():
            raise SettingError(f"Unknown setting {key!r}. {suggest(key, _keys())}")
    return solver_class(**arguments)


def assemble(solver_class: type, given: dict[str, Any]) -> dict[str, Any]:
    """A solver's attributes, from its arguments."""
    fields = _fields(solver_class)
    defaults = registry.find(Recipe, _DEFAULTS).settings
    values = {key: defaults.get(key) if value is None else value for key, value in given.items()}
    values["engine"] = engine = fields["engine"].check(values["engine"])
    if not engine.uses_colony:
        for key in (*_COLONY_PARTS, "controllers", *_SHORTHANDS):
            if given[key] not in (None, (), []):
                raise SettingError(f"The engine {engine.name!r} has no ants, so it takes no {key}.")
        fields = {key: field for key, field in fields.items() if key not in _COLONY_PARTS}
    parts = {key: field.check(values[key]) for key, field in fields.items()}
    for key in _SHORTHANDS:
        if given[key] is not None:
            parts = _set_shorthand(parts, key, given[key])
    if engine.uses_colony:
        _check_rule(parts["construction"])
    return parts


def _check_rule(construction: Construction) -> None:
    if type(construction)._builder is not Construction._builder:
        return
    rule = getattr(construction, "choose", None)
    if not isinstance(rule, Rule):
        raise PluginError(
            f"The construction plugin {construction.name!r} must define choose(step) under "
            "the @formicary.rule decorator."
        )
    numeric = [k for k, v in construction.options().items() if isinstance(v, int | float)]
    for name in rule.parameters:
        if name not in numeric:
            raise PluginError(
                f"The rule of {construction.name!r} takes {name!r}, which is not one of its "
                f"numeric options. {suggest(name, numeric)}"
            )


def _set_shorthand(parts: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    if "construction" not in parts:
        raise SettingError(
            f"The engine {parts['engine'].name!r} has no ants, so it takes no {key}."
        )
    for role in ("construction", "pheromone"):
        if key in parts[role]._options:
            return {**parts, role: parts[role].replace(**{key: value})}
    takers = [
        f"{component.kind}={component.name}"
        for component in registry.components()
        if component.kind in ("construction", "pheromone") and key in component._options
    ]
    raise SettingError(
        f"Neither {parts['construction'].name} nor {parts['pheromone'].name} has the option "
        f"{key}. To use it, also set one of: {', '.join(takers)}."
    )


def check_keys(settings: Mapping[str, Any]) -> None:
    """Refuse keys that no solver could take."""
    for key in settings:
        if "." not in key and key not in _keys():
            raise SettingError(
                f"Unknown setting {key!r}. {suggest(key, _keys())} "
                "A component's own option is set as COMPONENT.OPTION."
            )


def changed(parts: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A solver's arguments with `settings` applied: whole parts first, then single options."""
    from formicary.core.solving.solver import Solver

    check_keys(settings)
    whole = {key: value for key, value in settings.items() if "." not in key}
    if "engine" in whole and not _fields(Solver)["engine"].check(whole["engine"]).uses_colony:
        parts = {key: part for key, part in parts.items() if key not in _COLONY_PARTS}
    if "iterations_per_city" in whole:
        parts = {**parts, "iterations": None}
    parts = construct(Solver, {**parts, **whole})._parts()
    for key, value in settings.items():
        if "." in key:
            name, option = key.split(".", 1)
            held = [component.name for component in walk(parts)]
            if name not in held:
                raise SettingError(f"The solver has no component {name!r}. {suggest(name, held)}")
            parts = _with_option(parts, name, option, value)
    return parts


def _with_option(part: Any, name: str, option: str, value: Any) -> Any:
    if isinstance(part, Component):
        if not any(component.name == name for component in walk(part)):
            return part
        options = _with_option(part.options(), name, option, value)
        return part.replace(**({**options, option: value} if part.name == name else options))
    if isinstance(part, dict):
        return {key: _with_option(item, name, option, value) for key, item in part.items()}
    if isinstance(part, tuple | list):
        return type(part)(_with_option(item, name, option, value) for item in part)
    return part


def walk(part: Any) -> Iterator[Component]:
    """The components in any nesting of components, lists and tables."""
    if isinstance(part, Component):
        yield part
        part = part.options()
    if isinstance(part, dict | tuple | list):
        for item in part.values() if isinstance(part, dict) else part:
            yield from walk(item)


def plain(part: Any) -> Any:
    """`part` as JSON can hold it. An object that it cannot is named."""
    if isinstance(part, Component):
        return {"name": part.name, **plain(part.options())}
    if isinstance(part, Mapping):
        return {str(key): plain(item) for key, item in part.items()}
    if isinstance(part, np.ndarray | np.generic):
        return part.tolist()
    if isinstance(part, tuple | list):
        return [plain(item) for item in part]
    if isinstance(part, str | int | float | None):
        return part
    return Unsaved(part)


class Unsaved(str):
    """The name of a Python object among the settings, which no solver file can hold."""

    def __new__(cls, value: Any) -> "Unsaved":
        if isinstance(value, str):
            return super().__new__(cls, value)
        if isinstance(value, functools.partial):
            return super().__new__(cls, f"{cls(value.func)}{plain([value.args, value.keywords])}")
        named = value if hasattr(value, "__qualname__") else type(value)
        return super().__new__(cls, f"{named.__module__}.{named.__qualname__}")
