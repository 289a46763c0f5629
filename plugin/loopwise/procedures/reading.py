"""Read the graph of a call, under the same rules as that of a job."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from loopwise.jobs.algorithm import Details, Entity
from loopwise.jobs.job import Job, date_order, node_choices, time_property
from loopwise.procedures.caller import Caller
from loopwise.procedures.wire import NodeId
from loopwise_algorithms.arrays import Array
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.chosen_nodes import find_chosen, places_of
from loopwise_connectors.database.read.subgraph import WeightColumn, build_graph, captions_or_ids
from loopwise_connectors.database.schema import best_caption, property_keys
from loopwise_connectors.values.times import as_times


def read_graph(caller: Caller, projection: Projection) -> Graph:
    ends, weights, column = caller.ends(), None, WeightColumn(projection.default_weight)
    if key := projection.weight:
        values = _held_column(caller, "relationships", key, bool(projection.default_weight))
        if isinstance(values, np.ndarray) and values.dtype.kind == "M":
            values = values.tolist()  # for the message that moments are no weights
        weights = column.convert(values, *ends) if isinstance(values, list) else values
    captions = partial(_captions, caller, projection)
    return build_graph(projection, range(caller.n_nodes), ends, weights, column, captions)


def read_details(caller: Caller, job: Job, config: Mapping[str, Any]) -> Details:
    times, chosen, warnings = None, {}, []
    if key := job.projection.key:
        _held_column(caller, "nodes", key)
    if key := time_property(job):
        values = _held_column(caller, "relationships", key)
        if isinstance(values, list):
            values = np.fromiter(values, object, len(values))
        times = as_times(values, key, date_order(job))
    choices = node_choices(job) if caller.n_nodes else {}
    node_ids = caller.node_ids() if choices else []
    for setting, choice in choices.items():
        ids, doubts = _chosen_ids(caller, setting, choice, config[setting.partition(".")[2]])
        chosen[setting] = places_of(ids, node_ids, setting)
        warnings += doubts
    names = partial(_captions, caller, job.projection)
    return Details(times=times, chosen=chosen, warnings=warnings, look_up_names=names)


def _held_column(
    caller: Caller, entity: Entity, key: str, has_default: bool = False
) -> Array | list[Any]:
    """Refuses a property that none of them has."""
    values = caller.column(entity, key)
    none_has_it = isinstance(values, list) and all(value is None for value in values)
    # A small match may well hold only relationships that need the default.
    if none_has_it and not (has_default and key in property_keys(caller)):
        hint = suggestion(key, caller.keys(entity))
        raise InputError(f"None of the call's {entity} has the property {key!r}. {hint}")
    return values


def _chosen_ids(
    caller: Caller, setting: str, choice: list[str], given: Any
) -> tuple[set[str], list[str]]:
    """By labels and filters, as in a job, or as the nodes themselves."""
    are_nodes = {isinstance(e, NodeId) for e in (given if isinstance(given, list) else [given])}
    if len(are_nodes) > 1:
        raise InputError(f"{setting} mixes nodes with other values. Give nodes, or else labels.")
    if are_nodes == {True}:
        return set(choice), []
    return find_chosen(caller, Projection(), choice, setting)


def _captions(caller: Caller, projection: Projection, nodes: list[int]) -> list[Any]:
    key = projection.key or best_caption(caller.keys("nodes"))
    ids = caller.node_ids(nodes)
    return captions_or_ids(caller.node_values(key, nodes) if key else ids, ids)
