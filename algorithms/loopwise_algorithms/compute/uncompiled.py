"""Decide when kernels run as ordinary Python, because compiling them would take longer.

Compiling the search for cases takes hundreds of times as long as interpreting it on a small ledger.
So a process interprets kernels while its inputs are small, until that has used up a few seconds.
Both ways run the same source, and give equal results.

Outside Numba, arithmetic keeps the width of NumPy's scalars. So a kernel that may be interpreted
converts a float32 with `np.float64` before it computes with it. An integer overflow raises an
error, and the work is then done again by the compiled kernels.
"""

import logging
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")

MAX_ROWS = 3000
# What is left of the time that this process may spend on interpreting kernels.
seconds_left = 5.0

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
log = logging.getLogger("loopwise")


class _NeedsCompiling(Exception):
    pass


def rows_in(n_nodes: int, n_edges: int) -> int:
    """Return a graph's size for `MAX_ROWS`. Kernels also loop over nodes that have no edge."""
    return max(n_edges, n_nodes // 2)


def is_interpreting() -> bool:
    """Return whether a kernel that is called now should run as Python."""
    deadline = _deadline.get()
    if deadline is not None and time.monotonic() > deadline:
        raise _NeedsCompiling("The time ran out.")
    return deadline is not None


def interpret(function: Callable[..., Result], *arguments: Any, **keywords: Any) -> Result:
    """Call a kernel's source as Python."""
    try:
        with np.errstate(all="ignore", over="raise"):
            return function(*arguments, **keywords)
    except (ArithmeticError, IndexError, ValueError) as error:
        # Compiled code would go on here, with a wider integer, an infinity or an unused value.
        raise _NeedsCompiling(f"{function.__name__} raised {error!r}.") from error


@contextmanager
def interpreting_if_small(n_rows: int) -> Iterator[None]:
    """Interpret the kernels inside if the input is small. They must be linear, and not fail."""
    if _is_worth_interpreting(n_rows):
        with _interpreting(math.inf):
            yield
    else:
        yield


def try_interpreting(n_rows: int, work: Callable[[], Result]) -> Result:
    """Do work that may take long even on a small input, and that is safe to start again."""
    if _is_worth_interpreting(n_rows):
        try:
            with _interpreting(time.monotonic() + seconds_left):
                return work()
        except _NeedsCompiling as reason:
            log.debug("The work starts again with compiled kernels. %s", reason)
    return work()


def thread_pool(n_threads: int) -> ThreadPoolExecutor:
    """Return a pool whose threads interpret kernels if the calling thread does."""
    return ThreadPoolExecutor(n_threads, initializer=_deadline.set, initargs=(_deadline.get(),))


def _is_worth_interpreting(n_rows: int) -> bool:
    return n_rows <= MAX_ROWS and seconds_left > 0 and _deadline.get() is None


@contextmanager
def _interpreting(deadline: float) -> Iterator[None]:
    global seconds_left
    started, token = time.monotonic(), _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)
        seconds_left -= time.monotonic() - started
