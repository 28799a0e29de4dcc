"""Names for the array types used throughout. Compiled code reads its signatures from them."""

from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = Annotated[NDArray[np.int32], "int32", 1]
IntTable: TypeAlias = Annotated[NDArray[np.int32], "int32", 2]
Longs: TypeAlias = Annotated[NDArray[np.int64], "int64", 1]
LongTable: TypeAlias = Annotated[NDArray[np.int64], "int64", 2]
Floats: TypeAlias = Annotated[NDArray[np.float64], "float64", 1]
FloatTable: TypeAlias = Annotated[NDArray[np.float64], "float64", 2]
Singles: TypeAlias = Annotated[NDArray[np.float32], "float32", 1]
SingleTable: TypeAlias = Annotated[NDArray[np.float32], "float32", 2]
Flags: TypeAlias = Annotated[NDArray[np.uint8], "uint8", 1]

Tour: TypeAlias = Ints
Tours: TypeAlias = IntTable

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """A view of `array` that cannot be written through."""
    view = array.view()
    view.flags.writeable = False
    return view


def owner_of(view: Any, shape: tuple[int, ...], dtype: type) -> Any:
    """The array behind a read-only view from a checkpoint, if it is as compiled code expects."""
    array = view if view.flags.writeable else view.base
    if array.shape != shape or array.dtype != dtype:
        raise ValueError(f"an array of the shape {array.shape} should have the shape {shape}")
    return array
