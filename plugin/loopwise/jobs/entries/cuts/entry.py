"""The algorithm `cuts` in the registry, and what the questions about failures share with it."""

from collections.abc import Sequence
from math import ceil, log10
from typing import Annotated, Any

import numpy as np

from loopwise.jobs.algorithm import ENTITIES, Algorithm, Context, Cost, Output, Property, Size
from loopwise.sources.lookup import Lookup, nodes_by_name
from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.errors import MAX_SUGGESTED, InputError, suggestion
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.names import Name
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Flag, Model

_BYTES_PER_NODE = 150
_BYTES_PER_EDGE = 90
_SECONDS_PER_STEP = 0.2e-6
_DIRECTED_FACTOR = 3
_DIGITS = 14  # of the total weight


class Weighed(Model):
    node_weight: Annotated[
        Name | None,
        Flag("Weigh what is cut off by this property of the nodes, such as customers.", "PROP"),
    ] = None


def as_reported(context: Context, sums: Floats | float) -> Any:
    """Return counts of nodes as whole numbers, and sums of weights without rounding errors."""
    weights = context.data.node_weights
    if weights is None:
        return np.rint(sums).astype(np.int64)
    return np.round(sums, _DIGITS - ceil(log10(weights.sum() or 1)))


def direction_warnings(context: Context) -> list[str]:
    """Warn if most nodes lie on no cycle, as when a list of two-way links is read as directed."""
    graph = context.graph
    if not (graph.directed and graph.n_edges) or CUTS.name in context.earlier:
        return []
    n_alone = int((np.bincount(graph.components) == 1).sum())
    warning = Message(
        f"{n_alone:,} of the {graph.n_nodes:,} nodes lie on no cycle. In a directed graph, only "
        "nodes that reach each other can be cut off from each other. If the links work both ways, "
        f"give {setting('direction', 'undirected')}."
    )
    return [warning] if 2 * n_alone > graph.n_nodes else []


def check_one_graph(projection: Projection) -> None:
    if projection.group_by or projection.keeps_currencies_apart:
        key = "group_by" if projection.group_by else "currency"
        raise InputError(
            f"This question is about one graph, and {setting(key)} makes several. Choose one of "
            "them with a filter instead."
        )


def nodes_named(lookup: Lookup, names: Sequence[str], asked_by: str) -> dict[str, list[int]]:
    """Return the nodes that have each name. Refuse a name that none has."""
    found = nodes_by_name(lookup.names, names)
    for name, nodes in found.items():
        if not nodes:
            hint = suggestion(name, lookup.names[:MAX_SUGGESTED])
            raise InputError(f"{setting(asked_by)}: no node is named {name!r}. {hint}")
    return found


def _compute(context: Context, settings: Weighed) -> Output:
    from loopwise_algorithms.cuts.cuts import cuts

    found = cuts(context.graph, context.data.weights_or_ones())
    return Output(
        nodes={"cut_off": as_reported(context, found.nodes)},
        relationships={"cut_off": context.graph.as_given(as_reported(context, found.edges))},
        results={
            "nodes": np.count_nonzero(found.nodes),
            "links": np.count_nonzero(found.edges),
            "risk": as_reported(context, found.risk),
        },
        warnings=direction_warnings(context),
        raw=found,
    )


def cuts_cost(size: Size, settings: Weighed) -> Cost:
    factor = _DIRECTED_FACTOR if size.directed else 1
    return Cost(
        bytes=factor * _BYTES_PER_NODE * size.nodes + _BYTES_PER_EDGE * size.edges,
        seconds=factor * _SECONDS_PER_STEP * (size.nodes + size.edges),
    )


_MEANING = "how many other nodes its failure cuts off, or their weight"
CUTS: Algorithm[Weighed] = Algorithm(
    "cuts",
    Weighed,
    [Property("cut_off", on, _MEANING, is_score=True, is_about_failure=True) for on in ENTITIES],
    _compute,
    cuts_cost,
    is_local=lambda settings: True,
)
