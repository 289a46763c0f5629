"""Run the trace on what a source has read, and give its properties and its warnings."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from loopwise.jobs.algorithm import Context, Output
from loopwise.jobs.entries.trace.matching import match_of
from loopwise.jobs.entries.trace.settings import TraceSettings
from loopwise.jobs.time_settings import check_times
from loopwise.sources.categories import listed
from loopwise.sources.graph_data import GraphData
from loopwise.sources.lookup import Lookup
from loopwise_algorithms.arrays import Array, Flags
from loopwise_algorithms.compute.runtime import report, thread_count
from loopwise_algorithms.compute.uncompiled import thread_pool
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_algorithms.trace.follow_money import Ledger, Trace, follow_money, on_cycles_with
from loopwise_algorithms.trace.holdings import Limits, Start
from loopwise_algorithms.trace.turns import NONE
from loopwise_connectors.values.times import timeline_of

_LISTED = 5


def compute(context: Context, settings: TraceSettings) -> Output:
    data, lookup = context.data, context.lookup
    check_times(data.times, settings)
    report(context.runtime, "tracing", 0, 1)
    ledger, warnings = _ledger_of(data, lookup, settings)
    start = _start_of(data)
    warnings += _check_start(data, lookup, ledger, start, settings)
    n_threads = thread_count(context.runtime)
    with thread_pool(1) as pool:
        if n_threads > 1:  # The names are sorted while the money is followed.
            ledger = ledger._replace(name_order=pool.submit(ledger.name_order).result)
        trace = _follow(ledger, start, settings, n_threads)
    followed, received = trace.followed, trace.arrivals.received
    by_edge, is_reached = trace.by_edge(len(ledger.times)), received > 0
    cut_off = float(followed.cut_off.sum())
    results = {
        "amount": followed.total,
        "held": float(followed.held.sum()),
        "cut_off": cut_off,
        "accounts": int(is_reached.sum()),
        "holders": int(np.count_nonzero(followed.held)),
        "payments": int(np.count_nonzero(followed.carried)),
    }
    if followed.total and not results["payments"]:
        warnings.append(
            Message(f"{setting('min_amount')} cuts off every payment at the start. Lower it.")
        )
    nodes = {"traced": received, "traced_held": followed.held, "traced_cut_off": followed.cut_off}
    if "nodes" in context.entities:
        first = trace.payments.edge[trace.arrivals.first[is_reached]]
        nodes["traced_first"] = _only_where(is_reached, lookup.timestamps(first.tolist()))
        nodes["traced_hops"] = _only_where(is_reached, followed.hops[is_reached].tolist())
    matches = []
    if results["payments"]:
        matches.append(match_of(trace, data.graph, by_edge, settings, results))
    return Output(
        nodes=nodes,
        relationships={"traced": by_edge},
        stored_on={"nodes": is_reached, "relationships": by_edge > 0},
        matches=matches,
        results=results,
        warnings=warnings,
    )


def accounts_to_read(settings: TraceSettings, lookup: Lookup, is_unread: Flags) -> Flags:
    """Mark the accounts whose payments the trace needs next. Once it marks none, it is exact."""
    data = lookup.read.for_algorithms()
    (ledger, _), start = _ledger_of(data, lookup, settings), _start_of(data)
    is_unknown = is_unread & ~start.is_end
    trace = _follow(ledger, start._replace(is_end=start.is_end | is_unknown), settings)
    is_reached: Flags = trace.followed.hops != NONE
    return (is_unknown & is_reached) | on_cycles_with(trace.payments, start.is_end, is_unknown)


def _ledger_of(
    data: GraphData, lookup: Lookup, settings: TraceSettings
) -> tuple[Ledger, list[str]]:
    graph = data.graph
    line = timeline_of(len(graph.sources), data.times, None, settings.time_unit)
    amounts = np.empty(0) if graph.given_weights is None else graph.given_weights
    ledger = Ledger(graph.sources, graph.targets, line.times, amounts, lambda: lookup.name_order)
    return ledger, line.warnings


def _start_of(data: GraphData) -> Start:
    is_source, is_end = np.zeros((2, data.graph.n_nodes), np.bool_)
    is_source[data.chosen.get("trace.sources", [])] = True
    is_end[data.chosen.get("trace.stop", [])] = True
    is_given = np.zeros(len(data.graph.sources), np.bool_)
    is_given[list(data.given_edges)] = True
    return Start(is_source, is_end | is_source, is_given)


def _follow(ledger: Ledger, start: Start, settings: TraceSettings, n_threads: int = 1) -> Trace:
    limits = Limits(settings.min_amount or 0.0, settings.max_hops or int(NONE))
    is_fifo = settings.rule == "fifo"
    return follow_money(
        ledger, start, limits, is_fifo=is_fifo, backward=settings.backward, n_threads=n_threads
    )


def _check_start(
    data: GraphData, lookup: Lookup, ledger: Ledger, start: Start, settings: TraceSettings
) -> Iterator[str]:
    """Refuse a start in several currencies, and warn of any part of it that has no effect."""
    own_end = ledger.payees if settings.backward else ledger.payers
    edges = np.flatnonzero(start.is_source[own_end] | start.is_given)
    counts = (ledger.payers[edges] != ledger.payees[edges]) & ~np.isnan(ledger.times[edges])
    if len(currencies := lookup.currencies(edges[counts])) > 1:
        raise InputError(
            f"The trace starts in several currencies ({listed(currencies, _LISTED)}), whose sums "
            f"do not add up. Convert them with {setting('rates')}, or keep one with "
            f"{setting('relationship_filters')}."
        )
    if n_void := int(start.is_given[edges[~counts]].sum()):
        yield Message(
            f"{n_void:,} of {setting('payments')} cannot be followed, since they have no time or "
            "stay with their payer."
        )
    active = {lookup.names[node] for node in np.unique(own_end[edges[counts]]).tolist()}
    chosen = {lookup.names[node] for node in data.chosen.get("trace.sources", [])}
    idle = sorted((chosen - active).union(data.absent.get("trace.sources", ())))
    if idle or (settings.sources and not chosen):
        named = listed(idle, _LISTED) or "the sources"
        way = "to" if settings.backward else "by"
        other_way = "leave out" if settings.backward else "set"
        yield Message(
            f"There is nothing to trace for {named}: the projection has no payment {way} "
            f"{'it' if len(idle) == 1 else 'them'}. Check the span and the filters, or {other_way} "
            f"{setting('backward', True)}."
        )


def _only_where(is_chosen: Flags, values: Sequence[Any]) -> Array:
    column = np.full(len(is_chosen), None)
    column[is_chosen] = np.fromiter(values, object, len(values))
    return column
