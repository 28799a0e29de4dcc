"""Give a problem its variant: as the caller asks, with the data that its file or table holds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from formicary.core.components import catalogue
from formicary.core.components.base import declared
from formicary.core.components.options import describe_type
from formicary.core.components.variants import Variant
from formicary.core.errors import InputError, SettingError
from formicary.core.problem import validity
from formicary.core.problem.checks import warn
from formicary.core.problem.problem import Problem
from formicary.formats import naming
from formicary.formats.options import Declared, ReadOptions
from formicary.formats.tables.terms import Columns


def with_variant(
    problem: Problem, options: ReadOptions, asked: Any, start: str | int | None, **fleet: Any
) -> Problem:
    """`fleet` holds the shorthands for options of `routing`, which they imply."""
    fleet, stated = _given(fleet), options.declared
    if problem.variant:
        stated = Declared(problem.variant, problem.variant.options())
    first = problem.start if start is None else validity.find_city(problem, start, "start")
    table, plain = Columns(problem, options.decimal), isinstance(asked, str) and asked == "none"
    if plain and fleet:
        raise InputError(f"--{next(iter(fleet))} does not apply with --variant none.")
    if asked is None and (fleet or (stated and stated.binding)):
        asked = stated.variant if stated else "routing"
    if asked is None or plain:
        same = first == problem.start and not problem.variant
        return (
            problem
            if same
            else replace(problem, variant=None).with_route(first, problem.end, problem.open)
        )
    kind, settings = _taken_apart(asked)
    taken, inherited = declared(kind), _given(stated.options) if stated else {}
    for key in (key for key in fleet if key not in taken):
        raise InputError(f"--{key} does not apply to the variant {kind.name!r}.")
    for key in (key for key in inherited if key not in taken and stated and stated.binding):
        raise InputError(
            f"The problem has {key}, which the variant {kind.name!r} does not take. To leave them "
            'out, first load it with variant="none".'
        )
    settings = {**{k: v for k, v in inherited.items() if k in taken}, **settings, **fleet}
    lists = [k for k in taken if k not in settings and describe_type(taken[k].type) == "an object"]
    try:
        found = table.options(lists, loaded="capacity" in settings)
        variant = kind(**{**settings, **{key: found[key] for key in found if key in taken}})
    except SettingError as error:
        raise InputError(str(error)) from None
    if first is None and kind.visits_all:
        first = _depot(problem)
    return replace(problem, start=first, variant=variant)


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: value for key, value in options.items() if value is not None and value is not False
    }


def _taken_apart(asked: Any) -> tuple[type[Variant], dict[str, Any]]:
    """Its class and options. It cannot be made yet, since a column may supply one it needs."""
    options: Mapping[str, Any] = {}
    if isinstance(asked, Mapping) and "name" in asked:
        asked, options = asked["name"], {k: v for k, v in asked.items() if k != "name"}
    elif isinstance(asked, tuple | list) and len(asked) == 2 and isinstance(asked[1], Mapping):
        asked, options = asked
    elif callable(asked) and not isinstance(asked, type | Variant):
        asked, options = "function", {"function": asked}
    asked = catalogue.find(Variant, asked) if isinstance(asked, str) else asked
    if isinstance(asked, type) and issubclass(asked, Variant):
        return asked, dict(options)
    made = catalogue.resolve(Variant, asked)
    unset = {key for key, option in declared(made).items() if option.default is None}
    given = {k: v for k, v in made.options().items() if v is not None or k not in unset}
    return type(made), {**given, **options}


def _depot(problem: Problem) -> int | None:
    named = [at for at, label in enumerate(problem.labels or ()) if naming.key(label) == "depot"]
    if len(named) > 1:
        raise InputError(f"{len(named)} rows are called depot, and several are not supported.")
    return named[0] if named else None


def warn_of_unused_columns(problem: Problem) -> None:
    """A table stays a plain TSP unless a variant is asked for, which its owner may not expect."""
    if problem.variant or not (unused := Columns(problem, None).telling()):
        return
    flag = "--variant generalised" if "groups" in unused else "--variant routing"
    titles = ", ".join(map(repr, unused.values()))
    warn(
        f"{problem.name} is read as a plain TSP, without regard to {titles}. To change that, add "
        f"{'--capacity' if 'demands' in unused else flag}; to confirm it, --variant none."
    )
