"""Sixteen numbers that compiled code treats as one, so that they stay in vector registers.

Lanes take +, -, * and / with each other and with floats. LLVM maps them to whatever vector
instructions the processor has. Numba's own vectoriser works loop by loop through memory, and is
several times slower on the short loops of block_kernel.py.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


def table(rows: int) -> np.ndarray:
    """Zeros to load from and store to, placed so that no row straddles a line of the cache."""
    memory = np.zeros((rows + 1) * WIDTH)
    skipped = -memory.ctypes.data % (8 * WIDTH) // 8
    return memory[skipped : skipped + rows * WIDTH].reshape(rows, WIDTH)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _shuffle(builder: Any, vector: Any, places: range | list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(places)), list(places))
    return builder.shuffle_vector(vector, vector, mask)


def _as_vector(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, _INDEX(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of table[row], for a contiguous table of floats with WIDTH columns."""
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(table.data, _VECTOR.as_pointer()), [row])


@intrinsic
def load(_: Any, table: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return _LANES(table, row), generate


@intrinsic
def store(_: Any, table: Any, row: Any, value: Any) -> Any:
    """A float fills all lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _row(context, builder, signature, arguments)
        builder.store(_as_vector(builder, arguments[2]), address, align=8)
        return context.get_dummy_value()

    return types.void(table, row, value), generate


@intrinsic
def prefetch(_: Any, table: Any, row: Any) -> Any:
    """Start to fetch a row that will soon be needed."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        byte = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [byte, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        start = builder.bitcast(_row(context, builder, signature, arguments), byte)
        for offset in range(0, 8 * WIDTH, 64):
            line = builder.gep(start, [_INDEX(offset)])
            builder.call(function, [line, _INDEX(0), _INDEX(3), _INDEX(1)])
        return context.get_dummy_value()

    return types.void(table, row), generate


@intrinsic
def zeros(_: Any) -> Any:
    return _LANES(), lambda *_: ir.Constant(_VECTOR, None)


@intrinsic
def if_greater(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane. A comparison with NaN is false."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = [_as_vector(builder, value) for value in arguments]
        return builder.select(builder.fcmp_ordered(">", *vectors[:2]), *vectors[2:])

    return _LANES(left, right, then, otherwise), generate


@intrinsic
def total(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, size = arguments[0], WIDTH
        while size := size // 2:
            halves = (_shuffle(builder, vector, range(at, at + size)) for at in (0, size))
            vector = builder.fadd(*halves)
        return builder.extract_element(vector, _INDEX(0))

    return types.float64(value), generate


def _arithmetic(name: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vectors = (_as_vector(builder, value) for value in arguments)
    return getattr(builder, name)(*vectors, flags=("contract",))


def _typer(_: Any) -> Callable[[Any, Any], Any]:
    return lambda left, right: _LANES if _LANES in (left, right) else None


for _name in ("add", "sub", "mul", "truediv"):
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        type_callable(_operator)(_typer)
        for _pair in ((_LANES, _LANES), (types.float64, _LANES), (_LANES, types.float64)):
            lower_builtin(_operator, *_pair)(partial(_arithmetic, f"f{_name[-3:]}"))
