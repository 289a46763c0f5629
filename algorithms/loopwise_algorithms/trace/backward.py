"""Turn a ledger round, so that the pass that follows money forwards follows it back.

It is not enough to swap payers and payees. Each account starts with what it held at the end, since
that was mixed with what it paid. And the part of a payment that exceeded the holding came from
nowhere else, so there the trail ends. With both, the two directions agree on every sum.
"""

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.payments.sorting import Columns
from loopwise_algorithms.trace.holdings import Moves
from loopwise_algorithms.trace.paying_order import ROUNDING, left_after
from loopwise_algorithms.trace.turns import NONE


def turned_round(forwards: Moves) -> Moves:
    """Return the moves of a backward trace. The payments' large columns are reversed in place."""
    lot_sums, covered, closing = _holdings(forwards)
    for column in (*forwards.payments, lot_sums, covered):
        column[:] = column[::-1]
    edge, payer, payee, time, amount = forwards.payments
    return Moves(Columns(edge, payee, payer, time, amount), lot_sums, covered, closing)


@kernel
def _holdings(moves: Moves) -> tuple[Floats, Floats, Floats]:
    """Return three columns: the sum of each lot at its last payment, the share of each payment
    that its payer's holding covers, and each account's holding at the end.
    """
    payments, holding = moves.payments, moves.opening.copy()
    lot_sums, covered = payments.amount.copy(), np.zeros(len(payments.time))
    last_receipt, share = np.full(len(holding), NONE), 0.0
    for at, withdrawal in enumerate(moves.withdrawal):
        payer, payee = payments.payer[at], payments.payee[at]
        if withdrawal:
            share = holding[payer] / withdrawal
            holding[payer], last_receipt[payer] = left_after(holding[payer], withdrawal), NONE
        covered[at] = share if share < 1 - ROUNDING else 1.0
        last = last_receipt[payee]
        if last != NONE and payments.time[last] == payments.time[at]:
            lot_sums[at], lot_sums[last] = lot_sums[at] + lot_sums[last], 0.0
        holding[payee] += payments.amount[at]
        last_receipt[payee] = at
    return lot_sums, covered, holding
