"""The `compiled` decorator: numba compiles a function on first use, typed by its annotations."""

import ctypes
import functools
import sys
import threading
import time
import typing
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

from formicary.core.compiling.fingerprint import fingerprint
from formicary.core.compiling.structs import Shape, shape_of

if TYPE_CHECKING:
    from formicary.core.compiling.translation import Translation

_P = ParamSpec("_P")
_R = TypeVar("_R")

_ANNOUNCEMENT = "Compiling for this machine. This takes some seconds, and is done only once."
_C_TYPES: dict[str, Any] = {"float": ctypes.c_double, "bool": ctypes.c_bool}
_UNREAD_ERROR = (ctypes.c_void_p * 1)()  # where numba notes an exception


class _Compiler:
    """Counts the time spent compiling, which no run is charged for."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._announced = False
        # One value, so that another thread never sees half an update.
        self._spent_and_since: tuple[float, float | None] = (0.0, None)

    @property
    def busy(self) -> bool:
        return self._spent_and_since[1] is not None

    def clock(self) -> float:
        """Seconds on a clock that stands still during compilation."""
        spent, since = self._spent_and_since
        return (time.perf_counter() if since is None else since) - spent

    def off_the_clock(self, work: Callable[[], _R]) -> _R:
        spent, since = self._spent_and_since[0], time.perf_counter()
        self._spent_and_since = (spent, since)
        try:
            if not self._announced:
                self._announced = True
                print(_ANNOUNCEMENT, file=sys.stderr, flush=True)
            return work()
        finally:
            self._spent_and_since = (spent + time.perf_counter() - since, None)


compiler = _Compiler()


class Compiled(Generic[_P, _R]):
    """Callable from Python, where it releases the GIL, and from other compiled functions."""

    def __init__(self, function: Callable[_P, _R], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self.targetoptions = options

    @functools.cached_property
    def _shapes(self) -> tuple[list[Shape], Shape]:
        hints = typing.get_type_hints(self.py_func, include_extras=True)
        result = shape_of(hints.pop("return"))
        return [shape_of(hint) for hint in hints.values()], result

    @property
    def structs(self) -> list[object]:
        """What the signature adds to the fingerprint."""
        return [repr(self._shapes), *(shape.struct for shape in self._shapes[0])]

    @functools.cached_property
    def _translation(self) -> "Translation":
        from numba.core.compiler_lock import global_compiler_lock

        from formicary.core.compiling.translation import Translation

        with global_compiler_lock:
            return Translation(self.py_func, *self._shapes, self.targetoptions)

    @property
    def _numba_type_(self) -> Any:
        """How numba sees this object when another compiled function names it."""
        return self._translation.numba_type

    @functools.cached_property
    def address(self) -> int:
        """Where the machine code starts, in numba's calling convention."""
        from formicary.core.compiling import cache

        with compiler.lock:
            key = f"{self.py_func.__name__}-{fingerprint(cache.toolchain(), self)[:32]}"
            return cache.load(key) or compiler.off_the_clock(lambda: self._compile(key))

    def _compile(self, key: str) -> int:
        from formicary.core.compiling import cache

        machine, translation = cache.target_machine(), self._translation
        module = translation.optimised(machine)
        code = machine.emit_object(module)
        # Such a global is an address that holds only in this process.
        if not any(value.name.startswith("numba.dynamic") for value in module.global_variables):
            imports = [function.name for function in module.functions if function.is_declaration]
            needs_numba = any(name.startswith(("NRT_", "numba_")) for name in imports)
            cache.save(key, code, translation.symbol, needs_numba)
        return cache.link(code, translation.symbol)

    @functools.cached_property
    def _entry(self) -> tuple[Any, list[Any], Any]:
        """The machine code, what turns each argument into words, and the type of its answer."""
        shapes, result = self._shapes
        kinds = [_C_TYPES.get(s.form, ctypes.c_int64) for s in shapes for _ in range(1 + s.ndim)]
        prototype = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *kinds)
        answer = _C_TYPES.get(result.form, ctypes.c_int64) * 1
        return prototype(self.address), [shape.words for shape in shapes], answer

    def __call__(self, *arguments: _P.args, **keywords: _P.kwargs) -> _R:
        code, converters, answer = self._entry
        words: list[Any] = []
        for convert, argument in zip(converters, arguments, strict=True):
            words += convert(argument)
        value = answer()
        # numba answers 0 with a value and -2 with None.
        if code(value, _UNREAD_ERROR, *words) not in (0, -2):
            raise RuntimeError(f"compiled function {self.py_func.__name__} raised an error")
        return None if self._shapes[1].form == "none" else value[0]  # type: ignore[return-value]

    def __reduce__(self) -> str:
        return self.py_func.__qualname__


def compiled(function: Callable[_P, _R]) -> Compiled[_P, _R]:
    return Compiled(function)


def inlined(function: Callable[_P, _R]) -> Compiled[_P, _R]:
    """For small helpers in hot loops."""
    return Compiled(function, forceinline=True)


def vectorised(function: Callable[_P, _R]) -> Compiled[_P, _R]:
    """Lets sums be reordered and assumes finite numbers. Never for lengths or gains."""
    return Compiled(function, forceinline=True, fastmath=True)
