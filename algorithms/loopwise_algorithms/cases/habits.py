"""The ledger's habits: the share of its transfers that are relayed with at most some chance.

Customers do not pay at random. They forward deposits, and get refunds. So a relay's *rarity* is
its chance, or the habit at that chance if that is higher.
"""

from math import log
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Integer, Ints, Records
from loopwise_algorithms.cases.ledger import Ledger
from loopwise_algorithms.cases.relays import chance_of
from loopwise_algorithms.cases.shapes import FEWEST_PAYERS
from loopwise_algorithms.compute.jit import kernel, lean

# The kinds of habit. The last is of first payments to the accounts that could be funnels.
PASSED_ON, PASSED_TO_POOL, SENT_BACK, NEW_PAYER = range(4)
# A link with more transfers counts as this many, so that two bots do not set the habits.
_MOST_PER_LINK = 10
LOG_FAMILIAR = log(10)  # A step is so much likelier between accounts that have other dealings.
# The chances from 1 downwards are counted in so many steps of their logarithm.
_STEPS, _STEPS_PER_E = 1024, 32


class Habits(NamedTuple):
    ledger: Ledger
    relays: Records
    shares: Floats  # by kind of habit and by step


@kernel
def count_habits(ledger: Ledger, relays: Records) -> Floats:
    shares, n_relayable, n_new = np.zeros((NEW_PAYER + 1, _STEPS + 1)), 0.0, 0.0
    for transfer in range(len(relays)):
        payee, facts, found = (
            ledger.transfers.payee[transfer],
            ledger.facts[transfer],
            relays[transfer],
        )
        if ledger.is_pool[payee]:
            continue
        weight = min(1.0, _MOST_PER_LINK / facts.n_on_link)
        n_relayable += weight
        if found.onward_chance < 1:
            shares[
                PASSED_TO_POOL if found.goes_to_pool else PASSED_ON, _step(found.onward_chance)
            ] += weight
        if found.back_chance < 1:
            shares[SENT_BACK, _step(found.back_chance)] += weight
        if facts.is_first_on_link and ledger.n_payers[payee] >= FEWEST_PAYERS:
            n_new += 1
            if found.gap_chance < 1:
                shares[NEW_PAYER, _step(found.gap_chance)] += 1
    for kind in range(len(shares)):
        total = max(1.0, n_new if kind == NEW_PAYER else n_relayable)
        for step in range(_STEPS - 1, -1, -1):
            shares[kind, step] = shares[kind, step] / total + shares[kind, step + 1]
    return shares


@lean
def _step(chance: float) -> Integer:
    return min(max(0, np.int64(-log(min(chance, 1.0)) * _STEPS_PER_E)), _STEPS - 1)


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
    """A scheme that recurs makes its accounts busier, which must not make it look likelier."""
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
def typical_gap_habit(habits: Habits, chances: Floats) -> float:
    """Return the geometric mean of the habits at the chances of some new payers."""
    habit = 1.0
    for chance in chances:
        habit *= habit_at(habits, NEW_PAYER, chance) ** (1 / len(chances))
    return habit


@lean
def log_familiarity(ledger: Ledger, transfer: Integer, n_rounds: Integer) -> float:
    """Return ln of how much likelier a step is for the other dealings of its two accounts.

    A scheme's own rounds do not count. As many other dealings again give the full factor.
    """
    others = ledger.facts[transfer].n_dealings / n_rounds - 1
    return float(LOG_FAMILIAR * min(max(others, 0.0), 1.0))
