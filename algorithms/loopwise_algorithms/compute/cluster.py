"""Run a task's units on a Dask cluster. The task, with its graph, goes to each worker once."""

import logging
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np

from loopwise_algorithms.compute.units import Sums, Task, Tick, add_sums, run_on_threads
from loopwise_algorithms.errors import LoopwiseError, needing_extra

with needing_extra("dask", "A cluster"):
    import distributed

# More shards balance better, but each sends back sums as large as the graph.
_SHARDS_PER_THREAD = 4
_ATTEMPTS = 3
_WAIT_SECONDS = 30
# Polls grow rarer as a run goes on, since each takes time from a worker on the same machine.
_POLL_SECONDS = (0.005, 0.1)
_POLL_SHARE = 0.01
# Whichever part of the client is busy when its scheduler goes logs that.
_CLIENT_LOGS = (
    *("distributed.client", "distributed.batched", "distributed.core", "distributed.utils"),
    *("asyncio", "tornado.application"),
)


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
    # Its failures reach the user as errors, so the tracebacks that it logs of them are left out.
    with ExitStack() as filters:
        for log in map(logging.getLogger, _CLIENT_LOGS):
            log.addFilter(_has_no_traceback)
            filters.callback(log.removeFilter, _has_no_traceback)
        with client:
            yield client


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


@contextmanager
def _talking_to(client: Any) -> Iterator[None]:
    """Turn a lost scheduler into an error at once. The client would wait 30 s in every call."""
    lost = LoopwiseError(
        "The connection to the Dask scheduler is lost. Check that it is running, connect again, "
        "and repeat the job."
    )
    if client.status != "running":
        raise lost
    try:
        yield
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError):
            raise
        raise lost from error


def _workers(client: Any) -> dict[str, int]:
    """Wait for at least one worker, and return the number of threads of each."""
    deadline = time.monotonic() + _WAIT_SECONDS
    while time.monotonic() < deadline:
        with _talking_to(client):
            if threads := client.nthreads():
                return dict(threads)
        time.sleep(_POLL_SECONDS[1])
    raise LoopwiseError("The Dask cluster has no workers. Start some with `dask worker`.")


def worker_threads(client: Any) -> int:
    return sum(_workers(client).values())


def _release() -> str:
    return version("loopwise")


def _check_releases(client: Any) -> None:
    """Refuse workers that have another release of Loopwise, or none."""
    _workers(client)
    with _talking_to(client):
        releases = client.run(_release, on_error="return")
    ours = _release()
    for worker, release in releases.items():
        has_died = isinstance(release, OSError)
        if release != ours and not has_died:
            raise LoopwiseError(
                f"The Dask worker {worker} does not have Loopwise {ours}. Install that "
                "release on every worker, and restart them."
            )


def _run_shard(task: Task, shard: int, n_shards: int, n_units: int, more: tuple[Any, ...]) -> Sums:
    # Every n-th unit, since neighbouring units cost alike and the first often cost most.
    return run_on_threads(1, task, np.arange(shard, n_units, n_shards), lambda *_: None, more)


class OnCluster:
    """A task that has been sent to a Dask cluster.

    Dask reruns a dead worker's shards, and passes the task on to a worker that joins late. It
    cannot rebuild the task itself, so that is sent again if its last copy is lost.
    """

    def __init__(self, client: Any, task: Task) -> None:
        self._client, self._task = client, task
        self._sent: Any = None

    def run(self, n_units: int, tick: Tick, *more: Any) -> Sums:
        n_shards = max(1, min(n_units, _SHARDS_PER_THREAD * worker_threads(self._client)))
        work = partial(_run_shard, n_shards=n_shards, n_units=n_units, more=more)
        unfinished, totals = set(range(n_shards)), None

        def report() -> None:
            tick(n_shards - len(unfinished), n_shards)

        for _ in range(_ATTEMPTS):
            with closing(self._results(work, sorted(unfinished), report)) as results:
                for shard, sums in results:
                    totals = add_sums(totals, sums)
                    unfinished.remove(shard)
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

    def _results(
        self, work: Callable[..., Sums], shards: list[int], report: Callable[[], None]
    ) -> Generator[tuple[int, Sums], None, None]:
        """Yield the results of one attempt. A shard that is lost with its worker is left out."""
        started, running = time.monotonic(), self._submit(work, shards)
        try:
            while running:
                report()
                # Not `distributed.wait`, which works only with the default client.
                time.sleep(np.clip(_POLL_SHARE * (time.monotonic() - started), *_POLL_SECONDS))
                for future in [each for each in running if each.done()]:
                    shard = running.pop(future)
                    if (sums := self._fetch(future)) is not None:
                        yield shard, sums
        finally:
            with suppress(LoopwiseError), _talking_to(self._client):
                self._client.cancel(list(running))

    def _submit(self, work: Callable[..., Sums], shards: list[int]) -> dict[Any, int]:
        client, name = self._client, f"loopwise-{uuid.uuid4().hex}"
        if self._sent is None:
            _check_releases(client)
            try:
                with _talking_to(client):
                    (self._sent,) = client.scatter([self._task], broadcast=True, hash=False)
            except (LoopwiseError, KeyError):
                # A worker died on receiving it, unless the scheduler has gone: this tells.
                _workers(client)
                return {}
        with _talking_to(client):
            return {client.submit(work, self._sent, s, key=f"{name}-{s}"): s for s in shards}

    def _fetch(self, future: Any) -> Sums | None:
        with _talking_to(self._client), suppress(CancelledError, distributed.KilledWorker):
            # Arrays that come off the wire may be read-only.
            return tuple(part.copy() for part in future.result())
        return None
