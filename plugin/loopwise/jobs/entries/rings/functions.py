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
    """Find every cycle of single payments that obeys some rules, and rank those by surprise.

    The rules are read from a ring's earliest payment on. Its surprise is log10(1 + 1/E), where
    chance would give E rings that are as tight in amount and in time.

    Args:
        graph: A directed graph with an edge for each payment. Its weights are the amounts.
        times: A number, date, datetime or text for each edge. An edge with none is left out.
        window: The longest time from a ring's first payment to its last. It is a number in the
            times' own unit, a timedelta, or text such as "7d".
        ratio: The least and the greatest ratio of each amount to the previous one, or None for any.
            "auto" is (0.5, 2) if there are amounts.
        ordered: Require that no payment is earlier than the previous one.
        strict: Require that each payment is later than the previous one.
        min_length: The fewest payments in a ring.
        max_length: The most payments in a ring, or None for any number.
        limit: How many of the best rings to list.
        rank: If false, the rings are only counted.
        distinct: List only the best ring of each cycle of accounts.
        time_unit: What the times count if they are numbers, such as "seconds".
        date_order: "dmy", "mdy" or "ymd", for text such as 01/02/2026.
        budget: The most steps that the search may take.
        runtime: The threads or cluster to use, and a callback for progress.

    Returns:
        A `FoundRings`, with the counts, the surprises and the best rings.

    Raises:
        InputError: The budget ran out. The message names rules that fit.

    Example:
        >>> ledger = lw.Graph.from_edges([0, 1, 2, 1], [1, 2, 0, 0], strength=[100, 98, 97, 5])
        >>> [ring.amounts for ring in lw.find_rings(ledger, [1, 2, 3, 4], window=7).rings]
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
    """List the simple cycles through one node or edge.

    With `times` or a `ratio`, parallel edges count separately.

    Args:
        graph: The graph, directed or not.
        node: The number of the node. Give either this or `edge`.
        edge: The position of the edge among the graph's given edges.
        min_length: The fewest steps in a cycle.
        max_length: The most steps in a cycle.
        order: "shortest" first, or "heaviest" first, which means the largest bottleneck.
        limit: How many cycles to list.
        times: A time for each edge. An edge with none is not used.
        window: The longest time from the first step to the last, as for `find_rings`.
        any_start: Let the earliest step be anywhere. By default it is the one that leaves the node.
        ratio: The least and the greatest ratio of each amount to the previous one.
        ordered: With `times`, require that no step is earlier than the previous one.
        strict: Require that each step is later than the previous one.
        distinct: List only the first ring of each cycle of nodes.
        time_unit: What the times count if they are numbers, such as "seconds".
        date_order: "dmy", "mdy" or "ymd", for text such as 01/02/2026.
        budget: The most steps that the search may take. It then returns what it has found.

    Returns:
        A `Rings`, whose `rings` has the cycles.

    Example:
        >>> lw.rings(lw.Graph.from_edges([0, 1, 2], [1, 2, 0]), 1).rings[0].nodes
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
    """Convert the times. If the window is a number, datetime64 values count in their own unit."""
    column = None if times is None else as_times(times, order=order)
    if column is None or not isinstance(window, Real) or isinstance(window, np.timedelta64):
        return column
    if np.asarray(times).dtype.kind in "Mm":
        return np.where(is_known(column), np.asarray(times).astype(np.float64), np.nan)
    return column
