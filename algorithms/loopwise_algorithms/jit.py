"""How kernels are compiled: cached on disk, and free of the GIL so that threads can share them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """For a step of an inner loop, where a call would count references to its arrays."""
    return cast(Function, njit(inline="always", error_model="numpy")(function))


@inlined
def between(first: Any, end: Any) -> range:
    """A range that is unsigned, so that indexing with it needs no check for wrap-around."""
    return range(np.uint64(first), np.uint64(end))
