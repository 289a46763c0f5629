"""Read a projection's nodes with their degrees, and count what the projection holds."""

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
    out_degrees: Ints
    degrees: Ints
    keys: list[Any] | None


def count_projection(db: Database, projection: Projection, in_span: str = "") -> tuple[int, int]:
    """The numbers of nodes and relationships. `in_span` is a further condition on an edge `r`."""
    node, parameters = projection.node_condition("a")
    match = f"MATCH (a{projection.labels}) WHERE {node}"
    n_nodes = db.read(f"{match} RETURN count(*)", **parameters)[0][0]
    edge, parameters = projection.edge_condition("r")
    edge = all_of([edge, in_span])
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
    sliced = ", ".join(f"c{i}[at..at + {BATCH_ROWS}]" for i in range(len(columns)))

    def fetch(query: str) -> list[list[Any]]:
        return db.transact(lambda tx: join_columns(tx.run(query, parameters), len(columns)))

    table = None
    if (
        len(among) if among is not None else count_at_most(db, projection)[0]
    ) <= MAX_COLLECTED_NODES:
        with suppress(TooBig), shrinkable():
            each_slice = f"UNWIND range(0, size(c0) - 1, {BATCH_ROWS}) AS at"
            table = fetch(f"{match} WITH {collected(columns)} {each_slice} RETURN {sliced}")
    table = table or fetch(f"{match} RETURN {one_by_one(columns)}")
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
