"""The solvers that a tuning may try, from what their components declare."""

from __future__ import annotations

import contextlib
import typing
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from formicary.core.components import catalogue, registry
from formicary.core.components.base import Component, declared, method_of
from formicary.core.components.options import Option, alternatives
from formicary.core.errors import SettingError, suggest
from formicary.core.solving.assembly import COLONY_PARTS, SHORTHANDS, fields_of_solver
from formicary.core.solving.solver import Solver
from formicary.experiments.tuning import ranges
from formicary.experiments.tuning.ranges import Domain, Range

NONE = "none"
_PARTS = (
    "engine",
    *COLONY_PARTS,
    "controllers",
    "local_search",
    "local_search_on",
    "candidates",
    "bound",
)
_ONLY_IF_ASKED = ("candidates", "bound")
_COUNTS = {"ants": (2, 100), "candidates": (5, 40)}
_FEWEST_SLOTS = 2

Pick = Callable[[str, Domain, Any], Any]
"""Chooses a setting's value, given its key, its domain and the starting solver's value."""


class Dimension(NamedTuple):
    """`when` are the choices under which it exists, beside the starting solver's."""

    domain: Domain
    start: Any
    when: Mapping[str, Any]


class Space:
    """Keys are those of `with_settings`. The places of a list are `local_search[1]` and so on."""

    def __init__(
        self,
        start: Solver,
        given: Mapping[str, Any],
        hold: Iterable[str],
        structure: bool,
        variants: Iterable[Any] = (None,),
    ) -> None:
        self._variants = list(variants)
        self._given = {key: ranges.written_domain(key, value) for key, value in given.items()}
        self._held, self._structure = set(hold), structure
        self._known = set(_PARTS)
        self._own = {(each.kind, each.name): each for each in start.components()}
        self._twins = {
            n for n, count in Counter(c.name for c in start.components()).items() if count > 1
        }
        everything: list[Any] = [*registry.components(), *start.components()]
        self._colony_names = {c.name for c in everything if c.kind in ("construction", "pheromone")}
        self.start = start
        self.dimensions = self._explore()
        for key in sorted({*self._given, *self._held} - self._known):
            raise SettingError(
                f"No solver of this space has the setting {key!r}. {suggest(key, self._known)}"
            )
        if not self.dimensions:
            raise SettingError(
                f"Nothing is left to tune in {start.name}. Add a range, or --structure."
            )

    def solver(self, pick: Pick) -> Solver:
        """Raises SettingError if the parts do not fit together."""
        return Solver(**{**self._parts(pick), "name": "tuned"})

    def solver_at(self, values: Mapping[str, Any]) -> Solver:
        return self.solver(lambda key, domain, start: values.get(key, start))

    def _explore(self) -> dict[str, Dimension]:
        """Every choice is made once, to find the settings that it brings."""
        found: dict[str, Dimension] = {}
        waiting: list[dict[str, Any]] = [{}]

        def pick(key: str, domain: Domain, start: Any) -> Any:
            if key not in found:
                found[key] = Dimension(domain, start, chosen)
                waiting.extend(
                    {**chosen, key: each} for each in (() if isinstance(domain, Range) else domain)
                )
            return chosen.get(key, start)

        for chosen in waiting:  # noqa: B007 - `pick` reads it
            with contextlib.suppress(_MisfitError):
                self._parts(pick)
        return found

    def _parts(self, pick: Pick) -> dict[str, Any]:
        parts, plain = self.start.parts(), Solver().parts()
        for key in _PARTS:
            if key in (*COLONY_PARTS, "controllers") and not parts["engine"].uses_colony:
                parts.pop(key, None)
            elif key != "local_search_on" or (
                parts["local_search"] and parts["engine"].uses_colony
            ):
                spec = replace(
                    fields_of_solver()[key], tune=_COUNTS.get(key, True), log=key in _COUNTS
                )
                parts[key] = self._value(key, spec, parts.get(key, plain[key]), pick, ())
        return parts

    def _value(
        self, key: str, spec: Option, value: Any, pick: Pick, inside: tuple[str, ...]
    ) -> Any:
        owner, _, name = key.rpartition(".")
        is_short = name in SHORTHANDS and owner in self._colony_names
        spellings = [key, *[name] * is_short]
        self._known.update(spellings, filter(None, [owner]))
        given = next((self._given[each] for each in spellings if each in self._given), None)
        held = bool(self._held.intersection([*spellings, owner])) and given is None
        free = self._structure and not held and spec.tune is not False and key not in _ONLY_IF_ASKED
        listed = typing.get_origin(spec.type) is tuple and typing.get_args(spec.type)[-1] is ...
        kinds = typing.get_args(spec.type)[:1] if listed else alternatives(spec.type)
        kind = next((each for each in kinds if catalogue.is_component(each)), None)
        named = isinstance(given, tuple) and all(isinstance(c, str) and c != "all" for c in given)
        if kind is None or (
            int in kinds and not named and (given or not isinstance(value, Component))
        ):
            domain = given or (
                None if held else ranges.declared_domain(spec, value, structure=free)
            )
            return value if domain is None else self._plain(key, spec, domain, value, pick)
        if isinstance(given, Range):
            raise SettingError(f"{key} takes the names of components, not the range {given}.")
        names = given or (self._names(kind, inside) if free else ())
        if listed:
            places = self._listed(key, names, [each.name for each in value], pick)
            kept = value if places is None else [self._named(kind, each) for each in places]
            return [self._component(each, pick, inside) for each in kept]
        own = value.name if isinstance(value, Component) else NONE
        names += (NONE,) * (bool(names) and given is None and type(None) in kinds)
        chosen = pick(key, names, own) if names[1:] else next(iter(names), own)
        value = value if chosen == own else None if chosen == NONE else self._named(kind, chosen)
        return self._component(value, pick, inside) if isinstance(value, Component) else value

    def _plain(self, key: str, spec: Option, domain: Domain, value: Any, pick: Pick) -> Any:
        if isinstance(domain, Range):
            return pick(key, ranges.fitted(domain, spec, key), value)
        for choice in domain:
            spec.check(choice, key.rpartition(".")[0])
        return pick(key, domain, value) if domain[1:] else domain[0]

    def _listed(
        self, key: str, names: tuple[str, ...], own: list[str], pick: Pick
    ) -> list[str] | None:
        """A choice for each place, until one stays empty. None keeps the list as it is."""
        if len(names) < 2:
            return [name for name in names if name != NONE] if names else None
        chosen: list[str] = []
        for place, start in enumerate([*own, *[NONE] * (_FEWEST_SLOTS - len(own))], 1):
            may_end = place > 1 or key not in self._given
            name = pick(f"{key}[{place}]", tuple(dict.fromkeys((*names, *[NONE] * may_end))), start)
            if name == NONE or name in chosen:
                break
            chosen.append(name)
        return chosen

    def _names(self, kind: type[Component], inside: tuple[str, ...]) -> tuple[str, ...]:
        """Those that suit the problems, need nothing from the user and hold none of their kind."""
        usable = [
            each.name
            for each in registry.components(kind.kind)
            if not any(spec.required or spec.type is kind for spec in declared(each).values())
            if all(map(method_of(each(), "serves"), self._variants))
        ]
        own = [name for its_kind, name in self._own if its_kind == kind.kind]
        return tuple(name for name in dict.fromkeys(usable + own) if name not in inside)

    def _named(self, kind: type[Component], name: str) -> Component:
        return self._own.get((kind.kind, name)) or catalogue.resolve(kind, name)

    def _component(self, part: Component, pick: Pick, inside: tuple[str, ...]) -> Component:
        if part.name in self._twins or part.name in inside:  # one key could not tell them apart
            return part
        values, specs = part.options(), declared(part)
        for name in sorted(specs, key=lambda name: bool(specs[name].when)):
            if all(
                _is_among(values[other], wanted)
                for other, wanted in (specs[name].when or {}).items()
            ):
                key = f"{part.name}.{name}"
                values[name] = self._value(
                    key, specs[name], values[name], pick, (*inside, part.name)
                )
        try:
            return part.replace(**values)
        except SettingError as error:
            raise _MisfitError(str(error)) from None


class _MisfitError(SettingError):
    """A component's options contradict each other."""


def _is_among(value: Any, wanted: Any) -> bool:
    allowed = wanted if isinstance(wanted, list | tuple | set) else [wanted]
    return (value.name if isinstance(value, Component) else value) in allowed
