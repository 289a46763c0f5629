"""Put a graph file into Neo4j. Loading it again adds nothing, and changes nothing that is there."""

from functools import partial
from typing import Any, NamedTuple

import neo4j
import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Ints
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import OWN_LABELS, quote
from loopwise_connectors.database.load.ends import Destination, stored_as_misread, turn_as_stored
from loopwise_connectors.database.load.lock import taking_turns
from loopwise_connectors.database.load.rows import create_missing, queries_for
from loopwise_connectors.database.load.values import (
    Columns,
    Properties,
    properties_of,
    received_values,
    sent_values,
)
from loopwise_connectors.database.read.neighbourhood import spellings
from loopwise_connectors.database.session import Database
from loopwise_connectors.database.write.indexes import ensure_indexes, index_name
from loopwise_connectors.files.edge_table import EdgeTable


class LoadCounts(NamedTuple):
    nodes: int
    relationships: int
    new_nodes: int
    new_relationships: int


def load_table(
    db: Database,
    table: EdgeTable,
    label: str = "Node",
    relationship_type: str = "LINK",
    key: str = "name",
    progress: Progress | None = None,
    properties: Properties | None = None,
) -> LoadCounts:
    """Create the nodes and rows that are not there yet. Warnings go into the table's notes."""
    if label in OWN_LABELS:
        raise InputError(f"The label {label} is Loopwise's own. Choose another.")
    on_edges, on_nodes = properties or properties_of(table, key)
    queries = queries_for(relationship_type, key, on_edges, table.directed)
    into = Destination(db, label, relationship_type, key)
    by_key = f"FOR (x:{quote(label)}) ON (x.{quote(key)})"
    ensure_indexes(db, {index_name("load", by_key): by_key})
    turn_as_stored(into, table)
    rows = ~stored_as_misread(into, table)
    node_ids, new_nodes = _merge_nodes(into, table, _nodes_needed(table, rows), on_nodes, progress)
    made = create_missing(db, table, rows, on_edges, queries, node_ids, progress)
    return LoadCounts(len(node_ids), len(table.sources), new_nodes, made)


def _nodes_needed(table: EdgeTable, rows: Flags) -> Ints:
    """Return all nodes but those that only the unmarked rows name."""
    is_needed = np.ones(len(table.names), bool)
    is_needed[table.sources[~rows]] = is_needed[table.targets[~rows]] = False
    is_needed[table.sources[rows]] = is_needed[table.targets[rows]] = True
    return np.flatnonzero(is_needed)


def _merge_nodes(
    into: Destination, table: EdgeTable, nodes: Ints, properties: Columns, progress: Progress | None
) -> tuple[Array, int]:
    """Return the element id of each of the table's nodes, and how many are new."""
    db, node, key = into.db, f"n:{quote(into.label)}", into.key
    setting = ", ".join(f"n.{name} = {value}" for name, value in received_values(properties))
    merge = (
        f"UNWIND range(0, size($names) - 1) AS i MERGE ({node} {{{quote(key)}: $names[i]}}) "
        f"{setting and 'ON CREATE SET ' + setting} "
        "WITH i, min(elementId(n)) AS id ORDER BY i RETURN collect(id)"
    )
    numbered = f"MATCH ({node}) WHERE n.{quote(key)} >= $least RETURN 1 LIMIT 1"
    has_number_keys = bool(db.read(numbered, least=-(2**63)))

    def merge_batch(batch: slice, tx: neo4j.Transaction) -> tuple[list[str], int]:
        wait_for_turn(tx)
        keys: list[Any] = [table.names[each] for each in nodes[batch].tolist()]
        if has_number_keys:
            as_text = f"MATCH ({node}) WHERE n.{quote(key)} IN $names RETURN n.{quote(key)}"
            found = set(tx.run(as_text, names=keys).value())
            keys = [name if name in found else spellings(name)[-1] for name in keys]
        values = [each.tolist() for each in sent_values(properties, nodes[batch])]
        result = tx.run(merge, names=keys, values=values)
        return result.single(strict=True)[0], result.consume().counters.nodes_created

    def send(batch: slice) -> tuple[list[str], int]:
        return db.transact(partial(merge_batch, batch), writes=True)

    with taking_turns(db, table.notes) as wait_for_turn:
        parts = in_batches(send, len(nodes), BATCH_ROWS, "loading nodes", progress, 1)
    node_ids = np.empty(len(table.names), object)
    node_ids[nodes] = [each for ids, _ in parts for each in ids]
    return node_ids, sum(made for _, made in parts)
