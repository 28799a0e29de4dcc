"""Solver files: a solver's settings in TOML."""

import os
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from formicary.core.components import registry
from formicary.core.components.base import Component
from formicary.core.disk import write_atomically
from formicary.core.errors import SettingError
from formicary.core.solving.settings import Unsaved

FORMAT_VERSION = 1


def is_path(recipe: str) -> bool:
    """A recipe's name has no dot or slash."""
    return any(mark in recipe for mark in "./\\")


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        document = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SettingError(f"Cannot read the solver file {path}: {cause}") from None
    version = document.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise SettingError(
            f"{path}: its format_version is {version!r}, and this Formicary reads "
            f"{FORMAT_VERSION}. A newer release may open it."
        )
    document.setdefault("name", Path(path).stem)
    # TOML reads an unquoted COMPONENT.OPTION as a table.
    for name in sorted({component.name for component in registry.components()}):
        if isinstance(document.get(name), dict):
            table = document.pop(name)
            document |= {f"{name}.{key}": item for key, item in table.items()}
    return document


def write(
    path: str | os.PathLike[str], settings: dict[str, Any], components: Iterable[Component]
) -> None:
    import tomli_w

    for component in components:
        if type(component) not in registry.components(component.kind):
            raise SettingError(
                f"A solver file names its components, so register {component.name!r} first."
            )
    settings = {key: value for key, value in settings.items() if value is not None}
    write_atomically(path, tomli_w.dumps({"format_version": FORMAT_VERSION, **_for_toml(settings)}))


def _for_toml(value: Any) -> Any:
    if isinstance(value, Unsaved):
        raise SettingError(f"A solver file cannot hold the Python object {value}.")
    if isinstance(value, dict):
        return {key: _for_toml(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_for_toml(item) for item in value]
    return "none" if value is None else value
