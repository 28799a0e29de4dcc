"""A plugin's function as a pointer that a driver calls, with the plugin's values as arguments."""

import ctypes
import functools
import inspect
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from formicary.core.arrays import LongTable, read_only
from formicary.core.compiling import machine, twins
from formicary.core.compiling.functions import Compiled, inlined, policy
from formicary.core.compiling.primitives import clear
from formicary.core.compiling.structs import (
    Shape,
    Struct,
    Variable,
    address_of,
    by_class,
    reals_of,
    shape_for,
)
from formicary.core.errors import FormicaryError, PluginError

_NO_SCRATCH = np.empty((0, 2), np.int64)


class Rule:
    """A component's method that is compiled on first use.

    Attributes:
        names: Those of its arguments.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        function = getattr(function, "__func__", function)
        self.py_func: Any = getattr(function, "py_func", function)
        if not inspect.isfunction(self.py_func):
            raise PluginError(f"@formicary.rule takes a function, not {function!r}.")
        self.function: Any = self.py_func
        if isinstance(function, Compiled):
            self.function = Compiled(function, forceinline=True)
        signature = inspect.signature(self.py_func)
        self.names = list(signature.parameters)
        plain = all(p.kind <= p.POSITIONAL_OR_KEYWORD for p in signature.parameters.values())
        if self.names[:1] in ([], ["self"], ["cls"]) or not plain:
            raise PluginError(
                f"The rule {self.py_func.__qualname__} must take what its driver gives and then "
                f"its options, as in choose(step, q0), with no self and no *; not {signature}."
            )

    def __call__(self, *arguments: Any) -> Any:
        return twins.for_python(self.py_func)(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self.function,)


def rule(function: Callable[..., Any]) -> Rule:
    """Mark a compiled method, such as `choose(step, ...)` or `try_city(tour, city, ...)`.

    It takes no self. Its further arguments name the component's options and attributes. numba
    compiles it, with every index checked, together with the functions it calls.
    """
    return Rule(function)


class Fault(Exception):  # noqa: N818 - its message is a deed: "<the plugin> did this"
    """A breach of contract that compiled code saw. `{0}` in the message is the call's subject."""

    kind: type[FormicaryError] = PluginError


@dataclass(frozen=True)
class Contract:
    """One way in which a driver calls plugins.

    Attributes:
        method: The name that a plugin gives the function.
        given: The names of the arguments that the driver gives: a subject, and perhaps a number.
        enter: Wraps the plugin's function as `entry(block, subject, number)`, where the fields of
            `block` are the further arguments.
        may_be_plain: Whether an ordinary method also does. It then runs as Python.
    """

    method: str
    given: tuple[str, ...]
    enter: Callable[[Any], Callable[..., Any]]
    may_be_plain: bool = False


class Call(Struct):
    """A function with its further arguments, for one worker. `primitives.invoke` calls it.

    Attributes:
        compiled: False if it runs as Python.
        reals: The words of its further arguments, as floats.
    """

    code: int
    block: int
    subject: int
    status: Variable[int]
    cause: Variable[int]
    scratch: LongTable  # the address and size of each array to clear

    def __init__(self, function: Any, contract: Contract, subject: Struct, who: str | None) -> None:
        """`who` begins the message of a PluginError; with None, an error is passed on as it is."""
        super().__init__(subject=address_of(subject), scratch=_NO_SCRATCH)
        self._function, self._contract, self._subject, self._who = function, contract, subject, who
        self._shapes: tuple[Shape, ...] | None = None
        self._values: list[Any] = []
        self._owned: list[Any] = []
        self._raised: list[BaseException] = []
        machine.suspects[address_of(self)] = self

    def bind(self, values: Sequence[Any], as_floats: Sequence[int] = ()) -> None:
        """Set the further arguments. A driver may set those at `as_floats` in `reals`."""
        held = self._values
        if self._shapes is not None and len(values) == len(held):
            for place, value in enumerate(values):
                if value is not held[place]:
                    if shape_for(value := _contiguous(value)) is not self._shapes[place]:
                        break
                    setattr(self._arguments, _field(place), value)
                    held[place] = value
            else:
                return
        usable = [_contiguous(value) for value in values]
        shapes = tuple(map(shape_for, usable))
        self._shapes = None  # until the new ones are linked
        self._link(_block_class(shapes, tuple(as_floats)), usable)
        self._shapes, self._values = shapes, usable

    def own(self, arrays: Sequence[Any]) -> None:
        """Name the arguments that `clear_scratch` sets to zero, if they are arrays."""
        found = [each for each in arrays if isinstance(each, np.ndarray)]
        if len(found) == len(self._owned) and all(map(operator.is_, found, self._owned)):
            return
        if not all(array.flags.c_contiguous and array.flags.writeable for array in found):
            raise TypeError("a scratch array must be contiguous and writeable")
        extents = [(array.ctypes.data, array.nbytes) for array in found]
        self._owned, self.scratch = found, np.array(extents, np.int64).reshape(-1, 2)

    def word_of(self, place: int) -> int:
        return sum(shape.size for shape in (self._shapes or ())[:place])

    def _link(self, block: type[Struct], values: Sequence[Any]) -> None:
        self._arguments = block(**{_field(place): value for place, value in enumerate(values)})
        self.block, self.reals = address_of(self._arguments), reals_of(self._arguments)
        function = self._function
        key: tuple[Any, ...] = (function, self._contract, block, type(self._subject))
        if plain := self._contract.may_be_plain and inspect.ismethod(function):
            code = None
        elif getattr(function, "checked", True):
            code = _checked_code(*key, policy.edition, bool(policy.distrust))
        else:
            code = _unchecked_code(*key)
        self.compiled = code is not None
        if code is None:
            python = function if plain else twins.for_python(getattr(function, "py_func", function))
            entry = self._contract.enter(python)
            self._callback = _callback(entry, self._arguments, self._subject, self._raised)
        self.code = (
            code.address if code else ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        )

    def error(self) -> BaseException:
        """What its last failure is to a user."""
        error = self._raised.pop() if self._raised else machine.error_of(self.status, self.cause)
        if isinstance(error, Fault):
            return error.kind(f"{self._who} {str(error).format(self._subject)}")
        if not (self._who and isinstance(error, Exception)) or isinstance(error, FormicaryError):
            return error
        blamed = PluginError(f"{self._who} failed: {type(error).__name__}: {error}")
        blamed.__cause__ = error
        return blamed


@inlined
def clear_scratch(call: Call) -> None:
    for array in range(len(call.scratch)):
        clear(call.scratch[array, 0], call.scratch[array, 1])


@functools.cache
def _field(place: int) -> str:
    return f"_{place}"


def _contiguous(value: Any) -> Any:
    if isinstance(value, np.ndarray) and not value.flags.c_contiguous:
        return read_only(np.ascontiguousarray(value))  # a write to the copy would be lost
    return value


@functools.cache
def _block_class(shapes: tuple[Shape, ...], as_floats: tuple[int, ...]) -> type[Struct]:
    fields = {
        _field(place): replace(shape, as_float=place in as_floats, variable=place in as_floats)
        for place, shape in enumerate(shapes)
    }
    return type("Arguments", (Struct,), {"__annotations__": fields, "__module__": __name__})


def _code(function: Any, contract: Contract, block: Any, subject: Any, checked: bool) -> Any:
    shapes = [Shape("struct", struct=block), Shape("struct", struct=subject), Shape("int")]
    owner = getattr(function, "py_func", function)
    return machine.find_code(contract.enter(function), shapes, checked, owner)


@by_class
def _unchecked_code(*key: Any) -> Any:
    return _code(*key, checked=False)  # type: ignore[misc]


@functools.lru_cache(maxsize=64)
def _checked_code(function: Any, contract: Contract, block: Any, subject: Any, *when: Any) -> Any:
    """Looked up anew in each edition: a helper or a constant may have changed since."""
    return _code(function, contract, block, subject, True)


def _callback(entry: Any, block: Struct, subject: Struct, raised: list[BaseException]) -> Any:
    """Lets a driver call back into a function that is not compiled."""
    result = entry.__annotations__["return"]

    def call(answer: Any, _cause: int, _block: int, _subject: int, number: int) -> int:
        try:
            value = entry(block, subject, number)
            if result is float:
                answer[0] = float(value)
            elif result is int:
                answer[0] = max(-1, min(operator.index(value), 2**62))
        except BaseException as error:
            raised.append(error)
            return 1
        return 0

    answer = ctypes.POINTER(ctypes.c_double if result is float else ctypes.c_int64)
    return ctypes.CFUNCTYPE(ctypes.c_int32, answer, *[ctypes.c_int64] * 4)(call)
