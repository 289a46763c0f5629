"""Find out which payments of the same time must wait for which.

A *turn* is all that one account pays at one time, and goes by the number of its first payment. An
account receives before it pays, so a turn waits for the turns that pay its account. Turns that wait
for each other are a *cycle*: a strongly connected component.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ids, Integer
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.payments.sorting import Columns

NONE = np.uint32(2**32 - 1)


class Turns(NamedTuple):
    """The turns of a batch. Each column is indexed by payment, and `NONE` stands for nothing."""

    turn: Ids
    sibling: Ids  # the next payment of the same turn
    waiting_turn: Ids  # the payee's turn at the same time
    cycle: Ids  # for a turn's first payment


def find_turns(payments: Columns, is_end: Flags) -> Turns:
    """Group the payments into turns. What an account that `is_end` pays waits for no receipt."""
    turns = Turns(*(np.full(len(payments.time), NONE) for _ in Turns._fields))
    _link_turns(payments, is_end, turns)
    _mark_cycles(turns)
    return turns


@lean
def end_of_time(times: Floats, begin: Integer) -> Integer:
    end = begin + 1
    while end < len(times) and times[end] == times[begin]:
        end += 1
    return end


@kernel
def _link_turns(payments: Columns, is_end: Flags, turns: Turns) -> None:
    turn_of, end = np.full(len(is_end), NONE), 0
    while end < len(payments.time):
        begin, end = end, end_of_time(payments.time, end)
        if end == begin + 1:
            turns.turn[begin] = begin
            continue
        for payment in range(end - 1, begin - 1, -1):
            turns.sibling[payment] = turn_of[payments.payer[payment]]
            turn_of[payments.payer[payment]] = payment
        for payment in range(begin, end):
            turns.turn[payment] = turn_of[payments.payer[payment]]
            if not is_end[payments.payee[payment]]:
                turns.waiting_turn[payment] = turn_of[payments.payee[payment]]
        for payment in range(begin, end):
            turn_of[payments.payer[payment]] = NONE


def _mark_cycles(turns: Turns) -> None:
    links = np.flatnonzero(turns.waiting_turn != NONE)
    tails, heads = turns.turn[links], turns.waiting_turn[links]
    # Most turns do not both wait and keep another waiting, and so lie on no cycle.
    waits, is_awaited = np.zeros((2, len(turns.turn)), np.bool_)
    waits[heads] = is_awaited[tails] = True
    is_candidate = waits & is_awaited
    is_inside = is_candidate[tails] & is_candidate[heads]
    if not is_inside.any():
        return
    # SciPy is slow to import, and many ledgers do not get here.
    from loopwise_algorithms.graph.components import components

    candidates, number = np.flatnonzero(is_candidate), np.cumsum(is_candidate, dtype=np.int32) - 1
    ends = number[tails[is_inside]], number[heads[is_inside]]
    component = components(len(candidates), *ends, directed=True)
    is_cycle = np.bincount(component)[component] > 1
    turns.cycle[candidates[is_cycle]] = component[is_cycle]
