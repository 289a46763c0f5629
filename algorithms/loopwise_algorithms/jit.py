"""How kernels are compiled: cached on disk, and free of the GIL so that threads can share them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so no fault of its files may stop a run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    # Without `_nrt`, a kernel would inherit from a lean caller that it may make no arrays.
    compiled = njit(nogil=True, error_model="numpy", _nrt=True)(function)
    # Numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache folder, then raises.
    with suppress(RuntimeError, OSError):
        compiled._cache = _ForgivingCache(function)
    return cast(Function, compiled)


def lean(function: Function) -> Function:
    """For a part of a kernel that makes and returns no arrays, and is not called from Python.

    It counts no references, so passing arrays on costs little, and it compiles quickly.
    """
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(
        Function, njit(error_model="numpy", _nrt=False, forceinline=True, **unwrapped)(function)
    )


def inlined(function: Function) -> Function:
    """For a step of an inner loop, where a call would count references to its arrays."""
    return cast(Function, njit(inline="always", error_model="numpy")(function))


@inlined
def between(first: Any, end: Any) -> range:
    """A range that is unsigned, so that indexing with it needs no check for wrap-around."""
    return range(np.uint64(first), np.uint64(end))
