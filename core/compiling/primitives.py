"""Operations that compiled code needs and Python cannot spell. `lowering` gives them code."""

from typing import Any, Protocol, SupportsIndex, TypeVar

from formicary.core.arrays import Longs, Singles, read_only
from formicary.core.compiling.structs import fields_by_name

_T = TypeVar("_T")


def invoke(call: Any, like: _T, number: int) -> _T:
    """Call through a `rules.Call`, whose result has the type of `like`.

    If that fails, so does the caller, with the status BLAMED and the call's address.
    """
    raise NotImplementedError


def fields_of(struct: Any) -> tuple[Any, ...]:
    """A struct's fields, in order."""
    return tuple(fields_by_name(struct).values())


def clear(address: int, size: int) -> None:
    """Set so many bytes to zero."""
    raise NotImplementedError


def struct_at(address: int, like: _T) -> _T:
    """The struct at `address`, which has the class of `like`."""
    raise NotImplementedError


def take_ticket(counter: Longs) -> int:
    """Add one to `counter[0]` atomically and give the value it had."""
    raise NotImplementedError


def bits_of_double(value: float) -> int:
    raise NotImplementedError


def single_from_bits(bits: SupportsIndex) -> float:
    raise NotImplementedError


def rows_of(flat: Any, width: int) -> Any:
    """A flat array as a table with rows of `width`."""
    return flat.reshape(-1, width)


def within(index: int, size: int) -> bool:
    """Whether 0 ≤ index < size, in one comparison."""
    return 0 <= index < size


def unlikely(condition: Any) -> bool:
    """The condition. The compiler then keeps its registers for the other branch."""
    return bool(condition)


def assume(condition: Any) -> None:
    """Let the compiler rely on a condition, which must hold."""


def store_pair(row: Any, place: int, first: int, second: int) -> None:
    """Set two adjacent int32 that are not negative, in one store."""
    raise NotImplementedError


def head(row: Any, count: int) -> Any:
    """The first `count` items of a row, still bare."""
    return row[:count]


def noting(owner: Any, city: int, row: Any, distances: Any) -> Any:
    """`row`. In a loop over it, the owner's `recalled` operation can answer from `distances`."""
    return row


def as_array(row: _T) -> _T:
    """A row as a full NumPy array, for plugins."""
    return row


def as_read_only(row: _T) -> _T:
    return read_only(row)  # type: ignore[type-var]


class Quad(Protocol):
    """Four float32 in one vector register. Compilers do not vectorise loops as short as a row."""

    def __add__(self, other: "Quad") -> "Quad": ...
    def __mul__(self, other: "Quad") -> "Quad": ...
    def __getitem__(self, place: int) -> float: ...


def make_quad(a: float, b: float, c: float, d: float) -> Quad:
    raise NotImplementedError


def load_quad(values: Singles, first: int) -> Quad:
    raise NotImplementedError


def count_at_most(quad: Quad, limit: float) -> int:
    raise NotImplementedError


def store_quad(values: Singles, first: int, quad: Quad) -> None:
    raise NotImplementedError


# Statuses that compiled code returns, beside numba's own: 0, -2 for None, and 1 for an error.
BLAMED, BROKEN_OFF, MISMATCH = 2, 3, 4
