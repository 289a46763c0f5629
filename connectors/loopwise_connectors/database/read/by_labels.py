"""Stream a projection by labels and types into NumPy buffers.

The driver's cost is per record, so everything comes as a few records of long columns: first the
nodes with their degrees, then the outgoing relationships of batches of nodes, bounded by those
degrees. The database may change meanwhile: an edge to a node that was not read is left out.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import compress, repeat
from typing import Any, NamedTuple

import neo4j
import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Ints
from loopwise_algorithms.compute.runtime import Progress
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import all_of, any_of, quote, seek_nodes
from loopwise_connectors.database.driver_errors import TooBig
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.stored_values import StoredColumn, joined_by_name, sent_value
from loopwise_connectors.database.read.subgraph import (
    Relationships,
    Subgraph,
    WeightColumn,
    build_graph,
    read_captions,
)
from loopwise_connectors.database.read.time_columns import received_times, sent_time
from loopwise_connectors.database.session import Database, shrinkable
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.times import joined_times

BATCH_RELATIONSHIPS = 40_000
# The most rows that the server is asked to hold at once. More are streamed a record each.
MAX_COLLECTED_NODES = 2_000_000
MAX_COLLECTED_RELATIONSHIPS = 250_000


class Nodes(NamedTuple):
    number: dict[str, int]
    out_degrees: Ints
    degrees: Ints
    keys: list[Any] | None


class _Edges(NamedTuple):
    starts: Ids
    ends: Ids
    weights: Floats
    times: Array
    ids: PackedIds
    stored: list[StoredColumn]


def count_projection(db: Database, projection: Projection) -> tuple[int, int]:
    """The numbers of nodes and relationships."""
    node, parameters = projection.node_condition("a")
    match = f"MATCH (a{projection.labels}) WHERE {node}"
    n_nodes = db.read(f"{match} RETURN count(*)", **parameters)[0][0]
    edge, parameters = projection.edge_condition("r")
    query = f"{match} MATCH {projection.edge('a', 'r', 'b')} WHERE {edge} RETURN count(*)"
    return n_nodes, db.read(query, **parameters)[0][0]


def count_at_most(db: Database, projection: Projection) -> tuple[int, int]:
    """Upper bounds of those numbers, at once from the database's own counters."""
    nodes = [f"(x{any_of([name])})" for name in projection.nodes] or ["(x)"]
    edges = [f"()-[x{any_of([name])}]->()" for name in projection.relationships] or ["()-[x]->()"]
    if projection.via:
        edges = [f"(x:{quote(projection.via.label)})"]
    n_nodes, n_relationships = (
        sum(db.read(f"MATCH {pattern} RETURN count(x)")[0][0] for pattern in patterns)
        for patterns in (nodes, edges)
    )
    counted_as_both = n_relationships if projection.via and not projection.nodes else 0
    return n_nodes - counted_as_both, n_relationships


def read_nodes(db: Database, projection: Projection, among: list[str] | None = None) -> Nodes:
    degrees = f"COUNT {{ (n){projection.leaving}() }}", f"COUNT {{ (n)-[{projection.types}]-() }}"
    columns = ["elementId(n)", *degrees]
    if projection.key:
        columns.append(f"coalesce(n.{quote(projection.key)}, [])")
    condition, parameters = projection.node_condition("n")
    match = f"MATCH (n{projection.labels}) WHERE {condition}"
    if among is not None:
        match, parameters["ids"] = f"{seek_nodes('n')} WHERE {condition}", among
    collected = ", ".join(f"collect({column}) AS c{i}" for i, column in enumerate(columns))
    sliced = ", ".join(f"c{i}[at..at + {BATCH_ROWS}]" for i in range(len(columns)))

    def fetch(query: str) -> list[list[Any]]:
        return db.transact(lambda tx: _join(tx.run(query, parameters), len(columns)))

    table = None
    if (len(among) if among else count_at_most(db, projection)[0]) <= MAX_COLLECTED_NODES:
        with suppress(TooBig), shrinkable():
            each_slice = f"UNWIND range(0, size(c0) - 1, {BATCH_ROWS}) AS at"
            table = fetch(f"{match} WITH {collected} {each_slice} RETURN {sliced}")
    table = table or fetch(f"{match} RETURN {_one_by_one(columns)}")
    # A scan may repeat a node.
    last_seen = {node: position for position, node in enumerate(table[0])}
    kept = list(last_seen.values())
    keys = table[3] if projection.key else None
    return Nodes(
        number={node: number for number, node in enumerate(last_seen)},
        out_degrees=np.array(table[1], np.int64)[kept],
        degrees=np.array(table[2], np.int64)[kept],
        keys=keys and [None if keys[position] == [] else keys[position] for position in kept],
    )


def expansion_query(
    projection: Projection,
    with_ids: bool,
    collected: bool = True,
    time: str | None = None,
    stored: Sequence[str] = (),
) -> str:
    columns = ["i", "elementId(b)"]
    if projection.weight:
        columns.append(f"coalesce(r.{quote(projection.weight)}, [])")
    if time:
        columns.append(sent_time(f"r.{quote(time)}"))
    if with_ids:
        columns.append("elementId(r)")
    columns += [sent_value("r", name) for name in stored]
    returned = ", ".join(f"collect({c})" for c in columns) if collected else _one_by_one(columns)
    condition, _ = projection.relationship_condition("r")
    expand = f"MATCH {projection.edge('a', 'r', 'b')} WHERE {condition}"
    if projection.via:
        # A degree is quick to look up, and nearly always settles it.
        labelled = projection.end_counts("r", projection.end_labels)
        counts = zip(projection.end_counts("r"), labelled, strict=True)
        expand += " AND " + all_of(
            f"CASE {degree} WHEN 1 THEN true ELSE {ends} = 1 END" for degree, ends in counts
        )
    return f"{seek_nodes('a')} {expand} RETURN {returned}"


def read_by_labels(
    db: Database,
    projection: Projection,
    with_ids: bool,
    progress: Progress | None = None,
    among: list[str] | None = None,
    time: str | None = None,
    stored: Sequence[str] = (),
    date_order: DateOrder | None = None,
) -> Subgraph:
    """`among` narrows it to the nodes with these element ids.

    `time` names the edges' times, and `stored` any other of their properties to bring along.
    """
    nodes = read_nodes(db, projection, among)
    node_ids = list(nodes.number)
    senders = np.flatnonzero(nodes.out_degrees)
    weight_column = WeightColumn(projection.default_weight)
    _, parameters = projection.relationship_condition("r")
    width = 2 + bool(projection.weight) + bool(time) + with_ids

    def fetch(batch: Ints, collected: bool) -> _Edges:
        query = expansion_query(projection, with_ids, collected, time, stored)
        ids = [node_ids[node] for node in batch.tolist()]
        table = db.transact(
            lambda tx: _join(tx.run(query, parameters, ids=ids), width + len(stored))
        )
        table, held = table[:width], table[width:]
        starts = batch[np.array(table[0], np.int64)]
        ends = np.fromiter(map(nodes.number.get, table[1], repeat(-1)), np.int64, len(starts))
        inside = ends >= 0
        return _Edges(
            starts[inside].astype(np.uint32),
            ends[inside].astype(np.uint32),
            weight_column.convert(table[2], starts, ends)[inside] if projection.weight else _NONE,
            received_times([*compress(table[-1 - with_ids], inside)], time) if time else _NONE,
            PackedIds.of(table[-1])[inside] if with_ids else PackedIds.of([]),
            [StoredColumn.of(column)[inside] for column in held],
        )

    def fetch_batch(part: slice) -> _Edges:
        batch = senders[part]
        if len(batch) > 1:
            return fetch(batch, collected=True)
        if nodes.out_degrees[batch].sum() <= MAX_COLLECTED_RELATIONSHIPS:
            with suppress(TooBig), shrinkable():
                return fetch(batch, collected=True)
        return fetch(batch, collected=False)

    sizes = nodes.out_degrees[senders] + 1
    parts = in_batches(fetch_batch, sizes, BATCH_RELATIONSHIPS, "reading", progress)
    parts = parts or [fetch(senders, collected=True)]
    starts, ends, weights = map(np.concatenate, zip(*(part[:3] for part in parts), strict=True))
    ids = PackedIds.joined([part.ids for part in parts])
    times = joined_times([part.times for part in parts], time, date_order) if time else None
    held = joined_by_name(stored, [part.stored for part in parts])
    del parts
    captions = partial(read_captions, db, projection)
    graph = build_graph(projection, node_ids, (starts, ends), weights, weight_column, captions)
    relationships = None
    if with_ids:
        edges = np.arange(len(ids), dtype=np.uint32)
        relationships = Relationships(ids, edges, starts, ends, node_ids)
    warnings = _loose_ends(db, projection, len(starts)) if among is None else []
    return Subgraph(
        projection, graph, node_ids, nodes.keys, nodes.degrees, relationships, times, warnings, held
    )


def _loose_ends(db: Database, projection: Projection, n_read: int) -> list[str]:
    """A warning of the nodes of `via` that could not be edges."""
    if not projection.via or n_read == count_at_most(db, projection)[1]:
        return []
    condition, parameters = projection.relationship_condition("r")
    sources, targets = projection.end_counts("r", projection.end_labels)
    n_lacking, n_loose, example = db.read(
        f"MATCH (r:{quote(projection.via.label)}) WHERE {condition} "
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


_NONE = np.empty(0)


def _one_by_one(columns: Sequence[str]) -> str:
    """A record for each row, in the shape of collected columns."""
    return ", ".join(f"[{column}]" for column in columns)


def _join(records: Iterable[neo4j.Record], width: int) -> list[list[Any]]:
    table: list[list[Any]] = [[] for _ in range(width)]
    for record in records:
        for column, piece in zip(table, record, strict=True):
            column += piece
    return table
