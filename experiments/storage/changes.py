"""Finds the first change that keeps new runs from joining stored ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from formicary.experiments.storage.records import Design, Instance, Recipe
from formicary.experiments.text import budget_text

_MOST_NAMED = 4


def conflict(old: Design, new: Design, *, equal_budgets: bool) -> str | None:
    """What differs between two designs, in words; None if their runs can stand together."""
    return next(_conflicts(old, new, equal_budgets), None)


def flattened(settings: Any, prefix: str = "") -> dict[str, Any]:
    """Nested settings under dotted keys."""
    if isinstance(settings, list) and any(isinstance(item, Mapping) for item in settings):
        settings = dict(enumerate(settings))
    if not isinstance(settings, Mapping) or not settings:
        return {prefix.removesuffix("."): settings}
    return {
        key: value
        for name, inner in settings.items()
        for key, value in flattened(inner, f"{prefix}{name}.").items()
    }


def _conflicts(old: Design, new: Design, equal_budgets: bool) -> Iterator[str]:
    if old.seed != new.seed:
        yield f"the seed was {old.seed} and is now {new.seed}"
    if old.diagnostics != new.diagnostics:
        yield f"they were made {'with' if old.diagnostics else 'without'} diagnostics"
    instances = {instance.name: instance for instance in old.instances}
    for instance in new.instances:
        stored = instances.get(instance.name)
        if stored is not None:
            yield from _instance_conflicts(stored, instance)
        elif equal_budgets:
            yield from _budget_conflicts(old.instances[0], instance)
    recipes = {recipe.name: recipe for recipe in old.recipes}
    for recipe in new.recipes:
        if recipe.name in recipes:
            yield from _recipe_conflicts(recipes[recipe.name], recipe)


def _budget_conflicts(old: Instance, new: Instance) -> Iterator[str]:
    if old.budget != new.budget:
        yield f"the budget was {budget_text(old.budget)} and is now {budget_text(new.budget)}"


def _instance_conflicts(old: Instance, new: Instance) -> Iterator[str]:
    yield from _budget_conflicts(old, new)
    if old.fingerprint != new.fingerprint:
        if old.metric != new.metric:
            yield f"the metric of {old.name} was {old.metric} and is now {new.metric}"
        yield f"the cities, distances or route of {old.name} have changed"


def _recipe_conflicts(old: Recipe, new: Recipe) -> Iterator[str]:
    before, after = flattened(old.settings), flattened(new.settings)
    # A later release may add an option that does nothing while it is none.
    if changed := [
        f"{key} was {before.get(key, 'unset')} and is now {after.get(key, 'unset')}"
        for key in {**before, **after}
        if before.get(key) != after.get(key, ...)
    ]:
        yield f"in recipe {old.name!r}, {'; '.join(changed[:_MOST_NAMED])}"
    edited = [name for name in {**old.code, **new.code} if old.code.get(name) != new.code.get(name)]
    if edited:
        yield f"in recipe {old.name!r}, the code of {', '.join(edited)} has changed"
