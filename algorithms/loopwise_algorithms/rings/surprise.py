"""A ring's surprise: log10(1 + 1/E), where chance would give E rings that are as tight.

Each step after the first has two shares of all payments: those that are as close to the payment
before in amount, and those as close in time. Fisher's method joins them, and E is that
probability times the number of ways to choose such a path.
"""

from math import exp, log, log1p
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Integer, Ints, Record
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.payments.index import Payments
from loopwise_algorithms.rings.rules import AMOUNT_TOLERANCE

# Evidence is -ln of a share, as a whole number of these: its sums are then exact in any order.
_EVIDENCE_UNIT = 2.0**-40
_RESCALE_AT = 1e250


class Chance(NamedTuple):
    """The whole ledger, as the payments that are being ranked see it."""

    all_times: Floats  # sorted; empty without times
    all_log_amounts: Floats  # likewise
    slack: float
    time: Floats  # by ranked payment, as are the next two
    n_earlier: Ints
    n_until: Ints  # payments that are no later
    log_n_sent: Floats  # by node
    log_n_received: Floats


def chance_in(whole: Payments, chosen: Ints, has_times: bool, has_amounts: bool) -> Chance:
    index = whole.index
    return Chance(
        all_times=whole.time if has_times else np.empty(0),
        all_log_amounts=np.sort(whole.log_amount) if has_amounts else np.empty(0),
        slack=whole.slack,
        time=whole.time[chosen],
        n_earlier=index.tied_from[chosen].astype(np.int64),
        n_until=index.tied_until[chosen].astype(np.int64),
        log_n_sent=np.log(np.maximum(np.diff(index.sent_starts), 1)),
        log_n_received=np.log(np.maximum(np.diff(index.received_starts), 1)),
    )


@lean
def evidence(chance: Chance, ordered: bool, earlier: Record, later: Record) -> Integer:
    share = 1.0
    if len(chance.all_log_amounts):
        gap = abs(later.log_amount - earlier.log_amount) + AMOUNT_TOLERANCE
        as_close = count_near(chance.all_log_amounts, earlier.log_amount, gap) - 1
        share *= max(as_close, 1) / len(chance.all_log_amounts)
    if len(chance.all_times):
        if ordered:
            as_close = chance.n_until[later.payment] - chance.n_earlier[earlier.payment]
        else:
            gap = abs(chance.time[later.payment] - chance.time[earlier.payment]) + chance.slack
            as_close = count_near(chance.all_times, chance.time[earlier.payment], gap)
        share *= as_close / len(chance.all_times)
    return np.int64(-log(share) / _EVIDENCE_UNIT + 0.5)


@lean
def surprise(chance: Chance, length: Integer, log_paths: float, total: Integer) -> float:
    """Return the surprise of a ring with this `total` of evidence, among exp(log_paths) paths."""
    shares_per_step = (len(chance.all_times) > 0) + (len(chance.all_log_amounts) > 0)
    n_shares = shares_per_step * (length - 1)
    log_expected = log_paths + log_gamma_tail(n_shares, total * _EVIDENCE_UNIT)
    return (max(-log_expected, 0.0) + log1p(exp(-abs(log_expected)))) / log(10)


@lean
def log_gamma_tail(n: Integer, x: float) -> float:
    """Return ln Q(n, x), where Q(n, x) = exp(-x) * the sum of x^j / j! for j below n."""
    log_scale, term, series = -x, 1.0, 1.0
    for j in range(1, n):
        term *= x / j
        series += term
        if series > _RESCALE_AT:
            log_scale, term, series = log_scale + log(series), term / series, 1.0
    return float(log_scale + log(series))


@lean
def count_near(values: Floats, centre: float, gap: float) -> Integer:
    """Count the sorted values that are within `gap` of the centre.

    The two binary searches run in step, so that their reads from memory overlap.
    """
    low, high, size = 0, 0, len(values)
    while size > 1:
        half = size >> 1
        low += half * (centre - values[low + half - 1] > gap)
        high += half * (values[high + half - 1] - centre <= gap)
        size -= half
    return high + (values[high] - centre <= gap) - low - (centre - values[low] > gap)
