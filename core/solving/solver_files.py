"""Solver files: a solver's settings in TOML."""

from __future__ import annotations

import os
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from formicary.core.components import registry
from formicary.core.components.kinds import Recipe
from formicary.core.disk import write_atomically
from formicary.core.errors import SettingError
from formicary.core.solving import assembly

if TYPE_CHECKING:
    from formicary.core.solving.solver import Solver

FORMAT_VERSION = 1


def is_path(recipe: str) -> bool:
    """A recipe's name has no dot or slash."""
    return any(mark in recipe for mark in "./\\")


def read(solver_class: type[Solver], path: str | os.PathLike[str]) -> Solver:
    try:
        document = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SettingError(f"Cannot read the solver file {path}: {cause}") from None
    try:
        version = document.pop("format_version", FORMAT_VERSION)
        if version != FORMAT_VERSION:
            raise SettingError(
                f"its format_version is {version!r}, and this Formicary reads {FORMAT_VERSION}. "
                "A newer release may open it."
            )
        document.setdefault("name", Path(path).stem)
        # TOML reads an unquoted COMPONENT.OPTION as a table.
        for name in sorted({component.name for component in registry.components()}):
            if isinstance(document.get(name), dict):
                table = document.pop(name)
                document |= {f"{name}.{key}": item for key, item in table.items()}
        if "recipe" in document:
            base = solver_class.from_recipe(registry.find(Recipe, str(document.pop("recipe"))))
            return base.with_settings(document)
        options = {key: document.pop(key) for key in list(document) if "." in key}
        return assembly.construct(solver_class, document).with_settings(options)
    except SettingError as error:
        raise SettingError(f"{path}: {error}") from None


def write(solver: Solver, path: str | os.PathLike[str]) -> None:
    import tomli_w

    for component in solver.components():
        if type(component) not in registry.components(component.kind):
            raise SettingError(
                f"A solver file names its components, so register {component.name!r} first."
            )
    settings = {key: value for key, value in solver.settings().items() if value is not None}
    write_atomically(path, tomli_w.dumps({"format_version": FORMAT_VERSION, **_for_toml(settings)}))


def _for_toml(value: Any) -> Any:
    if isinstance(value, assembly.Unsaved):
        raise SettingError(f"A solver file cannot hold the Python object {value}.")
    if isinstance(value, dict):
        return {key: _for_toml(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_for_toml(item) for item in value]
    return "none" if value is None else value
