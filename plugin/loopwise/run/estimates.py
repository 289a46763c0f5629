"""What a job will take, worked out from the graph's size before any work."""

import math
from dataclasses import dataclass

import psutil

from loopwise.jobs.algorithm import Size
from loopwise.jobs.job import Job
from loopwise.jobs.plan import scores_anything_on, steps
from loopwise_algorithms.compute.memory import free_bytes
from loopwise_algorithms.errors import LoopwiseError
from loopwise_algorithms.messages import Message, setting

GIB = 2**30
_LONG_SECONDS = 3600
_PROGRAM_BYTES = 250 * 2**20
_BYTES_PER_NODE = 350
_BYTES_PER_EDGE = 50
_BYTES_PER_SCORED_EDGE = 70
_BYTES_PER_COMPARED = 30
_READ_PER_SECOND = 300_000
_WRITTEN_PER_SECOND = 35_000


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """Rough figures from fixed rates: good for telling minutes from hours."""

    memory_gb: float
    available_gb: float
    read_seconds: float
    compute_seconds: dict[str, float]
    write_seconds: float

    @property
    def fits(self) -> bool:
        return self.memory_gb <= self.available_gb


def estimate(job: Job, size: Size) -> Estimate:
    costs = {algorithm.name: algorithm.cost(size, settings) for algorithm, settings in steps(job)}
    scored_edges = size.edges * scores_anything_on(job, "relationships")
    share = max(cost.written_share for cost in costs.values())
    written = sum(min(share * n, job.write.top or n) for n in (size.nodes, scored_edges))
    room_gb, least_gb = job.max_memory_gb or available_gb(), _least_gb(job, size)
    optional_gb = max(cost.optional_bytes for cost in costs.values()) / GIB
    return Estimate(
        memory_gb=max(least_gb, min(least_gb + optional_gb, room_gb)),
        available_gb=room_gb,
        read_seconds=(size.nodes + size.edges) / _READ_PER_SECOND,
        compute_seconds={name: cost.seconds for name, cost in costs.items()},
        write_seconds=written / _WRITTEN_PER_SECOND,
    )


def _least_gb(job: Job, size: Size) -> float:
    scored_edges = size.edges * scores_anything_on(job, "relationships")
    held = _BYTES_PER_NODE * size.nodes + _BYTES_PER_EDGE * size.edges
    held += _PROGRAM_BYTES + _BYTES_PER_SCORED_EDGE * scored_edges
    if job.write.tolerance is not None:
        held += _BYTES_PER_COMPARED * (size.nodes + scored_edges) * len(job.algorithms)
    return (held + max(each.cost(size, settings).bytes for each, settings in steps(job))) / GIB


def spare_bytes(job: Job, size: Size) -> float:
    """Return what the job's own limit on memory leaves for faster methods."""
    return ((job.max_memory_gb or math.inf) - _least_gb(job, size)) * GIB


def refuse_if_too_big(job: Job, size: Size) -> None:
    if not (needs := estimate(job, size)).fits:
        raise LoopwiseError(
            f"{size.nodes:,} nodes and {size.edges:,} relationships need about "
            f"{needs.memory_gb:.2f} GB, and {needs.available_gb:.2f} GB is available. Narrow the "
            f"projection, use fewer {setting('threads')}, or raise {setting('max_memory_gb')} if "
            "there is more."
        )


def warnings_ahead(job: Job, size: Size) -> list[tuple[str, str]]:
    """Return what is worth knowing before the work starts, each with its algorithm."""
    warnings: list[tuple[str, str]] = []
    for algorithm, settings in steps(job):
        name, cost = algorithm.name, algorithm.cost(size, settings)
        if cost.seconds > _LONG_SECONDS:
            hours = f"{cost.seconds / 3600:,.1f}"
            warnings.append((name, Message(f"{name} may take about {hours} hours. ", cost.cheaper)))
        if cost.advice:
            warnings.append((name, Message(f"{name}: ", cost.advice)))
    return warnings


def available_gb() -> float:
    """Return the free memory plus what this process already holds."""
    return float(free_bytes() + psutil.Process().memory_info().rss) / GIB
