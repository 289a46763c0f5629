"""Work through a task's units on threads, here or on a worker of a cluster.

Threads take a few units at a time, so the main thread stays free to report progress and to
answer Ctrl-C. Each thread owns its sums, which are added at the end.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextvars import copy_context
from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Flags, Ints

Tick = Callable[[float, float], None]
Sums = tuple[Any, ...]
# Takes a `Feed`, and any more arguments of the run. It works through the feed's units, and returns
# arrays that add up across feeds, or lists, which are joined.
Task = Callable[..., Sums]

_CHUNK_SECONDS = 0.05
_REPORT_SECONDS = 0.1
_STOP_GRACE_SECONDS = 0.5


def add_sums(totals: Sums | None, part: Sums) -> Sums:
    """Add in place. An array may be shorter than its partner, where its tail would be zero."""
    if totals is None:
        return part
    merged = []
    for pair in zip(totals, part, strict=True):
        shorter, longer = sorted(pair, key=len)
        if isinstance(longer, list):
            longer += shorter
        else:
            longer[: len(shorter)] += shorter
        merged.append(longer)
    return tuple(merged)


class _Stopped(Exception):
    pass


class _Queue:
    def __init__(self, units: Ints, n_takers: int) -> None:
        self.units, self.n_takers = units, n_takers
        self.taken = 0
        self.stopped = np.zeros(1, np.bool_)
        self.lock = threading.Lock()

    def take(self, wanted: int) -> Ints:
        with self.lock:
            # Chunks shrink towards the end, so that all threads finish together.
            fair = (len(self.units) - self.taken) // (2 * self.n_takers)
            chunk = self.units[self.taken : self.taken + max(1, min(wanted, fair))]
            self.taken += len(chunk)
            return chunk


class Feed:
    """One thread's supply of units, in chunks that take a fraction of a second."""

    def __init__(self, queue: _Queue) -> None:
        self._queue = queue
        self.done = 0
        # An array, so that a kernel can watch it and return early.
        self.stopped: Flags = queue.stopped

    def __iter__(self) -> Iterator[Ints]:
        wanted = 0
        while len(chunk := self._queue.take(wanted)):
            started = time.perf_counter()
            yield chunk
            quick = time.perf_counter() - started < _CHUNK_SECONDS
            wanted = len(chunk) * 2 if quick else len(chunk) // 2
            self.done += len(chunk)
            self.check()

    def check(self) -> None:
        """Raise an exception if the run was stopped. Call this now and then during a long unit."""
        if self.stopped[0]:
            raise _Stopped


def run_on_threads(
    n_threads: int, task: Task, units: Ints, tick: Tick, more: tuple[Any, ...]
) -> Sums:
    queue = _Queue(units, max(1, min(n_threads, len(units))))
    feeds = [Feed(queue) for _ in range(queue.n_takers)]
    parts: list[Sums] = []
    failures: list[BaseException] = []

    def work(feed: Feed) -> None:
        try:
            parts.append(task(feed, *more))
        except BaseException as failure:
            failures.append(failure)
            queue.stopped[0] = True

    # Daemons, so that a thread deep in a kernel cannot hold up an interrupted program.
    threads = [
        threading.Thread(target=copy_context().run, args=(work, feed), daemon=True)
        for feed in feeds
    ]
    for thread in threads:
        thread.start()
    try:
        for thread in threads:
            while thread.is_alive() and not failures:
                tick(sum(feed.done for feed in feeds), len(units))
                thread.join(_REPORT_SECONDS)
    finally:
        queue.stopped[0] = True
        deadline = time.monotonic() + _STOP_GRACE_SECONDS
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))
    if failures:
        try:
            raise failures[0]
        finally:
            # A traceback leads back to this list, and that cycle would keep the threads' sums.
            failures.clear()
    tick(len(units), len(units))
    totals = parts.pop()
    while parts:
        totals = add_sums(totals, parts.pop())
    return totals
