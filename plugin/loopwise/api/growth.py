"""`loopwise growth`: the cycle statistics of a graph's snapshots, and their growth exponents."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from loopwise.jobs.job import Job
from loopwise.run.driver import run, started
from loopwise.sources.database import DatabaseSource
from loopwise.sources.table import TableSource
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.cyclestats.growth import Growth, check_sizes, fit_growth
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.values.times import timeline

Snapshot = tuple[Any, Graph]  # its file or its last time, and its graph

_SMALLEST_SHARE = 1 / 8

log = logging.getLogger("loopwise")


def snapshots_in_files(
    paths: Sequence[Path], options: FileOptions, job: Job, runtime: Runtime
) -> list[Snapshot]:
    undirected = job.projection.model_copy(update={"direction": "undirected"})
    job = job.model_copy(update={"projection": undirected})
    snapshots: list[Snapshot] = []
    for path in paths:
        with started(TableSource(path, options), job, runtime) as this:
            snapshots.append((path, this.read().grouping.graph))
    return snapshots


def snapshots_in_database(db: Database, job: Job, count: int, runtime: Runtime) -> list[Snapshot]:
    """Cut snapshots that grow by a constant factor, from an eighth of the relationships to all.

    A snapshot has the relationships up to its time, and the nodes that those touch.
    """
    source, time = DatabaseSource(db), job.projection.time
    with started(source, job, runtime, edge_ids=True) as this:
        data = this.read().for_algorithms()
    assert data.times is not None
    times = timeline(data.times, None).times
    order = np.argsort(times)[: np.isfinite(times).sum()]
    if not len(order):
        raise InputError(f"No relationship of the projection has {time!r}. Check its filters.")
    if untimed := len(times) - len(order):
        this.log.warn(f"{untimed:,} relationships have no {time!r}, and were left out.")
    cuts = np.ceil(np.geomspace(_SMALLEST_SHARE, 1, count) * len(order)).astype(np.int64) - 1
    lasts = list({times[order[cut]]: int(order[cut]) for cut in cuts}.values())
    snapshots = []
    for last, timestamp in zip(lasts, source.timestamps(lasts), strict=True):
        born = times <= times[last]
        ends = np.stack((data.graph.sources[born], data.graph.targets[born]))
        sources, targets = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
        snapshots.append((timestamp, Graph.from_edges(sources, targets, directed=False)))
    return snapshots


def measure_growth(snapshots: Sequence[Snapshot], job: Job, runtime: Runtime) -> Growth:
    """Run the job's `cyclestats` on each snapshot, with the next seed each time, and fit."""
    sizes = [graph.n_nodes for _, graph in snapshots]
    check_sizes(sizes)
    settings, found, logged = dict(job.algorithms["cyclestats"]), [], set()
    for number, (_, graph) in enumerate(snapshots):
        seeded = Job(algorithms={"cyclestats": settings | {"seed": settings["seed"] + number}})
        result = run(TableSource(graph), seeded, runtime, entities=())
        found.append(result.by_algorithm["cyclestats"].raw)
        logged |= set(result.log.warnings)
    growth = fit_growth(sizes, found)
    for warning in growth.warnings:
        if warning not in logged:
            log.warning("%s", warning)
    return growth
