"""Read the edges of a span from the range index on their time, and then the nodes at their ends.

So the work grows with the span, and not with the history before it.
"""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.compute.runtime import Progress
from loopwise_connectors.database.batches import in_batches
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.read.by_labels import (
    EdgeBatch,
    edge_batch,
    edge_columns,
    extract_of,
    is_edge,
    loose_ends,
    number_in_order,
)
from loopwise_connectors.database.read.collecting import fetch_columns
from loopwise_connectors.database.read.edge_values import EdgeFields
from loopwise_connectors.database.read.nodes import count_at_most, read_nodes
from loopwise_connectors.database.read.subgraph import Extract
from loopwise_connectors.database.read.time_ranges import Range, TimeRanges
from loopwise_connectors.database.session import Database

SLICE_EDGES = 20_000
# Seeking a node takes about as long as scanning this many.
_SCANNED_PER_SOUGHT = 5


class _Slice(NamedTuple):
    match: str  # binds `r`, and ends in a condition
    bounds: dict[str, Any]  # its parameters


def read_by_time(
    db: Database,
    ranges: TimeRanges,
    fields: EdgeFields,
    node_properties: Sequence[str] = (),
    progress: Progress | None = None,
) -> Extract:
    projection, time = ranges.projection, f"r.{quote(ranges.time)}"
    slices = [
        each
        for kind in ranges.kinds
        for whole in ranges.ranges()
        for each in _slices(db, ranges, kind, whole)
    ]
    ends_of_via = (
        f"WITH r MATCH {projection.edge('a', 'r', 'b')} WHERE" if projection.via else "AND"
    )
    condition, parameters = is_edge(projection)
    # Only once the edges are read is it known which nodes to read, so the ends wait as numbers.
    numbers: dict[str, int] = {}
    numbering = threading.Lock()

    def fetch(batch: slice) -> EdgeBatch:
        ((match, bounds),) = slices[batch]
        first = bounds["start"]
        typed = (
            replace(fields, time_like=first.to_native()) if hasattr(first, "to_native") else fields
        )
        columns = ["elementId(a)", "elementId(b)", *edge_columns(typed)]
        n_tied = db.read(f"{match} AND {time} = $start RETURN count(*)", **bounds)[0][0]
        query = f"{match} {ends_of_via} {condition}"
        starts, ends, *table = fetch_columns(
            db, query, columns, parameters | bounds, SLICE_EDGES + n_tied
        )
        with numbering:
            numbered = number_in_order(numbers, starts), number_in_order(numbers, ends)
        return edge_batch(*numbered, table, typed)

    parts = in_batches(fetch, len(slices), 1, "reading", progress)
    is_scan_quicker = count_at_most(db, projection)[0] <= _SCANNED_PER_SOUGHT * len(numbers)
    # An owner's other accounts get its scores too, though they may have no payment in the span.
    reads_all = is_scan_quicker or projection.merge_by
    nodes = read_nodes(db, projection, node_properties, None if reads_all else sorted(numbers))
    n_inside = len(nodes.number)
    position = number_in_order(nodes.number, list(numbers)).astype(np.uint32)
    n_outside = len(nodes.number) - n_inside
    for column in nodes.values.values():
        column += [None] * n_outside
    parts = [
        part._replace(starts=position[part.starts], ends=position[part.ends]) for part in parts
    ]
    warnings = loose_ends(db, projection, ranges.match("r")) if projection.via else []
    return replace(extract_of(nodes, parts, fields), n_outside=n_outside, warnings=warnings)


def _slices(db: Database, ranges: TimeRanges, kind: str, whole: Range) -> Iterator[_Slice]:
    """Cut a range into slices of about `SLICE_EDGES`. Equal times stay in one slice."""
    seek, time = ranges.seek(kind, "r"), f"r.{quote(ranges.time)}"

    def between(start: Any, stop: Any) -> _Slice:
        condition = Range(start, stop).condition(time, ("$start", "$stop"))
        return _Slice(f"{seek} WHERE {condition}", {"start": start, "stop": stop})

    def time_after(start: Any, skipped: int, strictly: bool) -> Any:
        match, bounds = between(start, whole.stop)
        later = f"AND {time} > $start" if strictly else ""
        query = f"{match} {later} RETURN {time} AS time ORDER BY time SKIP {skipped} LIMIT 1"
        return next((found for (found,) in db.read(query, **bounds)), None)

    start = time_after(whole.start, 0, strictly=False)
    while start is not None:
        stop = time_after(start, SLICE_EDGES, strictly=True)
        yield between(start, whole.stop if stop is None else stop)
        start = stop
