"""A projection of a Neo4j database as a source."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from loopwise.sources import hints
from loopwise.sources.database_span import DatabaseSpan
from loopwise.sources.graph_data import GraphData
from loopwise.sources.request import Focus, Request, Warn
from loopwise.sources.rows import Rows
from loopwise.sources.selection import select
from loopwise.sources.source import Counts, SizeCheck, Source
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError, about
from loopwise_algorithms.messages import setting
from loopwise_connectors.database import schema
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.payment_keys import joined_names
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read import by_cypher, by_labels, by_time, checks, neighbourhood
from loopwise_connectors.database.read.chosen_nodes import find_chosen, places_of
from loopwise_connectors.database.read.edge_values import EdgeFields, as_column
from loopwise_connectors.database.read.nodes import count_at_most, count_projection
from loopwise_connectors.database.read.subgraph import (
    Extract,
    Subgraph,
    captions_or_ids,
    read_captions,
    read_stamps,
)
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.detect.titles import Sample

_SAMPLED_EDGES, _SAMPLED_TYPES = 200, 20


class DatabaseSource(Source):
    noun = "a database"
    projection_keys = tuple(Projection.model_fields)
    if_empty = "Check the projection's labels, types and filters."

    span: DatabaseSpan | None = None  # if the server can narrow the read to the request's span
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
        sample = self._sample()
        self._watched = hints.look_ahead(request, sample, warn)
        if request.span and request.time and not projection.cypher:
            self.span = DatabaseSpan(db, request, sample.get(request.time, []))
            warnings += self.span.warnings
        with about("stream.keys"):
            checks.check_node_properties(db, projection, request.node_values)
        self._chosen_ids = {}
        for name, choice in request.choices.items():
            self._chosen_ids[name], more = find_chosen(db, projection, choice, name)
            warnings += more
        self._focus_ids = self._find(request.focus) if request.focus else []
        warn(*warnings)

    def count(self, exact: bool) -> Counts | None:
        db, projection = self.db, self.request.projection
        if not exact and (projection.cypher or self.request.focus):
            return None
        if projection.cypher:
            counts = by_cypher.count_rows(db, projection)
        elif exact:
            counts = count_projection(db, projection, self.span.condition if self.span else "")
        else:
            counts = count_at_most(db, projection)
        return Counts(*counts, {name: len(ids) for name, ids in self._chosen_ids.items()})

    def read(self, progress: Progress | None, check_size: SizeCheck) -> GraphData:
        db, request, projection = self.db, self.request, self.request.projection
        # Names and values are read now, since a node may be renamed or replaced during the search.
        needs_names = request.names or projection.exclude
        caption = schema.caption_key(db, projection) if needs_names else None
        wanted = filter(None, [projection.key, caption, projection.merge_by, *request.node_values])
        read = self._extract(list(dict.fromkeys(wanted)), progress, check_size)
        self.warn(*read.warnings)
        at_hand, names = read.node_values, None
        if needs_names:
            names = captions_or_ids(at_hand[caption] if caption else read.node_ids, read.node_ids)

        rows = self._rows(read, names)
        selection = select(rows, request, self.warn)
        can_filter = not projection.cypher
        self.warn(*hints.warnings_after(request, self._watched, rows, selection.edges, can_filter))
        data = selection.data
        self.subgraph = Subgraph.of(
            projection, data.graph, data.times, read, selection.nodes, selection.edges
        )
        node_ids = self.subgraph.node_ids
        self._names = node_ids if names is None else selection.of_nodes(names)
        self._node_values = {n: selection.of_nodes(at_hand[n]) for n in request.node_values}
        chosen = {name: places_of(ids, node_ids, name) for name, ids in self._chosen_ids.items()}
        return replace(
            data, chosen=chosen, focus_nodes=self._focus_nodes(), focus_edges=self._focus_edges()
        )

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

    def _sample(self) -> Sample:
        """Return the properties of the first edges, or only the names of a query's columns."""
        db, request, projection = self.db, self.request, self.request.projection
        if projection.cypher:
            return dict.fromkeys(by_cypher.check_query(db, projection, request.time), ())
        if not hints.needs_sample(request):
            return {}
        matches = [schema.match_edges(projection)]
        if not projection.via:
            # The first edges of all may be of a type that is no payment.
            types = projection.relationships or schema.relationship_types(db)
            matches = [
                schema.match_relationships([each])
                for each in types[:_SAMPLED_TYPES]
                if "\\" not in each
            ]
        sample: dict[str, list[Any]] = {}
        for match in matches:
            sample |= schema.sampled_properties(db, match, _SAMPLED_EDGES)
        return {name: sample[name] for name in sorted(sample) if "\\" not in name}

    def _fields(self) -> EdgeFields:
        request, projection = self.request, self.request.projection
        known = set()
        if "+" in f"{projection.amount}{projection.id}":
            known = schema.property_keys(self.db)
        self._id_names = joined_names(projection.id, known)
        others = [*filter(None, [projection.currency]), *self._id_names, *self._watched.titles]
        return EdgeFields(
            # Under a span they order the edges, so that an index does not change the graph.
            with_ids=request.edge_ids or self.span is not None,
            weights=projection.weight_names(known),
            default_weight=projection.default_weight,
            time=request.time,
            date_order=request.date_order,
            others=list(dict.fromkeys(others)),
            stored=self.stored_names,
        )

    def _extract(
        self, of_nodes: list[str], progress: Progress | None, check_size: SizeCheck
    ) -> Extract:
        db, projection, fields = self.db, self.request.projection, self._fields()
        focus, span = self.request.focus, self.span

        def has_grown(n_nodes: int, n_edges: int) -> None:
            check_size(n_nodes, n_edges)
            if progress:
                progress("reading", n_edges, 0)

        # What a query derives is known only once it has run, so a focus cannot narrow it.
        if projection.cypher:
            return by_cypher.read_by_cypher(db, projection, fields, of_nodes, has_grown)
        if span and span.is_indexed:
            return by_time.read_by_time(db, span.ranges, fields, of_nodes, progress)
        near = None
        # A cycle of owners may leap from one account to another.
        if focus and not projection.merge_by:
            near = neighbourhood.nodes_near(db, projection, self._focus_ids[0], focus.max_length)
        in_span = span.condition if span else ""
        return by_labels.read_by_labels(db, projection, fields, of_nodes, progress, near, in_span)

    def _rows(self, read: Extract, names: list[Any] | None) -> Rows:
        db, projection, others = self.db, self.request.projection, read.values.others

        def names_of(nodes: Sequence[int] | None) -> Sequence[Any]:
            nodes = range(len(read.node_ids)) if nodes is None else nodes
            if names is not None:
                return [names[node] for node in nodes]
            return read_captions(db, projection, [read.node_ids[node] for node in nodes])

        def has_elsewhere(name: str) -> bool:
            keys = filter(None, (schema.caption_key(db, projection), projection.merge_by))
            return any(neighbourhood.nodes_with(db, projection, key, name) for key in keys)

        order = None
        if self.span and read.relationships:
            order = np.argsort(read.relationships.ids.suffixes)
        weights, merge_by = read.values.weights, projection.merge_by
        return Rows(
            n_nodes=len(read.node_ids),
            sources=read.sources,
            targets=read.targets,
            directed=projection.direction != "undirected",
            names=names_of,
            weights=[weights[name].as_weights(name, projection, self.warn) for name in weights],
            times=read.values.times,
            currencies=others[projection.currency] if projection.currency else None,
            ids=[others[name] for name in self._id_names],
            owners=as_column(read.node_values[merge_by]) if merge_by else None,
            watched=others,
            nodes_meet_filters=np.arange(len(read.node_ids)) < len(read.node_ids) - read.n_outside,
            order=order,
            has_elsewhere=has_elsewhere,
            time_extremes=self.span.extremes if self.span else None,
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

    def _focus_nodes(self) -> list[list[int]]:
        focus, ids = self.request.focus, self.subgraph.node_ids
        if not (focus and focus.nodes and set(self._focus_ids) <= set(ids)):
            return []
        return [[ids.index(each)] for each in self._focus_ids]

    def _focus_edges(self) -> list[int]:
        focus, read = self.request.focus, self.subgraph.relationships
        if not (focus and focus.relationship and read):
            return []
        return list(read.edges[read.ids.are_in(PackedIds.of([focus.relationship]))].tolist())
