"""Find every ring of a ledger, count them exactly, and list the most surprising.

The time grows with the cycles of accounts inside a window. The memory is linear in the ledger and
in `limit`, however many rings there are.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Ints
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.dates import DateOrder
from loopwise_algorithms.errors import InputError, require, require_positive, require_whole
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.payments.index import Payments, timeline_of
from loopwise_algorithms.rings.ledger_search import LedgerSearch, Listed
from loopwise_algorithms.rings.rules import Rules, check_directed, ratio_in_force
from loopwise_algorithms.times import TimeUnit, as_times
from loopwise_algorithms.windows import Window

_MAX_BUDGET = 1e18
_MAX_LENGTH = 10**7


@dataclass(frozen=True, kw_only=True)
class RankedRing:
    nodes: list[int]  # the payers, from the earliest on
    edges: list[int]  # the payments, in order: which of the given edges each one is
    times: list[Any] | None  # numbers as given, or else datetime64 in UTC
    amounts: list[float] | None
    surprise: float


@dataclass(frozen=True, kw_only=True)
class FoundRings:
    counts: Ints  # by length
    nodes: Ints  # rings through each
    edges: Ints
    surprise: Floats | None  # of each node's most surprising ring; None unless ranked
    edge_surprise: Floats | None
    rings: list[RankedRing]  # best first
    warnings: list[str]


def find_rings(
    graph: Graph,
    times: Any = None,
    window: Window | None = None,
    *,
    ratio: tuple[float, float] | str | None = "auto",
    ordered: bool = True,
    strict: bool = False,
    min_length: int = 2,
    max_length: int | None = 12,
    limit: int = 1000,
    rank: bool = True,
    distinct: bool = False,
    time_unit: TimeUnit | None = None,
    date_order: DateOrder | None = None,
    budget: float = 1e10,
    runtime: Runtime | None = None,
) -> FoundRings:
    """The simple directed cycles of single payments that obey these rules, from the earliest on.

    `times` has a number, date, datetime or text for each given edge; one with NaN, NaT or None is
    left out. The last time minus the first is at most `window`: a number in the times' own unit, a
    timedelta, or text such as "7d". `time_unit` says what numeric times count, and `date_order`
    how to read text such as 01/02/2026. If `ordered`, no payment is earlier than the one before;
    if also `strict`, each is later. The graph's weights are the amounts, and each over the one
    before lies within `ratio`: (0.5, 2) by default, or None.

    A ring's surprise is log10(1 + 1/E), where chance would give E rings as tight in amount and in
    time. The best `limit` are listed; if `distinct`, only the best for each cycle of accounts.
    With `rank=False` they are only counted. A search of more than `budget` steps raises
    `InputError`, which names rules that fit.

    >>> ledger = Graph.from_edges([0, 1, 2, 1], [1, 2, 0, 0], strength=[100, 98, 97, 5])
    >>> [ring.amounts for ring in find_rings(ledger, [1, 2, 3, 4], 7).rings]
    [[100.0, 98.0, 97.0]]
    """
    longest = max(graph.n_nodes, min_length) if max_length is None else max_length
    _check(graph, min_length, longest, limit, budget)
    if times is None and (window is not None or strict):
        raise InputError("A window, or strict order, needs the payments' times.")
    column = None if times is None else as_times(times, order=date_order)
    line = timeline_of(graph, column, window, time_unit)
    rules = Rules(
        window=line.window,
        ratio=ratio_in_force(ratio, graph.given_weights is not None),
        ordered=bool(ordered),
        strict=bool(strict),
        min_length=int(min_length),
        max_length=int(longest),
    )
    search = LedgerSearch(
        graph=graph,
        payments=Payments.of(graph, line),
        has_times=column is not None,
        unit_seconds=line.unit_seconds,
        limit=int(limit) if rank else None,
        distinct=bool(distinct),
        runtime=runtime or Runtime(),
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
        rings=_rings(graph, column, found.listed),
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
    """By node and by given edge. A ring leaves each of its nodes by exactly one payment."""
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
