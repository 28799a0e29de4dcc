"""Fits a solver to a problem's variant before the run, or refuses it."""

import warnings
from typing import Any

from formicary.core.components import catalogue
from formicary.core.components.base import Component, blame, method_of
from formicary.core.components.kinds import LocalSearch, Recipe
from formicary.core.components.options import Option
from formicary.core.errors import FormicaryWarning, SettingError
from formicary.core.problem.problem import Problem
from formicary.core.solving.budget import Budget
from formicary.core.solving.settings import walk

_CHOOSER = "auto"
_SEARCHES = Option((), name="local_search", type=tuple[LocalSearch, ...])


def changes_for(parts: dict[str, Any], problem: Problem) -> dict[str, Any]:
    """The moves that a recipe brings give way to the variant's. Those that a user named do not."""
    variant, searches = problem.variant, parts["local_search"]
    unfit = [part for part in walk(parts) if not _serves(part, variant)]
    if not unfit:
        return {}
    usual = catalogue.find(Recipe, _CHOOSER)().delegate(problem, Budget()) or _CHOOSER
    own, instead = _searches_of(parts["name"]), _searches_of(usual)
    brought = searches if _names(searches) == _names(own) else ()
    for part in (part for part in unfit if not any(part is search for search in brought)):
        search = isinstance(part, LocalSearch) and instead
        raise SettingError(
            f"The {part.kind} {part.name!r} does not work on the variant {variant.name!r}: it "
            "assumes plain tour length, or another variant's. "
            + (f"Use local_search={_names(instead)}." if search else f"The recipe {usual} does.")
        )
    warnings.warn(
        f"{parts['name']} runs with {_names(instead) or 'no local search'} in place of "
        f"{_names(searches)}, which does not work on the variant {variant.name!r}.",
        FormicaryWarning,
        stacklevel=1,
    )
    return {"local_search": instead}


def _serves(part: Component, variant: Any) -> bool:
    with blame(part):
        return bool(method_of(part, "serves")(variant))


def _searches_of(recipe: str) -> tuple[LocalSearch, ...]:
    entry = catalogue.current().entries.get((Recipe.kind, recipe))
    return tuple(_SEARCHES.check(entry.component.settings.get("local_search"))) if entry else ()


def _names(searches: tuple[LocalSearch, ...]) -> str:
    return ",".join(search.name for search in searches)
