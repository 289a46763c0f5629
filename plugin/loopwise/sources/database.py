"""A projection of a Neo4j database as a source."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from loopwise.sources import hints
from loopwise.sources.database_outward import read_outward
from loopwise.sources.database_rows import rows_of
from loopwise.sources.database_sample import sample_edges
from loopwise.sources.database_span import DatabaseSpan
from loopwise.sources.graph_data import GraphData
from loopwise.sources.lookup import Lookup
from loopwise.sources.request import Focus, Request, Warn
from loopwise.sources.selection import select
from loopwise.sources.source import Counts, SizeCheck, Source
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError, about
from loopwise_algorithms.messages import setting
from loopwise_connectors.database import schema
from loopwise_connectors.database.payment_keys import joined_names
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read import by_cypher, by_labels, by_time, checks, neighbourhood
from loopwise_connectors.database.read.chosen_nodes import find_chosen
from loopwise_connectors.database.read.edge_values import EdgeFields
from loopwise_connectors.database.read.nodes import count_at_most, count_projection
from loopwise_connectors.database.read.outward import OutwardReader, ends_of_payments
from loopwise_connectors.database.read.subgraph import (
    Extract,
    Subgraph,
    captions_or_ids,
    read_timestamps,
)
from loopwise_connectors.database.session import Database

log = logging.getLogger("loopwise")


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

    @property
    def name(self) -> str:
        return str(self.db.name)

    @property
    def description(self) -> str:
        return f"the database {self.name}"

    def open(self, request: Request, warn: Warn) -> None:
        super().open(request, warn)
        db, projection = self.db, request.projection
        warnings = checks.check_projection(db, projection, request.time)
        if request.follows_direction:
            warnings += checks.check_direction(db, projection)
        sample = sample_edges(db, request)
        if taken := self.take_evident_columns(sample, is_table=False):
            log.info("Took %s.", ", ".join(f"{name!r} as the {key}" for key, name in taken.items()))
            request, projection = self.request, self.request.projection
        self._watched = hints.look_ahead(request, sample, warn)
        if request.span and request.time and not projection.cypher:
            self.span = DatabaseSpan(db, request, sample.get(request.time, []))
            warnings += [] if request.outward else self.span.warnings
        with about("stream.keys"):
            checks.check_node_properties(db, projection, request.node_values)
        with about("node_weight"):
            checks.check_node_properties(db, projection, [request.node_weight])
        self._groups_are_of_nodes = checks.groups_are_of_nodes(db, projection, sample)
        self._chosen = {}
        for name, choice in request.choices.items():
            self._chosen[name] = find_chosen(db, projection, choice, name)
            warnings += self._chosen[name].warnings
        self._focus_ids = self._find(request.focus) if request.focus else []
        warn(*warnings)

    def count(self, exact: bool) -> Counts | None:
        db, projection = self.db, self.request.projection
        if not exact and (projection.cypher or self.request.focus or self.request.outward):
            return None
        if projection.cypher:
            counts = by_cypher.count_rows(db, projection)
        elif exact:
            counts = count_projection(db, projection, self.span.condition if self.span else "")
        else:
            counts = count_at_most(db, projection)
        return Counts(*counts, {name: len(each.ids) for name, each in self._chosen.items()})

    def read(self, progress: Progress | None, check_size: SizeCheck) -> GraphData:
        db, request, projection = self.db, self.request, self.request.projection
        # Names and values are read now, since a node may be renamed or replaced during the search.
        self._needs_names = bool(request.names or projection.exclude)
        self._caption = schema.caption_key(db, projection) if self._needs_names else None
        wanted = [projection.key, self._caption, projection.merge_by, *request.node_values]
        wanted += [request.node_weight, projection.group_by if self._groups_are_of_nodes else None]
        of_nodes, fields = list(dict.fromkeys(filter(None, wanted))), self._fields()
        read = self._read_outward(fields, of_nodes, progress)
        # What concerns only a full read has waited until now.
        if read is None and request.outward and self.span:
            self.warn(*self.span.warnings)
        elif read is None and request.outward and not projection.cypher:
            check_size(*count_at_most(db, projection))
        return self._select(
            read or self._extract(fields, of_nodes, progress, check_size), self.warn
        )

    def names(self, nodes: Sequence[int] | None = None) -> Sequence[Any]:
        return self._names if nodes is None else [self._names[node] for node in nodes]

    def timestamps(self, edges: Sequence[int]) -> Sequence[Any]:
        return read_timestamps(self.db, self.subgraph, str(self.request.time), edges)

    def node_ids(self, nodes: Sequence[int] | None = None) -> Sequence[str]:
        ids = self.subgraph.node_ids
        return ids if nodes is None else [ids[node] for node in nodes]

    def edge_ids(self, edges: Sequence[int]) -> Sequence[str | None] | None:
        relationships = self.subgraph.relationships
        return relationships.ids_of(edges) if relationships else None

    def node_values(self) -> Mapping[str, Sequence[Any]]:
        return self._node_values

    def _fields(self) -> EdgeFields:
        request, projection = self.request, self.request.projection
        known = set()
        if "+" in f"{projection.amount}{projection.id}":
            known = schema.property_keys(self.db)
        self._id_names = joined_names(projection.id, known)
        group_by = None if self._groups_are_of_nodes else projection.group_by
        others = [
            *filter(None, [projection.currency, group_by]),
            *self._id_names,
            *self._watched.titles,
        ]
        return EdgeFields(
            # Under a span they order the edges, so that an index does not change the graph.
            with_ids=request.edge_ids or bool(request.payments) or self.span is not None,
            weights=projection.weight_names(known),
            default_weight=projection.default_weight,
            time=request.time,
            date_order=request.date_order,
            others=list(dict.fromkeys(others)),
            stored=self.stored_names,
        )

    def _read_outward(
        self, fields: EdgeFields, of_nodes: list[str], progress: Progress | None
    ) -> Extract | None:
        db, request, projection, span = self.db, self.request, self.request.projection, self.span
        # A query's edges are known only once it has run, and an owner may pay from any account.
        if not request.outward or projection.cypher or projection.merge_by:
            return None
        first = set(ends_of_payments(db, projection, request.payments, self._id_names))
        if start := self._chosen.get(request.outward.start):
            first |= start.ids
        n_edges = count_at_most(db, projection)[1]

        def has_edges(count: int) -> bool:
            return count <= n_edges and not (span and span.is_indexed and span.has_fewer(count))

        def selected(read: Extract) -> tuple[Lookup, Sequence[str]]:
            data = self._select(read, lambda *warnings: None)
            return Lookup(data, self.names, self.timestamps), self.subgraph.node_ids

        reader = OutwardReader(db, projection, fields, of_nodes, span.condition if span else "")
        return read_outward(reader, sorted(first), request.outward, selected, has_edges, progress)

    def _extract(
        self,
        fields: EdgeFields,
        of_nodes: list[str],
        progress: Progress | None,
        check_size: SizeCheck,
    ) -> Extract:
        db, projection = self.db, self.request.projection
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

    def _select(self, read: Extract, warn: Warn) -> GraphData:
        request, projection = self.request, self.request.projection
        warn(*read.warnings)
        at_hand, names = read.node_values, None
        if self._needs_names:
            captions = at_hand[self._caption] if self._caption else read.node_ids
            names = captions_or_ids(captions, read.node_ids)

        rows = rows_of(self.db, request, read, names, self._id_names, self.span, warn)
        selection = select(rows, request, warn)
        can_filter = not projection.cypher
        warn(*hints.warnings_after(request, self._watched, rows, selection.edges, can_filter))
        data = selection.data
        self.subgraph = Subgraph.of(
            projection, data.graph, data.times, read, selection.nodes, selection.edges
        )
        node_ids = self.subgraph.node_ids
        self._names = node_ids if names is None else selection.of_nodes(names)
        self._node_values = {n: selection.of_nodes(at_hand[n]) for n in request.node_values}
        return replace(
            data,
            chosen={name: each.positions(node_ids) for name, each in self._chosen.items()},
            absent={name: each.absent_names(node_ids) for name, each in self._chosen.items()},
            focus_nodes=self._focus_nodes(),
            focus_edges=self._focus_edges(),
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
        return list(read.find([focus.relationship]).values())
