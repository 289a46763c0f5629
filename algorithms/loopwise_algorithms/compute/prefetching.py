"""Load memory into the processor's cache ahead of its use."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from loopwise_algorithms.arrays import Array, Integer

_INT32 = ir.IntType(32)
_FOR_READING = _INT32(0)
_KEEP_IN_ALL_LEVELS = _INT32(3)
_DATA_CACHE = _INT32(1)


def prefetch(flat: Array, index: Integer) -> None:
    """Ask for the cache line of `flat[index]`. This has an effect only in compiled code."""


def _emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.int64)
    address = builder.bitcast(builder.gep(data, [index]), cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, _FOR_READING, _KEEP_IN_ALL_LEVELS, _DATA_CACHE])
    return context.get_dummy_value()


type_callable(prefetch)(lambda context: lambda flat, index: types.void)
lower_builtin(prefetch, types.Array, types.Integer)(_emit)
