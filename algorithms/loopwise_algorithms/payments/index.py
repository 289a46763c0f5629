"""Payments laid out for the search: numbered in order of time, and listed by payer and by payee.

Every rule of time then becomes a range of payment numbers.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from loopwise_algorithms.arrays import (
    Array,
    Flags,
    Floats,
    Ids,
    Integer,
    Ints,
    Records,
    record_type,
)
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.prefetching import prefetch
from loopwise_algorithms.graph.csr import AHEAD, group_starts
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.payments.sorting import in_order_of_time
from loopwise_algorithms.payments.timeline import Timeline

_SENT = record_type(payment="u4", other="u4", log_amount="f8")
_RECEIVED = record_type(payment="u4", other="u4")


class Index(NamedTuple):
    payer: Ids  # by payment, as are the next four
    payee: Ids
    log_amount: Floats
    tied_from: Ids  # the payments at the same time are tied_from:tied_until
    tied_until: Ids
    sent: Records  # by payer, then in order of time
    received: Records  # likewise by payee
    sent_starts: Ids
    received_starts: Ids


@dataclass(frozen=True)
class Payments:
    """Payments in order of time. Without times all are at 0, and without amounts all are 1."""

    n_nodes: int
    edge: Ids  # which of the graph's given edges each one is
    payer: Ids
    payee: Ids
    time: Floats
    log_amount: Floats
    slack: float  # how far rounding may have moved the gap between two times

    @classmethod
    def of(
        cls, graph: Graph, line: Timeline, n_threads: int = 1, name_order: Ids | None = None
    ) -> Self:
        """Number a graph's payments by time. `in_order_of_time` says which are left out."""
        columns = in_order_of_time(
            graph.sources, graph.targets, line.times, graph.given_weights, n_threads, name_order
        )
        np.log(columns.amount, out=columns.amount)
        return cls(graph.n_nodes, *columns, line.slack)

    def __len__(self) -> int:
        return len(self.edge)

    def select(self, chosen: Ints | Flags) -> Self:
        columns = ("edge", "payer", "payee", "time", "log_amount")
        return replace(self, **{name: getattr(self, name)[chosen] for name in columns})

    def window_ends(self, window: float) -> Ids:
        """Return, for each payment, the first one that is more than `window` later."""
        return _first_after(self.time, window + self.slack)

    @cached_property
    def index(self) -> Index:
        index = Index(
            payer=self.payer,
            payee=self.payee,
            log_amount=self.log_amount,
            tied_from=np.empty(len(self), np.uint32),
            tied_until=_first_after(self.time, 0.0),
            sent=np.empty(len(self), _SENT),
            received=np.empty(len(self), _RECEIVED),
            sent_starts=group_starts(self.n_nodes, self.payer),
            received_starts=group_starts(self.n_nodes, self.payee),
        )
        _fill(index, index.sent_starts.copy(), index.received_starts.copy())
        return index


@kernel
def _first_after(times: Floats, gap: float) -> Ids:
    ends, end = np.empty(len(times), np.uint32), 0
    for payment in range(len(times)):
        while end < len(times) and times[end] - times[payment] <= gap:
            end += 1
        ends[payment] = end
    return ends


@kernel
def _fill(index: Index, next_sent: Ids, next_received: Ids) -> None:
    tied_from, last = 0, len(index.payer) - 1
    for payment in range(len(index.payer)):
        soon, later = min(payment + AHEAD, last), min(payment + 2 * AHEAD, last)
        prefetch(next_sent, index.payer[later])
        prefetch(next_received, index.payee[later])
        prefetch(index.sent, next_sent[index.payer[soon]])
        prefetch(index.received, next_received[index.payee[soon]])
        if index.tied_until[tied_from] <= payment:
            tied_from = payment
        index.tied_from[payment] = tied_from
        payer, payee = index.payer[payment], index.payee[payment]
        sent, received = index.sent[next_sent[payer]], index.received[next_received[payee]]
        sent.payment, sent.other, sent.log_amount = payment, payee, index.log_amount[payment]
        received.payment, received.other = payment, payer
        next_sent[payer] += 1
        next_received[payee] += 1


@lean
def fetch_ahead(values: Array, listed: Records, position: Integer) -> None:
    """Start to load the value of a payment that comes a little later in `sent` or `received`."""
    prefetch(values, listed[min(np.int64(position) + AHEAD, len(listed) - 1)].payment)
