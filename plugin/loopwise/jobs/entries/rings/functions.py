"""`lw.find_rings` and `lw.rings`. They parse times, windows and ratios for the two searches."""

from numbers import Real
from typing import Any, Literal

import numpy as np

from loopwise_algorithms.arrays import Array
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.cycles.through_node import Rings, cycles_through
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.rings.find_rings import FoundRings, search_ledger
from loopwise_algorithms.rings.rules import Rules
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.ratios import ratio_in_force
from loopwise_connectors.values.times import TimeUnit, as_times, is_known, timeline_of
from loopwise_connectors.values.windows import Window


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
    if times is None and (window is not None or strict):
        raise InputError("A window, or strict order, needs the payments' times.")
    column = None if times is None else as_times(times, order=date_order)
    line = timeline_of(len(graph.sources), column, window, time_unit)
    rules = Rules(
        window=line.window,
        ratio=ratio_in_force(ratio, graph.given_weights is not None),
        ordered=bool(ordered),
        strict=bool(strict),
        min_length=min_length,
        max_length=max(graph.n_nodes, min_length) if max_length is None else max_length,
    )
    return search_ledger(
        graph, column, line, rules, limit, rank, distinct, budget, runtime or Runtime()
    )


def rings(
    graph: Graph,
    node: int | None = None,
    *,
    edge: int | None = None,
    min_length: int = 2,
    max_length: int = 6,
    order: Literal["shortest", "heaviest"] = "shortest",
    limit: int = 20,
    times: Any = None,
    window: Window | None = None,
    any_start: bool = False,
    ratio: tuple[float, float] | str | None = None,
    ordered: bool = True,
    strict: bool = False,
    distinct: bool = False,
    time_unit: TimeUnit | None = None,
    date_order: DateOrder | None = None,
    budget: float = 5e8,
) -> Rings:
    """The first `limit` simple cycles through a node or a given edge. The heaviest ring is the
    one with the largest bottleneck.

    With `times`, one for each given edge, a ring leaves the node (or takes the edge) first, and
    no later step is earlier than the one before; parallel edges then count separately, and an
    edge whose time is NaN is not used. `window` bounds the last time minus the first. With
    `any_start`, the earliest step may be anywhere on the ring. The settings from `ratio` on are
    those of `find_rings`; with a ratio too, parallel edges count separately.

    >>> rings(Graph.from_edges([0, 1, 2], [1, 2, 0]), 1).rings[0].nodes
    [1, 2, 0]
    """
    bounds = ratio_in_force(ratio, graph.given_weights is not None)
    if times is None and (window is not None or strict or (any_start and not bounds)):
        raise InputError("A window, strict order or any start needs the edges' times.")
    column = _time_column(times, window, date_order)
    line = timeline_of(len(graph.sources), column, window, time_unit)
    rules = Rules(
        window=line.window,
        ratio=bounds,
        ordered=bool(ordered),
        strict=bool(ordered and strict),
        min_length=min_length,
        max_length=max_length,
    )
    counts_single_edges = times is not None or bounds is not None
    return cycles_through(
        graph,
        node,
        edge,
        line if counts_single_edges else None,
        rules,
        order=order,
        limit=limit,
        any_start=any_start,
        distinct=distinct,
        budget=budget,
    )


def _time_column(times: Any, window: Window | None, order: DateOrder | None) -> Array | None:
    """Beside a window that is a number, datetime64 values count in their own unit."""
    column = None if times is None else as_times(times, order=order)
    if column is None or not isinstance(window, Real) or isinstance(window, np.timedelta64):
        return column
    if np.asarray(times).dtype.kind in "Mm":
        return np.where(is_known(column), np.asarray(times).astype(np.float64), np.nan)
    return column
