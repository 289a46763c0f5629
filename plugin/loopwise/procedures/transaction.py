"""The transaction that calls a procedure, as a source. Its graph is the relationships it gives."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from loopwise.jobs.algorithm import Entity
from loopwise.procedures.caller import Caller
from loopwise.procedures.memory import reserved_memory
from loopwise.procedures.wire import NodeId
from loopwise.sources.source import COMMON_KEYS, Counts, GraphData, SizeCheck, Source
from loopwise_algorithms.arrays import Array
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.chosen_nodes import find_chosen, places_of
from loopwise_connectors.database.read.subgraph import WeightColumn, build_graph, captions_or_ids
from loopwise_connectors.database.schema import best_caption, property_keys
from loopwise_connectors.values.times import as_times


class TransactionSource(Source):
    noun = "a call"
    projection_keys = (*COMMON_KEYS, "key")
    if_empty = "Check the query's MATCH."

    def __init__(self, caller: Caller, config: Mapping[str, Any]) -> None:
        """The config is kept since only it tells a chosen node from the text of a label."""
        self.caller, self.config = caller, config

    def count(self, exact: bool) -> Counts:
        return Counts(self.caller.n_nodes, self.caller.n_relationships)

    def reserve(self, needed_gb: float, threads: int) -> AbstractContextManager[float | None]:
        return reserved_memory(self.caller, needed_gb, threads)

    def read(self, progress: Progress | None, check_size: SizeCheck) -> GraphData:
        request, graph = self.request, self._read_graph()
        if request.projection.key:
            self._column("nodes", request.projection.key, "projection.key")
        self._times = None
        if request.time:
            values = self._column("relationships", request.time, "time")
            if isinstance(values, list):
                values = np.fromiter(values, object, len(values))
            self._times = as_times(values, request.time, request.date_order)
        chosen = {}
        if request.choices and graph.n_nodes:
            node_ids = self.caller.node_ids()
            for name, choice in request.choices.items():
                chosen[name] = places_of(self._chosen_ids(name, choice), node_ids, name)
        return GraphData(graph, self._times, chosen)

    def names(self, nodes: Sequence[int] | None = None) -> list[Any]:
        places = list(range(self.caller.n_nodes) if nodes is None else nodes)
        key = self.request.projection.key or best_caption(self.caller.keys("nodes"))
        ids = self.caller.node_ids(places)
        return captions_or_ids(self.caller.node_values(key, places) if key else ids, ids)

    def timestamps(self, edges: Sequence[int]) -> Sequence[Any]:
        """Return them as they were read. The server puts the stored values into the rows."""
        assert self._times is not None
        return list(self._times[np.array(edges, np.int64)])

    def _read_graph(self) -> Graph:
        projection, ends, weights = self.request.projection, self.caller.ends(), None
        column = WeightColumn(projection.default_weight)
        if key := projection.weight:
            has_default = bool(projection.default_weight)
            values = self._column("relationships", key, projection.weight_setting, has_default)
            if isinstance(values, np.ndarray) and values.dtype.kind == "M":
                values = values.tolist()  # for the message that moments are no weights
            weights = column.convert(values, *ends) if isinstance(values, list) else values
        nodes = range(self.caller.n_nodes)
        return build_graph(projection, nodes, ends, weights, column, self.names)

    def _column(
        self, entity: Entity, key: str, asked_by: str, has_default: bool = False
    ) -> Array | list[Any]:
        """Return a property of all the nodes or relationships. Refuse one that none of them has."""
        values = self.caller.column(entity, key)
        none_has_it = isinstance(values, list) and all(value is None for value in values)
        # A small match may well hold only relationships that need the default.
        if none_has_it and not (has_default and key in property_keys(self.caller)):
            raise InputError(
                f"{setting(asked_by)}: None of the call's {entity} has the property {key!r}. "
                f"{suggestion(key, self.caller.keys(entity))}"
            )
        return values

    def _chosen_ids(self, name: str, choice: list[str]) -> set[str]:
        """Choose by labels and filters, as in a job, or take the nodes that were given."""
        given = self.config[name.partition(".")[2]]
        are_nodes = {isinstance(e, NodeId) for e in (given if isinstance(given, list) else [given])}
        if len(are_nodes) > 1:
            raise InputError(
                f"{setting(name)} mixes nodes with other values. Give nodes, or else labels."
            )
        if are_nodes == {True}:
            return set(choice)
        ids, warnings = find_chosen(self.caller, Projection(), choice, name)
        self.warn(*warnings)
        return ids
