"""Put the turns of each time in an order that does not depend on the order of the rows.

This is Kahn's topological sort. When no turn is ready, one of a cycle goes ahead: that of the
account whose holding covers the largest share of it, since it depends least on the others.
"""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ids, Integer, Ints
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.prefetching import prefetch
from loopwise_algorithms.graph.csr import AHEAD
from loopwise_algorithms.payments.sorting import Columns
from loopwise_algorithms.trace.turns import NONE, Turns, end_of_time, find_turns

# What a payment leaves of a holding is rounding error, if it is less than this share of it.
ROUNDING = 1e-11
# So few that the working arrays stay in the processor's cache.
_PAYMENTS_PER_BATCH = 2**16


class _State(NamedTuple):
    order: Ints  # of the payments
    ready: Ids  # a stack of turns that wait for nothing more
    holding: Floats  # this and the next are by account
    name_order: Ids
    sum: Floats  # this and the next four are by turn
    goes_first: Flags
    has_paid: Flags
    n_awaited: Ids
    next_member: Ids  # of its cycle
    first_member: Ids  # this and the next are by cycle
    n_from_outside: Ids  # the payments that it still awaits from other turns than its own


def put_in_paying_order(
    payments: Columns, is_end: Flags, given: Ints, backward: bool, name_order: Callable[[], Ids]
) -> Floats:
    """Rearrange payments that are in order of time. Return each turn's sum at its first payment.

    `given` are the edges from which a trace starts, and `name_order` decides between equals.
    """
    holding, sums = np.zeros(len(is_end)), np.empty(len(payments.time))
    for batch in _batches(payments.time, max(_PAYMENTS_PER_BATCH, len(is_end) // 8)):
        part = payments.take(batch)
        turns = find_turns(part, is_end)
        state = _new_state(turns, holding, name_order)
        # A cycle begins where the trace does, or the traced money could not go round it.
        first = (turns.waiting_turn if backward else turns.turn)[np.isin(part.edge, given)]
        state.goes_first[first[first != NONE]] = True
        _sort(part, turns, state)
        part.rearrange(state.order)
        sums[batch] = state.sum.take(state.order)
    return sums


def _batches(times: Floats, size: int) -> Iterator[slice]:
    """Yield slices of about this size. The payments of one time stay together."""
    end = 0
    while end < len(times):
        begin, end = end, int(np.searchsorted(times, times[end : end + size][-1], "right"))
        yield slice(begin, end)


def _new_state(turns: Turns, holding: Floats, name_order: Callable[[], Ids]) -> _State:
    n, cycles = len(turns.turn), turns.cycle[turns.cycle != NONE]
    n_cycles = int(cycles.max(initial=0)) + 1
    return _State(
        order=np.empty(n, np.int64),
        ready=np.empty(n, np.uint32),
        holding=holding,
        name_order=name_order() if len(cycles) else np.empty(0, np.uint32),
        sum=np.zeros(n),
        goes_first=np.zeros(n, np.bool_),
        has_paid=np.zeros(n, np.bool_),
        n_awaited=np.zeros(n, np.uint32),
        next_member=np.empty(n, np.uint32),
        first_member=np.full(n_cycles, NONE),
        n_from_outside=np.zeros(n_cycles, np.uint32),
    )


@lean
def left_after(holding: float, paid: float) -> float:
    """Return what an account holds after a payment, which may exceed its holding."""
    return holding - paid if holding - paid > ROUNDING * paid else 0.0


@lean
def _count(payments: Columns, turns: Turns, state: _State) -> None:
    for payment in range(len(payments.time)):
        turn, waiting = turns.turn[payment], turns.waiting_turn[payment]
        state.sum[turn] += payments.amount[payment]
        if waiting != NONE:
            state.n_awaited[waiting] += 1
            if turns.cycle[waiting] != NONE and turns.cycle[waiting] != turns.cycle[turn]:
                state.n_from_outside[turns.cycle[waiting]] += 1
        if turns.cycle[payment] != NONE:
            state.next_member[payment] = state.first_member[turns.cycle[payment]]
            state.first_member[turns.cycle[payment]] = payment


@lean
def _priority(payments: Columns, state: _State, turn: Integer) -> tuple[Any, Any, Any]:
    """Return the key by which the turns of a cycle go, with the least first.

    It is in single precision, so that rounding errors do not tell equal shares apart.
    """
    payer = payments.payer[turn]
    cover = np.inf if state.goes_first[turn] else state.holding[payer] / state.sum[turn]
    return np.float32(-cover), state.name_order[payer], np.uint32(turn)


@lean
def _pay(payments: Columns, turns: Turns, state: _State, turn: Integer, done: int) -> int:
    """Add a turn to the order, and then all that become ready. Return the new length."""
    state.ready[0], n_ready, state.has_paid[turn] = turn, 1, True
    while n_ready:
        n_ready -= 1
        payment = state.ready[n_ready]
        payer, own_cycle = payments.payer[payment], turns.cycle[payment]
        state.holding[payer] = left_after(state.holding[payer], state.sum[payment])
        while payment != NONE:
            state.order[done], done = payment, done + 1
            state.holding[payments.payee[payment]] += payments.amount[payment]
            waiting, payment = turns.waiting_turn[payment], turns.sibling[payment]
            if waiting == NONE or state.has_paid[waiting]:
                continue
            if turns.cycle[waiting] != NONE and turns.cycle[waiting] != own_cycle:
                state.n_from_outside[turns.cycle[waiting]] -= 1
            state.n_awaited[waiting] -= 1
            if not state.n_awaited[waiting]:
                state.ready[n_ready], n_ready, state.has_paid[waiting] = waiting, n_ready + 1, True
    return done


@kernel
def _break_cycles(payments: Columns, turns: Turns, state: _State, time: range, done: int) -> int:
    """Let one turn after another go ahead, until all the payments of a time are in the order."""
    # Numba takes the type of an empty list from the expression that would fill it.
    heap = [_priority(payments, state, each) for each in range(0)]
    changed = [np.uint32(each) for each in time if turns.cycle[each] != NONE]
    while done < time.stop:
        while changed:
            turn = changed.pop()
            cycle = turns.cycle[turn]
            if cycle == NONE or state.has_paid[turn] or state.n_from_outside[cycle]:
                continue
            heappush(heap, _priority(payments, state, turn))
            # All of a cycle's turns compete, as soon as it awaits nothing from outside.
            member, state.first_member[cycle] = state.first_member[cycle], NONE
            while member != NONE:
                heappush(heap, _priority(payments, state, member))
                member = state.next_member[member]
        turn, before = heappop(heap)[-1], done
        if not state.has_paid[turn]:
            done = _pay(payments, turns, state, turn, done)
        for payment in state.order[before:done]:
            if turns.waiting_turn[payment] != NONE:
                changed.append(turns.waiting_turn[payment])
    return done


@kernel
def _sort(payments: Columns, turns: Turns, state: _State) -> None:
    _count(payments, turns, state)
    done = 0
    while done < len(payments.time):
        if done + AHEAD < len(payments.time):
            prefetch(state.holding, payments.payer[done + AHEAD])
            prefetch(state.holding, payments.payee[done + AHEAD])
        time = range(done, end_of_time(payments.time, done))
        for each in time:
            if turns.turn[each] == each and not (state.n_awaited[each] or state.has_paid[each]):
                done = _pay(payments, turns, state, np.uint32(each), done)
        if done < time.stop:
            done = _break_cycles(payments, turns, state, time, done)
