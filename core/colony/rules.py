"""The `rule` decorator: a plugin's plain function becomes a pointer that the kernel calls."""

import contextlib
import ctypes
import functools
import inspect
import operator
import re
import types
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from formicary.core.colony.step import Step
from formicary.core.components.base import Component
from formicary.core.errors import FormicaryWarning, PluginError
from formicary.core.native.compiling import Compiled
from formicary.core.native.fingerprint import fingerprint, fixed_signatures, from_library, names_in
from formicary.core.native.primitives import leading

_OPTIONS = {"boundscheck": True, "forceinline": True, "_nrt": True}
# numba's calling convention: where to put the result, where to put an error, the step.
_Callback = ctypes.CFUNCTYPE(
    ctypes.c_int32, ctypes.POINTER(ctypes.c_int64), ctypes.c_void_p, ctypes.c_int64
)
# By the digest of a rule, so that one unpickled or defined again is not linked again.
_addresses: dict[str, int | None] = {}


class Rule:
    """A construction rule, compiled on first use.

    Attributes:
        parameters: The names of its arguments after the step.
    """

    def __init__(self, function: Callable[..., int], kinds: Sequence[type] = ()) -> None:
        function = getattr(function, "__func__", function)
        self.py_func: Any = getattr(function, "py_func", function)
        if not inspect.isfunction(self.py_func):
            raise PluginError(f"@formicary.rule takes a function, not {function!r}.")
        signature = inspect.signature(self.py_func)
        names = list(signature.parameters)
        plain = all(p.kind <= p.POSITIONAL_OR_KEYWORD for p in signature.parameters.values())
        if names[:1] in ([], ["self"], ["cls"]) or not plain:
            raise PluginError(
                f"The rule {self.py_func.__qualname__} must take the step and then its options, "
                f"as in choose(step, q0), with no self and no *; not {signature}."
            )
        self.parameters = names[1:]
        self._kinds = tuple(kinds) or (float,) * len(self.parameters)

    def typed_for(self, construction: Component) -> "Rule":
        """The same rule, receiving whole-number and true-or-false options as such."""
        kinds = [type(getattr(construction, name)) for name in self.parameters]
        return Rule(self.py_func, [kind if kind in (int, bool) else float for kind in kinds])

    def __call__(self, step: Step, *options: float) -> int:
        return operator.index(self.py_func(step, *map(operator.call, self._kinds, options)))

    @property
    def address(self) -> int | None:
        """Where its machine code starts. None, after one warning, if numba cannot compile it.

        Looked up anew each time: a helper or a constant may have changed since the last run.
        """
        digest = fingerprint(self.py_func.__qualname__, self.py_func, self._kinds)
        if digest not in _addresses:
            try:
                _addresses[digest] = self._compile()
            except Exception as error:
                warnings.warn(
                    f"The rule {self.py_func.__qualname__} runs as slow Python, because numba "
                    f"cannot compile it: {_cause(error)}",
                    FormicaryWarning,
                    stacklevel=1,
                )
                _addresses[digest] = None
        return _addresses[digest]

    def _compile(self) -> int:
        twin, count = _twin(self.py_func, ()), len(self.parameters)
        names = [*inspect.signature(twin).parameters, "return"]
        twin.__annotations__ = dict(zip(names, (Step, *self._kinds, int), strict=True))
        choose = Compiled(twin, **_OPTIONS)

        def call_rule(step: Step) -> int:
            return choose(step, *leading(step._options, count))  # type: ignore[no-any-return]

        return Compiled(call_rule, _nrt=True).address

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self.py_func, self._kinds)


def rule(function: Callable[..., int]) -> Rule:
    """Mark a construction's `choose(step, *options)`, which returns the next city.

    numba compiles it, with every index checked, together with the functions it calls.
    """
    return Rule(function)


def _twin(function: Any, callers: tuple[Any, ...]) -> types.FunctionType:
    """A copy of `function` that calls compiled copies of its author's other functions."""
    callers = (*callers, function)
    used = {name for name, _ in names_in(function.__code__)}
    modules: dict[int, types.ModuleType] = {}

    def wrap(value: Any) -> Any:
        if _is_helper(value):
            return _Helper(value, callers)
        if not isinstance(value, types.ModuleType) or from_library(value):
            return value
        if id(value) not in modules:
            modules[id(value)] = types.ModuleType(value.__name__)
            vars(modules[id(value)]).update(wrap_used(vars(value)))
        return modules[id(value)]

    def wrap_used(names: Mapping[str, Any]) -> dict[str, Any]:
        return {name: wrap(value) if name in used else value for name, value in names.items()}

    cells = tuple(types.CellType() for _ in function.__closure__ or ())
    for cell, original in zip(cells, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):  # not yet assigned
            cell.cell_contents = wrap(original.cell_contents)
    names = wrap_used(function.__globals__)
    return types.FunctionType(function.__code__, names, None, function.__defaults__, cells)


def _is_helper(value: Any) -> bool:
    """A function under `njit` counts too: its own machine code may hold constants long changed."""
    if inspect.isfunction(value):
        native = str(value.__module__).startswith("formicary.core.native")
        return not (native or from_library(value))
    return isinstance(value, Rule) or type(value).__name__ == "CPUDispatcher"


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
        options = {**_OPTIONS, "nopython": True, "error_model": "numpy", "no_cpython_wrapper": True}
        options["fastmath"] = self.targetoptions["fastmath"] or False
        dispatcher = CPUDispatcher(_twin(self.py_func, self._callers), self.locals, options)
        for signature in self.nopython_signatures:
            dispatcher.compile(signature)
        dispatcher.disable_compile(not self._can_compile)
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_


def _cause(error: Exception) -> str:
    """The line of numba's long message that says what is wrong, and where."""
    text = re.sub(r"\x1b\[[\d;]*m|Untyped global name 'choose': ", "", str(error))
    lines = [line for line in text.splitlines() if line and "Failed in " not in line]
    reasons = re.findall(r"raised a specific error:\s+\w+: (?!Failed in)(.*)", text)
    cause = next(iter(reasons or lines), repr(error)).rstrip(":.")
    place = re.search(r'File "(.*)", line (\d+)', text)
    return f"{cause} ({Path(place[1]).name}, line {place[2]})" if place else cause


class PythonRule:
    """Lets the kernel call back into an uncompiled rule.

    Attributes:
        error: What the rule raised, if anything.
    """

    def __init__(self, rule: Rule, steps: Mapping[int, Step]) -> None:
        self.error: BaseException | None = None

        def call(result: Any, _: int, address: int) -> int:
            step = steps[address]
            try:
                result[0] = max(-1, min(rule(step, *step._options.tolist()), 2**62))
            except BaseException as error:
                self.error = error
                return 1
            return 0

        self._callback = _Callback(call)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
