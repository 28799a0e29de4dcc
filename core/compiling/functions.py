"""The decorators that have numba compile a function on first use."""

import contextlib
import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable, Iterator
from typing import Any, Generic, ParamSpec, TypeVar

from formicary.core.compiling import machine, twins
from formicary.core.compiling.structs import Shape, annotated_shapes, is_internal, shape_for

_P = ParamSpec("_P")
_R = TypeVar("_R")


class _Policy:
    """What decides, beside a function's own marks, which code stands for it.

    Attributes:
        edition: Rises when checked functions should be looked at again for edits.
        distrust: While above zero, `unchecked` has no effect.
    """

    edition = distrust = 0

    @contextlib.contextmanager
    def checking_everything(self) -> Iterator[None]:
        self.distrust += 1
        try:
            yield
        finally:
            self.distrust -= 1


policy = _Policy()


class Compiled(Generic[_P, _R]):
    """Callable from other compiled functions, and from Python, where it releases the GIL."""

    def __init__(self, function: Callable[_P, _R], **options: bool) -> None:
        function = getattr(function, "__func__", function)
        self.py_func: Any = getattr(function, "py_func", function)
        functools.update_wrapper(self, self.py_func, updated=())
        self.targetoptions = {**getattr(function, "targetoptions", {}), **options}
        self._internal = is_internal(self.py_func)
        self._callers: dict[object, tuple[int, Callable[..., Any]]] = {}

    @property
    def checked(self) -> bool:
        if self._internal:
            return False
        return bool(policy.distrust) or not self.targetoptions.get("unchecked")

    @functools.cached_property
    def annotated(self) -> dict[str, Shape | None]:
        return annotated_shapes(self.py_func)

    @property
    def structs(self) -> list[object]:
        """What the signature adds to the fingerprint."""
        return [repr(self.annotated), *(s.struct for s in self.annotated.values() if s)]

    def __call__(self, *arguments: _P.args, **keywords: _P.kwargs) -> _R:
        if self._internal:
            return self._trusted_caller(*arguments)  # type: ignore[no-any-return]
        if keywords or len(arguments) != len(self.annotated) - 1:
            bound = inspect.signature(self.py_func).bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = tuple(bound.arguments.values())  # type: ignore[assignment]
        checked, given = self.checked, tuple(map(shape_for, arguments))
        edition, call = self._callers.get((checked, given), (-1, None))
        if call is None or (checked and edition != policy.edition):
            for stated, argument in zip(self.annotated.values(), arguments, strict=False):
                if stated:
                    stated.words(argument)  # which refuses one of another type
            call = self._caller(given, checked)
            self._callers[checked, given] = (policy.edition, call)
        return call(*arguments)  # type: ignore[no-any-return]

    @functools.cached_property
    def _trusted_caller(self) -> Callable[..., Any]:
        return self._caller([shape for shape in self.annotated.values() if shape][:-1], False)

    def _caller(self, given: Any, checked: bool) -> Callable[..., Any]:
        shapes = [
            dataclasses.replace(stated, read_only=checked and found.read_only) if stated else found
            for stated, found in zip(self.annotated.values(), given, strict=False)
        ]
        if code := machine.find_code(self, shapes, checked, self.py_func):
            return machine.caller(code, shapes)
        return twins.for_python(self.py_func)  # type: ignore[no-any-return]

    def __reduce__(self) -> Any:
        module, name = str(self.py_func.__module__), self.py_func.__qualname__
        if module.startswith("formicary.") and getattr(sys.modules[module], name, None) is self:
            return name
        return functools.partial(Compiled, **self.targetoptions), (self.py_func,)


def compiled(function: Callable[_P, _R]) -> Compiled[_P, _R]:
    """Compile a function on first use, with every index checked.

    It takes numbers, arrays and structs. Called from Python, it returns a number or nothing.
    """
    return Compiled(function)


def inlined(function: Callable[_P, _R]) -> Compiled[_P, _R]:
    """As `compiled`, and copied into its callers: for small helpers in hot loops."""
    return Compiled(function, forceinline=True)


def unchecked(function: Callable[_P, _R]) -> Compiled[_P, _R]:
    """As `compiled`, but neither it nor what it calls is checked. A fault can then crash."""
    return Compiled(function, unchecked=True)


def vectorised(function: Callable[_P, _R]) -> Compiled[_P, _R]:
    """Lets sums be reordered and assumes finite numbers. Never for lengths or gains."""
    return Compiled(function, forceinline=True, fastmath=True)
