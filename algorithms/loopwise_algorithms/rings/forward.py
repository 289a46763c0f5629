"""Walk from a first payment to each cycle of accounts that it can begin.

Parallel payments are one move of the walk. Each step keeps the number of ways to reach it, so the
work grows with the cycles of accounts, and not with the rings, of which there may be far more.
"""

from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Integer, Record
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.rings.walk import (
    NONE,
    VISIT,
    Walk,
    follows_from,
    meets_ratio,
    must_stop,
    seek,
)
from loopwise_algorithms.rings.way_back import leaves_until, start_way_back, widen_way_back

# Counts stop here, so that the sum of two cannot overflow.
MAX_RINGS = 2**62 - 1


@lean
def start_walk(walk: Walk, first: Integer) -> None:
    """Start at a first payment. These must come in order, since accounts forget earlier ones."""
    state, ledger, limits = walk.state[0], walk.ledger, walk.limits
    state.first, state.home, state.end = first, ledger.payer[first], walk.window_end[first]
    state.low = ledger.tied_until[first] if limits.strict else ledger.tied_from[first]
    is_circular = not limits.ordered or state.end == ledger.tied_until[first]
    if limits.once and is_circular and not limits.has_ratio:
        # Any ring with a tied payment of a lower number is counted from that one.
        state.low = max(state.low, first + 1)
    state.work += 1
    _put_step(walk.steps[0], first, ledger.payee[first], ledger.log_amount[first], (1, 0))
    _put_frame(walk.frames[0], 0, 1)
    start_way_back(walk)


@lean
def next_bundle(walk: Walk, frame: Record) -> bool:
    """Move on to it, if the frame has another."""
    frame.bundle += 1
    while frame.bundle < frame.end and not walk.steps[frame.bundle].leads:
        frame.bundle += 1
    frame.is_weighed = False
    return bool(frame.bundle < frame.end)


@lean
def open_frame(walk: Walk, depth: Integer) -> None:
    """Fill it with the payments that can follow the bundle of the frame before."""
    state, sent, steps = walk.state[0], walk.ledger.sent, walk.steps
    arrival, begin = walk.frames[depth - 1].bundle, walk.frames[depth - 1].end
    account = walk.accounts[steps[arrival].payee]
    account.on_path = True
    low, high = _range_in_time(walk, account, steps[arrival].payment, depth)
    end, waiting, ways, tied_ways = begin, arrival, 0, 0
    position = _next_position(walk, low, high, depth)
    while position < high:
        payment, position = sent[position], _next_position(walk, position + 1, high, depth)
        if walk.limits.has_ratio:
            waiting, ways, tied_ways = arrival, 0, 0
        while waiting != NONE and follows_from(walk, steps[waiting].payment) <= payment.payment:
            if meets_ratio(walk, steps[waiting], payment):
                ways = min(ways + steps[waiting].ways_here, MAX_RINGS)
                tied_ways = min(tied_ways + steps[waiting].tied_ways_here, MAX_RINGS)
            waiting = steps[waiting].sibling
            state.work += 1
        if must_stop(walk):
            break
        if (ways or tied_ways) and _may_lead_home(walk, payment, depth):
            counts = _ways_after(walk, payment.payment, ways, tied_ways)
            _put_step(steps[end], payment.payment, payment.other, payment.log_amount, counts)
            _join_bundle(walk, end)
            end += 1
    for step in range(begin, end):
        walk.accounts[steps[step].payee].last_step = NONE
    state.work += _count_positions(walk, low, high, depth) + VISIT
    _put_frame(walk.frames[depth], begin, end)


@lean
def _range_in_time(
    walk: Walk, account: Record, arrival: Integer, depth: Integer
) -> tuple[Integer, Integer]:
    """Return the range of the account's payments to look at.

    The backward search first gets as much work as looking at those would take.
    """
    state, sent, left = walk.state[0], walk.ledger.sent, walk.limits.longest - depth
    earliest, end = max(state.low, follows_from(walk, arrival)), leaves_until(walk, account, left)
    if end <= earliest:
        return 0, 0
    account.sent_from = seek(sent, account.sent_from, account.sent_end, state.low)
    low = seek(sent, account.sent_from, account.sent_end, earliest)
    high = seek(sent, low, account.sent_end, end)
    if low < high and left > state.radius:
        widen_way_back(walk, _count_positions(walk, low, high, depth) + VISIT)
        high = seek(sent, low, high, leaves_until(walk, account, left))
    return low, high


@lean
def _next_position(walk: Walk, position: Integer, high: Integer, depth: Integer) -> Integer:
    """Skip a busy pair's payments back to the path, which make no ring or else one of two."""
    while len(walk.skips.sent) and position < high and walk.skips.sent[position]:
        payee = walk.ledger.sent[position].other
        if not (walk.accounts[payee].on_path or (depth == 1 and payee == walk.state[0].home)):
            break
        position = np.int64(walk.skips.sent[position])
    return position


@lean
def _count_positions(walk: Walk, low: Integer, high: Integer, depth: Integer) -> Integer:
    if not len(walk.skips.sent):
        return high - low
    count, position = 0, _next_position(walk, low, high, depth)
    while position < high:
        count, position = count + 1, _next_position(walk, position + 1, high, depth)
    return count


@lean
def _may_lead_home(walk: Walk, payment: Record, depth: Integer) -> bool:
    if payment.other == walk.state[0].home:
        return bool(depth + 1 >= walk.limits.shortest)
    payee, left = walk.accounts[payment.other], walk.limits.longest - depth - 1
    end = leaves_until(walk, payee, left)
    return bool(end and not payee.on_path and follows_from(walk, payment.payment) < end)


@lean
def _ways_after(
    walk: Walk, payment: Integer, ways: Integer, tied_ways: Integer
) -> tuple[Integer, Integer]:
    if makes_tie(walk, payment):
        return 0, min(ways + tied_ways, MAX_RINGS)
    if ends_tie(walk, payment):
        return min(ways + tied_ways, MAX_RINGS), 0
    return ways, tied_ways


@lean
def makes_tie(walk: Walk, payment: Integer) -> bool:
    """Return whether a ring with this payment might be counted from it, and not from the first."""
    return bool(walk.limits.once and payment < walk.state[0].first)


@lean
def ends_tie(walk: Walk, payment: Integer) -> bool:
    """Return whether time has moved on, so that the ring is in order from only one payment."""
    return bool(walk.limits.ordered and payment >= walk.ledger.tied_until[walk.state[0].first])


@lean
def _join_bundle(walk: Walk, step: Integer) -> None:
    payee = walk.accounts[walk.steps[step].payee]
    if payee.last_step != NONE:
        walk.steps[payee.last_step].sibling, walk.steps[step].leads = step, False
    payee.last_step = step


@lean
def _put_step(
    step: Record, payment: Integer, payee: Integer, log_amount: Any, ways: tuple[int, int]
) -> None:
    step.payment, step.payee, step.log_amount = payment, payee, log_amount
    step.sibling, step.leads = NONE, True
    step.ways_here, step.tied_ways_here = ways
    step.ways_on = step.tied_ways_on = 0


@lean
def _put_frame(frame: Record, begin: Integer, end: Integer) -> None:
    frame.begin, frame.end, frame.bundle, frame.has_ring = begin, end, begin - 1, False
