"""Copies of a rule in which the functions it names are replaced, to suit numba or Python."""

import contextlib
import functools
import inspect
import types
from collections.abc import Callable, Mapping
from typing import Any

from formicary.core.colony.step import Step
from formicary.core.compiling.fingerprint import fixed_signatures, from_library, names_in

OPTIONS = {"boundscheck": True, "forceinline": True, "_nrt": True}


def for_numba(function: Any, callers: tuple[Any, ...] = ()) -> types.FunctionType:
    """A twin that calls compiled twins of its author's other functions.

    Those under `njit` too: their own machine code may hold constants that have since changed.
    """

    def replace(value: Any) -> Any:
        plain = inspect.isfunction(value) and not from_library(value)
        if _is_jitted(value) or (plain and not str(value.__module__).startswith("formicary.core.")):
            return _Helper(value, (*callers, function))
        return value

    return _twin(function, replace)


def for_python(function: Any) -> Any:
    """The function itself, unless it names one under `njit`, which Python cannot hand a step."""
    jitted = []

    def replace(value: Any) -> Any:
        if not _is_jitted(value):
            return value
        jitted.append(value)
        plain = functools.cache(lambda: for_python(value.py_func))
        return lambda *given: (plain() if Step in map(type, given) else value)(*given)

    twin = _twin(function, replace)
    return twin if jitted else function


def _is_jitted(value: Any) -> bool:
    return type(value).__name__ == "CPUDispatcher"  # without importing numba


def _twin(function: Any, replace: Callable[[Any], Any]) -> types.FunctionType:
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
    return types.FunctionType(function.__code__, names, None, function.__defaults__, cells)


class _Helper:
    """A function that numba compiles for whatever it is called with."""

    def __init__(self, function: Any, callers: tuple[Any, ...]) -> None:
        self.py_func, self._callers = getattr(function, "py_func", function), callers
        self.targetoptions = {"fastmath": getattr(function, "targetoptions", {}).get("fastmath")}
        self.locals = getattr(function, "locals", {})
        self.nopython_signatures = fixed_signatures(function)
        self._can_compile = not self.nopython_signatures

    @functools.cached_property
    def _dispatcher(self) -> Any:
        from numba.core.registry import CPUDispatcher

        if self.py_func in self._callers:
            raise TypeError(f"{self.py_func.__name__} is recursive")
        options = {**OPTIONS, "nopython": True, "error_model": "numpy", "no_cpython_wrapper": True}
        options["fastmath"] = self.targetoptions["fastmath"] or False
        dispatcher = CPUDispatcher(for_numba(self.py_func, self._callers), self.locals, options)
        for signature in self.nopython_signatures:
            dispatcher.compile(signature)
        dispatcher.disable_compile(not self._can_compile)
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_
