"""Records that Python and compiled code share. Compiled code receives one pointer to each."""

import ctypes
import functools
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias, TypeVar, dataclass_transform

import numpy as np

_T = TypeVar("_T")

# Compiled code may assume that any other field keeps its value during a call.
Variable: TypeAlias = Annotated[_T, "variable"]


@dataclass(frozen=True)
class Shape:
    """How a value of some annotated type is laid out in 64-bit words."""

    form: Literal["int", "float", "bool", "none", "array", "struct"]
    dtype: Any = None
    ndim: int = 0
    struct: "type[Struct] | None" = None
    variable: bool = False

    def words(self, value: Any) -> tuple[Any, ...]:
        """`value` as compiled code takes it. An array is its address, then its sizes."""
        if self.ndim:
            if value.dtype != self.dtype or value.ndim != self.ndim or not value.flags.c_contiguous:
                raise TypeError(f"expected a contiguous {self.ndim}-D array of {self.dtype}")
            return (_word_at(id(value) + _DATA_POINTER).value, *value.shape)
        if self.struct:
            return (value._address,)
        return (float(value) if self.form == "float" else int(value),)


# NumPy's C interface puts an array's address first after the object's header. Reading it there is
# several times quicker than `array.ctypes.data`.
_word_at, _DATA_POINTER = ctypes.c_int64.from_address, object.__basicsize__


def shape_of(annotation: Any) -> Shape:
    if typing.get_origin(annotation) is Annotated:
        base, *marks = typing.get_args(annotation)
        if marks == ["variable"]:
            return Shape(shape_of(base).form, variable=True)
        return Shape("array", dtype=np.dtype(marks[0]), ndim=marks[1])
    if isinstance(annotation, type) and issubclass(annotation, Struct):
        return Shape("struct", struct=annotation)
    scalars = {int: Shape("int"), float: Shape("float"), bool: Shape("bool")}
    return Shape("none") if annotation in (None, type(None)) else scalars[annotation]


@functools.cache
def _layout(struct: Any) -> dict[str, tuple[int, Shape]]:
    """Each field's first word and shape."""
    fields, word = {}, 0
    for name, annotation in typing.get_type_hints(struct, include_extras=True).items():
        shape = shape_of(annotation)
        fields[name] = (word, shape)
        word += 1 + shape.ndim
    return fields


layout = typing.cast("Callable[[type[Struct]], dict[str, tuple[int, Shape]]]", _layout)
_CACHE_LINE_WORDS = 16


@dataclass_transform(kw_only_default=True)
class Struct:
    """Subclasses declare fields as annotations: numbers, arrays and other structs.

    Properties and methods can be used on both sides. A number may be left out, and starts
    at its default.
    """

    def __init_subclass__(cls) -> None:
        for name, (word, shape) in layout(cls).items():
            if shape.form in ("int", "float", "bool"):
                setattr(cls, name, _Number(word, shape.form, cls.__dict__.get(name, 0)))

    def __init__(self, **values: Any) -> None:
        size = sum(1 + shape.ndim for _, shape in layout(type(self)).values())
        # The padding keeps two threads' structs off one cache line.
        words = np.zeros(size + _CACHE_LINE_WORDS, np.int64)
        self.__dict__.update(_words=words, _reals=words.view(np.float64))
        self.__dict__["_address"] = words.ctypes.data
        for name in layout(type(self)):
            setattr(self, name, values[name] if name in values else vars(type(self))[name].default)

    @property
    def address(self) -> int:
        return int(self.__dict__["_address"])

    def __setattr__(self, name: str, value: Any) -> None:
        word, shape = layout(type(self))[name]
        if shape.form in ("array", "struct"):
            self.__dict__["_words"][word : word + 1 + shape.ndim] = shape.words(value)
        object.__setattr__(self, name, value)

    def __reduce__(self) -> Any:
        raise TypeError(f"{type(self).__name__} holds addresses and cannot be copied")


class _Number:
    """A field whose only copy is in the struct's words, so both sides see every change."""

    def __init__(self, word: int, form: str, default: float) -> None:
        self.word, self.default = word, default
        self.store = "_reals" if form == "float" else "_words"
        self.convert = {"int": int, "float": float, "bool": bool}[form]

    def __get__(self, struct: Struct, owner: type) -> Any:
        return self.convert(struct.__dict__[self.store][self.word])

    def __set__(self, struct: Struct, value: Any) -> None:
        struct.__dict__[self.store][self.word] = value
