"""`Result`: what a run has computed, kept apart for each algorithm, and its warnings."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from loopwise.findings.finding import Finding
from loopwise.jobs.algorithm import Entity
from loopwise.jobs.job import Job
from loopwise.sources.graph_data import GraphData
from loopwise.sources.lookup import Lookup
from loopwise.sources.source import Source
from loopwise_algorithms.arrays import Array, Flags

log = logging.getLogger("loopwise")


@dataclass
class RunLog:
    """A run's warnings, which are also logged as they come, and the time that its stages took."""

    warnings: list[str] = field(default_factory=list)
    warned_by: list[str] = field(default_factory=list)  # each one's algorithm, or "" for the run
    seconds: dict[str, Any] = field(default_factory=dict)  # by a name such as "read_seconds"

    def warn(self, *warnings: str, algorithm: str = "") -> None:
        for warning in warnings:
            log.warning("%s", warning)
            self.warnings.append(warning)
            self.warned_by.append(algorithm)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        started, name = time.perf_counter(), f"{stage}_seconds"
        yield
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - started


@dataclass(frozen=True, kw_only=True)
class AlgorithmResult:
    columns: Mapping[Entity, dict[str, Array]]  # named without the prefix
    # Under `group_by`, the same for each node of the grouping's graph, or for each given edge.
    by_group: Mapping[Entity, dict[str, Array]]
    stored_on: Mapping[Entity, Flags]  # if not on all
    findings: list[Finding]  # best first
    results: dict[str, Any]  # graph-wide, named as in a run record
    raw: Any  # the kernel's own result


@dataclass(frozen=True, kw_only=True)
class Result:
    job: Job
    source: Source
    data: GraphData
    lookup: Lookup
    log: RunLog
    by_algorithm: dict[str, AlgorithmResult]
    overall: dict[str, Any]  # the graph-wide results that belong to no algorithm

    def columns(self, entity: Entity, by_group: bool = False) -> dict[str, Array]:
        """Return all the algorithms' values for the nodes, or for the given edges."""
        every = (
            (each.by_group if by_group else each.columns).get(entity, {})
            for each in self.by_algorithm.values()
        )
        return {name: values for columns in every for name, values in columns.items()}

    def results_of(self, algorithm: str) -> dict[str, Any]:
        """Return an algorithm's own graph-wide results, named without it."""
        results, start = self.by_algorithm[algorithm].results, f"{algorithm}_"
        return {n.removeprefix(start): each for n, each in results.items() if n.startswith(start)}

    @property
    def results(self) -> dict[str, Any]:
        """Return all the graph-wide results, as a run record holds them."""
        every = [*(each.results for each in self.by_algorithm.values()), self.overall]
        return {name: value for results in every for name, value in results.items()}
