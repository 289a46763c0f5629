"""The transfers as the searches need them: with ranks of amounts, dealings and pools.

A *link* is a payer and a payee. The *dealings* of two accounts are their transfers, either way.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ids, Ints, Records, record_type
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.ordering import sort_with_order
from loopwise_algorithms.payments.index import Index, Payments, fetch_ahead

# Accounts with more than the square root of twice the ledger's transfers deal with each other by
# chance alone. A pool has that many, and also meets these three, for small and for dense ledgers.
POOL_TRANSFERS = 100
POOL_PARTNERS = 20
POOL_TIMES_THE_MEDIAN = 10
_DIGITS = 9  # Log amounts that agree to so many decimals are equal, however parts were added up.

_FACTS = record_type(
    tied_from="u4",  # this and the next as in `Index`
    tied_until="u4",
    window_end="u4",  # the first transfer that is more than the window later
    n_smaller="u4",  # transfers with a smaller amount
    n_no_larger="u4",
    n_on_link="u4",
    n_dealings="u4",
    is_first_on_link="?",
)


class Ledger(NamedTuple):
    transfers: Index  # without `tied_from` and `tied_until`
    facts: Records  # by transfer, and together so that one read from memory gets them all
    sorted_log_amounts: Floats
    n_payers: Ids  # by account, as is the next
    is_pool: Flags


class PoolChoices(NamedTuple):
    """The accounts that the user knows to be pools, and those known not to be."""

    pools: list[int]
    not_pools: list[int]


def ledger_of(transfers: Payments, window: float, choices: PoolChoices) -> Ledger:
    index, facts = transfers.index, np.empty(len(transfers), _FACTS)
    # The sort is quickest for values that are not negative.
    shift = round(1 - transfers.log_amount.min(initial=0.0))
    rounded = transfers.log_amount.round(_DIGITS)
    rounded += shift
    order, ascending = sort_with_order(rounded)
    del rounded
    _fill_ranks(index, facts, transfers.window_ends(window), order, ascending)
    del order
    ascending -= shift
    n_payers, n_partners = _count_dealings(index, facts)
    is_pool = _find_pools(index, n_partners)
    is_pool[choices.pools], is_pool[choices.not_pools] = True, False
    # The facts have these two now, and a large ledger cannot spare the memory.
    index = index._replace(tied_from=np.empty(0, np.uint32), tied_until=np.empty(0, np.uint32))
    return Ledger(index, facts, ascending, n_payers, is_pool)


def transfer_counts(index: Index) -> Ints:
    """Return how many transfers each account has made or received."""
    return np.diff(index.sent_starts.astype(np.int64) + index.received_starts)


def _find_pools(index: Index, n_partners: Ids) -> Flags:
    n_transfers = transfer_counts(index)
    median = float(np.median(n_transfers[n_transfers > 0])) if len(index.payer) else 0
    least = max(sqrt(2 * len(index.payer)), POOL_TRANSFERS, POOL_TIMES_THE_MEDIAN * median)
    is_pool: Flags = (n_transfers >= least) & (n_partners >= POOL_PARTNERS)
    return is_pool


@kernel
def _fill_ranks(
    index: Index, facts: Records, window_end: Ids, order: Ints, ascending: Floats
) -> None:
    for transfer in range(len(facts)):
        own = facts[transfer]
        own.tied_from, own.tied_until = index.tied_from[transfer], index.tied_until[transfer]
        own.window_end = window_end[transfer]
    low = high = 0
    for position in range(len(order)):
        if position == high:
            low = position
            while high < len(order) and ascending[high] == ascending[low]:
                high += 1
        facts[order[position]].n_smaller, facts[order[position]].n_no_larger = low, high


@kernel
def _count_dealings(index: Index, facts: Records) -> tuple[Ids, Ids]:
    """Fill in the facts on links, and return how many payers and partners each account has."""
    n_accounts = len(index.sent_starts) - 1
    n_payers, n_partners = np.zeros(n_accounts, np.uint32), np.zeros(n_accounts, np.uint32)
    n_to, n_from = np.zeros(n_accounts, np.uint32), np.zeros(n_accounts, np.uint32)
    for account in range(n_accounts):
        sent = index.sent[index.sent_starts[account] : index.sent_starts[account + 1]]
        starts = index.received_starts
        received = index.received[starts[account] : starts[account + 1]]
        for each in received:
            n_payers[account] += n_from[each.other] == 0
            n_from[each.other] += 1
        n_partners[account] = n_payers[account]
        for position, each in enumerate(sent):
            fetch_ahead(facts, index.sent, index.sent_starts[account] + position)
            facts[each.payment].is_first_on_link = n_to[each.other] == 0
            n_partners[account] += n_to[each.other] + n_from[each.other] == 0
            n_to[each.other] += 1
        for each in sent:
            facts[each.payment].n_on_link = n_to[each.other]
            facts[each.payment].n_dealings = n_to[each.other] + n_from[each.other]
        for each in sent:
            n_to[each.other] = 0
        for each in received:
            n_from[each.other] = 0
    return n_payers, n_partners
