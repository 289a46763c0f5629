"""The rings through one node or relationship, as an entry that only `loopwise rings` runs."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from loopwise.findings.building import Match
from loopwise.jobs.algorithm import Algorithm, Context, Output
from loopwise.jobs.entries.rings.entry import search_cost
from loopwise.jobs.entries.rings.kind import RING
from loopwise.jobs.entries.rings.settings import RingsSettings, check_rules
from loopwise.sources.graph_data import GraphData
from loopwise.sources.request import Focus
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Flag

if TYPE_CHECKING:
    from loopwise_algorithms.cycles.through_node import Ring
    from loopwise_algorithms.graph.graph import Graph

_CUT_SHORT = Message(
    f"The search was cut short, so rings may be missing. Lower {setting('max_length')}, or raise "
    f"{setting('budget')}."
)


class ThroughNodeSettings(RingsSettings):
    node: str | None = None
    to: Annotated[
        str | None, Flag("List only rings whose first step goes to this node.", "NODE")
    ] = None
    relationship: Annotated[
        str | None,
        Flag("List the rings that begin with the relationship that has this element id.", "ID"),
    ] = None
    order: Annotated[
        str,
        Flag("Put the 'shortest' rings first, or the 'heaviest', going by their smallest step."),
    ] = "shortest"
    any_start: Annotated[
        bool, Flag("Also list rings whose earliest payment is another node's.", sets=(True,))
    ] = False
    budget: float = 5e8


def counts_single_payments(settings: RingsSettings, has_amounts: bool) -> bool:
    """Return whether parallel edges are separate steps, as they are with times or a ratio."""
    return bool(settings.time or (has_amounts and settings.ratio != "none"))


def _check(projection: Projection, settings: ThroughNodeSettings) -> None:
    from loopwise_algorithms.cycles.through_node import check_search

    has_node = settings.node is not None
    if has_node == (settings.relationship is not None) or (settings.to and not has_node):
        raise InputError(
            f"Name a node, as in `loopwise rings alice`, or give {setting('relationship')}."
        )
    check_rules(projection, settings)
    check_search(settings.min_length, settings.max_length, settings.order, settings.limit)
    if settings.order == "heaviest" and not projection.weight:
        raise InputError(
            f"{setting('order', 'heaviest')} needs weights. Name them with {setting('amount')}, or "
            f"with {setting('strength')}."
        )
    if settings.any_start and not counts_single_payments(settings, bool(projection.weight)):
        raise InputError(
            f"{setting('any_start')} needs {setting('time')}, the property that holds the times."
        )


def _focus(settings: ThroughNodeSettings) -> Focus:
    names = [name for name in (settings.node, settings.to) if name is not None]
    return Focus(nodes=names, relationship=settings.relationship, max_length=settings.max_length)


def _compute(context: Context, settings: ThroughNodeSettings) -> Output:
    from loopwise.jobs.entries.rings.functions import rings
    from loopwise_algorithms.cycles.through_node import MAX_RINGS

    one_by_one = counts_single_payments(settings, bool(context.graph.weight_kind))
    graph, starts = _starts(context.data, one_by_one)
    keywords = settings.model_dump(exclude={"time", "limit", "node", "to", "relationship"})
    warnings: dict[str, None] = {}

    def find(limit: int) -> list["Ring"]:
        found: list[Ring] = []
        for start in starts:
            each = rings(graph, **start, **keywords, times=context.data.times, limit=limit)
            warnings.update(dict.fromkeys(each.warnings))
            if each.truncated:
                warnings[_CUT_SHORT] = None
            found += each.rings
        found.sort(key=lambda r: -r.bottleneck if settings.order == "heaviest" else len(r.nodes))
        first_of = {tuple(ring.nodes): ring for ring in reversed(found)}
        return [r for r in found if not settings.distinct or r is first_of[tuple(r.nodes)]]

    limit = settings.limit
    found = find(limit)
    # Asking for one more from the start would change which of equally short rings are listed.
    is_cut = len(found) >= limit and (limit == MAX_RINGS or len(find(limit + 1)) > limit)
    matches = [_as_match(ring, position) for position, ring in enumerate(found[:limit])]
    return Output(matches=matches, results={"is_cut": is_cut}, warnings=list(warnings))


def _as_match(ring: "Ring", position: int) -> Match:
    """Convert a ring to a match. It has no surprise, so its score only keeps the order."""
    return Match(
        edges=[parallel[0] for parallel in ring.edges],
        score=-position,
        values={"bottleneck": ring.bottleneck, "total": ring.total, "parallel": ring.edges},
        payers=ring.nodes,
    )


def _starts(data: GraphData, one_by_one: bool) -> tuple["Graph", list[dict[str, Any]]]:
    """Return the graph to search, and each of the nodes or given edges to start from.

    An account is a node in each of its currencies.
    """
    from loopwise_algorithms.graph.graph import Graph

    graph = data.graph
    if not data.focus_nodes:
        return graph, [{"edge": edge} for edge in data.focus_edges[: None if one_by_one else 1]]
    if len(data.focus_nodes) == 1:
        return graph, [{"node": node} for node in data.focus_nodes[0]]
    payer, payee = data.focus_nodes
    if not graph.directed:
        # A ring begins at its first edge's source, so edges to the node are turned round.
        inwards = np.isin(graph.targets, payer)
        sources = np.where(inwards, graph.targets, graph.sources)
        targets = np.where(inwards, graph.sources, graph.targets)
        graph = Graph(
            graph.n_nodes, sources, targets, False, graph.given_weights, graph.weight_kind
        )
    edges = np.flatnonzero(np.isin(graph.sources, payer) & np.isin(graph.targets, payee))
    if not one_by_one:
        edges = edges[np.unique(graph.edge_of[edges], return_index=True)[1]]
    return graph, [{"edge": edge} for edge in edges.tolist()]


RINGS_THROUGH_NODE = Algorithm(
    "rings through a node",
    ThroughNodeSettings,
    [],
    _compute,
    search_cost,
    check=_check,
    finds=RING,
    focus=_focus,
    is_local=lambda settings: True,
)
