"""A projection as it was read: the `Graph`, and what is needed to find its entities again."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import compress
from typing import Any, NamedTuple, get_args

import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Floats, Ids, Ints
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph, UnusableWeights
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import quote, seek_nodes
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.stored_values import StoredColumn
from loopwise_connectors.database.schema import caption_key
from loopwise_connectors.database.session import Database
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.times import as_times


class Relationships(NamedTuple):
    """With `via`, these are the nodes that stand for edges."""

    ids: PackedIds
    edges: Array  # which of the graph's given edges each one is; ascending
    starts: Ids  # positions in `end_ids`
    ends: Ids
    end_ids: Sequence[str]

    def ids_of(self, edges: Sequence[int]) -> list[str | None]:
        """None for an edge that a query derived without a relationship."""
        wanted = np.array(edges, self.edges.dtype)
        places = np.searchsorted(self.edges, wanted)
        has_one = places < len(self.edges)
        has_one[has_one] = self.edges[places[has_one]] == wanted[has_one]
        ids = iter(self.ids[places[has_one]].tolist())
        return [next(ids) if each else None for each in has_one]


@dataclass(frozen=True)
class Subgraph:
    projection: Projection
    graph: Graph
    node_ids: list[str]
    keys: list[Any] | None  # the nodes' values of the projection's key
    degrees: Ints | None  # in the database, over the projection's types
    relationships: Relationships | None
    times: Array | None = None  # by given edge
    warnings: list[str] = field(default_factory=list)
    # Properties that were read along with `relationships`, in their order.
    stored: dict[str, StoredColumn] = field(default_factory=dict)


class WeightColumn:
    """Turns property values into floats, and remembers an example of what is no number."""

    def __init__(self, default: float | None) -> None:
        self.default = default
        self.oddities: dict[tuple[int, int], object] = {}

    def convert(self, values: list[Any], sources: Array, targets: Array) -> Floats:
        if set(map(type, values)) <= {int, float}:
            return np.array(values, np.float64)
        weights, noted = np.full(len(values), np.nan), False
        for index, value in enumerate(values):
            # An empty list stands for null, which `collect` would drop.
            value = self.default if value is None or value == [] else value
            if type(value) in (int, float):
                weights[index] = value
            elif not noted and min(sources[index], targets[index]) >= 0:
                ends = int(sources[index]), int(targets[index])
                self.oddities[ends], noted = value, ends[0] != ends[1]
        return weights


def build_graph(
    projection: Projection,
    node_ids: Sequence[Any],
    ends: tuple[Ids, Ids],
    weights: Floats | None,
    column: WeightColumn,
    captions: Callable[[list[Any]], list[Any]],
) -> Graph:
    """`captions` names some of the `node_ids`, for a message."""
    sources, targets = ends[::-1] if projection.direction == "reversed" else ends
    try:
        return Graph.from_edges(
            sources,
            targets,
            directed=projection.direction != "undirected",
            cost=weights if projection.cost else None,
            strength=weights if projection.strength else None,
            names=node_ids,
        )
    except UnusableWeights as error:
        start, end = int(ends[0][error.position]), int(ends[1][error.position])
        if error.value != error.value:
            error.value = column.oddities.get((start, end), error.value)
        names = map(str, captions([node_ids[start], node_ids[end]]))
        arrow = "-" if projection.direction == "undirected" else ">"
        raise InputError(f"{projection.weight!r}: {error.describe(arrow.join(names))}") from None


def read_properties(db: Database, ids: Sequence[str], names: Sequence[str]) -> dict[str, list[Any]]:
    """Columns of node properties; None where a node or its property is missing."""
    columns: dict[str, list[Any]] = {name: [None] * len(ids) for name in names}
    values = ", ".join(f"x.{quote(name)}" for name in columns)
    query = f"{seek_nodes('x')} RETURN collect([i, {values}])"

    def fetch(batch: slice) -> None:
        for position, *row in db.read(query, ids=ids[batch])[0][0]:
            for column, value in zip(columns.values(), row, strict=True):
                column[batch.start + position] = value

    in_batches(fetch, len(ids) if names else 0, BATCH_ROWS)
    return columns


def read_captions(
    db: Database,
    projection: Projection,
    ids: Sequence[str],
    at_hand: Mapping[str, list[Any]] | None = None,
) -> list[Any]:
    """What a person would call each node; its element id if nothing better.

    `at_hand` are properties of these nodes that were read already.
    """
    key = caption_key(db, projection)
    values = ((at_hand or {}).get(key) or read_properties(db, ids, [key])[key]) if key else ids
    return captions_or_ids(values, ids)


def captions_or_ids(values: Sequence[Any], ids: Sequence[str]) -> list[Any]:
    return [each if value is None else value for value, each in zip(values, ids, strict=True)]


def times_as_read(read: Subgraph, edges: Sequence[int]) -> list[Any]:
    """Of some given edges: numbers, or datetimes in UTC."""
    assert read.times is not None
    times = read.times[np.array(edges, np.int64)].tolist()
    return [each.replace(tzinfo=UTC) if isinstance(each, datetime) else each for each in times]


def read_stamps(db: Database, read: Subgraph, name: str, edges: Sequence[int]) -> list[Any]:
    """The times of a few given edges as they are stored, with their own type and zone, to show.

    Where that cannot be had, or has been edited since, the time as it was read stands in.
    """
    stamps = times_as_read(read, edges)
    if read.projection.cypher or not read.relationships:
        return stamps
    assert read.times is not None
    ids, searched = read.relationships.ids_of(edges), read.times[np.array(edges, np.int64)]
    query = f"{read.projection.seek_edges('x')} RETURN collect([i, x.{quote(name)}])"

    def fetch(batch: slice) -> None:
        found = {batch.start + i: value for i, value in db.read(query, ids=ids[batch])[0][0]}
        is_same = _are_the_times(list(found.values()), searched[list(found)])
        for position in compress(found, is_same):
            stamps[position] = found[position]

    in_batches(fetch, len(ids), BATCH_ROWS)
    return stamps


def _are_the_times(values: list[Any], times: Array) -> Flags:
    """A few dates may not settle the order of day and month, so any order counts."""
    is_same = np.zeros(len(values), bool)
    for order in get_args(DateOrder) if str in map(type, values) else [None]:
        with suppress(InputError):
            again = as_times(np.fromiter(values, object, len(values)), order=order)
            if (again.dtype.kind == "M") == (times.dtype.kind == "M"):
                is_same |= again == times
    return is_same
