"""Lets a loop over candidates answer `distance(city, candidate)` from a table.

Each turn of such a loop notes its owner, its pair and where their distance lies. Where the compiler
can prove that a later question is about the noted pair, it uses the note. Elsewhere the test and
the note vanish, so a plainly written move is as quick as a tuned one.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from formicary.core.compiling import primitives
from formicary.core.compiling.spans import Span, kept_apart


class _Noting(Span):
    """A read-only row of cities, with its owner, its own city and the distances from that."""

    def __init__(self) -> None:
        super().__init__(types.int32, 1, False)

    def on_turn(self, builder: Any, value: Any, index: Any, result: Any) -> None:
        _, _, owner, city, distances = cgutils.unpack_tuple(builder, value, 5)
        owner = builder.select(result.is_valid(), owner, owner.type(None))  # not past the end
        parts = (owner, city, result.yielded_value(), builder.gep(distances, [index]))
        note = [cgutils.alloca_once_value(builder, part) for part in parts]
        vars(builder.function).setdefault("notes", []).append(note)


NOTING = _Noting()


@register_model(_Noting)
class _NotingModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, noting: _Noting) -> None:
        row = [("data", types.CPointer(types.int32)), ("size0", types.int64)]
        pair = [("owner", types.CPointer(types.int64)), ("city", types.int64)]
        super().__init__(
            manager, noting, [*row, *pair, ("distances", types.CPointer(types.float64))]
        )


def _noting(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    owner, city, row, distances = arguments
    parts = [
        *cgutils.unpack_tuple(builder, row, 2),
        owner,
        city,
        builder.extract_value(distances, 0),
    ]
    return cgutils.make_anonymous_struct(builder, parts)


def recall(builder: Any, question: Sequence[Any], work_out: Callable[[], Any]) -> Any:
    """The answer to (owner, city, other): from a note of this function, or else worked out."""
    known, answer = cgutils.false_bit, cgutils.alloca_once(builder, ir.DoubleType())
    kind = ir.FunctionType(known.type, [known.type])
    for *noted, address in vars(builder.function).get("notes", ()):
        same = cgutils.true_bit
        for variable, asked in zip(noted, question, strict=True):
            same = builder.and_(same, builder.icmp_unsigned("==", builder.load(variable), asked))
        is_constant = cgutils.get_or_insert_function(builder.module, kind, "llvm.is.constant.i1")
        proven = builder.and_(builder.call(is_constant, [same]), same)
        with builder.if_then(proven):
            builder.store(
                kept_apart(builder.load(builder.load(address)), builder, "float64"), answer
            )
        known = builder.or_(known, proven)
    with builder.if_then(builder.not_(known)):
        builder.store(work_out(), answer)
    return builder.load(answer)


type_callable(primitives.noting)(lambda _: lambda owner, city, row, distances: NOTING)
lower_builtin(primitives.noting, types.VarArg(types.Any))(_noting)
