"""Join the payments that were made in parts, so that the searches see one *transfer*.

A payment is a further part if it has the payer and the payee of an earlier one, follows soon, and
neither account has moved a like sum in between. That would make it a repeat instead.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import exp, fsum

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer, Ints, Records
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.graph.csr import group_by
from loopwise_algorithms.payments.index import Index, Payments, fetch_ahead
from loopwise_algorithms.payments.timeline import Timeline
from loopwise_algorithms.rings.walk import NONE, seek

PARTS_SPAN = 0.5  # of the window
# Half the smaller of the parts so far and the new one, less a margin for rounding.
_LIKE_SUM = 0.5 - 1e-9
_MAX_BETWEEN = 32  # So many other payments in between are taken to hold a like sum.


@dataclass(frozen=True)
class Parts:
    """The mapping from transfers back to the graph's given edges."""

    last_edge: Ids  # by transfer, its last part
    last_part: Ids  # by given edge, as are the next two
    amounts: Floats
    times: Floats

    @cached_property
    def _by_last_part(self) -> tuple[Ids, Ids]:
        return group_by(len(self.last_part), self.last_part)

    def edges_of(self, transfers: Ints) -> Ids:
        """Return their parts in order of time, and at equal times in the order of the transfers."""
        last, (starts, grouped) = self.last_edge[transfers], self._by_last_part
        begins = starts[last].astype(np.int64)
        counts = starts[last + 1] - begins
        positions = np.arange(counts.sum()) + np.repeat(
            begins - (np.cumsum(counts) - counts), counts
        )
        edges: Ids = grouped[positions]
        owners = np.repeat(transfers, counts)
        return edges[np.lexsort((self.amounts[edges], owners, self.times[edges]))]

    def sum_of(self, transfers: Ints) -> float:
        return float(f"{fsum(self.amounts[self.edges_of(transfers)]):.15g}")


def join_parts(payments: Payments, amounts: Floats, line: Timeline) -> tuple[Payments, Parts]:
    """Return the transfers, each with the sum of its parts, and the time and edge of the last."""
    last, sums = np.arange(len(payments), dtype=np.uint32), amounts[payments.edge]
    # Parts at the very same time are joined first, since their order means nothing.
    for span_end in (payments.index.tied_until, payments.window_ends(PARTS_SPAN * line.window)):
        _find_parts(payments.index, span_end, sums, last)
    last_part = np.arange(len(amounts), dtype=np.uint32)
    last_part[payments.edge] = payments.edge[last]
    is_last = sums > 0
    np.log(sums, out=sums, where=is_last)
    transfers = replace(payments, log_amount=sums).select(is_last)
    return transfers, Parts(transfers.edge, last_part, amounts, line.times)


@kernel
def _find_parts(index: Index, span_end: Ids, sums: Floats, last: Ids) -> None:
    """Move the amounts in `sums` to the last parts, leave 0 behind, and note those in `last`."""
    n_accounts = len(index.sent_starts) - 1
    latest_position, first_part = np.full(n_accounts, NONE), np.empty(n_accounts, np.uint32)
    for payer in range(n_accounts):
        begin, end = np.int64(index.sent_starts[payer]), np.int64(index.sent_starts[payer + 1])
        for position in range(begin, end):
            fetch_ahead(sums, index.sent, position)
            payment, payee = index.sent[position].payment, index.sent[position].other
            if sums[payment] == 0:
                continue
            is_part = False
            if latest_position[payee] >= begin and payment < span_end[first_part[payee]]:
                before = index.sent[latest_position[payee]].payment
                smaller = min(sums[before], sums[payment])
                is_part = not _moved_between(index, before, payment, _LIKE_SUM * smaller)
                if is_part:
                    sums[payment], sums[before] = sums[payment] + sums[before], 0.0
                    last[before] = payment
            if not is_part:
                first_part[payee] = payment
            latest_position[payee] = position
    for earlier in range(len(last) - 1, -1, -1):
        last[earlier] = last[last[earlier]]


@lean
def _moved_between(index: Index, before: Integer, after: Integer, least: float) -> bool:
    """Return whether, between the two payments, the payee paid or the payer received `least`."""
    payer, payee = index.payer[after], index.payee[after]
    since, until = index.tied_from[before], index.tied_from[after]
    if _has_sum(index, index.sent, index.sent_starts, payee, (since, until), least):
        return True
    since, until = index.tied_until[before], index.tied_until[after]
    return _has_sum(index, index.received, index.received_starts, payer, (since, until), least)


@lean
def _has_sum(
    index: Index,
    listed: Records,
    starts: Ids,
    account: Integer,
    span: tuple[Integer, Integer],
    least: float,
) -> bool:
    low = seek(listed, starts[account], starts[account + 1], span[0])
    high = seek(listed, low, starts[account + 1], span[1])
    if high - low > _MAX_BETWEEN:
        return True
    total = 0.0
    for position in range(low, high):
        total += exp(index.log_amount[listed[position].payment])
    return total >= least
