"""`follow_money`: order the payments, pass through them once, and find the main routes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ids
from loopwise_algorithms.payments.sorting import Columns, in_order_of_time
from loopwise_algorithms.trace.backward import turned_round
from loopwise_algorithms.trace.holdings import Followed, Limits, Moves, Start, follow
from loopwise_algorithms.trace.paying_order import put_in_paying_order
from loopwise_algorithms.trace.routes import Arrivals, find_arrivals
from loopwise_algorithms.trace.turns import NONE, find_turns


class Ledger(NamedTuple):
    """Payments in any order. One whose time is NaN, or whose payer is its payee, is left out."""

    payers: Ids
    payees: Ids
    times: Floats
    amounts: Floats
    name_order: Callable[[], Ids]  # each account's position by name, which takes time to find


@dataclass(frozen=True)
class Trace:
    """The result of a trace. Backward, payers and payees are swapped, and time is reversed."""

    payments: Columns
    start: Start
    followed: Followed
    name_order: Callable[[], Ids]

    @cached_property
    def arrivals(self) -> Arrivals:
        return find_arrivals(self.payments, self.followed.carried, self.start, self.name_order())

    def by_edge(self, n_edges: int) -> Floats:
        """Return the traced money in each payment of the ledger."""
        carried = np.zeros(n_edges)
        carried[self.payments.edge] = self.followed.carried
        return carried


def follow_money(
    ledger: Ledger, start: Start, limits: Limits, *, is_fifo: bool, backward: bool, n_threads: int
) -> Trace:
    """Follow what the sources pay and the given payments, or go back from what they receive.

    `start.is_given` is by payment of the ledger.
    """
    payments, given = in_order_of_time(*ledger[:4], n_threads), np.flatnonzero(start.is_given)
    withdrawals = put_in_paying_order(payments, start.is_end, given, backward, ledger.name_order)
    moves = Moves(payments, withdrawals, np.empty(0), np.zeros(len(start.is_end)))
    if backward:
        moves = turned_round(moves)
    start = start._replace(is_given=np.isin(moves.payments.edge, given))
    return Trace(moves.payments, start, follow(moves, start, is_fifo, limits), ledger.name_order)


def on_cycles_with(in_order: Columns, is_end: Flags, is_unknown: Flags) -> Flags:
    """Mark the unknown accounts that may lie on a cycle of payments of one time with a known one.

    These are all the payments of the known accounts. Their order is settled only if there is no
    such cycle, so the unknown accounts are taken as one that may close any.
    """
    unknown = np.uint32(len(is_end))
    payer, payee = (np.where(is_unknown[e], unknown, e) for e in (in_order.payer, in_order.payee))
    turns = find_turns(in_order._replace(payer=payer, payee=payee), np.append(is_end, False))
    links = np.flatnonzero((payee == unknown) & (turns.waiting_turn != NONE))
    cycle = turns.cycle[turns.turn[links]]
    on_cycle = links[(cycle != NONE) & (cycle == turns.cycle[turns.waiting_turn[links]])]
    is_marked = np.zeros(len(is_end), np.bool_)
    is_marked[in_order.payee[on_cycle]] = True
    return is_marked
