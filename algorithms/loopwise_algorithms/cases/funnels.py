"""Funnels: many pay one account, which soon passes most of the total on.

The total and its payout are scored like a relay. Each new payer adds the rarity of following the
one before so quickly. As for a path, chances are divided by how often the payments recur.
"""

from itertools import groupby
from math import exp, inf, log

import numpy as np

from loopwise_algorithms.arrays import Integer, Ints, Record, Records, record_type
from loopwise_algorithms.cases.closeness import chance_of_total, gap_chance
from loopwise_algorithms.cases.habits import (
    NEW_PAYER,
    PASSED_ON,
    PASSED_TO_POOL,
    Habits,
    evidence_at,
)
from loopwise_algorithms.cases.leads import LOG_MAX_EXPECTED, Lead
from loopwise_algorithms.cases.shapes import FUNNEL_RATIO, MIN_PAYERS
from loopwise_algorithms.cases.sharding import Accounts
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.payments.index import Index
from loopwise_algorithms.rings.surprise import log_gamma_tail
from loopwise_algorithms.rings.walk import seek

# The payers of a rush are not independent, so only the last so many add to its rarity.
_MAX_SCORED = 24
_MAX_PAYOUTS = 8
_LOG_MIN_PAYOUT = log(0.1)  # of the first one; a smaller transfer is the account's own spending
_MAX_RECEIPTS = 10_000


_ROUND = record_type(
    log_expected="f8",
    collector="i8",
    begin="i8",  # of its receipts in `Index.received`
    end="i8",
    first_payout="i8",  # in `Index.sent`
    last_payout="i8",
)


def find_funnels(habits: Habits, accounts: Accounts, marks: Ints) -> list[Lead]:
    """Return a lead for each collector among the accounts."""
    index, leads = habits.ledger.transfers, []
    room = np.empty(index.sent_starts[accounts[1]] - index.sent_starts[accounts[0]], _ROUND)
    found = room[: _find_rounds(habits, accounts, marks, room)].tolist()
    for collector, group in groupby(found, lambda each: each[1]):
        rows = sorted(group)
        best = _steps_of(index, *rows[0][2:])
        payers, rounds = set(index.payer[best].tolist()), [best]
        for log_expected, _, begin, end, *payouts in rows[1:]:
            steps = _steps_of(
                index, _earliest(habits, (begin, end), payouts[1], payers), end, *payouts
            )
            # A round counts if chance would not give it, or if it has mostly the same payers.
            if log_expected < 0 or np.isin(index.payer[steps], index.payer[best]).mean() > 0.5:
                rounds.append(steps)
        leads.append(Lead("funnel", rows[0][0], rounds, (collector,)))
    return leads


def _earliest(
    habits: Habits, positions: tuple[int, int], last_payout: int, payers: set[int]
) -> int:
    """Extend a repeat back over its known payers, whom the search leaves out as adding nothing."""
    index, facts, (begin, end) = habits.ledger.transfers, habits.ledger.facts, positions
    payout, first = index.sent["payment"][last_payout], index.received["payment"][begin]
    seen = set(index.received["other"][begin:end].tolist())
    while begin > index.received_starts[index.payee[first]]:
        receipt, payer = index.received[begin - 1].tolist()
        if payer not in payers or payer in seen or facts["window_end"][receipt] <= payout:
            break
        seen.add(payer)
        begin -= 1
    return begin


def _steps_of(index: Index, begin: int, end: int, first_payout: int, last_payout: int) -> Ints:
    """Return a round's receipts, and then its payouts."""
    sent = index.sent[first_payout : last_payout + 1]
    payouts = sent["payment"][sent["log_amount"] >= sent["log_amount"][0] + _LOG_MIN_PAYOUT]
    return np.concatenate((index.received["payment"][begin:end], payouts), dtype=np.int64)


@kernel
def _find_rounds(habits: Habits, accounts: Accounts, marks: Ints, rounds: Records) -> int:
    """Try each transfer as a first payout, and return how many rounds that gives."""
    ledger, index, n_rounds = habits.ledger, habits.ledger.transfers, 0
    for account in range(*accounts):
        if ledger.n_payers[account] < MIN_PAYERS or ledger.is_pool[account]:
            continue
        unused = end = np.int64(index.received_starts[account])
        n_before, best = n_rounds, inf
        for position in range(index.sent_starts[account], index.sent_starts[account + 1]):
            until = ledger.facts[index.sent[position].payment].tied_until
            end = seek(index.received, end, index.received_starts[account + 1], until)
            if end - unused < MIN_PAYERS:
                continue
            found = rounds[n_rounds]
            found.log_expected, found.collector = inf, account
            found.end, found.first_payout = end, position
            _try_payouts(habits, found, unused, marks)
            n_rounds, best = n_rounds + (found.log_expected < inf), min(best, found.log_expected)
            # A weak round must not use up the first receipts of a strong one.
            if found.log_expected < 0:
                unused = end
        if best >= LOG_MAX_EXPECTED:
            n_rounds = n_before
    return n_rounds


@lean
def _try_payouts(habits: Habits, found: Record, unused: Integer, marks: Ints) -> None:
    """Try each number of payouts, since the total may leave in several before the next receipt."""
    facts, index, paid_out = habits.ledger.facts, habits.ledger.transfers, 0.0
    until = facts[index.received[found.end - 1].payment].window_end
    if found.end < index.received_starts[found.collector + 1]:
        until = min(until, facts[index.received[found.end].payment].tied_from)
    end = min(found.first_payout + _MAX_PAYOUTS, np.int64(index.sent_starts[found.collector + 1]))
    for position in range(found.first_payout, end):
        payout = index.sent[position]
        if payout.payment >= until:
            break
        if payout.log_amount >= index.sent[found.first_payout].log_amount + _LOG_MIN_PAYOUT:
            paid_out += exp(payout.log_amount)
            _look_back(habits, found, (unused, position), paid_out, marks)


@lean
def _look_back(
    habits: Habits,
    found: Record,
    positions: tuple[Integer, Integer],
    paid_out: float,
    is_payer: Ints,
) -> None:
    """Go back over the receipts, and note the rarest funnel in `found` if it is better.

    It ends once the total is too large, or the account has received or paid half as much at once.
    """
    ledger, index, (unused, last_payout) = habits.ledger, habits.ledger.transfers, positions
    payout, begin, sent_end = index.sent[last_payout].payment, found.end, found.first_payout
    collected = spent = evidence = 0.0
    n_payers = n_gaps = 0
    while begin > max(unused, found.end - _MAX_RECEIPTS):
        receipt = index.received[begin - 1]
        amount, facts = exp(index.log_amount[receipt.payment]), ledger.facts[receipt.payment]
        while (
            sent_end > index.sent_starts[found.collector]
            and index.sent[sent_end - 1].payment >= facts.tied_until
        ):
            spent, sent_end = spent + exp(index.sent[sent_end - 1].log_amount), sent_end - 1
        is_too_much = (collected + amount) * FUNNEL_RATIO[0] > paid_out
        if is_too_much or 2 * max(amount, spent) > paid_out or payout >= facts.window_end:
            break
        collected, begin = collected + amount, begin - 1
        n_payers, is_payer[receipt.other] = n_payers + 1 - is_payer[receipt.other], 1
        if n_payers >= MIN_PAYERS and collected * FUNNEL_RATIO[1] >= paid_out:
            latest = index.received[found.end - 1].payment
            chance = chance_of_total(ledger, latest, payout, (log(collected), log(paid_out)))
            chance /= min(ledger.facts[latest].n_on_link, ledger.facts[payout].n_on_link)
            kind = PASSED_TO_POOL if ledger.is_pool[index.payee[payout]] else PASSED_ON
            total = evidence + evidence_at(habits, kind, chance)
            log_expected = log(len(ledger.facts)) + log_gamma_tail(n_gaps + 1, total)
            if log_expected < found.log_expected:
                found.log_expected, found.begin = log_expected, begin
                found.last_payout = last_payout
        if n_gaps < _MAX_SCORED:
            chance = gap_chance(ledger, found.collector, begin) / facts.n_on_link
            evidence += evidence_at(habits, NEW_PAYER, chance)
            n_gaps += 1
    for at in range(begin, found.end):
        is_payer[index.received[at].other] = 0
