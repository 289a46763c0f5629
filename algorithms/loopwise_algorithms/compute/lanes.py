"""A row of LANES float64 values held in vector registers, one lane for each search of a batch.

Rows add, multiply and divide like numbers, and a bit mask picks lanes. Only generic LLVM vector
operations are used, so the same code becomes AVX-512, AVX2 or NEON. All of it but `new_rows`
and `as_rows` can be called from kernels only.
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

from loopwise_algorithms.arrays import Array, Floats, Integer
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.compute.prefetching import prefetch

LANES = 16
ALL_LANES = (1 << LANES) - 1
Mask = np.uint16
Row = Any
WORD = 64  # masks that `having_lane` looks at together

_CACHE_LINE = 64
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT32 = ir.IntType(32)
_INT64 = ir.IntType(64)
_IDS = ir.VectorType(_INT32, LANES)


def aligned_zeros(count: int, kind: np.dtype[Any]) -> Array:
    """Return zeros that start on a cache line."""
    spare = np.zeros(count * kind.itemsize + _CACHE_LINE, np.uint8)
    start = -spare.ctypes.data % _CACHE_LINE
    return spare[start : start + count * kind.itemsize].view(kind)


def new_rows(count: int) -> Floats:
    """Return rows of zeros that each start on a cache line."""
    return aligned_zeros(count * LANES, np.dtype(np.float64)).reshape(count, LANES)


def as_rows(values: Floats) -> Floats:
    """Cut the values into rows, and pad the last row with zeros."""
    return np.pad(values, (0, -len(values) % LANES)).reshape(-1, LANES)


class _RowType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Row")


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, row_type: Any) -> None:
        super().__init__(manager, row_type, _VECTOR)


_ROW = _RowType()


def _operation(result: Any, *parameters: Any) -> Callable[[Any], Any]:
    """Make an intrinsic of a function that emits LLVM. A parameter of None is any array."""

    def decorate(emit: Any) -> Any:
        def typed(*given: Any) -> Any:
            wanted = [fixed or free for fixed, free in zip(parameters, given, strict=True)]

            def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
                operands = [
                    value if fixed else context.make_array(kind)(context, builder, value).data
                    for fixed, kind, value in zip(parameters, wanted, values, strict=True)
                ]
                emitted = emit(builder, *operands)
                return context.get_dummy_value() if result is types.void else emitted

            return result(*wanted), generate

        # Numba reads the number of arguments from the signature.
        by_arity = (
            lambda _: typed(),
            lambda _, a: typed(a),
            lambda _, a, b: typed(a, b),
            lambda _, a, b, c: typed(a, b, c),
        )
        return intrinsic(by_arity[len(parameters)])

    return decorate


def _row_pointer(builder: Any, rows: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(rows, _VECTOR.as_pointer()), [index])


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    order = ir.Constant(ir.VectorType(_INT32, len(lanes)), lanes)
    return builder.shuffle_vector(vector, vector, order)


def _select(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    bits = builder.trunc(mask, ir.IntType(LANES))
    return builder.select(builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES)), chosen, other)


@_operation(_ROW, None, types.int64)
def load(builder: Any, rows: Any, index: Any) -> Any:
    return builder.load(_row_pointer(builder, rows, index), align=8)


@_operation(types.void, None, types.int64, _ROW)
def store(builder: Any, rows: Any, index: Any, row: Any) -> None:
    builder.store(row, _row_pointer(builder, rows, index), align=8)


@_operation(_ROW, types.float64)
def filled(builder: Any, value: Any) -> Any:
    """Return a row with `value` in every lane."""
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, _INT32(0))
    return _shuffle(builder, first, [0] * LANES)


@_operation(_ROW, types.int64, _ROW, _ROW)
def where(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return _select(builder, mask, chosen, other)


@_operation(_ROW, types.int64, _ROW)
def only(builder: Any, mask: Any, row: Any) -> Any:
    """Return the row with zeros outside the mask."""
    return _select(builder, mask, row, ir.Constant(_VECTOR, None))


def _smaller(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _by_halves(builder: Any, row: Any, combine: Callable[[Any, Any], Any]) -> Any:
    width = LANES
    while width > 1:
        width //= 2
        low, high = list(range(width)), list(range(width, 2 * width))
        row = combine(_shuffle(builder, row, low), _shuffle(builder, row, high))
    return builder.extract_element(row, _INT32(0))


@_operation(_ROW, _ROW, _ROW)
def minimum(builder: Any, one: Any, other: Any) -> Any:
    """Return the smaller value in each lane."""
    return _smaller(builder, one, other)


@_operation(types.float64, _ROW)
def total(builder: Any, row: Any) -> Any:
    """Return the sum of the lanes."""
    return _by_halves(builder, row, builder.fadd)


@_operation(types.float64, _ROW)
def least(builder: Any, row: Any) -> Any:
    """Return the smallest value of all lanes."""
    return _by_halves(builder, row, partial(_smaller, builder))


@_operation(types.float64, _ROW, types.int64)
def in_lane(builder: Any, row: Any, lane: Any) -> Any:
    return builder.extract_element(row, lane)


@_operation(types.int64, _ROW, _ROW)
def at_least(builder: Any, row: Any, bound: Any) -> Any:
    """Return the mask of the lanes in which `row` is at least `bound`."""
    flags = builder.fcmp_ordered(">=", row, bound)
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _INT64)


@_operation(types.int64, None, types.int64, types.int64)
def having_lane(builder: Any, masks: Any, word: Any, lane: Any) -> Any:
    """Return a bit for each of the WORD masks from `word * WORD` on, set if it has the lane."""
    kind = ir.VectorType(ir.IntType(LANES), WORD)
    loaded = builder.load(builder.gep(builder.bitcast(masks, kind.as_pointer()), [word]), align=2)
    bit = builder.trunc(builder.shl(_INT64(1), lane), kind.element)
    first = builder.insert_element(ir.Constant(kind, None), bit, _INT32(0))
    found = builder.and_(loaded, _shuffle(builder, first, [0] * WORD))
    return builder.bitcast(builder.icmp_unsigned("!=", found, ir.Constant(kind, None)), _INT64)


def _ids_pointer(builder: Any, ids: Any, first: Any) -> Any:
    return builder.bitcast(builder.gep(ids, [first]), _IDS.as_pointer())


@_operation(types.int64, None, types.int64, types.uint32)
def equal_ids(builder: Any, ids: Any, first: Any, wanted: Any) -> Any:
    """Return a bit for each of the LANES ids from `first` on, set if it is the wanted id."""
    one = builder.insert_element(ir.Constant(_IDS, None), wanted, _INT32(0))
    loaded = builder.load(_ids_pointer(builder, ids, first), align=4)
    flags = builder.icmp_unsigned("==", loaded, _shuffle(builder, one, [0] * LANES))
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _INT64)


@_operation(types.void, None, types.int64, types.int64)
def mirror_ids(builder: Any, ids: Any, one: Any, other: Any) -> None:
    """Swap the LANES ids from `one` on with those from `other` on, each in reverse order."""
    pointers = [_ids_pointer(builder, ids, first) for first in (one, other)]
    loaded = [builder.load(pointer, align=4) for pointer in pointers]
    for pointer, block in zip(pointers, reversed(loaded), strict=True):
        builder.store(_shuffle(builder, block, list(range(LANES))[::-1]), pointer, align=4)


@_operation(types.int64, types.int64)
def highest_bit(builder: Any, bits: Any) -> Any:
    return builder.sub(_INT64(WORD - 1), builder.ctlz(bits, cgutils.true_bit))


@_operation(types.int64, types.int64)
def lane_count(builder: Any, mask: Any) -> Any:
    return builder.ctpop(mask)


@_operation(types.void)
def keep_rolled(builder: Any) -> None:
    """Stop LLVM from unrolling a loop. A short loop would mispredict twice as often."""
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


@lean
def store_lanes(rows: Floats, index: Integer, mask: Integer, row: Row) -> None:
    """Store only the mask's lanes. With `where`, LLVM makes a masked store, slow on AMD."""
    store(rows, index, only(mask, row) + only(~mask, load(rows, index)))


@lean
def prefetch_row(rows: Floats, index: Integer) -> None:
    for first in range(0, LANES, _CACHE_LINE // 8):
        prefetch(rows, LANES * np.int64(index) + first)


def _define_arithmetic(symbol: Any, instruction: str) -> None:
    type_callable(symbol)(lambda _: lambda a, b: _ROW if a == b == _ROW else None)
    lower_builtin(symbol, _ROW, _ROW)(
        lambda _, builder, __, rows: getattr(builder, instruction)(*rows)
    )


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.iadd, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")
