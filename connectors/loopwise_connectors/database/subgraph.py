"""A projection as it was read: the `Graph`, and what is needed to find its entities again."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Ints
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph import Graph, UnusableWeights
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import quote, seek_nodes, seek_relationships
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.schema import caption_key
from loopwise_connectors.database.session import Database


class Relationships(NamedTuple):
    ids: PackedIds
    edges: Array  # which of the graph's given edges each one is
    starts: Ids  # positions in `end_ids`
    ends: Ids
    end_ids: Sequence[str]


@dataclass(frozen=True)
class Subgraph:
    projection: Projection
    graph: Graph
    node_ids: list[str]
    keys: list[Any] | None  # the nodes' values of the projection's key
    degrees: Ints | None  # in the database, over the projection's types
    relationships: Relationships | None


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
    db: Database,
    projection: Projection,
    node_ids: list[str],
    ends: tuple[Ids, Ids],
    weights: Floats | None,
    column: WeightColumn,
) -> Graph:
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
        names = map(str, read_captions(db, projection, [node_ids[start], node_ids[end]]))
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


def read_captions(db: Database, projection: Projection, ids: Sequence[str]) -> list[Any]:
    """What a person would call each node; its element id if nothing better."""
    key = caption_key(db, projection)
    values = read_properties(db, ids, [key])[key] if key else ids
    return [each if value is None else value for value, each in zip(values, ids, strict=True)]


def read_relationship_property(db: Database, ids: PackedIds, name: str) -> list[Any]:
    values: list[Any] = [None] * len(ids)
    query = f"{seek_relationships('x')} RETURN collect([i, x.{quote(name)}])"

    def fetch(batch: slice) -> None:
        for position, value in db.read(query, ids=ids[batch].tolist())[0][0]:
            values[batch.start + position] = value

    in_batches(fetch, len(ids), BATCH_ROWS)
    return values
