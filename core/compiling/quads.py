"""The code for `primitives.Quad`, in LLVM's portable vector instructions."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, models, register_model, type_callable

from formicary.core.compiling.spans import WORD

_VECTOR = ir.VectorType(ir.FloatType(), 4)


class _QuadType(types.Type):  # type: ignore[misc]
    pass


QUAD = _QuadType("Quad")
register_model(_QuadType)(lambda manager, quad: models.PrimitiveModel(manager, quad, _VECTOR))


def _at(builder: Any, span: Any, index: Any) -> Any:
    return builder.gep(builder.extract_value(span, 0), [index], inbounds=True)


def make(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    quad = ir.Constant(_VECTOR, ir.Undefined)
    for place, (value, kind) in enumerate(zip(arguments, signature.args, strict=True)):
        single = context.cast(builder, value, kind, types.float32)
        quad = builder.insert_element(quad, single, WORD(place))
    return quad


def load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(builder.bitcast(_at(builder, *arguments), _VECTOR.as_pointer()), align=4)


def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = builder.bitcast(_at(builder, *arguments[:2]), _VECTOR.as_pointer())
    builder.store(arguments[2], address, align=4)
    return context.get_dummy_value()


def count_at_most(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    limits = make(context, builder, types.none(*[signature.args[1]] * 4), [arguments[1]] * 4)
    bits = builder.bitcast(builder.fcmp_ordered("<=", arguments[0], limits), ir.IntType(4))
    return builder.ctpop(builder.zext(bits, WORD))


def _define_operator(operation: Any, instruction: str, operand: Any, result: Any) -> None:
    type_callable(operation)(lambda _: lambda quad, other: result if quad is QUAD else None)
    lower_builtin(operation, _QuadType, operand)(
        lambda context, builder, signature, arguments: getattr(builder, instruction)(*arguments)
    )


_define_operator(operator.add, "fadd", _QuadType, QUAD)
_define_operator(operator.mul, "fmul", _QuadType, QUAD)
_define_operator(operator.getitem, "extract_element", types.Integer, types.float32)
