"""Stream a projection by labels and types into NumPy buffers.

First come the nodes with their degrees, then the outgoing relationships of batches of nodes,
bounded by those degrees. The database may change meanwhile: an edge to a node that was not read
is left out.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, repeat
from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Ids, Ints
from loopwise_algorithms.compute.runtime import Progress
from loopwise_connectors.database.batches import in_batches
from loopwise_connectors.database.cypher import all_of, quote, seek_nodes
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.collecting import fetch_columns
from loopwise_connectors.database.read.edge_values import EdgeFields, EdgeValues
from loopwise_connectors.database.read.nodes import Nodes, count_at_most, read_nodes
from loopwise_connectors.database.read.subgraph import Extract, Relationships
from loopwise_connectors.database.session import Database

BATCH_RELATIONSHIPS = 40_000


class EdgeBatch(NamedTuple):
    starts: Ids
    ends: Ids
    ids: PackedIds
    values: EdgeValues


def edge_columns(fields: EdgeFields) -> list[str]:
    """Return Cypher for the columns of an edge `r` that `edge_batch` takes."""
    return (["elementId(r)"] if fields.with_ids else []) + fields.sent()


def edge_batch(starts: Ints, ends: Ints, table: list[list[Any]], fields: EdgeFields) -> EdgeBatch:
    """Build a batch from the edges inside the projection. An end of -1 is outside it."""
    is_inside = ends >= 0
    columns = iter(table if is_inside.all() else [list(compress(c, is_inside)) for c in table])
    return EdgeBatch(
        starts[is_inside].astype(np.uint32),
        ends[is_inside].astype(np.uint32),
        PackedIds.of(next(columns) if fields.with_ids else []),
        fields.received(columns),
    )


def numbers_of(ids: list[str], nodes: Nodes) -> Ints:
    return np.fromiter(map(nodes.number.get, ids, repeat(-1)), np.int64, len(ids))


def number_in_order(numbers: dict[str, int], ids: list[str]) -> Ints:
    """Return the numbers of the ids, and give those that have none the next."""
    return np.array([numbers.setdefault(each, len(numbers)) for each in ids], np.int64)


def extract_of(nodes: Nodes, parts: Sequence[EdgeBatch], fields: EdgeFields) -> Extract:
    node_ids, none = list(nodes.number), np.empty(0, np.uint32)
    starts = np.concatenate([none, *(part.starts for part in parts)])
    ends = np.concatenate([none, *(part.ends for part in parts)])
    relationships = None
    if fields.with_ids:
        ids, edges = PackedIds.joined([p.ids for p in parts]), np.arange(len(ends), dtype=np.uint32)
        relationships = Relationships(ids, edges, starts, ends, node_ids)
    return Extract(
        node_ids=node_ids,
        node_values=nodes.values,
        degrees=nodes.degrees if len(nodes.degrees) else None,
        sources=starts,
        targets=ends,
        values=fields.joined([part.values for part in parts]),
        relationships=relationships,
    )


def is_edge(projection: Projection) -> tuple[str, dict[str, Any]]:
    """Return the condition on an edge `r`, apart from its ends, and its parameters."""
    condition, parameters = projection.relationship_condition("r")
    if not projection.via:
        return condition, parameters
    # A degree is quick to look up, and nearly always settles it.
    labelled = projection.end_counts("r", projection.end_labels)
    counts = zip(projection.end_counts("r"), labelled, strict=True)
    single = (f"CASE {degree} WHEN 1 THEN true ELSE {ends} = 1 END" for degree, ends in counts)
    return all_of([condition, *single]), parameters


def expansion(projection: Projection, in_span: str = "") -> str:
    """Return Cypher that binds each edge `r` from the nodes of `$ids` to `b`."""
    condition = all_of([in_span, is_edge(projection)[0]])
    return f"{seek_nodes('a')} MATCH {projection.edge('a', 'r', 'b')} WHERE {condition}"


def read_by_labels(
    db: Database,
    projection: Projection,
    fields: EdgeFields,
    node_properties: Sequence[str] = (),
    progress: Progress | None = None,
    among: list[str] | None = None,
    in_span: str = "",
) -> Extract:
    """Read the projection by expanding from its nodes.

    `among` keeps only the nodes with these element ids. `in_span` is a condition on an edge `r`.
    """
    nodes = read_nodes(db, projection, node_properties, among, with_degrees=True)
    node_ids, senders = list(nodes.number), np.flatnonzero(nodes.out_degrees)
    match, columns = expansion(projection, in_span), ["i", "elementId(b)", *edge_columns(fields)]
    _, parameters = is_edge(projection)

    def fetch(part: slice) -> EdgeBatch:
        batch = senders[part]
        ids = [node_ids[node] for node in batch.tolist()]
        n_rows = int(nodes.out_degrees[batch[0]]) if len(batch) == 1 else None
        positions, ends, *table = fetch_columns(
            db, match, columns, parameters | {"ids": ids}, n_rows
        )
        return edge_batch(
            batch[np.array(positions, np.int64)], numbers_of(ends, nodes), table, fields
        )

    sizes = nodes.out_degrees[senders] + 1
    read = extract_of(
        nodes, in_batches(fetch, sizes, BATCH_RELATIONSHIPS, "reading", progress), fields
    )
    if among is not None or not projection.via:
        return read
    if len(read.sources) == count_at_most(db, projection)[1]:
        return read
    match = f"MATCH (r:{quote(projection.via.label)}) WHERE {in_span or 'true'}"
    return replace(read, warnings=loose_ends(db, projection, match))


def loose_ends(db: Database, projection: Projection, match: str) -> list[str]:
    """Warn of the nodes of `via` that cannot be edges, among those that `match` binds as `r`."""
    assert projection.via is not None
    condition, parameters = projection.relationship_condition("r")
    sources, targets = projection.end_counts("r", projection.end_labels)
    n_lacking, n_loose, example = db.read(
        f"{match} AND {condition} "
        f"WITH r, [{sources}, {targets}] AS ends WHERE ends <> [1, 1] "
        "RETURN count(CASE WHEN 0 IN ends THEN 1 END), count(*), min(elementId(r))",
        **parameters,
    )[0]
    warning = (
        f"{n_loose:,} of the {projection.via.label} nodes cannot be edges, and were left out: "
        f"{n_lacking:,} without a source or a target, and {n_loose - n_lacking:,} with more than "
        f"one. One has the element id {example}."
    )
    return [warning] if n_loose else []
