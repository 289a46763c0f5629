"""Chains and rings are paths of relays. Score one, find the chains, and follow a path's repeats.

A path's relays are taken as independent, so Fisher's method joins their rarities. Any of the
ledger's transfers could begin a chain, but a ring needs a last one that pays the first payer.
"""

from math import log

import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Floats, Ids, Integer, Ints
from loopwise_algorithms.cases.closeness import fits, relay_range
from loopwise_algorithms.cases.habits import (
    Habits,
    log_familiarity,
    relay_evidence,
)
from loopwise_algorithms.cases.leads import LOG_MAX_EXPECTED, Lead
from loopwise_algorithms.cases.ledger import Ledger
from loopwise_algorithms.cases.shapes import MIN_IN_CHAIN
from loopwise_algorithms.cases.sharding import Accounts
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.payments.index import Index
from loopwise_algorithms.rings.surprise import log_gamma_tail
from loopwise_algorithms.rings.walk import NONE

LONGEST_PATH = 64  # A longer chain is found in pieces, which merge.
ANY_ROUNDS = 2**32
# A first relay that is commoner than this makes no chain rarer than it is without it.
_MAX_FIRST_CHANCE = np.float64(0.2)
# To save time, a long path is not scored up to a point where a relay this close follows.
_ALWAYS_SCORED = 12
_SURE_CHANCE = np.float64(0.01)


def path_lead(index: Index, path: Ints, log_expected: float) -> Lead:
    payers = index.payer[path].tolist()
    if index.payee[path[-1]] == payers[0]:
        return Lead("ring", log_expected, [path], tuple(sorted(payers)))
    return Lead("chain", log_expected, [path], tuple(payers[:2]))


def find_chains(habits: Habits, accounts: Accounts, marks: Ints) -> list[Lead]:
    """Return the best round of each route. One that comes home is a ring, however long it took."""
    index, onward = habits.ledger.transfers, habits.relays["onward"]
    firsts = index.sent["payment"][index.sent_starts[accounts[0]] : index.sent_starts[accounts[1]]]
    expected, lengths = np.empty(len(firsts)), np.zeros(len(firsts), np.int64)
    _follow_closest(habits, firsts.astype(np.int64), marks, expected, lengths)
    found, leads = np.flatnonzero(lengths), dict[tuple[int, ...], Lead]()
    for at in found[np.argsort(expected[found], stable=True)].tolist():
        path = np.full(lengths[at], firsts[at], np.int64)
        for step in range(1, len(path)):
            path[step] = onward[path[step - 1]]
        route = (int(index.payer[path[0]]), *index.payee[path].tolist())
        if route not in leads:
            leads[route] = path_lead(index, path, float(expected[at]))
    return list(leads.values())


@kernel
def _follow_closest(
    habits: Habits, firsts: Ints, is_on_path: Ints, expected: Floats, lengths: Ints
) -> None:
    """Follow the closest relays from each first transfer, and note the rarest stretch."""
    index, relays, path = habits.ledger.transfers, habits.relays, np.empty(LONGEST_PATH, np.int64)
    for at, first in enumerate(firsts):
        if relays[first].onward_chance > _MAX_FIRST_CHANCE:
            continue
        path[0], expected[at] = first, LOG_MAX_EXPECTED
        longest = _extend(habits, path, is_on_path)
        is_ring = index.payee[path[longest - 1]] == index.payer[first]
        shortest = min(longest, MIN_IN_CHAIN) if is_ring else MIN_IN_CHAIN
        for length in range(shortest, longest + 1):
            goes_on = length < longest and relays[path[length - 1]].onward_chance < _SURE_CHANCE
            if length > _ALWAYS_SCORED and goes_on:
                continue
            log_expected = score_path(habits, path[:length], np.int64(ANY_ROUNDS))
            if log_expected < expected[at]:
                expected[at], lengths[at] = log_expected, length


@lean
def _extend(habits: Habits, path: Ints, is_on_path: Ints) -> Integer:
    """Go on until no relay is close, or an account comes up again. Return the path's length."""
    index, relays, length = habits.ledger.transfers, habits.relays, 1
    home, payee = index.payer[path[0]], index.payee[path[0]]
    is_on_path[payee] = True
    while length < len(path) and payee != home and relays[path[length - 1]].onward_chance < 1:
        path[length] = relays[path[length - 1]].onward
        payee = index.payee[path[length]]
        if is_on_path[payee] or (payee == home and habits.ledger.is_pool[home]):
            break
        is_on_path[payee], length = True, length + 1
    for step in range(length):
        is_on_path[index.payee[path[step]]] = False
    return length


@kernel
def score_path(habits: Habits, path: Ints, n_rounds: Integer) -> float:
    """Return ln of how many paths as rare are expected.

    The path is taken to recur `n_rounds` times, or as often as its links allow if that is fewer.
    """
    ledger, index = habits.ledger, habits.ledger.transfers
    evidence, home = 0.0, index.payer[path[0]]
    for transfer in path:
        n_rounds = min(n_rounds, np.int64(ledger.facts[transfer].n_on_link))
    for step in range(1, len(path)):
        evidence += relay_evidence(habits, path[step - 1], path[step], n_rounds)
    n_ways: Integer = len(index.payer)
    if index.payee[path[-1]] == home:
        n_ways = np.int64(index.received_starts[home + 1] - index.received_starts[home])
    log_expected = log(n_ways) + log_gamma_tail(len(path) - 1, evidence)
    for transfer in path:
        log_expected += log_familiarity(ledger, transfer, n_rounds)
    return log_expected


def all_rounds(ledger: Ledger, path: Ints, is_taken: Flags) -> list[Ints]:
    """Return each time that money went this way by free transfers. A ring may start anywhere.

    The path itself comes first, unless it mixes two rounds and so would leave fewer whole ones.
    """
    index, by_step = ledger.transfers, []
    payers, payees = index.payer[path], index.payee[path]
    for step in range(len(path) if payees[-1] == payers[0] else 1):
        # The payee's list is the shorter one, if a chain begins at a pool.
        begin, end = index.received_starts[payees[step] : payees[step] + 2]
        received = index.received[begin:end]
        by_step.append(received["payment"][received["other"] == payers[step]])
    firsts = np.sort(np.concatenate(by_step))

    def follow() -> list[Ints]:
        rounds = np.empty((len(firsts), len(path)), np.int64)
        rounds[:, 0] = firsts
        rounds = rounds[: _follow_route(ledger, payees, rounds, is_taken)].copy()
        is_taken[rounds] = False
        return list(rounds)

    in_order, was_taken = follow(), is_taken[path]
    is_taken[path] = True
    around_path = [path, *follow()]
    is_taken[path] = was_taken
    return in_order if len(in_order) > len(around_path) else around_path


@kernel
def _follow_route(ledger: Ledger, payees: Ids, rounds: Array, is_taken: Flags) -> int:
    """Try the first transfer of each row. Put the whole rounds at the top, and count them."""
    n_rounds, length = 0, len(payees)
    for row in range(len(rounds)):
        steps, shift = rounds[n_rounds], 0
        steps[0] = rounds[row, 0]
        if is_taken[steps[0]]:
            continue
        while payees[shift] != ledger.transfers.payee[steps[0]]:
            shift += 1
        for step in range(1, length):
            payee = payees[(shift + step) % length]
            steps[step] = _next_relay(ledger, steps[step - 1], payee, is_taken)
            if steps[step] == NONE:
                break
        else:
            n_rounds += 1
            for transfer in steps:
                is_taken[transfer] = True
    return n_rounds


@lean
def _next_relay(ledger: Ledger, receipt: Integer, payee: Integer, is_taken: Flags) -> Integer:
    """Return the receipt's earliest relay to the payee that is not taken, or NONE."""
    index = ledger.transfers
    low, high = relay_range(ledger, index.payee[receipt], receipt)
    for position in range(low, high):
        sent = index.sent[position]
        is_free = sent.other == payee and not is_taken[sent.payment]
        if is_free and fits(float(index.log_amount[receipt]), sent.log_amount):
            return np.int64(sent.payment)
    return NONE
