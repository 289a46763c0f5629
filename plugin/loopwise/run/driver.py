"""`run`: check, estimate, read and compute. Every command, function and procedure goes through it.

Most callers need only `run`. One that has work of its own between the read and the computation,
as the writer has, takes the same steps from `started`.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from loopwise.jobs.algorithm import Entity, Size
from loopwise.jobs.job import Job
from loopwise.jobs.plan import request_for, steps
from loopwise.run.computing import compute_all
from loopwise.run.estimates import estimate, refuse_if_too_big, spare_bytes, warnings_ahead
from loopwise.run.hardware import runtime_for
from loopwise.run.result import Result, RunLog
from loopwise.sources.graph_data import GraphData
from loopwise.sources.source import Source
from loopwise_algorithms.compute.memory import with_spare_bytes
from loopwise_algorithms.compute.runtime import Runtime, thread_count


def run(
    source: Source, job: Job, runtime: Runtime, entities: Sequence[Entity], **needs: Any
) -> Result:
    """Run the job's algorithms on the source, and keep their scores for these entities.

    `needs` are fields of the `Request`, for what the caller will look up afterwards.
    """
    with started(source, job, runtime, **needs) as this:
        return this.compute(this.read(), entities)


@contextmanager
def started(source: Source, job: Job, runtime: Runtime, **needs: Any) -> Iterator["Run"]:
    """Yield a run that has passed its checks, and has its memory and its hardware."""
    job = job.model_copy(update={"projection": source.accept(job.projection)})
    log = RunLog()
    source.open(replace(request_for(job), **needs), log.warn)
    with runtime_for(job, runtime) as with_hardware:
        this = Run(source, job, with_hardware, log)
        with this.within_memory():
            yield this


@dataclass
class Run:
    source: Source
    job: Job
    runtime: Runtime
    log: RunLog

    @contextmanager
    def within_memory(self) -> Iterator[None]:
        """Refuse a job that will not fit, if the source can tell its size ahead."""
        at_most = self.source.count(exact=False)
        if at_most is None or self.job.mode == "estimate":
            yield
            return
        job, size = self.job, self._size(*at_most)
        with self.source.reserve(estimate(job, size).memory_gb, size.threads) as granted_gb:
            if granted_gb is not None:
                allowed_gb = min(job.max_memory_gb or granted_gb, granted_gb)
                job = job.model_copy(update={"max_memory_gb": allowed_gb})
            if not estimate(job, size).fits:
                refuse_if_too_big(job, self.exact_size())
            yield

    def exact_size(self) -> Size:
        counts = self.source.count(exact=True)
        assert counts is not None
        return self._size(*counts)

    def warn_ahead(self, size: Size) -> None:
        for algorithm, warning in warnings_ahead(self.job, size):
            self.log.warn(warning, algorithm=algorithm)

    def read(self) -> GraphData:
        def check_size(n_nodes: int, n_edges: int) -> None:
            refuse_if_too_big(self.job, self._size(n_nodes, n_edges))

        with self.log.timing("read"):
            data = self.source.read(self.runtime.progress, check_size)
        for algorithm, _ in steps(self.job):
            algorithm.check_read(data)
        return data

    def compute(self, data: GraphData, entities: Sequence[Entity]) -> Result:
        graph = data.grouping.graph
        chosen = {name: len(nodes) for name, nodes in data.chosen.items()}
        size = self._size(graph.n_nodes, graph.n_edges, chosen)
        self.warn_ahead(size._replace(directed=graph.directed))
        runtime = with_spare_bytes(self.runtime, spare_bytes(self.job, size))
        with self.log.timing("compute"):
            result = compute_all(self.source, data, self.job, runtime, entities, self.log)
        if not graph.n_edges and not self.source.request.focus:
            self.log.warn(f"The graph has no edges. {self.source.if_empty}")
        return result

    def _size(self, n_nodes: int, n_edges: int, chosen: Mapping[str, int] | None = None) -> Size:
        projection, threads = self.job.projection, thread_count(self.runtime)
        directed, weighted = projection.direction != "undirected", bool(projection.weight)
        return Size(n_nodes, n_edges, directed, weighted, threads, chosen or {})
