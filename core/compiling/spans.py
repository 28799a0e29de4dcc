"""numba's view of our arrays: an address and sizes, with no reference count or negative index.

Set NUMBA_BOUNDSCHECK=1 to have every index checked.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.extending import lower_builtin, models, register_model, type_callable

WORD = ir.IntType(64)


class Span(types.Type):  # type: ignore[misc]
    """`span[i]` is an item, or a row of a table; `span[i, j]` and `len(span)` also work."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"Span({dtype}, {ndim})")


@register_model(Span)
class _SpanModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, span: Span) -> None:
        sizes = [(f"size{axis}", types.int64) for axis in range(span.ndim)]
        super().__init__(manager, span, [("data", types.CPointer(span.dtype)), *sizes])


def make_span(context: Any, builder: Any, span: Span, data: Any, sizes: list[Any]) -> Any:
    value = ir.Constant(context.get_value_type(span), ir.Undefined)
    for place, part in enumerate([data, *sizes]):
        value = builder.insert_value(value, part, place)
    return value


def _locate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of the item, or of the row, that the first two arguments name."""
    (span, key_type), (value, key) = signature.args[:2], arguments[:2]
    if isinstance(key_type, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, key), key_type, strict=True))
    else:
        parts = [(key, key_type)]
    offset = WORD(0)
    for axis in range(span.ndim):
        size = builder.extract_value(value, 1 + axis)
        offset = builder.mul(offset, size, flags=["nsw"])
        if axis < len(parts):
            index = context.cast(builder, *parts[axis], types.int64)
            if config.BOUNDSCHECK:
                cgutils.do_boundscheck(context, builder, index, size)
            offset = builder.add(offset, index, flags=["nsw"])
    return builder.gep(builder.extract_value(value, 0), [offset], inbounds=True)


def _item_type(span: Span, key: Any) -> Any:
    if span.ndim == 2 and not isinstance(key, types.BaseTuple):
        return Span(span.dtype, 1)
    # One integer type throughout saves numba from unifying int32 with int64.
    return types.int64 if isinstance(span.dtype, types.Integer) else span.dtype


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address, item = _locate(context, builder, signature, arguments), signature.return_type
    if isinstance(item, Span):
        return make_span(context, builder, item, address, [builder.extract_value(arguments[0], 2)])
    return context.cast(builder, builder.load(address), signature.args[0].dtype, item)


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = context.cast(builder, arguments[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _locate(context, builder, signature, arguments))
    return context.get_dummy_value()


def _size(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


type_callable(operator.getitem)(
    lambda _: lambda span, key: _item_type(span, key) if isinstance(span, Span) else None
)
type_callable(operator.setitem)(
    lambda _: lambda span, key, item: types.none if isinstance(span, Span) else None
)
type_callable(len)(lambda _: lambda span: types.int64 if isinstance(span, Span) else None)
lower_builtin(operator.getitem, Span, types.Any)(_load)
lower_builtin(operator.setitem, Span, types.Any, types.Any)(_store)
lower_builtin(len, Span)(_size)
