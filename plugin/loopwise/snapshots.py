"""Snapshots of a growing graph, cut from the database by a time on its relationships."""

from typing import Any

import numpy as np

from loopwise.scoring import log
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph import Graph
from loopwise_algorithms.runtime import Progress
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.reader import read_by_labels
from loopwise_connectors.database.schema import check_projection, check_relationship_properties
from loopwise_connectors.database.session import Database
from loopwise_connectors.database.subgraph import read_relationship_property
from loopwise_connectors.database.times import as_numbers

_SMALLEST_SHARE = 1 / 8


def cut_snapshots(
    db: Database, projection: Projection, time: str, count: int, progress: Progress | None = None
) -> list[tuple[Any, Graph]]:
    """Each snapshot with its last time. They grow by a constant factor, from an eighth to all.

    A snapshot has the relationships up to its time, and the nodes that those touch.
    """
    check_projection(db, projection)
    check_relationship_properties(db, projection, [time])
    read = read_by_labels(db, projection, True, progress)
    assert read.relationships is not None
    stamps = read_relationship_property(db, read.relationships.ids, time)
    times, _ = as_numbers(time, stamps)
    order = np.argsort(times)[: np.isfinite(times).sum()]
    if not len(order):
        raise InputError(f"No relationship of the projection has {time!r}. Check its filters.")
    if untimed := len(times) - len(order):
        log.warning("%d relationships have no %r, and were left out.", untimed, time)
    cuts = np.ceil(np.geomspace(_SMALLEST_SHARE, 1, count) * len(order)).astype(np.int64) - 1
    snapshots = []
    for last in {times[order[cut]]: order[cut] for cut in cuts}.values():
        born = times <= times[last]
        ends = np.stack((read.graph.sources[born], read.graph.targets[born]))
        sources, targets = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
        snapshots.append((stamps[last], Graph.from_edges(sources, targets, directed=False)))
    return snapshots
