"""Relays: a transfer into an account, and a later one out of it, of about the same sum.

A relay's *chance* is how many as close the account would make if its transfers had nothing to do
with its receipts. Closeness is the share of the ledger's transfers that are as near in amount,
times the share that are as near in time. Both are ranks, so no unit of money or time matters.
"""

from math import inf, log

import numpy as np

from loopwise_algorithms.arrays import Array, Integer, Ints, Record, Records, record_type
from loopwise_algorithms.cases.ledger import Ledger
from loopwise_algorithms.cases.shapes import RELAY_RATIO
from loopwise_algorithms.cases.sharding import Accounts, by_account
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.payments.index import fetch_ahead
from loopwise_algorithms.rings.rules import log_bounds
from loopwise_algorithms.rings.surprise import count_near
from loopwise_algorithms.rings.walk import NONE, seek

# A receipt is compared with at most so many of the next transfers, which keeps the work linear.
LOOK_AHEAD = 128
_LEAST, _MOST = log_bounds(RELAY_RATIO)
_TOLERANCE = 1e-8  # of a log amount

# What became of each transfer. A chance is infinite where there is no such relay.
_RELAYS = record_type(
    onward="i4",  # the closest relay of it to a third account
    onward_chance="f4",
    goes_to_pool="?",
    back="i4",  # the closest relay of it back to its payer
    back_chance="f4",
    arrival_chance="f4",  # of the closest relay that ends with it, from a third account
    gap_chance="f4",  # that a new payer follows the payee's previous receipt so quickly
)


def find_relays(ledger: Ledger, runtime: Runtime) -> Records:
    """Return the closest relays of each transfer. There are none through a pool."""
    index = ledger.transfers
    parts = by_account(_search, ledger, index, "finding relays", runtime)
    relays = np.empty(len(index.payer), _RELAYS)
    for accounts, by_receipt, _ in parts:
        _put_receipts(index.received[index.received_starts[accounts[0]] :], by_receipt, relays)
    for accounts, _, arrivals in parts:
        _put_arrivals(index.sent[index.sent_starts[accounts[0]] :], arrivals, relays)
    return relays


@kernel
def _put_receipts(received: Records, by_receipt: Records, relays: Records) -> None:
    for at in range(len(by_receipt)):
        fetch_ahead(relays, received, at)
        relays[received[at].payment] = by_receipt[at]


@kernel
def _put_arrivals(sent: Records, arrivals: Array, relays: Records) -> None:
    for at in range(len(arrivals)):
        fetch_ahead(relays, sent, at)
        relays[sent[at].payment].arrival_chance = arrivals[at]


def _search(ledger: Ledger, accounts: Accounts, _: Ints) -> tuple[Accounts, Records, Array]:
    (first, end), index = accounts, ledger.transfers
    by_receipt = np.empty(index.received_starts[end] - index.received_starts[first], _RELAYS)
    arrivals = np.full(index.sent_starts[end] - index.sent_starts[first], inf, np.float32)
    _find_closest(ledger, accounts, by_receipt, arrivals)
    return accounts, by_receipt, arrivals


@kernel
def _find_closest(ledger: Ledger, accounts: Accounts, by_receipt: Records, arrivals: Array) -> None:
    """The two results are in the order of the index's lists, from the first account's on."""
    index, facts = ledger.transfers, ledger.facts
    first_receipt, first_sent = index.received_starts[accounts[0]], index.sent_starts[accounts[0]]
    for account in range(*accounts):
        begin, end = index.received_starts[account], index.received_starts[account + 1]
        for place in range(index.sent_starts[account], index.sent_starts[account + 1]):
            fetch_ahead(facts, index.sent, place)
        for at in range(begin, end):
            fetch_ahead(facts, index.received, at)
            fetch_ahead(index.log_amount, index.received, at)
            receipt, found = index.received[at], by_receipt[at - first_receipt]
            found.onward = found.back = NONE
            onward = back = found.gap_chance = inf
            payee = receipt.other
            low, high = places_after(ledger, account, receipt.payment)
            for place in range(low, high):
                sent = index.sent[place]
                if fits(index.log_amount[receipt.payment], sent.log_amount):
                    share = closeness(ledger, receipt.payment, sent.payment)
                    if sent.other != receipt.other:
                        arrivals[place - first_sent] = min(arrivals[place - first_sent], share)
                        if share < onward:
                            onward, found.onward, payee = share, sent.payment, sent.other
                    elif share < back:
                        back, found.back = share, sent.payment
            found.goes_to_pool = ledger.is_pool[payee]
            found.onward_chance = chance_at(ledger, account, onward)
            found.back_chance = chance_at(ledger, account, back)
            if at > begin and facts[receipt.payment].is_first_on_link:
                gap = time_share(ledger, index.received[at - 1].payment, receipt.payment)
                found.gap_chance = (end - begin) * gap
        for place in range(index.sent_starts[account], index.sent_starts[account + 1]):
            arrivals[place - first_sent] = chance_at(ledger, account, arrivals[place - first_sent])


@lean
def places_after(ledger: Ledger, account: Integer, receipt: Integer) -> tuple[Integer, Integer]:
    """Where the account's transfers that may relay the receipt are in `Index.sent`."""
    if ledger.is_pool[account]:
        return 0, 0
    index, facts = ledger.transfers, ledger.facts[receipt]
    end = np.int64(index.sent_starts[account + 1])
    low = seek(index.sent, index.sent_starts[account], end, facts.tied_from)
    return low, seek(index.sent, low, min(end, low + LOOK_AHEAD), facts.window_end)


@lean
def fits(log_received: float, log_sent: float) -> bool:
    return bool(_LEAST <= log_sent - log_received <= _MOST)


@lean
def time_share(ledger: Ledger, earlier: Integer, later: Integer) -> float:
    facts = ledger.facts
    return float((facts[later].tied_until - facts[earlier].tied_from) / len(facts))


@lean
def _amount_share(ledger: Ledger, one: Record, other: Record) -> float:
    """The amounts strictly between the two count double, since as many lie on the far side."""
    if one.n_smaller == other.n_smaller:
        return float((one.n_no_larger - one.n_smaller - 1) / len(ledger.facts))
    twice_apart = np.int64(one.n_smaller) + one.n_no_larger - other.n_smaller - other.n_no_larger
    return float(min(1.0, abs(twice_apart) / len(ledger.facts)))


@lean
def closeness(ledger: Ledger, receipt: Integer, sent: Integer) -> float:
    amount_share = _amount_share(ledger, ledger.facts[receipt], ledger.facts[sent])
    return amount_share * time_share(ledger, receipt, sent)


@lean
def chance_at(ledger: Ledger, account: Integer, share: float) -> float:
    """Two independent shares have a product of at most s with the probability s (1 - ln s)."""
    if share == inf:
        return inf
    n_sent = ledger.transfers.sent_starts[account + 1] - ledger.transfers.sent_starts[account]
    return float(n_sent * share * (1 - log(share)))


@lean
def chance_of(ledger: Ledger, receipt: Integer, sent: Integer) -> float:
    return chance_at(ledger, ledger.transfers.payee[receipt], closeness(ledger, receipt, sent))


@lean
def chance_of_total(
    ledger: Ledger, last_receipt: Integer, sent: Integer, log_sums: tuple[float, float]
) -> float:
    """Likewise for a total that was received, and a total that was paid out."""
    amounts, gap = ledger.sorted_log_amounts, abs(log_sums[1] - log_sums[0]) + _TOLERANCE
    amount_share = max(count_near(amounts, log_sums[0], gap), 1) / len(amounts)
    share = amount_share * time_share(ledger, last_receipt, sent)
    return chance_at(ledger, ledger.transfers.payer[sent], share)
