"""Synthetic ledgers of several shapes, with rings planted among the ordinary payments.

A planted ring takes its accounts, its first sum and its first time from the same distributions as
the other payments, so that only its steps can give it away.
"""

from typing import NamedTuple

import numpy as np

import loopwise as lw

DAY = 86_400
_NEW_YEAR = 1_767_225_600


class Shape(NamedTuple):
    skew: float = 1.5  # above 1, an account's degree falls as a power of its rank
    active: float = 1.0  # the share of the accounts that it has, for as many payments
    bursts: bool = False  # half the payments come in two hours of each week
    round_sums: bool = False  # most sums have one digit before their zeros
    refunded: float = 0.0  # the share that is paid back in full within a week
    fee: tuple[float, float] = (0.0, 0.05)  # what each step of a ring loses
    gap_days: float = 0.5  # the most between a ring's payments
    in_order: bool = True


SHAPES = {
    "plain": Shape(),
    "hubs": Shape(skew=3),
    "dense": Shape(active=0.25),
    "dense, fees of 10-30%": Shape(active=0.25, fee=(0.1, 0.3)),
    "bursts": Shape(bursts=True),
    "round sums": Shape(round_sums=True, fee=(0, 0)),
    "refunds": Shape(refunded=0.02),
    "fees of 10-30%": Shape(fee=(0.1, 0.3)),
    "slow rings": Shape(gap_days=4),
    "rings out of order": Shape(in_order=False),
}


class Ledger(NamedTuple):
    n: int
    payers: np.ndarray
    payees: np.ndarray
    amounts: np.ndarray
    times: np.ndarray  # seconds since 1970
    is_planted: np.ndarray  # by account

    def graph(self):
        return lw.Graph.from_edges(self.payers, self.payees, n_nodes=self.n, strength=self.amounts)


def generated_ledger(shape, n, m, days, n_rings, seed=0):
    rng = np.random.default_rng(seed)
    n = int(n * shape.active)
    by_rank = rng.permutation(n)

    def draw(size):
        ends = by_rank[(rng.random((2, size)) ** shape.skew * n).astype(np.int64)]
        return *ends, _amounts(rng, shape, size), _times(rng, shape, size, days)

    parts, is_planted = [draw(m)], np.zeros(n, bool)
    payers, payees, amounts, times = (c[: int(shape.refunded * m)] for c in parts[0])
    parts.append((payees, payers, amounts, times + rng.uniform(0, 7 * DAY, len(times))))
    for length in rng.integers(2, 11, n_rings):
        members = np.array(list(dict.fromkeys(draw(10 * length)[0]))[:length])
        _, _, (amount,), (start,) = draw(1)
        kept = np.cumprod(np.append(1, 1 - rng.uniform(*shape.fee, length - 1)))
        when = start + np.cumsum(np.append(0, rng.uniform(0, shape.gap_days * DAY, length - 1)))
        when = when if shape.in_order else rng.permutation(when)
        parts.append((members, np.roll(members, -1), amount * kept, when))
        is_planted[members] = True
    payers, payees, amounts, times = map(np.concatenate, zip(*parts, strict=True))
    in_cents = np.maximum(amounts.round(2), 0.01)
    return Ledger(n, payers, payees, in_cents, _NEW_YEAR + times.astype(np.int64), is_planted)


def _amounts(rng, shape, size):
    amounts = rng.lognormal(5, 1.5, size)
    if not shape.round_sums:
        return amounts
    unit = 10 ** np.floor(np.log10(amounts))
    return np.where(rng.random(size) < 0.8, (amounts / unit).round() * unit, amounts)


def _times(rng, shape, size, days):
    times = rng.uniform(0, days * DAY, size)
    if not shape.bursts:
        return times
    in_burst = times // (7 * DAY) * 7 * DAY + rng.uniform(0, 7200, size)
    return np.where(rng.random(size) < 0.5, in_burst, times)
