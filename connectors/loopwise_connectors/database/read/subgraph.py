"""A projection as it was read: the `Graph`, and what is needed to find its entities again."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple, Self, get_args

import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Ids, Ints
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import quote, seek_nodes
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.edge_values import EdgeValues
from loopwise_connectors.database.read.stored_values import StoredColumn
from loopwise_connectors.database.schema import caption_key
from loopwise_connectors.database.session import Database
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.times import as_times, times_as_read


class Relationships(NamedTuple):
    """The relationships that were read. With `via`, they are the nodes that stand for edges."""

    ids: PackedIds
    edges: Array  # which of the graph's given edges each one is; ascending
    starts: Ids  # positions in `end_ids`
    ends: Ids
    end_ids: Sequence[str]

    def ids_of(self, edges: Sequence[int]) -> list[str | None]:
        """Return the edges' element ids, with None for an edge that has no relationship."""
        wanted = np.array(edges, self.edges.dtype)
        positions = np.searchsorted(self.edges, wanted)
        has_one = positions < len(self.edges)
        has_one[has_one] = self.edges[positions[has_one]] == wanted[has_one]
        ids = iter(self.ids[positions[has_one]].tolist())
        return [next(ids) if each else None for each in has_one]

    def find(self, element_ids: Sequence[str]) -> dict[str, int]:
        """Return the given edge of each of these relationships that was read."""
        positions = np.flatnonzero(self.ids.are_in(PackedIds.of(element_ids)))
        return dict(zip(self.ids[positions].tolist(), self.edges[positions].tolist(), strict=True))

    def positions_of(self, edges: Array, n_edges: int) -> tuple[Ints, Ints]:
        """Return which of the `edges` have a relationship, and the positions of those."""
        position = np.full(n_edges, -1)
        position[self.edges] = np.arange(len(self.edges))
        having = np.flatnonzero(position[edges] >= 0)
        return having, position[edges[having]]


@dataclass(frozen=True, kw_only=True)
class Extract:
    """A projection's nodes and edges as the database has sent them."""

    node_ids: list[str]
    node_values: Mapping[str, list[Any]]  # by property
    degrees: Ints | None  # in the database, over the projection's types
    sources: Ids
    targets: Ids
    values: EdgeValues
    relationships: Relationships | None
    n_outside: int = 0  # how many nodes at the end are only ends of edges, and not the projection's
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Subgraph:
    """The part of an `Extract` that is in the graph, in the graph's order."""

    projection: Projection
    graph: Graph
    node_ids: list[str]
    keys: list[Any] | None  # the nodes' values of the projection's key
    degrees: Ints | None
    relationships: Relationships | None
    times: Array | None = None  # by given edge
    # Properties that were read along with `relationships`, in their order.
    stored: dict[str, StoredColumn] = field(default_factory=dict)
    is_narrowed: bool = False  # whether it may lack some of the extract

    @classmethod
    def of(
        cls,
        projection: Projection,
        graph: Graph,
        times: Array | None,
        read: Extract,
        nodes: Ints | None = None,
        edges: Ints | None = None,
    ) -> Self:
        """Build it from what was read. `nodes` and `edges` give the positions of any subset."""
        node_ids, degrees = read.node_ids, read.degrees
        keys = read.node_values[projection.key] if projection.key else None
        relationships, stored = read.relationships, read.values.stored
        if nodes is not None:
            node_ids = [node_ids[node] for node in nodes.tolist()]
            keys = keys and [keys[node] for node in nodes.tolist()]
            degrees = None if degrees is None else degrees[nodes]
        if edges is not None and relationships:
            having, positions = relationships.positions_of(edges, len(read.sources))
            ids, _, starts, ends, end_ids = relationships
            relationships = Relationships(
                ids[positions], having, starts[positions], ends[positions], end_ids
            )
            stored = {name: column.take(positions) for name, column in stored.items()}
        is_narrowed = nodes is not None or edges is not None
        return cls(
            projection, graph, node_ids, keys, degrees, relationships, times, stored, is_narrowed
        )


def read_properties(db: Database, ids: Sequence[str], names: Sequence[str]) -> dict[str, list[Any]]:
    """Read columns of node properties, with None where a node or its property is missing."""
    columns: dict[str, list[Any]] = {name: [None] * len(ids) for name in names}
    values = ", ".join(f"x.{quote(name)}" for name in columns)
    query = f"{seek_nodes('x')} RETURN collect([i, {values}])"

    def fetch(batch: slice) -> None:
        for position, *row in db.read(query, ids=ids[batch])[0][0]:
            for column, value in zip(columns.values(), row, strict=True):
                column[batch.start + position] = value

    in_batches(fetch, len(ids) if names else 0, BATCH_ROWS)
    return columns


def read_captions(db: Database, projection: Projection, ids: Sequence[str]) -> list[Any]:
    """Return what a person would call each node; its element id if nothing better."""
    key = caption_key(db, projection)
    return captions_or_ids(read_properties(db, ids, [key])[key] if key else ids, ids)


def captions_or_ids(values: Sequence[Any], ids: Sequence[str]) -> list[Any]:
    if None not in values:
        return list(values)
    return [each if value is None else value for value, each in zip(values, ids, strict=True)]


def read_timestamps(db: Database, read: Subgraph, name: str, edges: Sequence[int]) -> list[Any]:
    """Read the times of a few edges as they are stored, with their own type and zone, for display.

    If one cannot be read, or has been edited since, the time from the first read is used.
    """
    timestamps = times_as_read(read.times, edges)
    if read.projection.cypher or not read.relationships:
        return timestamps
    assert read.times is not None
    ids, searched = read.relationships.ids_of(edges), read.times[np.array(edges, np.int64)]
    query = f"{read.projection.seek_edges('x')} RETURN collect([i, x.{quote(name)}])"

    def fetch(batch: slice) -> None:
        found = {batch.start + i: value for i, value in db.read(query, ids=ids[batch])[0][0]}
        is_same = _are_the_times(list(found.values()), searched[list(found)])
        for position in compress(found, is_same):
            timestamps[position] = found[position]

    in_batches(fetch, len(ids), BATCH_ROWS)
    return timestamps


def _are_the_times(values: list[Any], times: Array) -> Flags:
    """Return which values equal the times, in any order of day and month."""
    is_same = np.zeros(len(values), bool)
    for order in get_args(DateOrder) if str in map(type, values) else [None]:
        with suppress(InputError):
            again = as_times(np.fromiter(values, object, len(values)), order=order)
            if (again.dtype.kind == "M") == (times.dtype.kind == "M"):
                is_same |= again == times
    return is_same
