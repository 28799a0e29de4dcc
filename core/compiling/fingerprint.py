"""A digest of everything a piece of code depends on, so that an edit never meets a stale copy."""

import contextlib
import enum
import functools
import hashlib
import inspect
import opcode
import sysconfig
import types
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from formicary.core.compiling.structs import (
    Struct,
    annotated_shapes,
    is_internal,
    layout,
    operations,
)

_PLAIN = (int, float, complex, str, bytes, range, slice, type(None), np.generic, np.dtype)
_LIBRARIES = ("builtins", "math", "numba", "numpy", "scipy", "typing", "dataclasses", "abc")
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_CODE = (type, types.FunctionType, types.ModuleType)
_DEEPEST = 6

# By id: the order in which each object was met, and the object, which keeps its id taken.
_Seen = dict[int, tuple[int, object]]


def fingerprint(*roots: object) -> str:
    """Digest of functions or classes: their bytecode, and the helpers and constants they name."""
    seen: _Seen = {}
    return _digest(part for root in roots for part in _describe(root, seen, True))


def contents(value: Any, depth: int = 0) -> Iterator[object]:
    """An object taken apart into the code and plain values that `fingerprint` reads."""
    inner: Iterable[Any] = ()
    if isinstance(value, functools.partial):
        inner = (value.func, value.args, value.keywords)
    elif inspect.ismethod(value):
        inner = (value.__func__, value.__self__)
    elif isinstance(value, Mapping):
        inner = value.items()
    elif isinstance(value, list | tuple):
        inner = value
    elif isinstance(value, _CODE) or hasattr(value, "py_func") or not hasattr(value, "__dict__"):
        yield value
    else:
        inner = (type(value), vars(value))
    if depth < _DEEPEST:
        for item in inner:
            yield from contents(item, depth + 1)


def _digest(parts: Iterator[str | bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part if isinstance(part, bytes) else part.encode())
        digest.update(b"\0")
    return digest.hexdigest()


@functools.cache
def _struct_digest(struct: Any) -> str:
    """Core's structs lead to much code, which does not change while it runs."""
    return _digest(_describe(struct, {}, False))


def _describe(value: Any, seen: _Seen, shorten: bool) -> Iterator[str | bytes]:
    if isinstance(value, (*_PLAIN, enum.Enum)):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield from (str(value.dtype), str(value.shape), value.tobytes())
    elif isinstance(value, frozenset | set):
        yield from sorted(map(repr, value))
    elif isinstance(value, tuple):
        yield repr(getattr(value, "_fields", len(value)))
        for item in value:
            yield from _describe(item, seen, shorten)
    elif isinstance(value, types.ModuleType):
        yield value.__name__
    elif shorten and _is_struct(value) and is_internal(value):
        yield _struct_digest(value)
    elif id(value) in seen:
        yield f"again {seen[id(value)][0]}"
    elif from_library(value):
        yield f"{getattr(value, '__module__', '')}.{getattr(value, '__name__', '')}"
    else:
        seen[id(value)] = (len(seen), value)
        yield getattr(value, "__name__", type(value).__name__)
        for part in _parts(value):
            yield from _describe(part, seen, shorten)


def from_library(value: Any) -> bool:
    """Whether it belongs to Python or a numerical library, and so is no one's to edit."""
    if isinstance(value, types.ModuleType):
        top = value.__name__.partition(".")[0]
        return top in _LIBRARIES or _is_standard(getattr(value, "__file__", None) or "")
    if hasattr(value, "py_func"):
        return False
    if inspect.isfunction(value) and _is_standard(value.__code__.co_filename):
        return True
    return str(getattr(value, "__module__", "")).partition(".")[0] in _LIBRARIES


def _is_struct(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Struct)


def _is_standard(path: str) -> bool:
    return path.startswith(_STANDARD_LIBRARY) and "site-packages" not in path


def _parts(value: Any) -> Iterator[Any]:
    if hasattr(value, "py_func"):
        yield value.py_func
        yield repr(getattr(value, "targetoptions", ""))
        yield from getattr(value, "structs", ())
        yield from map(repr, (fixed_signatures(value), getattr(value, "locals", "")))
    elif isinstance(value, types.CodeType):
        yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
        yield from (value.co_argcount, value.co_exceptiontable)
    elif inspect.isfunction(value):
        yield from (value.__code__, value.__defaults__, *(value.__kwdefaults__ or {}).items())
        yield from _named_by(value)
    elif isinstance(value, property):
        yield value.fget
    elif isinstance(value, staticmethod | classmethod):
        yield value.__func__
    elif _is_struct(value):
        yield repr(layout(value))
        yield from (shape.struct for _, shape in layout(value).values())
        for name, member in operations(value).items():
            yield from (name, member, repr(annotated_shapes(getattr(member, "fget", member))))
    elif isinstance(value, type):
        if issubclass(value, enum.Enum):
            yield from value
        for name, member in sorted(vars(value).items()):
            if not name.startswith("__") or name in ("__call__", "__post_init__"):
                yield from (name, member)
        # A component's own base classes count; the framework's are covered by its version.
        yield from (base for base in value.__bases__ if not base.__module__.startswith("formicary"))
    elif hasattr(value, "_dispatcher"):  # made by numba.vectorize
        yield value._dispatcher  # noqa: SLF001 - numba has no public way


def fixed_signatures(value: Any) -> list[Any]:
    """The signatures written into a numba decorator; none if it compiles on demand."""
    return [] if getattr(value, "_can_compile", True) else list(value.nopython_signatures)


def _named_by(function: types.FunctionType) -> Iterator[Any]:
    """The globals and closure values a function reads, also through a module's attributes."""
    uses = dict.fromkeys(names_in(function.__code__))
    known = function.__globals__
    values = [known[name] for name, is_global in uses if is_global and name in known]
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # not yet assigned
            values.append(cell.cell_contents)
    for value in values:
        yield value
        if isinstance(value, types.ModuleType) and not from_library(value):
            members = [vars(value)[name] for name, _ in uses if name in vars(value)]
            values += [member for member in members if all(member is not v for v in values)]


def names_in(code: types.CodeType) -> Iterator[tuple[str, bool]]:
    """Each name the code uses, and whether as a global. `dis` would slow every start."""
    loaded, argument = set(), 0
    for operation, byte in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        argument |= byte
        if operation == opcode.opmap["LOAD_GLOBAL"]:
            loaded.add(argument >> 1)
        argument = argument << 8 if operation == opcode.EXTENDED_ARG else 0
    yield from ((name, place in loaded) for place, name in enumerate(code.co_names))
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from names_in(constant)
