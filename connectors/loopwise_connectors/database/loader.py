"""Put a graph file into Neo4j. Loading it again adds nothing, and changes nothing that is there.

Parallel rows become parallel relationships. Each carries a `load_key`, a hash of its values and
of how many equal rows came before it, by which a later load knows it.
"""

from collections import Counter
from hashlib import blake2b
from typing import Any, NamedTuple

import neo4j

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.runtime import Progress
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import OWN_LABELS, quote, seek_nodes
from loopwise_connectors.database.indexes import ensure_indexes, index_name
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.edge_table import EdgeTable


class Loaded(NamedTuple):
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
) -> Loaded:
    if label in OWN_LABELS:
        raise InputError(f"The label {label} is Loopwise's own. Choose another.")
    merge_nodes = (
        "UNWIND range(0, size($names) - 1) AS i "
        f"MERGE (n:{quote(label)} {{{quote(key)}: $names[i]}}) ON CREATE SET n += $values[i] "
        "WITH i, min(elementId(n)) AS id ORDER BY i RETURN collect(id)"
    )
    merge_relationships = (
        f"{seek_nodes('a')} MATCH (b) WHERE elementId(b) = $ends[i] WITH i, a, b SKIP 0 "
        f"MERGE (a)-[r:{quote(relationship_type)} {{load_key: $keys[i]}}]->(b) "
        "ON CREATE SET r += $values[i] RETURN count(*)"
    )
    edge_columns = {name: table.typed(name) for name in table.columns if name != "load_key"}
    node_columns = {name: values for name, values in table.node_columns.items() if name != key}
    by_key = f"FOR (x:{quote(label)}) ON (x.{quote(key)})"
    ensure_indexes(db, {index_name("load", by_key): by_key})

    def send(query: str, **parameters: Any) -> tuple[Any, neo4j.SummaryCounters]:
        def work(tx: neo4j.Transaction) -> tuple[Any, neo4j.SummaryCounters]:
            result = tx.run(query, parameters)
            return result.single(strict=True)[0], result.consume().counters

        return db.transact(work, writes=True)

    def send_nodes(batch: slice) -> tuple[Any, neo4j.SummaryCounters]:
        return send(merge_nodes, names=table.names[batch], values=_rows(node_columns, batch))

    node_parts = in_batches(send_nodes, len(table.names), BATCH_ROWS, "loading nodes", progress, 1)
    node_ids = [node for ids, _ in node_parts for node in ids]
    load_keys = _load_keys(table, edge_columns)

    def send_relationships(batch: slice) -> int:
        _, counters = send(
            merge_relationships,
            ids=[node_ids[node] for node in table.sources[batch]],
            ends=[node_ids[node] for node in table.targets[batch]],
            keys=load_keys[batch],
            values=_rows(edge_columns, batch),
        )
        return counters.relationships_created

    # One batch at a time: two would deadlock on the nodes that they share.
    n_rows = len(table.sources)
    made = in_batches(send_relationships, n_rows, BATCH_ROWS, "loading relationships", progress, 1)
    new_nodes = sum(counters.nodes_created for _, counters in node_parts)
    return Loaded(len(node_ids), n_rows, new_nodes, sum(made))


def _rows(columns: dict[str, list[Any]], batch: slice) -> list[dict[str, Any]]:
    return [
        {name: values[row] for name, values in columns.items() if values[row] is not None}
        for row in range(batch.start, batch.stop)
    ]


def _load_keys(table: EdgeTable, columns: dict[str, list[Any]]) -> list[int]:
    """Stored in users' databases, so the way a key is made must not change."""
    names = sorted(columns)
    seen: Counter[tuple[int, int, str]] = Counter()
    keys = []
    for row, ends in enumerate(zip(table.sources, table.targets, strict=True)):
        given = ((name, columns[name][row]) for name in names)
        text = "\0".join(f"{name}={_spelling(value)}" for name, value in given if value is not None)
        seen[*ends, text] += 1
        digest = blake2b(f"{seen[*ends, text]}\0{text}".encode(), digest_size=8).digest()
        keys.append(int.from_bytes(digest, signed=True))
    return keys


def _spelling(value: Any) -> str:
    """5 and 5.0 are one value: which it is depends on the other rows of its column."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
