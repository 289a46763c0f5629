"""Write columns of scores back, in batches of parameters, to entities found by id seek.

An id may have gone to a new entity since the read, so each is checked again. A relationship
must have its type and both ends. A node must have its label, and its key if the projection names
one; without a key, its degree or one of its edges, or else one of its neighbours.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import neo4j
import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Ints
from loopwise_algorithms.compute.runtime import Progress
from loopwise_connectors.database.batches import in_batches
from loopwise_connectors.database.cypher import all_of, quote, seek_nodes
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.subgraph import Subgraph
from loopwise_connectors.database.session import Database

Columns = Mapping[str, Array]

# A batch that waits for a lock holds up whoever needs the locks that it has already taken.
_TIMEOUT_SECONDS = 30
_ROWS = 20_000
# Overlapping hides the check of the nodes' degrees. Batches of relationships would only contend.
_NODE_OVERLAP = 2
_RELATIONSHIP_OVERLAP = 1
_NEIGHBOURS_COMPARED = 16


def node_query(projection: Projection, check: str, assignments: str) -> str:
    condition = all_of([projection.is_node("x"), check])
    return f"{seek_nodes('x')} WHERE {condition} SET {assignments} RETURN collect(i)"


def relationship_query(projection: Projection, assignments: str) -> str:
    if via := projection.via:
        into, out_of = via.links
        kind = f"x:{quote(via.label)}"
        same_ends = (
            f"$starts[i] IN [(a){into}(x) | elementId(a)] "
            f"AND $ends[i] IN [(x){out_of}(b) | elementId(b)]"
        )
    else:
        kind = projection.types and f"x{projection.types}"
        same_ends = "elementId(a) = $starts[i] AND elementId(b) = $ends[i]"
    condition = all_of([kind, same_ends])
    return f"{projection.seek_edges('x')} WHERE {condition} SET {assignments} RETURN count(*)"


@dataclass(frozen=True)
class Writer:
    """A writer of scores. `fence` may veto each commit by raising an exception.

    `constants` are set on every entity, and a value of None removes the property.

    A masked value in a column removes its property too. `only` picks the nodes, or the given edges,
    to write to.
    """

    db: Database
    fence: Callable[[neo4j.Transaction], None] = lambda tx: None
    progress: Progress | None = None

    def send(self, query: str, parameters: dict[str, Any]) -> Any:
        def work(tx: neo4j.Transaction) -> Any:
            answer = tx.run(query, parameters).single(strict=True)[0]
            self.fence(tx)
            return answer

        return self.db.transact(work, writes=True, timeout=_TIMEOUT_SECONDS)

    def write_nodes(
        self,
        read: Subgraph,
        columns: Columns,
        constants: Mapping[str, Any],
        only: Flags | None = None,
    ) -> int:
        """Write to the nodes, and return how many of them still existed."""
        projection, keys, degrees = read.projection, read.keys, read.degrees

        def write(nodes: Ints, check: str, evidence: Array | None) -> Ints:
            query = node_query(projection, check, _assignments(columns, constants))

            def send(batch: slice) -> Ints:
                rows = nodes[batch]
                parameters = _parameters(columns, constants, rows)
                parameters["ids"] = [read.node_ids[node] for node in rows.tolist()]
                parameters["seen"] = None if evidence is None else evidence[rows].tolist()
                return np.delete(rows, np.array(self.send(query, parameters), np.int64))

            limit = _batch_rows(columns)
            missed = in_batches(
                send, len(nodes), limit, "writing nodes", self.progress, _NODE_OVERLAP
            )
            return np.concatenate([nodes[:0], *missed])

        chosen = np.arange(len(read.node_ids)) if only is None else np.flatnonzero(only)
        if projection.key and keys is not None:
            key = f"x.{quote(projection.key)}"
            check = f"({key} = $seen[i] OR {key} IS NULL AND $seen[i] IS NULL)"
            missed = write(chosen, check, np.fromiter(keys, object, len(keys)))
        elif projection.cypher:
            missed = write(chosen, "", None)
        else:
            if degrees is None:  # A read over a span takes none, since they count all of history.
                missed = write(chosen, has_edge(projection), _one_edge_each(read, chosen))
            else:
                missed = write(
                    chosen, f"COUNT {{ (x)-[{projection.types}]-() }} = $seen[i]", degrees
                )
            if len(missed):
                to_neighbour = projection.edge("x", "", "m", either_way=True)
                check = f"EXISTS {{ {to_neighbour} WHERE elementId(m) IN $seen[i] }}"
                missed = write(missed, check, _some_neighbours(read, missed))
        return len(chosen) - len(missed)

    def write_relationships(
        self,
        read: Subgraph,
        columns: Columns,
        constants: Mapping[str, Any],
        only: Flags | None = None,
    ) -> int:
        """Write to the relationships, and return how many of them still existed."""
        assert read.relationships is not None
        ids, edges, starts, ends, end_ids = read.relationships
        if only is not None:
            kept = only[edges]
            ids, edges, starts, ends = ids[kept], edges[kept], starts[kept], ends[kept]
        query = relationship_query(read.projection, _assignments(columns, constants))

        def send(batch: slice) -> int:
            parameters = _parameters(columns, constants, edges[batch])
            parameters["ids"] = ids[batch].tolist()
            parameters["starts"] = [end_ids[node] for node in starts[batch].tolist()]
            parameters["ends"] = [end_ids[node] for node in ends[batch].tolist()]
            return int(self.send(query, parameters))

        limit = _batch_rows(columns)
        return sum(
            in_batches(
                send, len(ids), limit, "writing relationships", self.progress, _RELATIONSHIP_OVERLAP
            )
        )


def _assignments(columns: Columns, constants: Mapping[str, Any]) -> str:
    varying = [f"x.{quote(name)} = $column{i}[i]" for i, name in enumerate(columns)]
    fixed = [f"x.{quote(name)} = $constant{i}" for i, name in enumerate(constants)]
    return ", ".join(varying + fixed)


def _parameters(columns: Columns, constants: Mapping[str, Any], rows: Array) -> dict[str, Any]:
    varying = {f"column{i}": _listed(values[rows]) for i, values in enumerate(columns.values())}
    return varying | {f"constant{i}": value for i, value in enumerate(constants.values())}


def _listed(values: Array) -> list[Any]:
    """Convert an array to a list, with None for each masked value or row."""
    listed: list[Any] = values.tolist()
    if values.ndim == 1 or not np.ma.isMaskedArray(values):
        return listed
    return [None if None in row[:1] else row for row in listed]


def _batch_rows(columns: Columns) -> int:
    """Return the number of rows in a batch, which is lower if they hold long lists."""
    values_per_row = sum(values[:1].size for values in columns.values())
    return _ROWS // (1 + values_per_row // 32)


def has_edge(projection: Projection) -> str:
    """Return the condition that `x` is an end of the edge `$seen[i]`, if there is such an id."""
    pattern, is_end = ("(r)", "(r)--(x)") if projection.via else ("(a)-[r]->(b)", "x IN [a, b]")
    # SKIP 0 keeps the planner to the element id.
    sought = f"MATCH {pattern} WHERE elementId(r) = $seen[i] WITH * SKIP 0"
    return f"($seen[i] IS NULL OR EXISTS {{ {sought} WHERE {is_end} RETURN r }})"


def _one_edge_each(read: Subgraph, nodes: Ints) -> Array:
    """Return by node the element id of one of its edges, for those of the `nodes` that have any."""
    assert read.relationships is not None
    edge_at = np.full(len(read.node_ids), -1)
    edge_at[read.graph.sources] = edge_at[read.graph.targets] = np.arange(len(read.graph.sources))
    having, ids = nodes[edge_at[nodes] >= 0], np.full(len(read.node_ids), None)
    ids[having] = read.relationships.ids_of(edge_at[having].tolist())
    return ids


def _some_neighbours(read: Subgraph, nodes: Ints) -> Array:
    neighbours = np.empty(len(read.node_ids), object)
    for node in nodes.tolist():
        neighbours[node] = [
            read.node_ids[other]
            for indptr, indices, _ in (read.graph.adjacency, read.graph.incoming)
            for other in indices[indptr[node] : indptr[node + 1]][:_NEIGHBOURS_COMPARED]
        ]
    return neighbours
