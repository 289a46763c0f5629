"""What reached each account, when it first did, and by which main route.

A route is a chain of payments in order of time that all carry traced money. Its *width* is the
least that one of them carries. The main route is the widest: a widest path, found in one pass.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer, Record, Records, record_type
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.lanes import aligned_zeros
from loopwise_algorithms.compute.prefetching import prefetch
from loopwise_algorithms.graph.csr import AHEAD
from loopwise_algorithms.payments.sorting import Columns
from loopwise_algorithms.trace.holdings import Start
from loopwise_algorithms.trace.turns import NONE

_ARRIVAL = record_type(received="f8", width="f8", length="u4", main="u4", first="u4")
# Widths that differ by less than this share are equal, so that rounding decides nothing.
_SAME_WIDTH = 1e-9


class Arrivals(NamedTuple):
    """What reached each account. Payments are positions in the trace's order, or `NONE`."""

    received: Floats  # this and the next two are by account
    first: Ids
    main: Ids  # the last payment of its main route
    previous: Ids  # by payment that carries traced money: the one before it on its route


def find_arrivals(payments: Columns, carried: Floats, start: Start, name_order: Ids) -> Arrivals:
    arrivals = aligned_zeros(len(name_order), _ARRIVAL)
    arrivals["main"] = arrivals["first"] = NONE
    previous = _widest_routes(payments, carried, start, name_order, arrivals)
    by_account = {name: arrivals[name].copy() for name in ("received", "first", "main")}
    return Arrivals(**by_account, previous=previous)


@lean
def _wins_tie(
    payments: Columns, carried: Floats, name_order: Ids, new: Integer, old: Integer
) -> bool:
    """Break a tie between two routes that are as wide and as long, by time and then by name."""
    if payments.time[new] != payments.time[old]:
        return False
    if payments.payer[new] != payments.payer[old]:
        return bool(name_order[payments.payer[new]] < name_order[payments.payer[old]])
    return bool(carried[new] > carried[old])


@kernel
def _widest_routes(
    payments: Columns, carried: Floats, start: Start, name_order: Ids, arrivals: Records
) -> Ids:
    previous = np.empty(len(carried), np.uint32)
    for at, traced in enumerate(carried):
        if at + AHEAD < len(carried) and carried[at + AHEAD]:
            prefetch(arrivals, payments.payer[at + AHEAD])
            prefetch(arrivals, payments.payee[at + AHEAD])
        if not traced:
            continue
        payer: Record = arrivals[payments.payer[at]]
        payee: Record = arrivals[payments.payee[at]]
        width, length, previous[at] = min(traced, payer.width), payer.length + 1, payer.main
        if start.is_given[at] or start.is_source[payments.payer[at]]:
            width, length, previous[at] = traced, 1, NONE
        payee.received += traced
        payee.first = min(payee.first, at)
        if abs(width - payee.width) > _SAME_WIDTH * width:
            is_better = width > payee.width
        elif length != payee.length:
            is_better = length < payee.length
        else:
            is_better = _wins_tie(payments, carried, name_order, at, payee.main)
        if is_better:
            payee.width, payee.length, payee.main = width, length, at
    return previous
