"""Search backwards from the first payer: how late can each account pay, and still reach it?

This is the pruning of Kumar and Calders (2SCENT, 2018), breadth first so that it bounds lengths
too. It looks at each payment of the window at most once, and runs only on the credit that the
forward search gives it. So a first payment costs about the smaller side, whichever has the hubs.
"""

import numpy as np

from loopwise_algorithms.arrays import Integer, Record
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.rings.walk import NONE, VISIT, Walk, precedes_until, seek


@lean
def start_way_back(walk: Walk) -> None:
    state = walk.state[0]
    home = walk.accounts[state.home]
    home.known_for, home.hops, home.unscanned = state.first, 0, NONE
    walk.queue[0] = state.home
    state.head, state.tail, state.level_end, state.radius, state.credit = 0, 1, 1, 0, 0


@lean
def widen_way_back(walk: Walk, credit: Integer) -> None:
    state, wrap = walk.state[0], len(walk.queue) - 1
    state.credit += credit
    while state.credit > 0 and state.radius < walk.limits.longest - 1:
        if not _scan_payers(walk, walk.accounts[walk.queue[state.head & wrap]]):
            return
        state.head += 1
        if state.head == state.tail:
            state.radius = walk.limits.longest
        elif state.head == state.level_end:
            state.radius, state.level_end = state.radius + 1, state.tail


@lean
def leaves_until(walk: Walk, account: Record, left: Integer) -> Integer:
    """Return one past the last payment by which the account may get home in `left` steps."""
    state = walk.state[0]
    if left > state.radius:
        return state.end
    return account.latest + 1 if account.known_for == state.first and account.hops <= left else 0


@lean
def _scan_payers(walk: Walk, account: Record) -> bool:
    """Visit all who paid the account in time, and return whether the credit lasted."""
    state, received = walk.state[0], walk.ledger.received
    if account.unscanned == NONE:
        account.received_from = seek(
            received, account.received_from, account.received_end, state.low
        )
        account.unscanned = account.received_from
    end = min(state.end, precedes_until(walk, account.latest)) if account.hops else state.end
    may_skip = len(walk.skips.received) > 0 and account.hops == 0
    at, n_scanned = np.int64(account.unscanned), 0
    while at < account.received_end and n_scanned < state.credit and received[at].payment < end:
        payer, n_scanned = received[at].other, n_scanned + 1
        if may_skip and walk.skips.received[at] and payer == walk.ledger.payee[state.first]:
            at = np.int64(walk.skips.received[at])  # Those rings of two are not the walk's.
        else:
            _note_way_home(walk, payer, received[at].payment)
            at += 1
    account.unscanned = at
    state.credit -= n_scanned + VISIT
    state.work += n_scanned + VISIT
    account.queued = at < account.received_end and received[at].payment < end
    return not account.queued


@lean
def _note_way_home(walk: Walk, payer: Integer, payment: Integer) -> None:
    state, account = walk.state[0], walk.accounts[payer]
    if account.known_for != state.first:
        account.known_for, account.hops, account.unscanned = state.first, state.radius + 1, NONE
        # No ring passes the first payee twice, so no way leads back through it.
        account.queued = payer == walk.ledger.payee[state.first]
    elif payer == state.home or payment <= account.latest:
        return
    account.latest = payment
    if not account.queued:
        account.queued = True
        walk.queue[state.tail & (len(walk.queue) - 1)] = payer
        state.tail += 1
