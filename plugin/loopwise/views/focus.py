"""The node or relationship that rings are to pass through, and where that is in a graph."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from loopwise.run.pipeline import Run
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.database import schema
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.read import neighbourhood
from loopwise_connectors.database.read.subgraph import Subgraph


@dataclass(frozen=True, kw_only=True)
class Focus:
    node: str | None = None  # a value of the projection's key
    to: str | None = None  # with `node`: only rings whose first step goes here
    relationship: str | None = None  # an element id
    order: Any = "shortest"
    any_start: bool = False
    grouped: bool = False  # one entry for each cycle of accounts

    def __post_init__(self) -> None:
        if (self.node is None) == (self.relationship is None) or (self.to and self.relationship):
            raise InputError(
                "Name a node, as in `loopwise rings alice`, or give --relationship ID."
            )

    @property
    def names(self) -> list[str]:
        """The node, and then `to` if there is one."""
        return [str(self.node), *filter(None, [self.to])]


class Place(NamedTuple):
    graph: Graph
    starts: list[dict[str, Any]]  # a node, or each of some given edges


def neighbourhood_of(run: Run, focus: Focus, max_length: int) -> tuple[Subgraph, Place]:
    db, projection = run.db, run.job.projection
    if focus.relationship:
        ends = [neighbourhood.find_start(db, projection, focus.relationship)]
    elif key := schema.caption_key(db, projection):
        ends = [neighbourhood.find_node(db, projection, key, name) for name in focus.names]
    else:
        raise InputError("Cannot tell which property names the nodes. Choose it with --key.")
    # What a query derives is known only once it has run.
    near = (
        None if projection.cypher else neighbourhood.nodes_near(db, projection, ends[0], max_length)
    )
    read = run.read(with_ids=True, among=near)
    if focus.relationship:
        if not read.relationships:
            return read, Place(read.graph, [])
        ids, edges = read.relationships.ids, read.relationships.edges
        chosen = edges[ids.are_in(PackedIds.of([focus.relationship]))]
        return read, Place(read.graph, [{"edge": int(edge)} for edge in chosen])
    if not set(ends) <= set(read.node_ids):
        return read, Place(read.graph, [])
    return read, _place(read.graph, *map(read.node_ids.index, ends))


def place_in_file(graph: Graph, focus: Focus) -> Place:
    if focus.relationship:
        raise InputError("A file has no element ids. Name the two ends: NODE --to NODE.")
    for name in set(focus.names) - set(graph.names):
        raise InputError(f"The file has no node {name!r}. {suggestion(name, graph.names[:10_000])}")
    return _place(graph, *map(graph.names.index, focus.names))


def _place(graph: Graph, node: int, to: int | None = None) -> Place:
    if to is None:
        return Place(graph, [{"node": node}])
    if not graph.directed:
        # A ring begins at its first edge's source, so edges to the node are turned round.
        inwards = graph.targets == node
        sources = np.where(inwards, graph.targets, graph.sources)
        targets = np.where(inwards, graph.sources, graph.targets)
        graph = Graph(
            graph.n_nodes, sources, targets, False, graph.given_weights, graph.weight_kind
        )
    edges = np.flatnonzero((graph.sources == node) & (graph.targets == to))
    return Place(graph, [{"edge": int(edge)} for edge in edges])
