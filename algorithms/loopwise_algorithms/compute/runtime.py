"""Where work runs. Algorithms cut it into units; a `Runtime` hands these to threads or Dask."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from loopwise_algorithms.compute.cgroups import cpu_quota
from loopwise_algorithms.compute.units import Sums, Task, run_on_threads
from loopwise_algorithms.errors import require

Progress = Callable[[str, float, float], None]
# Takes the number of units, a `Tick` for progress, and any more arguments for the task.
Run = Callable[..., Sums]


@dataclass(frozen=True, kw_only=True)
class Runtime:
    """Where and how an algorithm runs. The scores do not depend on it.

    Attributes:
        threads: The number of threads. The default is every core that this process may use.
        progress: A function that is called with (stage, done, total) on the calling thread. It may
            raise an exception to stop the work.
        backend: "cpu", or "gpu" to run on the GPU whatever can run there.
        client: A Dask client, to which the work that can be sharded is sent.

    Example:
        >>> cycle = lw.Graph.from_edges([0, 1], [1, 0])
        >>> lw.loop_rank(cycle, runtime=lw.Runtime(threads=1)).converged
        True
    """

    threads: int | None = None
    progress: Progress | None = None
    backend: str = "cpu"
    client: Any = None
    # Where each stage ran. The name is in released signatures, so it stays.
    _places: dict[str, None] | None = field(default=None, repr=False, compare=False)
    _spare_bytes: float = field(default=math.inf, repr=False, compare=False)

    def __post_init__(self) -> None:
        require(self.threads is None or self.threads >= 1, "threads", "at least 1", self.threads)
        require(self.backend in ("cpu", "gpu"), "backend", "'cpu' or 'gpu'", self.backend)


def recording_locations(runtime: Runtime) -> tuple[Runtime, dict[str, None]]:
    """Return a runtime that records where each stage ran, and the dict that it records in."""
    locations: dict[str, None] = {}
    return replace(runtime, _places=locations), locations


def record_location(runtime: Runtime, stage: str, location: str) -> None:
    if runtime._places is not None:
        runtime._places[f"{stage}: {location}"] = None


def thread_count(runtime: Runtime) -> int:
    if runtime.threads:
        return runtime.threads
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cpu_quota()))


def worker_count(runtime: Runtime) -> int:
    """Return how many units are worked on at once."""
    if runtime.client is None:
        return thread_count(runtime)
    from loopwise_algorithms.compute.cluster import worker_threads

    return worker_threads(runtime.client)


def report(runtime: Runtime, stage: str, done: float, total: float) -> None:
    if runtime.progress:
        runtime.progress(stage, done, total)


@contextmanager
def task_runner(runtime: Runtime, stage: str, task: Task) -> Iterator[Run]:
    """Put a task where it will run, for one run or many."""
    record_location(runtime, stage, "cpu" if runtime.client is None else "dask")
    if runtime.client is None:
        yield lambda n_units, tick, *more: run_on_threads(
            thread_count(runtime), task, np.arange(n_units), tick, more
        )
    else:
        from loopwise_algorithms.compute.cluster import OnCluster

        with closing(OnCluster(runtime.client, task)) as on_cluster:
            yield on_cluster.run


def run_task(runtime: Runtime, stage: str, task: Task, n_units: int) -> Sums:
    with task_runner(runtime, stage, task) as run:
        return run(n_units, partial(report, runtime, stage))
