"""Read a projection's nodes with their degrees, and count what the projection holds."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Ints
from loopwise_connectors.database.batches import BATCH_ROWS
from loopwise_connectors.database.cypher import all_of, any_of, quote, seek_nodes
from loopwise_connectors.database.driver_errors import TooBig
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.collecting import collected, join_columns, one_by_one
from loopwise_connectors.database.session import Database, shrinkable

# The most nodes that the server is asked to hold at once. More are streamed a record each.
MAX_COLLECTED_NODES = 2_000_000


class Nodes(NamedTuple):
    number: dict[str, int]
    values: dict[str, list[Any]]  # by property; None where a node lacks it
    # Over the projection's types. They are empty unless they were asked for.
    out_degrees: Ints
    degrees: Ints


def count_projection(db: Database, projection: Projection, in_span: str = "") -> tuple[int, int]:
    """Count the nodes and the relationships. `in_span` is a further condition on an edge `r`."""
    node, parameters = projection.node_condition("a")
    match = f"MATCH (a{projection.labels}) WHERE {node}"
    n_nodes = db.read(f"{match} RETURN count(*)", **parameters)[0][0]
    edge, parameters = projection.edge_condition("r")
    edge = all_of([edge, in_span])
    query = f"{match} MATCH {projection.edge('a', 'r', 'b')} WHERE {edge} RETURN count(*)"
    return n_nodes, db.read(query, **parameters)[0][0]


def count_at_most(db: Database, projection: Projection) -> tuple[int, int]:
    """Return upper bounds on those counts at once, from the database's own counters."""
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


def read_nodes(
    db: Database,
    projection: Projection,
    properties: Sequence[str] = (),
    among: list[str] | None = None,
    with_degrees: bool = False,
) -> Nodes:
    """Read the projection's nodes. `among` keeps only those with these element ids."""
    columns = ["elementId(n)", *(f"coalesce(n.{quote(name)}, [])" for name in properties)]
    if with_degrees:
        columns += [
            f"COUNT {{ (n){projection.leaving}() }}",
            f"COUNT {{ (n)-[{projection.types}]-() }}",
        ]
    condition, parameters = projection.node_condition("n")
    match = f"MATCH (n{projection.labels}) WHERE {condition}"
    if among is not None:
        match, parameters["ids"] = f"{seek_nodes('n')} WHERE {condition}", among
    sliced = ", ".join(f"c{i}[at..at + {BATCH_ROWS}]" for i in range(len(columns)))

    def fetch(query: str) -> list[list[Any]]:
        return db.transact(lambda tx: join_columns(tx.run(query, parameters), len(columns)))

    table, n_nodes = None, count_at_most(db, projection)[0] if among is None else len(among)
    if n_nodes <= MAX_COLLECTED_NODES:
        with suppress(TooBig), shrinkable():
            each_slice = f"UNWIND range(0, size(c0) - 1, {BATCH_ROWS}) AS at"
            table = fetch(f"{match} WITH {collected(columns)} {each_slice} RETURN {sliced}")
    ids, *table = table or fetch(f"{match} RETURN {one_by_one(columns)}")
    # A scan may repeat a node.
    last_seen = {node: position for position, node in enumerate(ids)}
    kept = list(last_seen.values())
    values = {
        name: [None if column[position] == [] else column[position] for position in kept]
        for name, column in zip(properties, table, strict=False)
    }
    out_degrees, degrees = (
        np.array(table[-2:], np.int64)[:, kept] if with_degrees else np.empty((2, 0), np.int64)
    )
    return Nodes(
        {node: number for number, node in enumerate(last_seen)}, values, out_degrees, degrees
    )
