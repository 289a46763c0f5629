"""The share of its receipts that an account pays out within the window, oldest receipts first."""

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.payments.index import Index, fetch_ahead


@kernel
def pass_through(index: Index, window_end: Ids, amounts: Floats) -> Floats:
    """Return the share of its receipts that each account pays out within the window.

    `amounts` is indexed by payment. An account that receives nothing gets 0.
    """
    shares = np.zeros(len(index.sent_starts) - 1)
    for account in range(len(shares)):
        position, end = index.sent_starts[account], index.sent_starts[account + 1]
        received = passed_on = to_pay = 0.0
        payment = 0
        for at in range(index.received_starts[account], index.received_starts[account + 1]):
            fetch_ahead(amounts, index.received, at)
            fetch_ahead(index.tied_from, index.received, at)
            fetch_ahead(window_end, index.received, at)
            receipt = index.received[at].payment
            left, earliest = amounts[receipt], index.tied_from[receipt]
            received += left
            while left > 0:
                if to_pay > 0 and payment >= earliest:
                    taken = min(left, to_pay)
                    left, to_pay = left - taken, to_pay - taken
                    if payment < window_end[receipt]:
                        passed_on += taken
                elif position < end:
                    fetch_ahead(amounts, index.sent, position)
                    payment = index.sent[position].payment
                    to_pay, position = amounts[payment], position + 1
                else:
                    break
        if received:
            shares[account] = min(1.0, passed_on / received)
    return shares
