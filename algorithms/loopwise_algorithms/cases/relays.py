"""Find each transfer's closest relays, and count the ledger's habits from them."""

from math import inf
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Ints, Records, record_type
from loopwise_algorithms.cases.closeness import chance_at, closeness, fits, gap_chance, relay_range
from loopwise_algorithms.cases.habits import (
    NEW_PAYER,
    PASSED_ON,
    PASSED_TO_POOL,
    SENT_BACK,
    Habits,
    count_chance,
    new_counts,
    shares_of,
)
from loopwise_algorithms.cases.ledger import Ledger
from loopwise_algorithms.cases.shapes import MIN_PAYERS
from loopwise_algorithms.cases.sharding import Accounts, by_account
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.payments.index import fetch_ahead
from loopwise_algorithms.rings.walk import NONE

# A link with more transfers counts as this many, so that two bots do not set the habits.
_MAX_PER_LINK = 10
_WHOLE = 2**20  # the weight of one transfer; whole numbers add up alike in any order

# A chance is infinite where there is no such relay.
_RELAY = record_type(onward="i4", onward_chance="f4")
_RETURN = record_type(first="i8", second="i8", chance="f8")


class _Found(NamedTuple):
    """What a run of accounts gives."""

    onward: Records  # the closest relay of each receipt to a third account
    arrival_chances: Array  # of the closest such relay that ends with each one of `Index.sent`
    returns: Records  # the closest relays back to the payer, where their chance is below 1
    counts: Ints  # for the habits


def find_relays(ledger: Ledger, runtime: Runtime) -> tuple[Habits, Array, Records]:
    """Return the habits, and the arrival chances and the returns as `_Found` describes them.

    There is no relay through a pool.
    """
    index = ledger.transfers
    parts = by_account(_search, ledger, index, "finding relays", runtime)
    onward, begin = np.empty(len(index.payer), _RELAY), 0
    for part in parts:
        _scatter_relays(index.received[begin:], part.onward, onward)
        begin += len(part.onward)
    shares = shares_of(np.sum([part.counts for part in parts], axis=0))
    arrival_chances = np.concatenate([part.arrival_chances for part in parts])
    returns = np.concatenate([part.returns for part in parts])
    return Habits(ledger, onward, shares), arrival_chances, returns


@kernel
def _scatter_relays(received: Records, by_position: Records, by_transfer: Records) -> None:
    for at in range(len(by_position)):
        fetch_ahead(by_transfer, received, at)
        by_transfer[received[at].payment] = by_position[at]


def _search(ledger: Ledger, accounts: Accounts, _: Ints) -> _Found:
    (first, end), index = accounts, ledger.transfers
    n_receipts = index.received_starts[end] - index.received_starts[first]
    found = _Found(
        onward=np.empty(n_receipts, _RELAY),
        arrival_chances=np.full(index.sent_starts[end] - index.sent_starts[first], inf, np.float32),
        returns=np.empty(n_receipts, _RETURN),
        counts=new_counts(),
    )
    n_returns = _find_closest(ledger, accounts, found)
    return found._replace(returns=found.returns[:n_returns].copy())


@kernel
def _find_closest(ledger: Ledger, accounts: Accounts, found: _Found) -> int:
    """Fill in `found` in the order of the index's lists, and return how many returns there are."""
    index, facts, arrivals, n_returns = ledger.transfers, ledger.facts, found.arrival_chances, 0
    first_receipt, first_sent = index.received_starts[accounts[0]], index.sent_starts[accounts[0]]
    for account in range(*accounts):
        for position in range(index.sent_starts[account], index.sent_starts[account + 1]):
            fetch_ahead(facts, index.sent, position)
        for at in range(index.received_starts[account], index.received_starts[account + 1]):
            fetch_ahead(facts, index.received, at)
            fetch_ahead(index.log_amount, index.received, at)
            receipt, relay = index.received[at], found.onward[at - first_receipt]
            back = found.returns[n_returns]
            relay.onward, onward_share, back_share, is_to_pool = NONE, inf, inf, False
            low, high = relay_range(ledger, account, receipt.payment)
            for position in range(low, high):
                sent = index.sent[position]
                if not fits(index.log_amount[receipt.payment], sent.log_amount):
                    continue
                share = closeness(ledger, receipt.payment, sent.payment)
                if sent.other != receipt.other:
                    arrivals[position - first_sent] = min(arrivals[position - first_sent], share)
                    if share < onward_share:
                        onward_share, relay.onward = share, sent.payment
                        is_to_pool = ledger.is_pool[sent.other]
                elif share < back_share:
                    back_share, back.second = share, sent.payment
            relay.onward_chance = chance = chance_at(ledger, account, onward_share)
            back.first, back.chance = receipt.payment, chance_at(ledger, account, back_share)
            n_returns += back.chance < 1
            if ledger.is_pool[account]:
                continue
            own = facts[receipt.payment]
            weight = _WHOLE * min(own.n_on_link, _MAX_PER_LINK) // own.n_on_link
            count_chance(found.counts, PASSED_ON, inf if is_to_pool else chance, weight)
            count_chance(found.counts, PASSED_TO_POOL, chance if is_to_pool else inf, weight)
            count_chance(found.counts, SENT_BACK, back.chance, weight)
            if own.is_first_on_link and ledger.n_payers[account] >= MIN_PAYERS:
                count_chance(found.counts, NEW_PAYER, gap_chance(ledger, account, at), _WHOLE)
        for position in range(index.sent_starts[account], index.sent_starts[account + 1]):
            share = np.float64(arrivals[position - first_sent])
            arrivals[position - first_sent] = chance_at(ledger, account, share)
    return n_returns
