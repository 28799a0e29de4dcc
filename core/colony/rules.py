"""The `rule` decorator: a plugin's plain function becomes a pointer that the kernel calls."""

import ctypes
import functools
import inspect
import operator
import re
import types
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from formicary.core.colony.step import Step
from formicary.core.errors import FormicaryWarning
from formicary.core.native.compiling import Compiled
from formicary.core.native.primitives import leading

_OPTIONS = {"boundscheck": True, "forceinline": True, "_nrt": True}
# numba's calling convention: where to put the result, where to put an error, the step.
_Callback = ctypes.CFUNCTYPE(
    ctypes.c_int32, ctypes.POINTER(ctypes.c_int64), ctypes.c_void_p, ctypes.c_int64
)


class Rule:
    """A construction rule, compiled on first use.

    Attributes:
        parameters: The names of its arguments after the step.
    """

    def __init__(self, function: Callable[..., int]) -> None:
        self.py_func = getattr(function, "py_func", getattr(function, "__func__", function))
        names = list(inspect.signature(self.py_func).parameters)
        if names[:1] in ([], ["self"]):
            raise TypeError(f"the rule {self.py_func.__name__} must take the step first, not self")
        self.parameters = names[1:]

    def __call__(self, step: Step, *options: float) -> int:
        return operator.index(self.py_func(step, *options))

    @functools.cached_property
    def address(self) -> int | None:
        """Where its machine code starts. None, after one warning, if numba cannot compile it."""
        twin, count = _with_plain_helpers(self.py_func, ()), len(self.parameters)
        twin.__annotations__ = {
            "step": Step,
            **dict.fromkeys(self.parameters, float),
            "return": int,
        }
        choose = Compiled(twin, **_OPTIONS)

        def call_rule(step: Step) -> int:
            return choose(step, *leading(step._options, count))  # type: ignore[no-any-return]

        try:
            return Compiled(call_rule, _nrt=True).address
        except Exception as error:
            warnings.warn(
                f"The rule {self.py_func.__qualname__} runs as slow Python, because numba "
                f"cannot compile it: {_cause(error)}",
                FormicaryWarning,
                stacklevel=1,
            )
            return None

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self.py_func,)


def rule(function: Callable[..., int]) -> Rule:
    """Mark a construction's `choose(step, *options)`, which returns the next city.

    numba compiles it, with every index checked, together with the plain functions it calls.
    """
    return Rule(function)


def _with_plain_helpers(function: Any, callers: tuple[Any, ...]) -> types.FunctionType:
    """A twin of `function` for which the plain functions of its module are compiled too."""

    def wrap(value: Any) -> Any:
        local = inspect.isfunction(value) and value.__module__ == function.__module__
        return _Helper(value, callers) if local and value not in callers else value

    callers = (*callers, function)
    names = {name: wrap(value) for name, value in function.__globals__.items()}
    cells = tuple(types.CellType(wrap(cell.cell_contents)) for cell in function.__closure__ or ())
    return types.FunctionType(function.__code__, names, None, function.__defaults__, cells)


class _Helper:
    """An unannotated function, which numba compiles for whatever it is called with."""

    def __init__(self, function: Any, callers: tuple[Any, ...]) -> None:
        self.py_func, self._callers = function, callers

    @functools.cached_property
    def _dispatcher(self) -> Any:
        from numba.core.registry import CPUDispatcher

        options = {**_OPTIONS, "nopython": True, "error_model": "numpy", "no_cpython_wrapper": True}
        twin = _with_plain_helpers(self.py_func, self._callers)
        return CPUDispatcher(twin, locals={}, targetoptions=options)

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_


def _cause(error: Exception) -> str:
    """The first line of numba's long message that says what is wrong."""
    lines = re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()
    return next((line for line in lines if line and not line.startswith("Failed in")), repr(error))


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
