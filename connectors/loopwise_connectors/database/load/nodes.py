"""Create the nodes of a table that are not there yet, and update the others if asked to."""

from functools import partial
from typing import Any

import neo4j
import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Ints
from loopwise_algorithms.compute.runtime import Progress
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.load.ends import Destination
from loopwise_connectors.database.load.lock import taking_turns
from loopwise_connectors.database.load.values import (
    Columns,
    received_values,
    sent_values,
    updating,
)
from loopwise_connectors.database.read.neighbourhood import stored_forms
from loopwise_connectors.files.edge_table import EdgeTable


def nodes_needed(table: EdgeTable, rows: Flags) -> Ints:
    """Return all nodes but those that only the unmarked rows name."""
    is_needed = np.ones(len(table.names), bool)
    is_needed[table.sources[~rows]] = is_needed[table.targets[~rows]] = False
    is_needed[table.sources[rows]] = is_needed[table.targets[rows]] = True
    return np.flatnonzero(is_needed)


def merge_nodes(
    into: Destination,
    table: EdgeTable,
    nodes: Ints,
    properties: Columns,
    updates: bool,
    progress: Progress | None,
) -> tuple[Array, int, int]:
    """Return the element id of each of the table's nodes, and how many are new and updated."""
    db, node, key = into.db, f"n:{quote(into.label)}", into.key
    setting = ", ".join(f"n.{name} = {value}" for name, value in received_values(properties))
    update = "WITH i, n, false AS has_changed"
    if updates and properties:
        has_changed, assignments = updating("n", properties)
        update = (
            f"WITH i, n, {has_changed} AS has_changed "
            f"FOREACH (once IN CASE WHEN has_changed THEN [1] END | SET {assignments})"
        )
    merge = (
        f"UNWIND range(0, size($names) - 1) AS i MERGE ({node} {{{quote(key)}: $names[i]}}) "
        f"{setting and 'ON CREATE SET ' + setting} {update} "
        "WITH i, min(elementId(n)) AS id, sum(toInteger(has_changed)) AS changed ORDER BY i "
        "RETURN collect(id), sum(changed)"
    )
    numbered = f"MATCH ({node}) WHERE n.{quote(key)} >= $least RETURN 1 LIMIT 1"
    has_number_keys = bool(db.read(numbered, least=-(2**63)))

    def merge_batch(batch: slice, tx: neo4j.Transaction) -> tuple[list[str], int, int]:
        wait_for_turn(tx)
        keys: list[Any] = [table.names[each] for each in nodes[batch].tolist()]
        if has_number_keys:
            as_text = f"MATCH ({node}) WHERE n.{quote(key)} IN $names RETURN n.{quote(key)}"
            found = set(tx.run(as_text, names=keys).value())
            keys = [name if name in found else stored_forms(name)[-1] for name in keys]
        values = [each.tolist() for each in sent_values(properties, nodes[batch])]
        result = tx.run(merge, names=keys, values=values)
        ids, n_changed = result.single(strict=True)
        return ids, result.consume().counters.nodes_created, n_changed

    def send(batch: slice) -> tuple[list[str], int, int]:
        return db.transact(partial(merge_batch, batch), writes=True)

    with taking_turns(db, table.notes) as wait_for_turn:
        parts = in_batches(send, len(nodes), BATCH_ROWS, "loading nodes", progress, 1)
    node_ids = np.empty(len(table.names), object)
    node_ids[nodes] = [each for ids, _, _ in parts for each in ids]
    return node_ids, sum(part[1] for part in parts), sum(part[2] for part in parts)
