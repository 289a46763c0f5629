"""Put payments in order of time, at the same cost for each however long the ledger is.

One sort of everything would fetch each value from far away in memory. So the payments are first
dealt into periods that fit the processor's cache, and then each period is sorted.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.uncompiled import thread_pool
from loopwise_algorithms.graph.csr import group_starts
from loopwise_algorithms.ordering import sort_with_order

_PAYMENTS_PER_PERIOD = 2**15
_LOOKED_AT = 1000


class Columns(NamedTuple):
    edge: Ids
    payer: Ids
    payee: Ids
    time: Floats
    amount: Floats

    def take(self, positions: Array | slice) -> "Columns":
        return Columns._make(column[positions] for column in self)

    def rearrange(self, order: Array) -> None:
        for column in self:
            column[:] = column.take(order)


def in_order_of_time(
    payers: Ids,
    payees: Ids,
    times: Floats,
    amounts: Floats | None,
    n_threads: int = 1,
    name_order: Ids | None = None,
) -> Columns:
    """Sort the payments by time, leaving out self-loops and those whose time is NaN.

    Ties are ordered by the payers' and payees' positions in `name_order`, and then stay as given.
    """
    n_periods = len(times) // _PAYMENTS_PER_PERIOD + 1
    period = _periods(payers, payees, times, _usual_span(times), n_periods)
    starts = group_starts(n_periods + 1, period)[:-1]
    amounts = np.ones(len(times)) if amounts is None else amounts
    given = Columns(np.arange(len(times), dtype=np.uint32), payers, payees, times, amounts)
    with thread_pool(n_threads) as pool:
        columns = Columns._make(pool.map(partial(_dealt, period, starts), given))
        parts = (columns.take(slice(*ends)) for ends in pairwise(starts.tolist()))
        list(pool.map(partial(_sort_period, name_order), parts))
    return columns


def _sort_period(name_order: Ids | None, part: Columns) -> None:
    if name_order is not None:
        names = name_order[part.payer] * (len(name_order) + 1.0) + name_order[part.payee]
        part.rearrange(sort_with_order(names)[0])
    part.rearrange(sort_with_order(part.time)[0])


def _usual_span(times: Floats) -> tuple[float, float]:
    """Return the start and the length of the span of most times. It ignores a year such as 9999."""
    sample = times[:: len(times) // _LOOKED_AT + 1]
    sample = sample[~np.isnan(sample)]
    start, end = np.percentile(sample, (1, 99)).tolist() if len(sample) else (0.0, 0.0)
    return start, end - start or 1.0


@kernel
def _periods(
    payers: Ids, payees: Ids, times: Floats, span: tuple[float, float], n_periods: int
) -> Ids:
    """Return each payment's period. One that is left out gets the number after the last."""
    period, (start, length) = np.full(len(times), n_periods, np.uint32), span
    for edge, time in enumerate(times):
        if payers[edge] != payees[edge] and time == time:
            period[edge] = min(max((time - start) / length * n_periods, 0), n_periods - 1)
    return period


def _dealt(periods: Ids, starts: Ids, column: Array) -> Array:
    dealt = np.empty(starts[-1], column.dtype)
    _deal(periods, starts[:-1].copy(), column, dealt)
    return dealt


@kernel
def _deal(periods: Ids, positions: Ids, column: Array, dealt: Array) -> None:
    for edge, period in enumerate(periods):
        if period < len(positions):
            dealt[positions[period]] = column[edge]
            positions[period] += 1
