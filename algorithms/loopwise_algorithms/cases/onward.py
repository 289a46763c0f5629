"""Where the money of a split or a funnel went next. It adds to a case's story, not to its score."""

from collections.abc import Iterator

import numpy as np

from loopwise_algorithms.arrays import Records
from loopwise_algorithms.cases.closeness import chance_of_total, fits, relay_range
from loopwise_algorithms.cases.habits import Habits
from loopwise_algorithms.cases.leads import Lead
from loopwise_algorithms.cases.ledger import Ledger
from loopwise_algorithms.cases.paths import LONGEST_PATH
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.rings.walk import NONE

_MAX_STEPS = 8
_MAX_CHANCE = 0.03


def onward_transfers(habits: Habits, lead: Lead) -> list[int]:
    index, payouts = habits.ledger.transfers, []
    if lead.shape == "funnel":
        steps = np.concatenate(lead.rounds)
        payouts = steps[index.payer[steps] == lead.anchor[0]].tolist()
    elif lead.shape == "split":
        for arrivals in (steps[1::2] for steps in lead.rounds):
            log_total = np.logaddexp.reduce(index.log_amount[arrivals])
            payouts.append(_payout_of(habits.ledger, arrivals.max(), log_total))
    elif len(lead.rounds[0]) == LONGEST_PATH:  # This joins the pieces of a very long chain.
        payouts = [int(lead.rounds[0][-1])]
    return [each for payout in payouts if payout != NONE for each in _from(habits.relays, payout)]


def _from(relays: Records, transfer: int) -> Iterator[int]:
    """Yield the transfer, and the close relays by which it went further."""
    for _ in range(_MAX_STEPS):
        yield transfer
        if relays["onward_chance"][transfer] > _MAX_CHANCE:
            return
        transfer = int(relays["onward"][transfer])


@kernel
def _payout_of(ledger: Ledger, last_receipt: int, log_total: float) -> int:
    """Return the transfer that passes the total on most closely, or NONE if none is close."""
    index, best, best_chance = ledger.transfers, NONE, _MAX_CHANCE
    low, high = relay_range(ledger, index.payee[last_receipt], last_receipt)
    for sent in index.sent[low:high]:
        if fits(log_total, sent.log_amount):
            chance = chance_of_total(
                ledger, last_receipt, sent.payment, (log_total, sent.log_amount)
            )
            if chance <= best_chance:
                best, best_chance = sent.payment, chance
    return best
