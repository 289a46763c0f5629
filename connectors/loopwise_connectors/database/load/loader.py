"""Put graph files into Neo4j. Loading them again adds nothing, and updates only on request."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError, about
from loopwise_connectors.database.cypher import OWN_LABELS, index_target
from loopwise_connectors.database.load.ends import Destination, stored_as_misread, turn_as_stored
from loopwise_connectors.database.load.known import Known, find_known, update_known
from loopwise_connectors.database.load.matching import warnings_of
from loopwise_connectors.database.load.nodes import merge_nodes, nodes_needed
from loopwise_connectors.database.load.rows import Queries, create_missing, queries_for
from loopwise_connectors.database.load.values import (
    Properties,
    properties_of,
)
from loopwise_connectors.database.session import Database
from loopwise_connectors.database.write.indexes import ensure_indexes, index_name
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.payment_ids import PaymentIds
from loopwise_connectors.files.several import joined_tables


class LoadCounts(NamedTuple):
    nodes: int
    relationships: int
    new_nodes: int
    new_relationships: int
    updated_nodes: int = 0
    updated_relationships: int = 0


class _Part(NamedTuple):
    """One file, and what has been decided about its rows before anything is written."""

    table: EdgeTable
    properties: Properties
    queries: Queries
    ids: list[str]  # the titles of the columns of ids
    is_wanted: Flags
    known: Known | None


def load_table(
    db: Database,
    table: EdgeTable,
    label: str = "Node",
    relationship_type: str = "LINK",
    key: str = "name",
    progress: Progress | None = None,
) -> LoadCounts:
    """Create the nodes and rows that are not there yet. Warnings go into the table's notes."""
    into = Destination(db, label, relationship_type, key)
    return load_tables(into, [table], [properties_of(table, key)], progress)


def load_tables(
    into: Destination,
    tables: Sequence[EdgeTable],
    properties: Sequence[Properties],
    progress: Progress | None = None,
    id_column: str | None = None,
    updates_nodes: bool = False,
) -> LoadCounts:
    """Load each table in turn. A row with the id of a stored payment updates that."""
    if into.label in OWN_LABELS:
        raise InputError(f"The label {into.label} is Loopwise's own. Choose another.")
    parts = []
    latest = _latest_rows(tables, id_column)
    for table, typed, is_wanted in zip(tables, properties, latest, strict=True):
        queries = queries_for(into.relationship_type, into.key, typed.on_edges, table.directed)
        ids = table.value_columns(id_column, "id") if id_column and len(table.sources) else []
        columns = {title: typed.on_edges[title] for title in ids if title in typed.on_edges}
        known = find_known(into, table, columns, is_wanted) if columns else None
        parts.append(_Part(table, typed, queries, ids, is_wanted, known))
    by_key = index_target(into.label, into.key, on_nodes=True)
    ensure_indexes(into.db, {index_name("load", by_key): by_key})
    counts = np.sum([_load(into, part, updates_nodes, progress) for part in parts], axis=0)
    n_nodes = len(set().union(*(table.names for table in tables)))
    return LoadCounts(*counts.tolist())._replace(nodes=n_nodes)


def _latest_rows(tables: Sequence[EdgeTable], id_column: str | None) -> list[Flags]:
    """Mark the rows that no later one replaces. Refuse an id that repeats with other ends."""
    sizes = [len(table.sources) for table in tables]
    is_latest = np.ones(sum(sizes), bool)
    if id_column:
        whole = joined_tables([table for table in tables if len(table.sources)] or tables)
        with about("id"):
            columns = [whole.columns[title] for title in whole.value_columns(id_column, "id")]
        ids = PaymentIds(columns, whole.sources, whole.targets)
        ids.check_ends(is_latest, lambda nodes: [whole.names[node] for node in nodes])
        tables[0].note(*ids.drop_superseded(is_latest))
    return np.split(is_latest, np.cumsum(sizes)[:-1])


def _load(
    into: Destination, part: _Part, updates_nodes: bool, progress: Progress | None
) -> LoadCounts:
    table, (on_edges, on_nodes), updated = part.table, part.properties, 0
    turn_as_stored(into, table)
    rows = part.is_wanted & ~stored_as_misread(into, table)
    needed = nodes_needed(table, rows)
    node_ids, new_nodes, updated_nodes = merge_nodes(
        into, table, needed, on_nodes, updates_nodes, progress
    )
    if part.known:
        rows[part.known.rows] = False
        values = {title: each for title, each in on_edges.items() if title not in part.ids}
        updated = update_known(into, part.known, values, progress)
    made, verdicts = create_missing(
        into.db, table, rows, on_edges, part.queries, node_ids, progress
    )
    table.notes += warnings_of(table, verdicts, part.ids)
    return LoadCounts(len(node_ids), len(table.sources), new_nodes, made, updated_nodes, updated)
