"""Operations that compiled code needs and Python cannot spell. `lowering` gives them code."""

from typing import Any, Protocol, SupportsIndex, TypeVar

from formicary.core.arrays import Longs, Singles

_T = TypeVar("_T")


def call_for_int(address: int, *arguments: Any) -> int:
    """Call the compiled function at `address`. Gives FAILED if it raises."""
    raise NotImplementedError


def call_for_float(address: int, *arguments: Any) -> float:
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


def leading(values: Any, count: int) -> tuple[float, ...]:
    """The first `count` values as a tuple. `count` must be a constant."""
    return tuple(values[:count])


def rows_of(flat: Any, width: int) -> Any:
    """A flat array as a table with rows of `width`."""
    return flat.reshape(-1, width)


def as_array(row: _T) -> _T:
    """A row as a full NumPy array, for plugins. Inside the kernel, rows only take an index."""
    return row


def as_read_only(row: _T) -> _T:
    return row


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


FAILED = -(2**62)
