"""Eight single-precision numbers in one vector register, for compiled code.

Numba vectorises only simple loops, and a collision check is all branches. With this type the check is written once,
as for one configuration, and runs on eight (Thomason, Kingston and Kavraki, "Motions in Microseconds via Vectorized
Sampling-Based Planning"). LLVM maps it to whatever the processor has. `+`, `-`, `*` and `/` take plain numbers too.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes = Any
_VECTOR, _INDEX = ir.VectorType(ir.FloatType(), WIDTH), ir.IntType(32)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


register_model(LanesType)(_LanesModel)
_LANES = LanesType()


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, with each plain number repeated in every lane."""
    vectors = []
    for kind, value in zip(signature.args, values, strict=True):
        if kind != _LANES:
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_VECTOR(ir.Undefined), number, _INDEX(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))
        vectors.append(value)
    return vectors


def _define_operator(symbols: tuple[Any, Any], instruction: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _LANES if _LANES in (left, right) else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_vectors(context, builder, signature, values), flags=["contract"])

    for symbol in symbols:
        type_callable(symbol)(lambda _: typer)
        for kinds in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(symbol, *kinds)(emit)


_define_operator((operator.add, operator.iadd), "fadd")
_define_operator((operator.sub, operator.isub), "fsub")
_define_operator((operator.mul, operator.imul), "fmul")
_define_operator((operator.truediv, operator.itruediv), "fdiv")


def _unary(name: str | None) -> Callable[[Any], Lanes]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = _vectors(context, builder, signature, values)
        if name is None:
            return vectors[0]
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32"), vectors)

    function: Callable[[Any], Lanes] = intrinsic(lambda _, value: (_LANES(value), emit))
    return function


def _choosing(comparison: str) -> Callable[[Any, Any], Lanes]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = _vectors(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(comparison, left, right), left, right)

    function: Callable[[Any, Any], Lanes] = intrinsic(lambda _, left, right: (_LANES(left, right), emit))
    return function


def _emit_any_below(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bits = ir.IntType(WIDTH)
    below = builder.fcmp_ordered("<", *_vectors(context, builder, signature, values))
    return builder.icmp_unsigned("!=", builder.bitcast(below, bits), bits(0))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=4)


def _emit_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=4)
    return context.get_dummy_value()


def _holds_lanes(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


repeated, absolute, root, rounded = _unary(None), _unary("fabs"), _unary("sqrt"), _unary("rint")
least, most = _choosing("<"), _choosing(">")
any_below: Callable[[Any, Any], bool] = intrinsic(lambda _, left, right: (types.boolean(left, right), _emit_any_below))
# These two take a row of a float32 array (N, WIDTH), and check no bounds.
load: Callable[[Any, int], Lanes] = intrinsic(
    lambda _, array, row: (_LANES(array, row), _emit_load) if _holds_lanes(array) else None
)
store: Callable[[Any, int, Lanes], None] = intrinsic(
    lambda _, array, row, value: (types.none(array, row, _LANES), _emit_store) if _holds_lanes(array) else None
)
