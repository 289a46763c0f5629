"""Make the outline of a trace into the match that becomes its finding."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from loopwise.findings.building import Match
from loopwise.jobs.entries.trace.kind import CUT_SHORT, NO_STEP, TRACE
from loopwise.jobs.entries.trace.settings import TraceSettings
from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.trace.follow_money import Trace
from loopwise_algorithms.trace.outline import Links, outline_of
from loopwise_algorithms.trace.turns import NONE


def match_of(
    trace: Trace,
    graph: Graph,
    by_edge: Floats,
    settings: TraceSettings,
    results: Mapping[str, Any],
) -> Match:
    """Convert a trace to a match. Its steps go from payer to payee in order of time, either way."""
    links, name_order = Links.of(graph, by_edge, settings.backward), trace.name_order()
    outline = outline_of(trace, graph, links, settings.limit)
    edge, payer, payee, time, amount = trace.payments.take(outline.payments)
    order = np.lexsort((amount, name_order[payee], name_order[payer], time))
    steps, edges = outline.payments[order], edge[order]
    step_at = {position: step for step, position in enumerate(steps.tolist())} | {
        int(NONE): NO_STEP
    }

    def steps_at(positions: Ids) -> Ints:
        return np.array([step_at.get(position, CUT_SHORT) for position in positions.tolist()])

    ends = np.column_stack((graph.sources[edges], graph.targets[edges]))
    nodes = np.array(list(dict.fromkeys(ends.ravel().tolist())))

    followed, arrivals, start = trace.followed, trace.arrivals, trace.start
    has_role = [start.is_source[nodes], start.is_end[nodes], outline.pooled[nodes] > 0]
    route_ends = np.where(np.isin(nodes, outline.listed), arrivals.main[nodes], NONE)
    lists = {
        "node_roles": np.select(has_role, ["start", "stop", "pool"], ""),
        "node_traced": arrivals.received[nodes],
        "node_held": followed.held[nodes],
        "node_passed_on": outline.passed_on[nodes],
        "node_pooled": outline.pooled[nodes],
        "node_cut_off": followed.cut_off[nodes],
        "node_hops": np.where(arrivals.received[nodes] > 0, followed.hops[nodes], 0),
        "node_branches": outline.n_branches[nodes],
        "node_route_ends": steps_at(route_ends),
        "step_traced": by_edge[edges],
        "step_link_traced": links.traced[links.of_edge[edges]],
        "step_previous": steps_at(arrivals.previous[steps]),
    }
    known = {"rule": settings.rule, "backward": settings.backward, **results}
    values = {name: known[name] for name in TRACE.values}
    return Match(edges.tolist(), followed.total, values | {n: v.tolist() for n, v in lists.items()})
