"""The decorators that compile kernels and their parts with Numba."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher

from loopwise_algorithms.compute.kernel_cache import KernelCache
from loopwise_algorithms.compute.uncompiled import interpret, is_interpreting

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "error_model": "numpy"}


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """A compiled function that runs as Python while `uncompiled` says so."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if is_interpreting():
            return interpret(self.py_func, *arguments, **keywords)
        return super().__call__(*arguments, **keywords)


class _Part(CPUDispatcher):  # type: ignore[misc]
    """A function that is compiled into the kernels that call it. Python calls its source."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        is_interpreting()  # This ends an interpreted run that is out of time.
        return self.py_func(*arguments, **keywords)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    # Without `_nrt`, a kernel would inherit from a lean caller that it may make no arrays.
    compiled = _Kernel(function, targetoptions=_OPTIONS | {"nogil": True, "_nrt": True})
    # Numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache folder, then raises.
    with suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def lean(function: Function) -> Function:
    """Compile a part of a kernel that makes and returns no arrays.

    It counts no references, so passing arrays on costs little, and it compiles quickly.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, _Part(function, targetoptions=_OPTIONS | options | {"_nrt": False}))


def inlined(function: Function) -> Function:
    """Compile a step of an inner loop, where a call would count references to its arrays."""
    return cast(Function, _Part(function, targetoptions=_OPTIONS | {"inline": "always"}))


@inlined
def between(first: Any, end: Any) -> range:
    """Return an unsigned range, so that indexing with it needs no check for wrap-around."""
    return range(np.uint64(first), np.uint64(end))


class _Announcer(event.Listener):  # type: ignore[misc]
    """Numba calls this when it compiles a function that is in no cache."""

    def on_start(self, compilation: Any) -> None:
        if isinstance(compilation.data["dispatcher"], _Kernel):
            announce_compiling()

    def on_end(self, compilation: Any) -> None:
        pass


@cache
def announce_compiling() -> None:
    """Explain the wait, once in a process."""
    logging.getLogger("loopwise").info(
        "Compiling for this machine, which can take a minute. Later runs use the result. "
        "`loopwise compile` compiles everything ahead."
    )


event.register("numba:compile", _Announcer())
