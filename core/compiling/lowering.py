"""Teaches numba our structs and primitives. Imported only when something must be compiled."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    lower_builtin,
    models,
    overload_attribute,
    overload_method,
    register_model,
    type_callable,
)
from numba.np.arrayobj import populate_array

from formicary.core.compiling import primitives, quads
from formicary.core.compiling.spans import WORD, Span, make_span
from formicary.core.compiling.structs import Shape, Struct, layout

_TYPING_ONLY = {"no_cpython_wrapper": True, "_nrt": True}


class StructPointer(types.Type):  # type: ignore[misc]
    def __init__(self, struct: type[Struct]) -> None:
        self.fields = layout(struct)
        super().__init__(f"{struct.__module__}.{struct.__name__}")


class _StructModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, pointer: StructPointer) -> None:
        super().__init__(manager, pointer, WORD.as_pointer())


def numba_type(shape: Shape) -> Any:
    if shape.form == "array":
        return Span(getattr(types, shape.dtype.name), shape.ndim)
    if shape.struct:
        return _pointer_to(cast(Any, shape.struct))
    scalars = {"int": types.int64, "float": types.float64, "bool": types.boolean}
    return scalars.get(shape.form, types.none)


@functools.cache
def _pointer_to(struct: type[Struct]) -> StructPointer:
    # numba attaches methods to a class of types, so each struct gets a class of its own.
    kind = type(f"{struct.__name__}Pointer", (StructPointer,), {})
    register_model(kind)(_StructModel)
    for name, member in vars(struct).items():
        if isinstance(member, property) and member.fget:
            overload_attribute(kind, name, inline="always", jit_options=_TYPING_ONLY)(
                _offering(member.fget)
            )
        elif inspect.isfunction(member):
            overload_method(kind, name, inline="always", jit_options=_TYPING_ONLY)(
                _offering(member)
            )
    pointer: StructPointer = kind(struct)
    return pointer


def _offering(function: Callable[..., Any]) -> Callable[..., Any]:
    return functools.wraps(function)(lambda *arguments: function)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = StructPointer

    def generic_resolve(self, pointer: StructPointer, name: str) -> Any:
        return numba_type(pointer.fields[name][1]) if name in pointer.fields else None


def _get_field(context: Any, builder: Any, pointer: StructPointer, value: Any, name: str) -> Any:
    first, shape = pointer.fields[name]
    words = [builder.load(builder.gep(value, [WORD(first + i)])) for i in range(1 + shape.ndim)]
    if not shape.variable:
        for word in words:
            word.set_metadata("invariant.load", builder.module.add_metadata([]))
    field = numba_type(shape)
    if shape.form == "array":
        data = builder.inttoptr(words[0], context.get_data_type(field.dtype).as_pointer())
        return make_span(context, builder, field, data, words[1:])
    if shape.form == "struct":
        return builder.inttoptr(words[0], WORD.as_pointer())
    if shape.form == "float":
        return builder.bitcast(words[0], ir.DoubleType())
    return context.cast(builder, words[0], types.int64, field)


def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    first, shape = signature.args[0].fields[name]
    if not shape.variable:
        raise TypeError(f"{name} is read-only")
    stored = types.float64 if shape.form == "float" else types.int64
    word = builder.bitcast(context.cast(builder, arguments[1], signature.args[1], stored), WORD)
    builder.store(word, builder.gep(arguments[0], [WORD(first)]))


lower_getattr_generic(StructPointer)(_get_field)
lower_setattr_generic(StructPointer)(_set_field)


def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    result, taken = signature.return_type, signature.args[1:]
    prototype = context.call_conv.get_function_type(result, taken)
    callee = builder.inttoptr(arguments[0], prototype.as_pointer())
    status, value = context.call_conv.call_function(builder, callee, result, taken, arguments[1:])
    if config.BOUNDSCHECK and result == types.float64:  # else a move's fault passes for no gain
        with builder.if_then(status.is_error):
            context.call_conv.return_status_propagate(builder, status)
    return builder.select(status.is_error, context.get_constant(result, primitives.FAILED), value)


def _take_ticket(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.atomic_rmw("add", builder.extract_value(arguments[0], 0), WORD(1), "monotonic")


def _struct_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.inttoptr(arguments[0], WORD.as_pointer())


def _bits_of_double(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], WORD)


def _single_from_bits(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    bits = context.cast(builder, arguments[0], signature.args[0], types.int32)
    return builder.bitcast(bits, ir.FloatType())


def _leading(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = builder.extract_value(arguments[0], 0)
    items = [builder.load(builder.gep(data, [WORD(i)])) for i in range(len(signature.return_type))]
    return context.make_tuple(builder, signature.return_type, items)


def _rows_of(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data, size = cgutils.unpack_tuple(builder, arguments[0], 2)
    sizes = [builder.udiv(size, arguments[1]), arguments[1]]
    return make_span(context, builder, signature.return_type, data, sizes)


def _as_array(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.return_type)(context, builder)
    item = WORD(context.get_abi_sizeof(context.get_data_type(signature.return_type.dtype)))
    data, size = cgutils.unpack_tuple(builder, arguments[0], 2)
    populate_array(array, data=data, shape=[size], strides=[item], itemsize=item, meminfo=None)
    return array._getvalue()


def _leading_type(values: Any, count: Any) -> Any:
    if isinstance(count, types.IntegerLiteral):
        return types.Tuple([values.dtype] * count.literal_value)
    return None


def _define(primitive: Any, typer: Callable[..., Any], generate: Callable[..., Any]) -> None:
    type_callable(primitive)(lambda _: typer)
    lower_builtin(primitive, types.VarArg(types.Any))(generate)


_define(primitives.make_quad, lambda a, b, c, d: quads.QUAD, quads.make)
_define(primitives.load_quad, lambda values, first: quads.QUAD, quads.load)
_define(primitives.count_at_most, lambda quad, limit: types.int64, quads.count_at_most)
_define(primitives.store_quad, lambda values, first, quad: types.none, quads.store)
_define(primitives.call_for_int, lambda address, only: types.int64, _call)
_define(primitives.call_for_float, lambda address, first, second, third: types.float64, _call)
_define(primitives.struct_at, lambda address, like: like, _struct_at)
_define(primitives.take_ticket, lambda counter: types.int64, _take_ticket)
_define(primitives.bits_of_double, lambda value: types.int64, _bits_of_double)
_define(primitives.single_from_bits, lambda bits: types.float32, _single_from_bits)
_define(primitives.leading, _leading_type, _leading)
_define(primitives.rows_of, lambda flat, width: Span(flat.dtype, 2), _rows_of)
_define(primitives.as_array, lambda row: types.Array(row.dtype, 1, "C"), _as_array)
_define(
    primitives.as_read_only, lambda row: types.Array(row.dtype, 1, "C", readonly=True), _as_array
)
