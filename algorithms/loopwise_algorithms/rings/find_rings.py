"""Find every ring of a ledger, count them exactly, and list the most surprising.

The time grows with the cycles of accounts inside a window. The memory is linear in the ledger and
in `limit`, however many rings there are.
"""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Ints
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import require, require_positive, require_whole
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.payments.index import Payments
from loopwise_algorithms.payments.timeline import Timeline
from loopwise_algorithms.rings.ledger_search import LedgerSearch, Listed
from loopwise_algorithms.rings.rules import Rules, check_directed

_MAX_BUDGET = 1e18
_MAX_LENGTH = 10**7


@dataclass(frozen=True, kw_only=True)
class RankedRing:
    """One ring that `find_rings` lists.

    Attributes:
        nodes: The payers, starting with the one who paid first.
        edges: The position of each payment among the graph's given edges.
        times: The time of each payment: a number as it was given, or else a datetime64 in UTC.
        amounts: The amount of each payment, or None if the graph has no weights.
        surprise: How unlikely the ring is by chance.
    """

    nodes: list[int]
    edges: list[int]
    times: list[Any] | None
    amounts: list[float] | None
    surprise: float


@dataclass(frozen=True, kw_only=True)
class FoundRings:
    """The result of `find_rings`.

    Attributes:
        counts: The number of rings of each length.
        nodes: The number of rings through each node.
        edges: The number of rings through each edge.
        surprise: The surprise of each node's best ring, or None if the rings were not ranked.
        edge_surprise: The same for each edge.
        rings: The most surprising rings, best first.
        warnings: The warnings about the input and the search.
    """

    counts: Ints
    nodes: Ints
    edges: Ints
    surprise: Floats | None
    edge_surprise: Floats | None
    rings: list[RankedRing]
    warnings: list[str]


def search_ledger(
    graph: Graph,
    times: Array | None,
    line: Timeline,
    rules: Rules,
    limit: int,
    rank: bool,
    distinct: bool,
    budget: float,
    runtime: Runtime,
) -> FoundRings:
    """Search as `loopwise.find_rings` describes. `times` are those from which `line` was made."""
    _check(graph, rules.min_length, rules.max_length, limit, budget)
    rules = replace(rules, min_length=int(rules.min_length), max_length=int(rules.max_length))
    search = LedgerSearch(
        graph=graph,
        payments=Payments.of(graph, line),
        has_times=times is not None,
        unit_seconds=line.unit_seconds,
        limit=int(limit) if rank else None,
        distinct=bool(distinct),
        runtime=runtime,
    )
    found = search.run_or_advise(rules, int(min(budget, _MAX_BUDGET)))

    nodes, edges = _spread(graph, found.edges, found.counts, np.add)
    surprise, edge_surprise = (
        _spread(graph, found.edges, found.surprises, np.maximum) if rank else (None, None)
    )
    return FoundRings(
        counts=np.pad(found.by_length, (0, rules.max_length + 1 - len(found.by_length))),
        nodes=nodes,
        edges=edges,
        surprise=surprise,
        edge_surprise=edge_surprise,
        rings=_rings(graph, times, found.listed),
        warnings=line.warnings,
    )


def _check(graph: Graph, min_length: int, max_length: int, limit: int, budget: float) -> None:
    check_directed(graph.directed)
    require_whole(min_length, "min_length", 2)
    require_whole(max_length, "max_length", min_length)
    most = max(_MAX_LENGTH, graph.n_nodes)
    require(max_length <= most, "max_length", f"at most {most}, or None", max_length)
    require_whole(limit, "limit", 1)
    require_positive(budget, "budget")


def _spread(graph: Graph, edges: Ids, values: Array, merge: np.ufunc) -> tuple[Array, Array]:
    """Return the values by node and by given edge. A ring leaves each node by one payment."""
    by_node, by_edge = (np.zeros(n, values.dtype) for n in (graph.n_nodes, len(graph.sources)))
    merge.at(by_node, graph.sources[edges], values)
    by_edge[edges] = values
    return by_node, by_edge


def _rings(graph: Graph, times: Array | None, listed: Listed) -> list[RankedRing]:
    nodes, edges = graph.sources[listed.edges].tolist(), listed.edges.tolist()
    amounts = None if graph.given_weights is None else graph.given_weights[listed.edges].tolist()
    when = None
    if times is not None:
        when = (
            list(times[listed.edges]) if times.dtype.kind == "M" else times[listed.edges].tolist()
        )
    spans = pairwise(accumulate(listed.lengths, initial=0))
    return [
        RankedRing(
            nodes=nodes[begin:end],
            edges=edges[begin:end],
            times=when and when[begin:end],
            amounts=amounts and amounts[begin:end],
            surprise=surprise,
        )
        for (begin, end), surprise in zip(spans, listed.surprises, strict=True)
    ]
