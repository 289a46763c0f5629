"""Send many items to the server in overlapping batches, which shrink if the server objects."""

import threading
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from loopwise_algorithms.arrays import Ints
from loopwise_algorithms.compute.runtime import Progress
from loopwise_connectors.database.driver_errors import TooBig
from loopwise_connectors.database.session import shrinkable

T = TypeVar("T")

BATCH_ROWS = 10_000
# One batch keeps the server busy while the client packs or unpacks another.
OVERLAP = 3
_REPORT_SECONDS = 0.1
_REGROWTH = 32


def in_batches(
    send: Callable[[slice], T],
    sizes: int | Ints,
    limit: int,
    stage: str = "",
    progress: Progress | None = None,
    overlap: int = OVERLAP,
) -> list[T]:
    """Call `send` with slices whose sizes add up to at most `limit`. Return its results in order.

    `sizes` gives each item's size, or just the number of items of size 1.
    """
    ends = np.arange(sizes + 1) if isinstance(sizes, int) else np.append(0, np.cumsum(sizes))
    n_items = len(ends) - 1
    results: dict[int, T] = {}
    lock, stopped = threading.Lock(), threading.Event()
    taken, done, largest = 0, 0, limit

    def batch_from(start: int, stop: int) -> slice:
        fitting = int(np.searchsorted(ends, ends[start] + limit, side="right")) - 1
        return slice(start, min(max(fitting, start + 1), stop))

    def work() -> None:
        nonlocal taken, done, limit
        start = stop = 0
        while not stopped.is_set():
            if start == stop:
                with lock:
                    if taken == n_items:
                        return
                    start, stop = taken, batch_from(taken, n_items).stop
                    taken = stop
            batch = batch_from(start, stop)
            size = int(ends[batch.stop] - ends[start])
            can_shrink = batch.stop - start > 1
            try:
                with shrinkable(can_shrink):
                    results[start] = send(batch)
            except TooBig:
                if not can_shrink:
                    raise
                limit = min(limit, size // 2)
            else:
                start = batch.stop
                with lock:
                    done += size
                    # The cause may have passed, as a lock does.
                    limit = min(largest, limit + limit // _REGROWTH + 1)

    with ThreadPoolExecutor(overlap) as pool:
        try:
            running = {pool.submit(work) for _ in range(overlap)}
            while running:
                ended, running = wait(running, _REPORT_SECONDS, FIRST_EXCEPTION)
                for worker in ended:
                    worker.result()
                if progress:
                    progress(stage, done, int(ends[-1]))
        finally:
            stopped.set()
    return [results[start] for start in sorted(results)]
