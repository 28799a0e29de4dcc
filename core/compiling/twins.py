"""Copies of a function in which the functions it names are replaced, to suit numba or Python."""

import contextlib
import functools
import types
from collections.abc import Callable, Mapping
from typing import Any

from formicary.core.compiling.fingerprint import from_library, names_in
from formicary.core.compiling.structs import Struct


def for_python(function: Any) -> Any:
    """The function itself, unless it names one under `njit`, which Python cannot hand a struct."""
    jitted = []

    def replace(value: Any) -> Any:
        if not is_jitted(value):
            return value
        jitted.append(value)
        plain = functools.cache(lambda: for_python(value.py_func))
        return lambda *given: (plain() if any(isinstance(g, Struct) for g in given) else value)(
            *given
        )

    copy = twin(function, replace)
    return copy if jitted else function


def as_python(function: Any) -> Any:
    """A copy in which nothing is compiled, so that it and its helpers take any object."""

    def replace(value: Any) -> Any:
        own = isinstance(value, types.FunctionType) and not from_library(value)
        if not (own or hasattr(value, "py_func")):
            return value
        plain = functools.cache(lambda: as_python(value))  # only on use: it may name itself
        return lambda *given, **named: plain()(*given, **named)

    return twin(getattr(function, "py_func", function), replace)


def is_jitted(value: Any) -> bool:
    return type(value).__name__ == "CPUDispatcher"  # without importing numba


def twin(function: Any, replace: Callable[[Any], Any]) -> types.FunctionType:
    """A copy that sees `replace(value)` for each global, and each value of its closure."""
    used = {"__name__", "__builtins__", *(name for name, _ in names_in(function.__code__))}
    modules: dict[int, types.ModuleType] = {}

    def stand_in(value: Any) -> Any:
        if not isinstance(value, types.ModuleType) or from_library(value):
            return replace(value)
        if id(value) not in modules:
            modules[id(value)] = types.ModuleType(value.__name__)
            vars(modules[id(value)]).update(stand_ins(vars(value)))
        return modules[id(value)]

    def stand_ins(names: Mapping[str, Any]) -> dict[str, Any]:
        return {name: stand_in(names[name]) for name in used if name in names}

    cells = tuple(types.CellType() for _ in function.__closure__ or ())
    for cell, original in zip(cells, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            cell.cell_contents = stand_in(original.cell_contents)
    names = stand_ins(function.__globals__)
    copy = types.FunctionType(function.__code__, names, None, function.__defaults__, cells)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
