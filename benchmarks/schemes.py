"""Plant synthetic schemes of the four shapes in a ledger, which is a frame of payments.

A scheme takes its sum and its start from a random payment, and its accounts from those that are
active around then. So only its steps can give it away. Its accounts are strangers to each other.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

HOUR = 3600
_NEARBY = 5000  # payments on either side, whose accounts may take part


class Style(NamedTuple):
    gap_hours: float = 12  # the most between two steps
    fee: float = 0.05  # the most that a step loses
    in_order: bool = True
    n_parts: int = 1  # of each payment
    n_rounds: int = 1  # a week apart


def frame_of(ledger):
    """Return a generated ledger as a frame."""
    columns = ledger.payers, ledger.payees, ledger.amounts, ledger.times.astype("M8[s]")
    return pd.DataFrame(dict(zip(("from", "to", "amount", "time"), columns, strict=True)))


class _Scheme:
    """Its steps are (payer, payee, amount, seconds). Account 0 is where the money starts."""

    def __init__(self, rng, style):
        self.rng, self.style, self.steps = rng, style, []

    def pass_on(self, accounts, amount, time):
        """Return what the last account has received, and when."""
        for payer, payee in pairwise(accounts):
            amount *= 1 - self.rng.uniform(0, self.style.fee)
            time += self.rng.uniform(0, self.style.gap_hours * HOUR)
            self.steps.append((payer, payee, amount, time))
        return amount, time

    def ring(self, amount):
        self.pass_on([*range(self.rng.integers(3, 9)), 0], amount, 0)

    def chain(self, amount):
        self.pass_on(range(self.rng.integers(5, 10)), amount, 0)

    def split(self, amount):
        """Return the sum that reaches account 1, and when."""
        middles = range(2, 2 + self.rng.integers(3, 9))
        legs = [self.pass_on([0, m, 1], amount * self.rng.uniform(0.5, 1.5), 0) for m in middles]
        return sum(amount for amount, _ in legs), max(time for _, time in legs)

    def funnel(self, amount):
        payers = [0, *range(3, 2 + self.rng.integers(8, 25))]
        paid = [self.pass_on([p, 1], amount * self.rng.uniform(0.5, 1.5), 0) for p in payers]
        self.pass_on([1, 2], sum(amount for amount, _ in paid), max(time for _, time in paid))

    def mixed(self, amount):
        """A split, whose total goes on through two more accounts and back to the start."""
        self.pass_on([1, 20, 21, 0], *self.split(amount))


def planted(frame, shapes, seed=0, style=None, amounts=None):
    """Return the frame with a scheme of each of these shapes, named in its column `scheme`.

    `amounts` gives the least and the most sum, in place of a random payment's.
    """
    rng, style = np.random.default_rng(seed), style or Style()
    frame = frame.sort_values("time", kind="stable", ignore_index=True)
    parts = [frame if "scheme" in frame else frame.assign(scheme="")]
    for number, shape in enumerate(shapes):
        row = rng.integers(len(frame))
        nearby = frame.iloc[max(0, row - _NEARBY) : row + _NEARBY]
        accounts = rng.choice(np.union1d(nearby["from"], nearby["to"]), 30, replace=False)
        scheme = _Scheme(rng, style)
        getattr(scheme, shape)(rng.uniform(*amounts) if amounts else frame["amount"][row])
        payers, payees, sums, seconds = map(np.array, zip(*scheme.steps, strict=True))
        seconds = seconds if style.in_order else rng.permutation(seconds)
        for week, part in np.ndindex(style.n_rounds, style.n_parts):
            delays = (seconds + week * 7 * 24 * HOUR + 60 * part).astype("m8[s]")
            steps = {"from": accounts[payers], "to": accounts[payees]}
            steps |= {"amount": sums / style.n_parts, "time": frame["time"][row] + delays}
            parts.append(pd.DataFrame(steps).assign(scheme=f"{shape} {number}"))
    return pd.concat(parts, ignore_index=True)
