"""Snapshots of a growing graph, cut from the database by a time on its relationships."""

import logging
from typing import Any

import numpy as np

from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.by_labels import read_by_labels
from loopwise_connectors.database.read.checks import check_projection
from loopwise_connectors.database.read.subgraph import read_stamps
from loopwise_connectors.database.session import Database
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.times import timeline

_SMALLEST_SHARE = 1 / 8

log = logging.getLogger("loopwise")


def cut_snapshots(
    db: Database,
    projection: Projection,
    time: str,
    count: int,
    progress: Progress | None = None,
    date_order: DateOrder | None = None,
) -> list[tuple[Any, Graph]]:
    """Each snapshot with its last time. They grow by a constant factor, from an eighth to all.

    A snapshot has the relationships up to its time, and the nodes that those touch.
    """
    warnings = check_projection(db, projection, time)
    read = read_by_labels(db, projection, True, progress, time=time, date_order=date_order)
    assert read.times is not None
    for warning in warnings + read.warnings:
        log.warning("%s", warning)
    times = timeline(read.times, None).times
    order = np.argsort(times)[: np.isfinite(times).sum()]
    if not len(order):
        raise InputError(f"No relationship of the projection has {time!r}. Check its filters.")
    if untimed := len(times) - len(order):
        log.warning("%d relationships have no %r, and were left out.", untimed, time)
    cuts = np.ceil(np.geomspace(_SMALLEST_SHARE, 1, count) * len(order)).astype(np.int64) - 1
    snapshots = []
    lasts = list({times[order[cut]]: int(order[cut]) for cut in cuts}.values())
    for last, stamp in zip(lasts, read_stamps(db, read, time, lasts), strict=True):
        born = times <= times[last]
        ends = np.stack((read.graph.sources[born], read.graph.targets[born]))
        sources, targets = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
        snapshots.append((stamp, Graph.from_edges(sources, targets, directed=False)))
    return snapshots
