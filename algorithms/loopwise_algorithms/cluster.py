"""Run a task's units on a Dask cluster. The task, with its graph, goes to each worker once."""

import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import numpy as np

from loopwise_algorithms.errors import LoopwiseError, needing_extra
from loopwise_algorithms.units import Sums, Task, Tick, add_sums, run_on_threads

with needing_extra("dask", "A cluster"):
    import distributed

# More shards balance better, but each sends back sums as large as the graph.
_SHARDS_PER_THREAD = 4
_ATTEMPTS = 3
_WAIT_SECONDS = 30
# Polls grow rarer as a run goes on, since each takes time from a worker on the same machine.
_POLL_SECONDS, _POLL_SHARE = (0.005, 0.1), 0.01


@contextmanager
def client_at(address: str) -> Iterator[Any]:
    try:
        # A client that fails on its address cannot even be closed.
        distributed.comm.resolve_address(address)
        client = distributed.Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise LoopwiseError(
            f"Cannot reach a Dask scheduler at {address}. Check the address (tcp://host:8786), "
            "and that it is running."
        ) from None
    with client:
        yield client


def worker_threads(client: Any) -> int:
    try:
        client.wait_for_workers(1, timeout=_WAIT_SECONDS)
    except TimeoutError:
        raise LoopwiseError(
            "The Dask cluster has no workers. Start some with `dask worker`."
        ) from None
    return int(sum(client.nthreads().values())) or 1


def _run_shard(task: Task, shard: int, n_shards: int, n_units: int, more: tuple[Any, ...]) -> Sums:
    # Every n-th unit, since neighbouring units cost alike and the first often cost most.
    return run_on_threads(1, task, np.arange(shard, n_units, n_shards), lambda *_: None, more)


class OnCluster:
    """Dask reruns a dead worker's shards. Only the task itself it cannot make again, so if its
    last copy is lost, it is sent anew."""

    def __init__(self, client: Any, task: Task) -> None:
        self._client, self._task = client, task
        self._sent: Any = None

    def run(self, n_units: int, tick: Tick, *more: Any) -> Sums:
        client, totals, started = self._client, None, time.monotonic()
        n_shards = max(1, min(n_units, _SHARDS_PER_THREAD * worker_threads(client)))
        work = partial(_run_shard, n_shards=n_shards, n_units=n_units, more=more)
        unfinished = set(range(n_shards))
        for _ in range(_ATTEMPTS):
            if self._sent is None:
                worker_threads(client)
                (self._sent,) = client.scatter([self._task], broadcast=True, hash=False)
            name = f"loopwise-{uuid.uuid4().hex}"
            running = {
                client.submit(work, self._sent, s, key=f"{name}-{s}"): s for s in sorted(unfinished)
            }
            try:
                while running:
                    tick(n_shards - len(unfinished), n_shards)
                    # Not `distributed.wait`, which works only with the default client.
                    time.sleep(np.clip(_POLL_SHARE * (time.monotonic() - started), *_POLL_SECONDS))
                    for future in [each for each in running if each.done()]:
                        shard = running.pop(future)
                        with suppress(CancelledError, distributed.KilledWorker):
                            # Arrays that come off the wire may be read-only.
                            totals = add_sums(
                                totals, tuple(part.copy() for part in future.result())
                            )
                            unfinished.remove(shard)
            finally:
                client.cancel(list(running))
            if totals is not None and not unfinished:
                return totals
            self.close()
        raise LoopwiseError(
            "The Dask workers keep dying. Each needs this release of Loopwise, and memory for the "
            "whole graph; see their logs."
        )

    def close(self) -> None:
        if self._sent is not None:
            self._sent.release()
        self._sent = None
