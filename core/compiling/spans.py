"""numba's view of a bare array: an address and sizes, with no reference count or negative index.

It can be indexed, measured and looped over, and has NumPy's methods. A slice of it is a NumPy
array. Its indices are checked in checked code, and everywhere under NUMBA_BOUNDSCHECK=1.
"""

import functools
import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.errors import TypingError
from numba.core.imputils import RefType, iternext_impl, lower_cast, lower_getattr
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np.arrayobj import populate_array

WORD = ir.IntType(64)


class Span(types.IterableType):  # type: ignore[misc]
    layout = "C"

    def __init__(self, dtype: Any, ndim: int, mutable: bool = True) -> None:
        self.dtype, self.ndim, self.mutable = dtype, ndim, mutable
        super().__init__(f"{'' if mutable else 'read-only '}{ndim}-D array of {dtype}")

    @property
    def key(self) -> object:
        return type(self), self.name

    @property
    def item(self) -> Any:
        # One integer type throughout saves numba from unifying int32 with int64.
        return types.int64 if isinstance(self.dtype, types.Integer) else self.dtype

    @property
    def element(self) -> Any:
        """What one index gives."""
        return self.item if self.ndim == 1 else Span(self.dtype, 1, self.mutable)

    @property
    def iterator_type(self) -> Any:
        return _Walk(self)

    @property
    def array(self) -> Any:
        return types.Array(self.dtype, self.ndim, "C", readonly=not self.mutable)

    def on_turn(self, builder: Any, value: Any, index: Any, result: Any) -> None:
        """What else each turn of a loop over it does."""

    def is_like(self, other: Any) -> bool:
        found = [getattr(other, name, None) for name in ("dtype", "ndim", "layout")]
        return found == [self.dtype, self.ndim, self.layout]

    def can_convert_to(self, context: Any, other: Any) -> Any:
        stricter = isinstance(other, Span) and self.is_like(other) and not other.mutable
        return Conversion.safe if stricter else None

    def unify(self, context: Any, other: Any) -> Any:
        alike = isinstance(other, Span) and self.is_like(other)
        return Span(self.dtype, self.ndim, False) if alike else None


class _Walk(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self, span: Span) -> None:
        self.span = span
        super().__init__(f"iter({span})", span.element)


@register_model(Span)
class _SpanModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, span: Span) -> None:
        sizes = [(f"size{axis}", types.int64) for axis in range(span.ndim)]
        super().__init__(manager, span, [("data", types.CPointer(span.dtype)), *sizes])


@register_model(_Walk)
class _WalkModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, walk: _Walk) -> None:
        fields = [("span", walk.span), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, walk, fields)


def kept_apart(access: Any, builder: Any, kind: str) -> Any:
    """Tell LLVM that a load or store touches only memory of this kind, which no other shares."""
    note = builder.module.add_metadata
    node = note([kind, note(["formicary"]), WORD(0)])
    access.set_metadata("tbaa", note([node, node, WORD(0)]))
    return access


def make_span(context: Any, builder: Any, span: Span, data: Any, sizes: list[Any]) -> Any:
    value = ir.Constant(context.get_value_type(span), ir.Undefined)
    for place, part in enumerate([data, *sizes]):
        value = builder.insert_value(value, part, place)
    return value


def make_array(context: Any, builder: Any, kind: Any, data: Any, sizes: list[Any]) -> Any:
    """A contiguous NumPy array that does not own its data."""
    array = context.make_array(kind)(context, builder)
    strides = [WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for size in sizes[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    populate_array(array, data, sizes, strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()  # noqa: SLF001 - numba has no public way


def _to_array(context: Any, builder: Any, span: Span, kind: Any, value: Any) -> Any:
    data, *sizes = cgutils.unpack_tuple(builder, value, 1 + span.ndim)
    return make_array(context, builder, kind, data, sizes)


def _to_span(context: Any, builder: Any, source: Span, span: Span, value: Any) -> Any:
    data, *sizes = (builder.extract_value(value, place) for place in range(1 + span.ndim))
    return make_span(context, builder, span, data, sizes)


def _from_array(context: Any, builder: Any, kind: Any, span: Span, value: Any) -> Any:
    array = context.make_array(kind)(context, builder, value)
    return make_span(context, builder, span, array.data, cgutils.unpack_tuple(builder, array.shape))


def _at(context: Any, builder: Any, span: Span, value: Any, indices: list[Any], check: bool) -> Any:
    """The address of an item, or of a row."""
    offset = WORD(0)
    for axis in range(span.ndim):
        size = builder.extract_value(value, 1 + axis)
        offset = builder.mul(offset, size, flags=["nsw"])
        if axis < len(indices):
            if check:
                with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", indices[axis], size)):
                    fault = ("index is out of bounds; that of a bare array is never negative",)
                    context.call_conv.return_user_exc(builder, IndexError, fault)
            offset = builder.add(offset, indices[axis], flags=["nsw"])
    return builder.gep(builder.extract_value(value, 0), [offset], inbounds=True)


def _locate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (span, kind), (value, key) = signature.args[:2], arguments[:2]
    keys = cgutils.unpack_tuple(builder, key) if isinstance(kind, types.BaseTuple) else [key]
    parts = zip(keys, _parts(kind), strict=True)
    indices = [context.cast(builder, *part, types.int64) for part in parts]
    check = bool(config.BOUNDSCHECK or vars(context).get("_boundscheck"))
    return _at(context, builder, span, value, indices, check)


def _parts(key: Any) -> list[Any]:
    return list(key) if isinstance(key, types.BaseTuple) else [key]


def _is_plain(span: Span, key: Any) -> bool:
    whole = all(isinstance(part, types.Integer | types.Boolean) for part in _parts(key))
    return whole and 0 < len(_parts(key)) <= span.ndim


def _read(context: Any, builder: Any, span: Span, value: Any, address: Any, item: Any) -> Any:
    if isinstance(item, Span):
        return make_span(context, builder, item, address, [builder.extract_value(value, 2)])
    loaded = kept_apart(builder.load(address), builder, str(span.dtype))
    return context.cast(builder, loaded, span.dtype, item)


def _as_numpy(operation: Any, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Whatever is more than a plain index is left to numba's arrays."""
    span, *others = signature.args
    typing = context.typing_context
    function = typing.resolve_value_type(operation)
    called = function.get_call_type(typing, (span.array, *others), {})
    pairs = zip(arguments, signature.args, called.args, strict=True)
    return context.get_function(function, called)(
        builder, [context.cast(builder, *p) for p in pairs]
    )


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if not _is_plain(*signature.args):
        return _as_numpy(operator.getitem, context, builder, signature, arguments)
    address = _locate(context, builder, signature, arguments)
    return _read(context, builder, signature.args[0], arguments[0], address, signature.return_type)


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    span, key, item = signature.args
    if not (_is_plain(span, key) and len(_parts(key)) == span.ndim):
        return _as_numpy(operator.setitem, context, builder, signature, arguments)
    value = context.cast(builder, arguments[2], item, span.dtype)
    address = _locate(context, builder, signature, arguments)
    kept_apart(builder.store(value, address), builder, str(span.dtype))
    return context.get_dummy_value()


def _load_type(typing: Any, span: Any, key: Any) -> Any:
    if not isinstance(span, Span):
        return None
    if _is_plain(span, key):
        return span.item if len(_parts(key)) == span.ndim else span.element
    function = typing.resolve_value_type(operator.getitem)
    return function.get_call_type(typing, (span.array, key), {}).return_type


def _store_type(span: Any, key: Any, item: Any) -> Any:
    if isinstance(span, Span) and not span.mutable:
        raise TypingError("the array is read-only")
    return types.none if isinstance(span, Span) else None


def _begin_walk(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = cgutils.alloca_once_value(builder, WORD(0))
    return cgutils.make_anonymous_struct(builder, [arguments[0], index])


def _walk_on(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    span, (value, counter) = signature.args[0].span, cgutils.unpack_tuple(builder, arguments[0], 2)
    index = builder.load(counter)
    within = builder.icmp_signed("<", index, builder.extract_value(value, 1))
    result.set_valid(within)
    with builder.if_then(within):
        address = _at(context, builder, span, value, [index], False)
        result.yield_(_read(context, builder, span, value, address, span.element))
        builder.store(builder.add(index, WORD(1), flags=["nsw"]), counter)
    span.on_turn(builder, value, index, result)


def _sizes(context: Any, builder: Any, span: Span, value: Any) -> Any:
    return cgutils.pack_array(builder, cgutils.unpack_tuple(builder, value, 1 + span.ndim)[1:])


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = Span

    def resolve_shape(self, span: Span) -> Any:
        return types.UniTuple(types.int64, span.ndim)

    def generic_resolve(self, span: Span, name: str) -> Any:
        found = self.context.resolve_getattr(span.array, name)
        return found if isinstance(found, types.BoundFunction) else None  # NumPy's methods


type_callable(operator.getitem)(lambda typing: lambda span, key: _load_type(typing, span, key))
type_callable(operator.setitem)(lambda _: _store_type)
type_callable(len)(lambda _: lambda span: types.int64 if isinstance(span, Span) else None)
lower_builtin(operator.getitem, Span, types.Any)(_load)
lower_builtin(operator.setitem, Span, types.Any, types.Any)(_store)
lower_builtin(len, Span)(lambda context, builder, _, given: builder.extract_value(given[0], 1))
type_callable(operator.contains)(
    lambda _: lambda span, item: types.boolean if isinstance(span, Span) else None
)
lower_builtin(operator.contains, Span, types.Any)(functools.partial(_as_numpy, operator.contains))
lower_builtin("getiter", Span)(_begin_walk)
lower_builtin("iternext", _Walk)(iternext_impl(RefType.UNTRACKED)(_walk_on))
lower_getattr(Span, "shape")(_sizes)
lower_cast(Span, Span)(_to_span)
lower_cast(Span, types.Array)(_to_array)
lower_cast(types.Array, Span)(_from_array)
