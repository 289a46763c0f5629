"""Read a graph that the user's own Cypher derives, such as accounts that share a device."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

import neo4j
import numpy as np

from loopwise_algorithms.arrays import Array
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.batches import BATCH_ROWS
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.payment_keys import joined_names
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.by_labels import number_in_order
from loopwise_connectors.database.read.edge_values import EdgeFields
from loopwise_connectors.database.read.nodes import read_nodes
from loopwise_connectors.database.read.subgraph import (
    Extract,
    Relationships,
    read_properties,
)
from loopwise_connectors.database.session import Database


def check_query(db: Database, projection: Projection, time: str | None = None) -> list[str]:
    """Return the query's columns. It is planned, not run."""

    def plan(tx: neo4j.Transaction) -> tuple[list[str], str | None]:
        result = tx.run(f"EXPLAIN {projection.cypher}", projection.parameters)
        return list(result.keys()), result.consume().query_type

    columns, query_type = db.transact(plan)
    if query_type != "r":
        raise InputError(
            "projection.cypher would change the database. Make it a query that only reads."
        )
    for column in ("source", "target", *projection.weight_names(columns)):
        if column not in columns:
            raise InputError(
                f"projection.cypher returns no column {column!r}. End it like "
                "`RETURN a AS source, b AS target, r AS relationship, r.amount AS weight`."
            )
    named = {time: "times", projection.currency: "currencies"}
    named |= dict.fromkeys(joined_names(projection.id, columns), "ids")
    for name, meaning in named.items():
        if name and name not in columns:
            raise InputError(
                f"projection.cypher returns no column {name!r}. Return the {meaning} under that "
                "name."
            )
    if "weight" in columns and not projection.weight:
        raise InputError(
            'projection.cypher returns a weight. Say which kind it is, with cost = "weight" '
            'or strength = "weight", or leave the column out.'
        )
    return columns


def _rows_of(projection: Projection) -> tuple[str, dict[str, object]]:
    source, parameters = projection.node_condition("source")
    target, more = projection.node_condition("target")
    query = (projection.cypher or "").strip().rstrip(";")
    condition = f"{source} AND (target IS NULL OR {target})"
    return (
        f"CALL () {{\n{query}\n}} WITH * WHERE {condition}",
        projection.parameters | parameters | more,
    )


def count_rows(db: Database, projection: Projection) -> tuple[int, int]:
    """Count the nodes and the edges by running the query on the server."""
    rows, parameters = _rows_of(projection)
    query = f"{rows} UNWIND [source, target] AS n RETURN count(DISTINCT n), count(*) / 2"
    (counts,) = db.transact(lambda tx: list(tx.run(query, parameters)), may_overrun=False)
    return counts[0], counts[1]


def read_by_cypher(
    db: Database,
    projection: Projection,
    fields: EdgeFields,
    node_properties: Sequence[str],
    grown: Callable[[int, int], None],
) -> Extract:
    """Read the graph of the user's query, with all the nodes that have a listed label.

    `grown` is called with the numbers of nodes and edges so far, and may raise an exception.
    """
    with_ids = fields.with_ids and "relationship" in check_query(db, projection)
    fields = replace(fields, stored=())
    returned = ["elementId(source)", "elementId(target)"]
    if with_ids:
        returned += [f"elementId({f}(relationship))" for f in ("", "startNode", "endNode")]
    of_values = range(len(returned), len(returned) + len(fields.sent(quote)))
    returned += fields.sent(quote)
    rows, parameters = _rows_of(projection)
    query = f"{rows} RETURN " + ", ".join(f"{text} AS c{i}" for i, text in enumerate(returned))
    labelled = read_nodes(db, projection).number if projection.nodes else {}

    def stream(tx: neo4j.Transaction) -> Extract:
        number, end_number = dict(labelled), dict[str, int]()
        parts: list[tuple[Array, ...]] = [(np.empty(0, np.int64),) * 5]
        ids, values = [], []
        records, n_edges = iter(tx.run(query, parameters)), 0
        while batch := list(islice(records, BATCH_ROWS)):
            number_in_order(number, [record[0] for record in batch])
            batch = [record for record in batch if record[1] is not None]
            pair = [number_in_order(number, [record[i] for record in batch]) for i in (0, 1)]
            edges = [i for i, record in enumerate(batch) if with_ids and record[2] is not None]
            own_ends = [number_in_order(end_number, [batch[e][i] for e in edges]) for i in (3, 4)]
            parts.append((*pair, n_edges + np.array(edges, np.int64), *own_ends))
            ids.append(PackedIds.of([batch[edge][2] for edge in edges]))
            values.append(fields.received([record[i] for record in batch] for i in of_values))
            n_edges += len(batch)
            grown(len(number), n_edges)
        sources, targets, *positions = (np.concatenate(each) for each in zip(*parts, strict=True))
        return Extract(
            node_ids=list(number),
            node_values={},
            degrees=None,
            sources=sources.astype(np.uint32),
            targets=targets.astype(np.uint32),
            values=fields.joined(values),
            relationships=_named_once(ids, positions, list(end_number)) if with_ids else None,
        )

    # The user's own query stays under the server's timeout.
    read = db.transact(stream, may_overrun=False)
    return replace(read, node_values=read_properties(db, read.node_ids, node_properties))


def _named_once(
    parts: list[PackedIds], positions: list[Array], end_ids: list[str]
) -> Relationships:
    """Keep each relationship once. If several rows name it, it gets the score of the first."""
    ids = PackedIds.joined(parts)
    first = np.sort(np.unique(ids.suffixes, return_index=True)[1])
    edges, starts, ends = (values[first] for values in positions)
    return Relationships(ids[first], edges, starts, ends, end_ids)
