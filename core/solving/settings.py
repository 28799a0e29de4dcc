"""Walks through nested settings, changes them, and turns them into plain data."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from formicary.core.components.base import Component


def with_option(part: Any, name: str, option: str, value: Any) -> Any:
    if isinstance(part, Component):
        if not any(component.name == name for component in walk(part)):
            return part
        options = with_option(part.options(), name, option, value)
        return part.replace(**({**options, option: value} if part.name == name else options))
    if isinstance(part, dict):
        return {key: with_option(item, name, option, value) for key, item in part.items()}
    if isinstance(part, tuple | list):
        return type(part)(with_option(item, name, option, value) for item in part)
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
