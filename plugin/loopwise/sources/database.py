"""A projection of a Neo4j database as a source."""

from collections.abc import Mapping, Sequence
from typing import Any

from loopwise.sources.source import Counts, Focus, GraphData, Request, SizeCheck, Source, Warn
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError, about
from loopwise_algorithms.messages import setting
from loopwise_connectors.database import schema
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read import by_cypher, by_labels, checks, neighbourhood
from loopwise_connectors.database.read.chosen_nodes import find_chosen, places_of
from loopwise_connectors.database.read.subgraph import (
    Subgraph,
    read_captions,
    read_properties,
    read_stamps,
)
from loopwise_connectors.database.session import Database


class DatabaseSource(Source):
    noun = "a database"
    projection_keys = tuple(Projection.model_fields)
    if_empty = "Check the projection's labels, types and filters."

    subgraph: Subgraph  # once it has been read

    def __init__(self, db: Database) -> None:
        self.db = db
        # Properties of the edges to bring along, for a writer that compares old scores with new.
        self.stored_names: Sequence[str] = ()

    def open(self, request: Request, warn: Warn) -> None:
        super().open(request, warn)
        db, projection = self.db, request.projection
        warnings = checks.check_projection(db, projection, request.time)
        if request.follows_direction:
            warnings += checks.check_direction(db, projection)
        if projection.cypher:
            by_cypher.check_query(db, projection, request.time)
        with about("stream.keys"):
            checks.check_node_properties(db, projection, request.node_values)
        self._chosen_ids = {}
        for name, choice in request.choices.items():
            self._chosen_ids[name], more = find_chosen(db, projection, choice, name)
            warnings += more
        self._focus_ids = self._find(request.focus) if request.focus else []
        warn(*warnings)

    def count(self, exact: bool) -> Counts | None:
        projection = self.request.projection
        if not exact and (projection.cypher or self.request.focus):
            return None
        if projection.cypher:
            count = by_cypher.count_rows
        else:
            count = by_labels.count_projection if exact else by_labels.count_at_most
        chosen = {name: len(ids) for name, ids in self._chosen_ids.items()}
        return Counts(*count(self.db, projection), chosen)

    def read(self, progress: Progress | None, check_size: SizeCheck) -> GraphData:
        request = self.request
        self.subgraph = read = self._read_subgraph(progress, check_size)
        self.warn(*read.warnings)
        # Names and values are read now, since a node may be renamed or replaced during the search.
        key = request.projection.key
        at_hand = {key: read.keys} if key and read.keys is not None else {}
        missing = [name for name in request.node_values if name not in at_hand]
        at_hand |= read_properties(self.db, read.node_ids, missing)
        self._node_values = {name: at_hand[name] for name in request.node_values}
        self._names = read.node_ids
        if request.names:
            self._names = read_captions(self.db, request.projection, read.node_ids, at_hand)
        chosen = {n: places_of(ids, read.node_ids, n) for n, ids in self._chosen_ids.items()}
        return GraphData(read.graph, read.times, chosen, self._focus_nodes(), self._focus_edges())

    def names(self, nodes: Sequence[int] | None = None) -> Sequence[Any]:
        return self._names if nodes is None else [self._names[node] for node in nodes]

    def timestamps(self, edges: Sequence[int]) -> Sequence[Any]:
        return read_stamps(self.db, self.subgraph, str(self.request.time), edges)

    def node_ids(self, nodes: Sequence[int] | None = None) -> Sequence[str]:
        ids = self.subgraph.node_ids
        return ids if nodes is None else [ids[node] for node in nodes]

    def edge_ids(self, edges: Sequence[int]) -> Sequence[str | None] | None:
        relationships = self.subgraph.relationships
        return relationships.ids_of(edges) if relationships else None

    def node_values(self) -> Mapping[str, Sequence[Any]]:
        return self._node_values

    def _read_subgraph(self, progress: Progress | None, check_size: SizeCheck) -> Subgraph:
        db, request, projection = self.db, self.request, self.request.projection
        time, order, with_ids = request.time, request.date_order, request.edge_ids

        def has_grown(n_nodes: int, n_edges: int) -> None:
            check_size(n_nodes, n_edges)
            if progress:
                progress("reading", n_edges, 0)

        # What a query derives is known only once it has run, so a focus cannot narrow it.
        if projection.cypher:
            return by_cypher.read_by_cypher(db, projection, with_ids, has_grown, time, order)
        near = None
        if focus := request.focus:
            near = neighbourhood.nodes_near(db, projection, self._focus_ids[0], focus.max_length)
        return by_labels.read_by_labels(
            db, projection, with_ids, progress, near, time, self.stored_names, order
        )

    def _find(self, focus: Focus) -> list[str]:
        """Return the element ids of the focus's nodes, or of its relationship's source."""
        db, projection = self.db, self.request.projection
        if focus.relationship:
            return [neighbourhood.find_start(db, projection, focus.relationship)]
        key = schema.caption_key(db, projection)
        if key is None:
            raise InputError(
                f"Cannot tell which property names the nodes. Choose it with {setting('key')}."
            )
        return [neighbourhood.find_node(db, projection, key, name) for name in focus.nodes]

    def _focus_nodes(self) -> list[int]:
        focus, ids = self.request.focus, self.subgraph.node_ids
        if not (focus and focus.nodes and set(self._focus_ids) <= set(ids)):
            return []
        return [ids.index(each) for each in self._focus_ids]

    def _focus_edges(self) -> list[int]:
        focus, read = self.request.focus, self.subgraph.relationships
        if not (focus and focus.relationship and read):
            return []
        return list(read.edges[read.ids.are_in(PackedIds.of([focus.relationship]))].tolist())
