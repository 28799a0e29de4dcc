"""Teaches numba our structs and primitives. Imported only when something must be compiled."""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_setattr_generic
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np.numpy_support import from_dtype

from formicary.core.compiling import primitives, quads
from formicary.core.compiling.recalling import NOTING
from formicary.core.compiling.spans import WORD, Span, kept_apart, make_array, make_span
from formicary.core.compiling.structs import Shape, Struct, layout


class StructPointer(types.Type):  # type: ignore[misc]
    def __init__(self, struct: type[Struct]) -> None:
        self.struct, self.fields = struct, layout(struct)
        super().__init__(struct.__name__)

    @property
    def key(self) -> object:
        return self.struct


@register_model(StructPointer)
class _StructModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, pointer: StructPointer) -> None:
        super().__init__(manager, pointer, WORD.as_pointer())


@functools.cache
def numba_type(shape: Shape) -> Any:
    if shape.noting:
        return NOTING
    if shape.ndim:
        span = Span(from_dtype(shape.dtype), shape.ndim, not shape.read_only)
        return span if shape.form == "span" else span.array
    if shape.struct:
        return StructPointer(shape.struct)
    scalars = {"int": types.int64, "float": types.float64, "bool": types.boolean}
    return scalars.get(shape.form, types.none)


def _word(builder: Any, pointer: StructPointer, value: Any, name: str, offset: int = 0) -> Any:
    return builder.gep(value, [WORD(pointer.fields[name][0] + offset)], inbounds=True)


def get_field(context: Any, builder: Any, pointer: StructPointer, value: Any, name: str) -> Any:
    shape = pointer.fields[name][1]
    if shape.same:
        return value
    field, first = numba_type(shape), 4 if shape.form == "array" else 0
    offsets = range(first, first + 1 + shape.ndim)
    words = [builder.load(_word(builder, pointer, value, name, offset)) for offset in offsets]
    for word in words:
        if shape.variable:
            kept_apart(word, builder, f".{name}")
        else:
            word.set_metadata("invariant.load", builder.module.add_metadata([]))
    if shape.ndim:
        data = builder.inttoptr(words[0], context.get_data_type(field.dtype).as_pointer())
        make = make_span if shape.form == "span" else make_array
        return make(context, builder, field, data, words[1:])
    if shape.form == "struct":
        return builder.inttoptr(words[0], WORD.as_pointer())
    if shape.form == "float" or shape.as_float:
        real = builder.bitcast(words[0], ir.DoubleType())
        return context.cast(builder, real, types.float64, field)
    return context.cast(builder, words[0], types.int64, field)


def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    pointer = signature.args[0]
    if name not in pointer.fields or not (shape := pointer.fields[name][1]).variable:
        raise TypeError(f"{name} is read-only")
    stored = types.float64 if shape.form == "float" else types.int64
    word = builder.bitcast(context.cast(builder, arguments[1], signature.args[1], stored), WORD)
    address = _word(builder, pointer, arguments[0], name)
    kept_apart(builder.store(word, address), builder, f".{name}")


lower_setattr_generic(StructPointer)(_set_field)


def _invoke(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    convention, result = context.call_conv, signature.return_type
    pointer, call = signature.args[0], arguments[0]
    names, taken = ("code", "block", "subject"), [types.int64] * 3
    code, *given = (get_field(context, builder, pointer, call, name) for name in names)
    given.append(context.cast(builder, arguments[2], signature.args[2], types.int64))
    callee = builder.inttoptr(code, convention.get_function_type(result, taken).as_pointer())
    status, value = convention.call_function(builder, callee, result, taken, given)
    with cgutils.if_unlikely(builder, status.is_error):
        blamed = status.code.type(primitives.BLAMED)
        with builder.if_then(builder.icmp_signed("==", status.code, blamed)):  # a call within
            convention.return_status_propagate(builder, status)
        builder.store(builder.sext(status.code, WORD), _word(builder, pointer, call, "status"))
        cause = builder.ptrtoint(status.excinfoptr, WORD)
        builder.store(cause, _word(builder, pointer, call, "cause"))
        suspect = builder.bitcast(call, status.excinfoptr.type)
        convention.return_status_propagate(
            builder, status._replace(code=blamed, excinfoptr=suspect)
        )
    return value


def _fields_of(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer = signature.args[0]
    fields = [get_field(context, builder, pointer, arguments[0], name) for name in pointer.fields]
    return context.make_tuple(builder, signature.return_type, fields)


def _clear(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cgutils.memset(builder, builder.inttoptr(arguments[0], cgutils.voidptr_t), arguments[1], 0)
    return context.get_dummy_value()


def _take_ticket(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.atomic_rmw("add", builder.extract_value(arguments[0], 0), WORD(1), "monotonic")


def _struct_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.inttoptr(arguments[0], WORD.as_pointer())


def _bits_of_double(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], WORD)


def _single_from_bits(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    bits = context.cast(builder, arguments[0], signature.args[0], types.int32)
    return builder.bitcast(bits, ir.FloatType())


def _within(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.icmp_unsigned("<", *arguments)


def _unlikely(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    bit = arguments[0].type
    expect = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(bit, [bit, bit]), "llvm.expect.i1"
    )
    return builder.call(expect, [arguments[0], bit(0)])


def _assume(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.assume(arguments[0])
    return context.get_dummy_value()


def _store_pair(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row, place, first, second = arguments
    half = ir.IntType(32)
    pair = ir.Constant(ir.VectorType(half, 2), ir.Undefined)
    for at, value in enumerate((first, second)):
        pair = builder.insert_element(pair, builder.trunc(value, half), WORD(at))
    address = builder.gep(builder.extract_value(row, 0), [place])
    kept_apart(
        builder.store(pair, builder.bitcast(address, pair.type.as_pointer()), 4), builder, "int32"
    )
    return context.get_dummy_value()


def _head(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.insert_value(arguments[0], arguments[1], 1)


def _rows_of(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data, size = cgutils.unpack_tuple(builder, arguments[0], 2)
    sizes = [builder.udiv(size, arguments[1]), arguments[1]]
    return make_span(context, builder, signature.return_type, data, sizes)


def _as_array(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.cast(builder, arguments[0], signature.args[0], signature.return_type)


def _field_types(pointer: StructPointer) -> Any:
    return types.Tuple([numba_type(shape) for _, shape in pointer.fields.values()])


def _define(primitive: Any, typer: Callable[..., Any], generate: Callable[..., Any]) -> None:
    type_callable(primitive)(lambda _: typer)
    lower_builtin(primitive, types.VarArg(types.Any))(generate)


_define(primitives.make_quad, lambda a, b, c, d: quads.QUAD, quads.make)
_define(primitives.load_quad, lambda values, first: quads.QUAD, quads.load)
_define(primitives.count_at_most, lambda quad, limit: types.int64, quads.count_at_most)
_define(primitives.store_quad, lambda values, first, quad: types.none, quads.store)
_define(primitives.invoke, lambda call, like, number: types.unliteral(like), _invoke)
_define(primitives.fields_of, _field_types, _fields_of)
_define(primitives.clear, lambda address, size: types.none, _clear)
_define(primitives.struct_at, lambda address, like: like, _struct_at)
_define(primitives.take_ticket, lambda counter: types.int64, _take_ticket)
_define(primitives.bits_of_double, lambda value: types.int64, _bits_of_double)
_define(primitives.single_from_bits, lambda bits: types.float32, _single_from_bits)
_define(primitives.within, lambda index, size: types.boolean, _within)
_define(primitives.unlikely, lambda condition: types.boolean, _unlikely)
_define(primitives.assume, lambda condition: types.none, _assume)
_define(primitives.store_pair, lambda row, place, first, second: types.none, _store_pair)
_define(primitives.head, lambda row, count: row, _head)
_define(primitives.rows_of, lambda flat, width: Span(flat.dtype, 2), _rows_of)
_define(primitives.as_array, lambda row: types.Array(row.dtype, 1, "C"), _as_array)
_define(
    primitives.as_read_only, lambda row: types.Array(row.dtype, 1, "C", readonly=True), _as_array
)
