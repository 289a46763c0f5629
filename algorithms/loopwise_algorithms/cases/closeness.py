"""Relays: a transfer into an account, and a later one out of it, of about the same sum.

A relay's *chance* is how many as close the account would make if its transfers had nothing to do
with its receipts. Closeness is the share of the ledger's transfers that are as near in amount,
times the share that are as near in time. Both are ranks, so no unit of money or time matters.
"""

from math import inf, log

import numpy as np

from loopwise_algorithms.arrays import Integer, Record
from loopwise_algorithms.cases.ledger import Ledger
from loopwise_algorithms.cases.shapes import RELAY_RATIO
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.rings.rules import log_bounds
from loopwise_algorithms.rings.surprise import count_near
from loopwise_algorithms.rings.walk import seek

# A receipt is compared with at most so many of the next transfers, which keeps the work linear.
LOOK_AHEAD = 128
_MIN_LOG_RATIO, _MAX_LOG_RATIO = log_bounds(RELAY_RATIO)
_TOLERANCE = 1e-8  # of a log amount


@lean
def relay_range(ledger: Ledger, account: Integer, receipt: Integer) -> tuple[Integer, Integer]:
    """Return the range in `Index.sent` of the account's transfers that may relay the receipt."""
    if ledger.is_pool[account]:
        return 0, 0
    index, facts = ledger.transfers, ledger.facts[receipt]
    end = np.int64(index.sent_starts[account + 1])
    low = seek(index.sent, index.sent_starts[account], end, facts.tied_from)
    return low, seek(index.sent, low, min(end, low + LOOK_AHEAD), facts.window_end)


@lean
def fits(log_received: float, log_sent: float) -> bool:
    return bool(_MIN_LOG_RATIO <= log_sent - log_received <= _MAX_LOG_RATIO)


@lean
def time_share(ledger: Ledger, earlier: Integer, later: Integer) -> float:
    facts = ledger.facts
    return float((facts[later].tied_until - facts[earlier].tied_from) / len(facts))


@lean
def _amount_share(ledger: Ledger, one: Record, other: Record) -> float:
    """Return the share of all transfers whose amounts are as close as those of these two.

    The amounts strictly between the two count double, since as many lie on the far side.
    """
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
    """Return how many relays of this closeness the account would make by chance.

    The product of two independent shares is at most s with the probability s (1 - ln s).
    """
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
    """Return the chance of a relay between a total that was received and one that was paid out."""
    amounts, gap = ledger.sorted_log_amounts, abs(log_sums[1] - log_sums[0]) + _TOLERANCE
    amount_share = max(count_near(amounts, log_sums[0], gap), 1) / len(amounts)
    share = amount_share * time_share(ledger, last_receipt, sent)
    return chance_at(ledger, ledger.transfers.payer[sent], share)


@lean
def gap_chance(ledger: Ledger, account: Integer, position: Integer) -> float:
    """Return the chance that a new payer follows the previous receipt so quickly.

    It is infinite for a known payer. `position` is the receipt's position in `Index.received`.
    """
    received, starts = ledger.transfers.received, ledger.transfers.received_starts
    if position == starts[account] or not ledger.facts[received[position].payment].is_first_on_link:
        return inf
    share = time_share(ledger, received[position - 1].payment, received[position].payment)
    return float((starts[account + 1] - starts[account]) * share)
