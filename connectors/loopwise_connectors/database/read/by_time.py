"""Read the edges of a span from the range index on their time, and then the nodes at their ends.

So the work grows with the span, and not with the history before it.
"""

import threading
from collections.abc import Iterable, Iterator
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
    numbers_of,
)
from loopwise_connectors.database.read.collecting import fetch_columns
from loopwise_connectors.database.read.edge_values import EdgeFields
from loopwise_connectors.database.read.nodes import Nodes, read_nodes
from loopwise_connectors.database.read.subgraph import Extract
from loopwise_connectors.database.read.time_ranges import Range, TimeRanges
from loopwise_connectors.database.session import Database

SLICE_EDGES = 20_000


class _Slice(NamedTuple):
    match: str  # binds `r`, and ends in a condition
    bounds: dict[str, Any]  # its parameters


def read_by_time(
    db: Database, ranges: TimeRanges, fields: EdgeFields, progress: Progress | None = None
) -> Extract:
    projection = ranges.projection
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
    for end in "ab":
        is_node, more = projection.node_condition(end)
        condition, parameters = f"{condition} AND {is_node}", parameters | more
    columns = ["elementId(a)", "elementId(b)", *edge_columns(fields)]
    # Only once the edges are read is it known which nodes to read, so the ends wait as numbers.
    numbers: dict[str, int] = {}
    numbering = threading.Lock()

    def fetch(batch: slice) -> EdgeBatch:
        ((match, bounds),) = slices[batch]
        n_rows = db.read(f"{match} RETURN count(*)", **bounds)[0][0]
        query = f"{match} {ends_of_via} {condition}"
        starts, ends, *table = fetch_columns(db, query, columns, parameters | bounds, n_rows)
        with numbering:
            numbered = number_in_order(numbers, starts), number_in_order(numbers, ends)
        return edge_batch(*numbered, table, fields)

    parts = in_batches(fetch, len(slices), 1, "reading", progress)
    # An owner's other accounts get its scores too, though they may have no payment in the span.
    nodes = read_nodes(db, projection, None if projection.merge_by else sorted(numbers))
    nodes = _with_gone_nodes(nodes, numbers, bool(projection.key))
    place = numbers_of(list(numbers), nodes).astype(np.uint32)
    parts = [part._replace(starts=place[part.starts], ends=place[part.ends]) for part in parts]
    read = extract_of(nodes, parts, fields)
    warnings = loose_ends(db, projection, ranges.match("r")) if projection.via else []
    return replace(read, warnings=warnings)


def _with_gone_nodes(nodes: Nodes, ends: Iterable[str], has_keys: bool) -> Nodes:
    """Add the ends that were deleted or changed during the read. No score is written to them."""
    gone = [each for each in ends if each not in nodes.number]
    number = nodes.number | {each: len(nodes.number) + i for i, each in enumerate(gone)}
    out_degrees, degrees = (np.pad(d, (0, len(gone))) for d in (nodes.out_degrees, nodes.degrees))
    keys = [*(nodes.keys or ()), *[None] * len(gone)] if has_keys else None
    return Nodes(number, out_degrees, degrees, keys)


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
