"""The question `what_if`: what happens when some nodes and relationships fail together."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from loopwise.jobs.algorithm import Algorithm, Context, Cost, Output, Property, Size, check_chosen
from loopwise.jobs.entries.cuts.entry import (
    Weighed,
    as_reported,
    check_one_graph,
    direction_warnings,
    nodes_named,
)
from loopwise.jobs.entries.searches import Sampled, betweenness_cost, search_cost
from loopwise.sources.categories import listed
from loopwise_algorithms.arrays import Flags, Floats
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.names import as_texts
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Flag

_NODES = "what_if.nodes"
_LINKS = "what_if.relationships"
_ELEMENT_ID = re.compile(r"\d+:[0-9a-f-]+:\d+")
# Sources are sampled if all would take longer than this on one thread, but never too few.
_MAX_SECONDS = 10
_MIN_SAMPLES = 256
_ROUNDING = 1e-9
_LISTED_NEIGHBOURS = 8


def _as_links(given: Any) -> list[str | tuple[str, ...]]:
    """Take a list of relationships, or a single one. A tuple of two names is a single one."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    if isinstance(given, tuple) and len(given) == 2:
        is_many = isinstance(given[0], list | tuple)
    return list(map(_as_link, given if is_many else [given]))


def _as_link(given: Any) -> str | tuple[str, ...]:
    """Return a relationship's id, or its two ends. Text has a comma between those."""
    if isinstance(given, str) and "," in given:
        given = next(csv.reader(io.StringIO(given), skipinitialspace=True))
    if not isinstance(given, list | tuple):
        return str(given)
    if len(given) != 2:
        raise ValueError('name two ends, as in A,B. Quote a name with a comma, as in "A, jr",B')
    return tuple(map(str, given))


class WhatIfSettings(Weighed, Sampled):
    nodes: Annotated[
        list[str],
        BeforeValidator(as_texts),
        Flag(
            "Remove the node with this name. In a database, a label or a filter will do too.",
            "NAME",
            "--without",
        ),
    ] = Field(default=[])
    relationships: Annotated[
        list[str | tuple[str, str]],
        BeforeValidator(_as_links),
        Flag(
            "Remove all relationships from A to B, or the one that has this id.",
            "A,B",
            "--without-link",
        ),
    ] = Field(default=[])
    limit: Annotated[int, Field(ge=1), Flag("List at most this many nodes that gain load.")] = 10

    @property
    def ids(self) -> list[str]:
        return [each for each in self.relationships if isinstance(each, str)]


class Failure(NamedTuple):
    """What has failed, and what that strands. The arrays are by node, or by given edge."""

    is_failed: Flags
    is_failed_edge: Flags
    is_stranded: Flags


def _check(projection: Projection, settings: WhatIfSettings) -> None:
    check_one_graph(projection)
    if not (settings.nodes or settings.relationships):
        raise InputError(f"Name what fails, with {setting(_NODES)} or {setting(_LINKS)}.")
    for text in settings.ids:
        if not (projection.id or _ELEMENT_ID.fullmatch(text)):
            raise InputError(
                f"{setting(_LINKS)}: {text!r} names no two ends. Put a comma between them, as in "
                f"A,B. To go by the relationships' own ids, name those with {setting('id')}."
            )


def _compute(context: Context, settings: WhatIfSettings) -> Output:
    from loopwise_algorithms.cuts.failure import stranded, without
    from loopwise_algorithms.cuts.load import load_of
    from loopwise_algorithms.paths.sampling import Sample

    graph, lookup, weights = context.graph, context.lookup, context.data.weights_or_ones()
    is_failed = np.isin(np.arange(graph.n_nodes), context.data.chosen.get(_NODES, []))
    is_failed_edge = _failed_edges(context, settings)
    left = without(graph, is_failed, is_failed_edge)
    is_stranded = stranded(graph.components, left.components, is_failed, weights, lookup.name_order)
    size = Size(graph.n_nodes, graph.n_edges, graph.directed, bool(graph.weight_kind), threads=1)
    sample = Sample.draw(np.ones(graph.n_nodes), _n_sources(size, settings), settings.seed)
    before, after = (load_of(each, sample, context.runtime) for each in (graph, left))
    rise = after.betweenness - before.betweenness
    rise[rise <= _ROUNDING * after.betweenness] = 0

    def names_of(is_chosen: Flags) -> Any:
        return lookup.typed_names[is_chosen][np.argsort(lookup.name_order[is_chosen])]

    by_node = {"before": before.betweenness, "after": after.betweenness, "rise": rise}
    return Output(
        nodes={
            "betweenness_rise": rise,
            "betweenness_before": before.betweenness,
            "betweenness_after": after.betweenness,
            "stranded": is_stranded,
        },
        results={
            "removed_nodes": names_of(is_failed),
            "removed_relationships": is_failed_edge.sum(),
            "stranded": names_of(is_stranded),
            "stranded_weight": as_reported(context, weights[is_stranded].sum()),
            "nodes_left": (~is_failed).sum(),
            "pairs_before": before.pairs,
            "pairs_after": after.pairs,
            "mean_distance_before": before.mean_distance,
            "mean_distance_after": after.mean_distance,
            "rises": _highest_rises(context, by_node, settings.limit),
            "samples": sample.size,
        },
        warnings=direction_warnings(context) + _sampling_warnings(size, sample.size),
        raw=Failure(is_failed, is_failed_edge, is_stranded),
    )


def _failed_edges(context: Context, settings: WhatIfSettings) -> Flags:
    graph, names = context.graph, context.lookup.names
    tails, heads = graph.sources, graph.targets
    if context.is_reversed:
        tails, heads = heads, tails
    is_failed = np.zeros(len(tails), bool)
    if by_id := list(context.data.given_edges):
        from loopwise_algorithms.cuts.cuts import has_no_backup

        # Two opposite relationships may be one link, which fails as a whole.
        is_failed[by_id] = True
        is_lone_link = graph.as_given(has_no_backup(graph))
        is_failed |= is_lone_link & np.isin(graph.edge_of, graph.edge_of[by_id])
    pairs = [each for each in settings.relationships if not isinstance(each, str)]
    nodes = nodes_named(context.lookup, [name for pair in pairs for name in pair], _LINKS)
    for source, target in pairs:
        leaves = np.isin(tails, nodes[source])
        enters = np.isin(heads, nodes[source]) & (not graph.directed)
        is_named = leaves & np.isin(heads, nodes[target]) | enters & np.isin(tails, nodes[target])
        if not is_named.any():
            others = sorted({names[node] for node in np.append(heads[leaves], tails[enters])})
            raise InputError(
                f"{setting(_LINKS)}: no relationship leads from {source!r} to {target!r}. Those "
                f"of {source!r} lead to {listed(others, _LISTED_NEIGHBOURS) or 'no node'}."
            )
        is_failed |= is_named
    return is_failed


def _highest_rises(context: Context, by_node: dict[str, Floats], limit: int) -> list[Any]:
    rise, lookup = by_node["rise"], context.lookup
    risen = np.flatnonzero(rise)
    # Single precision lets rises tie that only rounding parts.
    order = np.lexsort((lookup.name_order[risen], -rise[risen].astype(np.float32)))
    return [
        {"node": lookup.typed_names[node]} | {key: float(by_node[key][node]) for key in by_node}
        for node in risen[order[:limit]]
    ]


def _n_sources(size: Size, settings: WhatIfSettings) -> int:
    """Return the sample size. It does not depend on the machine, so all get the same answer."""
    each = search_cost(WHAT_IF.name, size._replace(threads=1), Sampled(), population=1).seconds
    return settings.samples or max(int(_MAX_SECONDS / (each or 1)), _MIN_SAMPLES)


def _sampling_warnings(size: Size, samples: int | None) -> list[str]:
    estimated = "Pairs, distances" if size.directed else "Distances"
    warning = Message(
        f"{estimated} and betweenness are estimates from {samples or 0:,} sampled sources, the "
        "same before and after. Who is stranded is exact. For exact figures, give "
        f"{setting('what_if.samples', size.nodes)}."
    )
    return [warning] if samples else []


def _cost(size: Size, settings: WhatIfSettings) -> Cost:
    n_sources = min(_n_sources(size, settings), size.nodes)
    cost = betweenness_cost(WHAT_IF.name, size, settings, n_sources, passes=2)
    return cost._replace(bytes=2 * cost.bytes)


WHAT_IF: Algorithm[WhatIfSettings] = Algorithm(
    "what_if",
    WhatIfSettings,
    [
        Property("betweenness_rise", "nodes", "the shortest paths that it gains", is_score=True),
        Property("betweenness_before", "nodes", "its shortest paths before the failure"),
        Property("betweenness_after", "nodes", "its shortest paths after the failure"),
        Property("stranded", "nodes", "whether the failure cuts it off"),
    ],
    _compute,
    _cost,
    check=_check,
    check_read=lambda data: check_chosen(data, [_NODES]),
    choices=("nodes",),
    given_payments=lambda settings: settings.ids,
    payments_setting=_LINKS,
    needs_names=True,
)
