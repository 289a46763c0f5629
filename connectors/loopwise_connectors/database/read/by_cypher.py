"""Read a graph that the user's own Cypher derives, such as accounts that share a device."""

from collections.abc import Callable
from functools import partial
from itertools import islice

import neo4j
import numpy as np

from loopwise_algorithms.arrays import Array
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.batches import BATCH_ROWS
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.by_labels import read_nodes
from loopwise_connectors.database.read.subgraph import (
    Relationships,
    Subgraph,
    WeightColumn,
    build_graph,
    read_captions,
    read_properties,
)
from loopwise_connectors.database.read.time_columns import received_times, sent_time
from loopwise_connectors.database.session import Database
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.times import joined_times

_EMPTY = np.empty(0, np.int64)


def check_query(db: Database, projection: Projection, time: str | None = None) -> list[str]:
    """The query's columns. It is planned, not run."""

    def plan(tx: neo4j.Transaction) -> tuple[list[str], str | None]:
        result = tx.run(f"EXPLAIN {projection.cypher}", projection.parameters)
        return list(result.keys()), result.consume().query_type

    columns, query_type = db.transact(plan)
    if query_type != "r":
        raise InputError(
            "projection.cypher would change the database. Make it a query that only reads."
        )
    for column in filter(None, ("source", "target", projection.weight)):
        if column not in columns:
            raise InputError(
                f"projection.cypher returns no column {column!r}. End it like "
                "`RETURN a AS source, b AS target, r AS relationship, r.amount AS weight`."
            )
    if time and time not in columns:
        raise InputError(
            f"projection.cypher returns no column {time!r}. Return the times under that name."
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
    """The numbers of nodes and edges, by running the query on the server."""
    rows, parameters = _rows_of(projection)
    query = f"{rows} UNWIND [source, target] AS n RETURN count(DISTINCT n), count(*) / 2"
    (counts,) = db.transact(lambda tx: list(tx.run(query, parameters)), may_overrun=False)
    return counts[0], counts[1]


def read_by_cypher(
    db: Database,
    projection: Projection,
    with_ids: bool,
    grown: Callable[[int, int], None],
    time: str | None = None,
    date_order: DateOrder | None = None,
) -> Subgraph:
    """Its nodes are those in the rows, and all that have a listed label.

    `grown` hears the numbers of nodes and edges so far, and may raise.
    """
    with_ids = with_ids and "relationship" in check_query(db, projection)
    returned = ["elementId(source)", "elementId(target)"]
    returned.append(quote(projection.weight) if projection.weight else "0")
    if with_ids:
        returned += [f"elementId({f}(relationship))" for f in ("", "startNode", "endNode")]
    if time:
        returned.append(sent_time(quote(time)))
    rows, parameters = _rows_of(projection)
    query = f"{rows} RETURN " + ", ".join(f"{text} AS c{i}" for i, text in enumerate(returned))
    labelled = read_nodes(db, projection).number if projection.nodes else {}
    column = WeightColumn(projection.default_weight)

    def stream(tx: neo4j.Transaction) -> tuple[list[str], list[str], PackedIds, list[Array]]:
        number, end_number = dict(labelled), dict[str, int]()
        parts: list[tuple[Array, ...]] = [(_EMPTY,) * 6]
        ids: list[PackedIds] = []
        times: list[Array] = []
        records, n_edges = iter(tx.run(query, parameters)), 0
        while batch := list(islice(records, BATCH_ROWS)):
            _number(number, [record[0] for record in batch])
            batch = [record for record in batch if record[1] is not None]
            sources, targets = (_number(number, [record[i] for record in batch]) for i in (0, 1))
            weights = column.convert([record[2] for record in batch], sources, targets)
            edges = [i for i, record in enumerate(batch) if with_ids and record[3] is not None]
            starts, ends = (_number(end_number, [batch[e][i] for e in edges]) for i in (4, 5))
            ids.append(PackedIds.of([batch[edge][3] for edge in edges]))
            places = n_edges + np.array(edges, np.int64)
            parts.append((sources, targets, weights, places, starts, ends))
            if time:
                sent = [record[len(returned) - 1] for record in batch]
                times.append(received_times(sent, time))
            n_edges += len(batch)
            grown(len(number), n_edges)
        columns = [np.concatenate(pieces) for pieces in zip(*parts, strict=True)]
        return (
            list(number),
            list(end_number),
            PackedIds.joined(ids),
            [joined_times(times, time or "", date_order), *columns],
        )

    # The user's own query stays under the server's timeout.
    node_ids, end_ids, ids, columns = db.transact(stream, may_overrun=False)
    times, sources, targets, weights, *places = columns
    captions = partial(read_captions, db, projection)
    graph = build_graph(projection, node_ids, (sources, targets), weights, column, captions)
    relationships = None
    if with_ids:
        # A relationship that several rows name takes the score of the first.
        first = np.sort(np.unique(ids.suffixes, return_index=True)[1])
        edges, starts, ends = (values[first] for values in places)
        relationships = Relationships(ids[first], edges, starts, ends, end_ids)
    key = projection.key
    keys = read_properties(db, node_ids, [key])[key] if key else None
    return Subgraph(projection, graph, node_ids, keys, None, relationships, times if time else None)


def _number(number: dict[str, int], ids: list[str]) -> Array:
    return np.array([number.setdefault(each, len(number)) for each in ids], np.int64)
