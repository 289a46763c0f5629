"""The transaction that calls a procedure, as a source. Its graph is the relationships it gives."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from loopwise.jobs.algorithm import Entity
from loopwise.procedures.caller import Caller
from loopwise.procedures.memory import reserved_memory
from loopwise.procedures.wire import ElementId
from loopwise.sources import hints
from loopwise.sources.graph_data import GraphData
from loopwise.sources.rows import Rows
from loopwise.sources.selection import select
from loopwise.sources.source import COMMON_KEYS, Counts, SizeCheck, Source
from loopwise_algorithms.arrays import Array
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.payment_keys import joined_names
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.chosen_nodes import Chosen, find_chosen
from loopwise_connectors.database.read.edge_values import as_column
from loopwise_connectors.database.read.subgraph import captions_or_ids
from loopwise_connectors.database.read.weight_columns import WeightColumn
from loopwise_connectors.database.schema import best_caption, property_keys
from loopwise_connectors.values.times import as_times, times_as_read
from loopwise_connectors.values.weights import Weights

if TYPE_CHECKING:
    from loopwise_connectors.files.detect.column_types import Column


class TransactionSource(Source):
    noun = "a call"
    projection_keys = (*COMMON_KEYS, "key")
    if_empty = "Check the query's MATCH."

    def __init__(self, caller: Caller, config: Mapping[str, Any]) -> None:
        """Keep the config too, since only it tells a chosen node from the text of a label."""
        self.caller, self.config = caller, config

    def count(self, exact: bool) -> Counts:
        return Counts(self.caller.n_nodes, self.caller.n_relationships)

    def reserve(self, needed_gb: float, threads: int) -> AbstractContextManager[float | None]:
        return reserved_memory(self.caller, needed_gb, threads)

    def read(self, progress: Progress | None, check_size: SizeCheck) -> GraphData:
        request = self.request
        # Only the titles, since only `stats` shows the warnings that values would add.
        needs_titles = hints.needs_sample(request) or request.projection.id
        sample = dict.fromkeys(self.caller.keys("relationships") if needs_titles else (), ())
        watched = hints.look_ahead(request, sample, self.warn)
        rows = self._rows(list(sample), watched)
        self.selection = selection = select(rows, request, self.warn)
        self.warn(*hints.warnings_after(request, watched, rows, selection.edges, can_filter=False))
        self._times, chosen, absent = selection.data.times, {}, {}
        if request.choices and selection.data.graph.n_nodes:
            node_ids = selection.of_nodes(self.caller.node_ids())
            for name, choice in request.choices.items():
                found = self._find_chosen(name, choice)
                chosen[name], absent[name] = found.positions(node_ids), found.absent_names(node_ids)
        return replace(selection.data, chosen=chosen, absent=absent)

    def names(self, nodes: Sequence[int] | None = None) -> list[Any]:
        return self._names_at(self.positions("nodes", nodes))

    def timestamps(self, edges: Sequence[int]) -> Sequence[Any]:
        """Return numbers, or datetimes in UTC. The server puts the stored values into findings."""
        return times_as_read(self._times, edges)

    def positions(
        self, entity: Entity, numbers: Sequence[int] | None = None
    ) -> Sequence[int] | None:
        """Return the positions in the call of some or all of the graph's nodes or edges.

        None stands for all that the call has.
        """
        kept = self.selection.nodes if entity == "nodes" else self.selection.edges
        if kept is None:
            return numbers
        return list((kept if numbers is None else kept[np.array(numbers, np.int64)]).tolist())

    def _caption_key(self) -> str | None:
        return self.request.projection.key or best_caption(self.caller.keys("nodes"))

    def _names_at(self, positions: Sequence[int] | None) -> list[Any]:
        positions = list(range(self.caller.n_nodes) if positions is None else positions)
        key, ids = self._caption_key(), self.caller.node_ids(positions)
        return captions_or_ids(self.caller.node_values(key, positions) if key else ids, ids)

    def _rows(self, known: list[str], watched: hints.Watched) -> Rows:
        request, projection = self.request, self.request.projection
        sources, targets = self.caller.ends()
        if projection.key:
            self._column("nodes", projection.key, "projection.key")
        times = None
        if request.time:
            values = self._column("relationships", request.time, "time")
            if isinstance(values, list):
                values = np.fromiter(values, object, len(values))
            times = as_times(values, request.time, request.date_order)

        def column(entity: Entity, key: str, asked_by: str) -> "Column":
            values = self._column(entity, key, asked_by)
            return as_column(values if isinstance(values, list) else values.tolist())

        def named(entity: Entity, key: str) -> "Column | None":
            title = getattr(projection, key)
            return column(entity, title, f"projection.{key}") if title else None

        group_by, weighed_by = projection.group_by, request.node_weight
        of_nodes = bool(group_by) and group_by not in self.caller.keys("relationships")
        id_names = joined_names(projection.id, known)
        return Rows(
            n_nodes=self.caller.n_nodes,
            sources=sources,
            targets=targets,
            directed=projection.direction != "undirected",
            names=self._names_at,
            weights=list(map(self._weights, projection.weight_names(known))),
            times=times,
            currencies=named("relationships", "currency"),
            ids=[column("relationships", key, "projection.id") for key in id_names],
            owners=named("nodes", "merge_by"),
            groups=named("nodes" if of_nodes else "relationships", "group_by"),
            groups_are_of_nodes=of_nodes,
            node_weights=column("nodes", weighed_by, "node_weight") if weighed_by else None,
            watched={key: column("relationships", key, key) for key in watched.titles},
            find_edges=self._find_edges,
        )

    def _weights(self, key: str) -> Weights:
        projection = self.request.projection
        # A small match may well hold only debits, or only relationships that need the default.
        may_lack = bool(projection.default_weight) or key != projection.weight
        values = self._column("relationships", key, projection.weight_setting, may_lack)
        if isinstance(values, np.ndarray) and values.dtype.kind != "M":
            column = WeightColumn(values.astype(np.float64, copy=False))
        else:
            column = WeightColumn.of(
                values if isinstance(values, list) else values.tolist(), projection.default_weight
            )
        return column.as_weights(key, projection, self.warn)

    def _column(
        self, entity: Entity, key: str, asked_by: str, may_lack: bool = False
    ) -> Array | list[Any]:
        """Return a property of all the nodes or relationships. Refuse one that none of them has."""
        values = self.caller.column(entity, key)
        none_has_it = isinstance(values, list) and all(value is None for value in values)
        if none_has_it and not (may_lack and key in property_keys(self.caller)):
            raise InputError(
                f"{setting(asked_by)}: None of the call's {entity} has the property {key!r}. "
                f"{suggestion(key, self.caller.keys(entity))}"
            )
        return values

    def _find_edges(self, element_ids: Sequence[str]) -> dict[str, int]:
        wanted = set(element_ids)
        return {
            each: at for at, each in enumerate(self.caller.relationship_ids()) if each in wanted
        }

    def _find_chosen(self, name: str, choice: list[str]) -> Chosen:
        """Choose by names, labels and filters, as in a job, or take the nodes that were given."""
        given = self.config[name.partition(".")[2]]
        are_nodes = {
            isinstance(e, ElementId) for e in (given if isinstance(given, list) else [given])
        }
        if len(are_nodes) > 1:
            raise InputError(
                f"{setting(name)} mixes nodes with other values. Give nodes, or else labels."
            )
        if are_nodes == {True}:
            return Chosen(set(choice), {})
        naming = Projection(key=self._caption_key(), merge_by=self.request.projection.merge_by)
        found = find_chosen(self.caller, naming, choice, name)
        self.warn(*found.warnings)
        return found
