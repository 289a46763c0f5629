"""Splits: one payer reaches one payee through three or more middle accounts.

Each relay from the one to the other is a *leg*. A split is scored by its k best legs, for the k
that makes it rarest. The ways to choose k transfers at its busier end count against it.
"""

from math import inf, log

import numpy as np

from loopwise_algorithms.arrays import Floats, Integer, Ints, Records, record_type
from loopwise_algorithms.cases.closeness import LOOK_AHEAD, chance_of, fits, relay_range
from loopwise_algorithms.cases.habits import Habits, log_familiarity, relay_evidence
from loopwise_algorithms.cases.leads import LOG_MAX_EXPECTED, Lead
from loopwise_algorithms.cases.ledger import Ledger
from loopwise_algorithms.cases.shapes import MIN_LEGS
from loopwise_algorithms.cases.sharding import Accounts
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.payments.index import fetch_ahead
from loopwise_algorithms.rings.surprise import log_gamma_tail

# The payees of one account have more in common than strangers do. So two of them are taken to pay
# the same account at least this often, however small its share of the ledger.
_MIN_SHARE = 0.02
_MAX_CHANCE = 5.0  # of a leg
_MAX_SCORED = 64  # legs
_MAX_PER_PAYER = 2**19  # relays, so that a few bots cannot fill the memory with them

_LEG = record_type(
    ends="i8",  # its payer and its payee, as one number
    first="i8",
    second="i8",
    chance="f8",
    round_number="i8",  # from 1 on; 0 if it is not used
)


def find_splits(habits: Habits, accounts: Accounts, marks: Ints) -> list[Lead]:
    """Return a lead for each payer among the accounts and each of its payees."""
    legs = _legs_from(habits.ledger, accounts, marks)
    legs = legs[np.lexsort((legs["chance"], legs["first"], legs["ends"]))]
    _number_rounds(habits.ledger, legs, marks)
    sizes = np.bincount(legs["round_number"])
    legs = legs[(legs["round_number"] > 0) & (sizes[legs["round_number"]] >= MIN_LEGS)]
    if not len(legs):
        return []
    starts = np.flatnonzero(np.diff(legs["round_number"], prepend=0, append=-1))
    ends = legs["ends"][starts[:-1]]
    cuts = np.flatnonzero(np.diff(ends, prepend=-1, append=-1))
    expected = np.empty(len(ends))
    _score_rounds(habits, legs, starts, np.repeat(np.diff(cuts), np.diff(cuts)), expected)

    steps, leads = np.column_stack((legs["first"], legs["second"])), []
    is_kept = np.minimum.reduceat(expected, cuts[:-1]) < LOG_MAX_EXPECTED
    for begin, end in np.column_stack((cuts[:-1], cuts[1:]))[is_kept].tolist():
        order = begin + np.argsort(expected[begin:end], stable=True)
        rounds = [steps[starts[each] : starts[each + 1]].flatten() for each in order]
        anchor = divmod(int(ends[begin]), len(marks))
        leads.append(Lead("split", float(expected[order[0]]), rounds, anchor))
    return leads


@kernel
def _legs_from(ledger: Ledger, accounts: Accounts, n_relays: Ints) -> Records:
    """Return the legs from these accounts to each payee that enough relays reach."""
    index, legs, n_legs = ledger.transfers, np.empty(LOOK_AHEAD, _LEG), 0
    for payer in range(*accounts):
        sent = index.sent[index.sent_starts[payer] : index.sent_starts[payer + 1]]
        if len(sent) < MIN_LEGS or ledger.is_pool[payer]:
            continue
        begin, payers_part = n_legs, payer * len(n_relays)
        look_ahead = max(MIN_LEGS, _MAX_PER_PAYER // len(sent))
        for position, first in enumerate(sent):
            fetch_ahead(ledger.facts, index.sent, index.sent_starts[payer] + position)
            if n_legs + LOOK_AHEAD > len(legs):
                legs = _doubled(legs)
            low, high = relay_range(ledger, first.other, first.payment)
            for second in index.sent[low : min(high, low + look_ahead)]:
                if second.other != payer and fits(first.log_amount, second.log_amount):
                    leg, n_legs = legs[n_legs], n_legs + 1
                    leg.ends, leg.round_number = payers_part + second.other, 0
                    leg.first, leg.second = first.payment, second.payment
                    n_relays[second.other] += 1
        # Most relays lead to a payee that few others do, and their chances are never needed.
        for leg in legs[begin:n_legs]:
            payee, leg.chance = leg.ends - payers_part, inf
            if n_relays[payee] >= MIN_LEGS and not ledger.is_pool[payee]:
                leg.chance = chance_of(ledger, leg.first, leg.second)
        end, n_legs = n_legs, begin
        for at in range(begin, end):
            n_relays[legs[at].ends - payers_part] = 0
            if legs[at].chance <= _MAX_CHANCE:
                legs[n_legs], n_legs = legs[at], n_legs + 1
    return legs[:n_legs]


@kernel
def _doubled(legs: Records) -> Records:
    larger = np.empty(2 * len(legs), _LEG)
    for at in range(len(legs)):
        larger[at] = legs[at]
    return larger


@kernel
def _number_rounds(ledger: Ledger, legs: Records, latest_leg: Ints) -> None:
    """Give each first transfer its closest free second one, and put those legs into rounds.

    A round ends at a middle account's second leg, or at a pause that is longer than the window.
    """
    n_rounds, previous = 0, -1
    for at in range(len(legs)):
        leg = legs[at]
        middle = ledger.transfers.payee[leg.first]
        before = legs[latest_leg[middle] - 1]
        is_again = latest_leg[middle] > 0 and before.ends == leg.ends
        if is_again and (leg.first == before.first or leg.second <= before.second):
            continue
        is_new_split = previous < 0 or legs[previous].ends != leg.ends
        is_late = leg.first >= ledger.facts[legs[previous].first].window_end
        if is_new_split or is_late or (is_again and before.round_number == n_rounds):
            n_rounds += 1
        leg.round_number, latest_leg[middle], previous = n_rounds, at + 1, at
    for leg in legs:
        latest_leg[ledger.transfers.payee[leg.first]] = 0


@kernel
def _score_rounds(
    habits: Habits, legs: Records, starts: Ints, counts: Ints, expected: Floats
) -> None:
    """Fill in ln of how many splits as rare as each round are expected.

    `counts` gives, for each round, how many its split has.
    """
    ledger = habits.ledger
    evidence, familiarity = np.empty(len(legs)), np.empty(len(legs))
    for number in range(len(expected)):
        begin, end = starts[number], starts[number + 1]
        n_rounds = counts[number]
        for leg in legs[begin:end]:
            n_rounds = min(n_rounds, ledger.facts[leg.first].n_on_link)
            n_rounds = min(n_rounds, ledger.facts[leg.second].n_on_link)
        for at in range(begin, end):
            evidence[at] = relay_evidence(habits, legs[at].first, legs[at].second, n_rounds)
            familiarity[at] = log_familiarity(ledger, legs[at].first, n_rounds)
            familiarity[at] += log_familiarity(ledger, legs[at].second, n_rounds)
        expected[number], total, log_familiar = inf, 0.0, 0.0
        for k in range(1, min(end - begin, _MAX_SCORED) + 1):
            best = begin
            for at in range(begin, end):
                if evidence[at] - familiarity[at] > evidence[best] - familiarity[best]:
                    best = at
            total, log_familiar = total + evidence[best], log_familiar + familiarity[best]
            evidence[best] = -inf
            if k >= MIN_LEGS:
                log_ways = _log_ways(ledger, legs[begin].ends, k, counts[number]) + log_familiar
                expected[number] = min(expected[number], log_ways + log_gamma_tail(k, total))


@lean
def _log_ways(ledger: Ledger, ends: Integer, k: Integer, n_rounds: Integer) -> float:
    """Return ln of the number of ways to form k legs between two accounts as busy as these."""
    index, (payer, payee) = ledger.transfers, divmod(ends, len(ledger.is_pool))
    n_sent = index.sent_starts[payer + 1] - index.sent_starts[payer]
    n_received = index.received_starts[payee + 1] - index.received_starts[payee]
    n = max(max(n_sent, n_received) / n_rounds, k)
    share = max(n_received / len(index.payer), _MIN_SHARE)
    log_choices = 0.0  # Python's `lgamma` would differ from the compiled one in its last digits.
    for taken in range(k):
        log_choices += log((n - taken) / (k - taken))
    return float(log(len(index.payer) / n) + log_choices + (k - 1) * log(share))
