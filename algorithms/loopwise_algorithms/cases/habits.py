"""The ledger's habits: the share of its transfers that are relayed with at most some chance.

Customers do not pay at random. They forward deposits, and get refunds. So a relay's *rarity* is
its chance, or the habit at that chance if that is higher.
"""

from math import exp, inf, log
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Integer, Ints, Records
from loopwise_algorithms.cases.closeness import chance_of, gap_chance
from loopwise_algorithms.cases.ledger import Ledger
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.rings.walk import seek

# The kinds of habit. The last is of first payments to the accounts that could be funnels.
PASSED_ON, PASSED_TO_POOL, SENT_BACK, NEW_PAYER = range(4)
LOG_FAMILIAR = log(10)  # A step is so much likelier between accounts that have other dealings.
# The chances from 1 downwards are counted in so many steps of their logarithm.
_STEPS = 1024
_STEPS_PER_E = 32


class Habits(NamedTuple):
    ledger: Ledger
    relays: Records  # by transfer: `onward`, its closest relay, and `onward_chance`
    shares: Floats  # by kind of habit and by step


def new_counts() -> Ints:
    """Return zero counts, indexed by kind of habit and by step. Step 0 is for chances from 1 up."""
    return np.zeros((NEW_PAYER + 1, _STEPS), np.int64)


@lean
def count_chance(counts: Ints, kind: Integer, chance: float, weight: Integer) -> None:
    counts[kind, _step(chance)] += weight


def shares_of(counts: Ints) -> Floats:
    at_most = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
    return np.array(at_most / np.maximum(at_most[:, :1], 1), order="C")


@lean
def _step(chance: float) -> Integer:
    return 0 if chance >= 1 else min(1 + np.int64(-log(chance) * _STEPS_PER_E), _STEPS - 1)


@lean
def _kind_of(ledger: Ledger, receipt: Integer, sent: Integer) -> Integer:
    payee = ledger.transfers.payee[sent]
    if payee == ledger.transfers.payer[receipt]:
        return SENT_BACK
    return PASSED_TO_POOL if ledger.is_pool[payee] else PASSED_ON


@lean
def habit_at(habits: Habits, kind: Integer, chance: float) -> float:
    return float(habits.shares[kind, _step(chance)])


@lean
def evidence_at(habits: Habits, kind: Integer, chance: float) -> float:
    """Return -ln of the rarity, and at least 0."""
    return 0.0 if chance >= 1 else -log(max(chance, habit_at(habits, kind, chance)))


@lean
def relay_evidence(habits: Habits, receipt: Integer, sent: Integer, n_rounds: Integer) -> float:
    """Return the evidence of one relay.

    Its chance is divided by the rounds, because a recurring scheme makes its own accounts busier.
    """
    ledger = habits.ledger
    chance = chance_of(ledger, receipt, sent) / n_rounds
    return evidence_at(habits, _kind_of(ledger, receipt, sent), chance)


@kernel
def typical_habit(habits: Habits, receipts: Ints, sent: Ints) -> float:
    """Return the geometric mean of the habits at some relays' chances."""
    ledger, habit = habits.ledger, 1.0
    for at in range(len(sent)):
        kind = _kind_of(ledger, receipts[at], sent[at])
        habit *= habit_at(habits, kind, chance_of(ledger, receipts[at], sent[at])) ** (
            1 / len(sent)
        )
    return habit


@kernel
def typical_gap_habit(habits: Habits, receipts: Ints) -> tuple[int, float]:
    """Return how many of an account's receipts are from new payers, and likewise their habit."""
    index, n_new, log_habit = habits.ledger.transfers, 0, 0.0
    for receipt in receipts:
        account, starts = index.payee[receipt], index.received_starts
        position = seek(index.received, starts[account], starts[account + 1], receipt)
        chance = gap_chance(habits.ledger, account, position)
        if chance < inf:
            n_new, log_habit = n_new + 1, log_habit + log(habit_at(habits, NEW_PAYER, chance))
    return n_new, exp(log_habit / max(n_new, 1))


@lean
def log_familiarity(ledger: Ledger, transfer: Integer, n_rounds: Integer) -> float:
    """Return ln of how much likelier a step is for the other dealings of its two accounts.

    A scheme's own rounds do not count. As many other dealings again give the full factor.
    """
    others = ledger.facts[transfer].n_dealings / n_rounds - 1
    return float(LOG_FAMILIAR * min(max(others, 0.0), 1.0))
