"""Pass once through the payments, and work out how much traced money each one carries.

An account holds *lots*: sums in which traced and other money are evenly mixed. Under fifo, what it
receives at one time is a lot, and it pays from the oldest first. Under haircut, all that it
receives goes into one lot. Each lot is made once and used up once, so the time is linear.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ids, Integer, Record, Records, record_type
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.lanes import aligned_zeros
from loopwise_algorithms.compute.prefetching import prefetch
from loopwise_algorithms.graph.csr import AHEAD, group_starts
from loopwise_algorithms.payments.sorting import Columns
from loopwise_algorithms.trace.paying_order import ROUNDING
from loopwise_algorithms.trace.turns import NONE

_ACCOUNT = record_type(
    amount="f8",  # this and the next two are its newest lot
    traced="f8",
    time="f8",  # NaN once it has paid, since what arrives after that is a new lot
    share="f8",  # the traced share of what it is paying now
    kept="f8",  # traced money that is in none of its lots, and stays
    cut_off="f8",
    oldest="u4",  # its other lots are `lots[oldest:end]`, with room after them for each receipt
    end="u4",
    hops="u4",
    is_source="?",
    is_end="?",
)
# In the order of the fields above, Numba would take an account for a subtype of a lot, and warn.
_LOT = record_type(traced="f8", amount="f8")


class Moves(NamedTuple):
    """Payments in the order, and in the direction, in which the trace takes them."""

    payments: Columns
    # What the payer takes from its holding at this payment. Those that follow with 0 share in it.
    withdrawal: Floats
    joining: Floats  # the share of each payment that joins a lot of its payee; empty for all
    opening: Floats  # each account's holding at the start


class Start(NamedTuple):
    is_source: Flags  # by account
    is_end: Flags  # by account: the sources, and those where the trace stops
    is_given: Flags  # by payment


class Limits(NamedTuple):
    min_amount: float
    max_hops: int


class Followed(NamedTuple):
    total: float  # the money that was traced
    carried: Floats  # by payment
    held: Floats  # this and the rest are by account
    cut_off: Floats
    hops: Ids


def follow(moves: Moves, start: Start, is_fifo: bool, limits: Limits) -> Followed:
    accounts = aligned_zeros(len(start.is_end), _ACCOUNT)
    accounts["amount"], accounts["time"] = moves.opening, np.nan
    accounts["hops"] = NONE
    accounts["is_source"], accounts["is_end"] = start.is_source, start.is_end
    carried = np.zeros(len(moves.withdrawal))
    lots = np.empty(len(carried) if is_fifo else 0, _LOT)
    if is_fifo:
        starts = group_starts(len(accounts), moves.payments.payee)
        accounts["oldest"] = accounts["end"] = starts[:-1]
    total = _follow(moves, start.is_given, limits, accounts, lots, carried)
    held, cut_off, hops = (accounts[name].copy() for name in ("kept", "cut_off", "hops"))
    return Followed(total, carried, held, cut_off, hops)


@lean
def _take(lot: Record, wanted: float, slack: float) -> tuple[float, float]:
    """Take what is wanted from a lot, or else all of it. Return that sum, and its traced part."""
    amount, traced = lot.amount, lot.traced
    if amount - wanted > slack:
        amount, traced = wanted, traced * (wanted / amount)
    lot.amount -= amount
    lot.traced -= traced
    return amount, traced


@lean
def _withdraw(account: Record, lots: Records, wanted: float) -> float:
    """Return the traced part of a sum. Whatever exceeds the holding is not traced."""
    slack, taken = ROUNDING * wanted, 0.0
    while account.oldest < account.end and wanted > slack:
        lot = lots[account.oldest]
        amount, traced = _take(lot, wanted, slack)
        wanted, taken = wanted - amount, taken + traced
        if not lot.amount:
            account.oldest += 1
    if wanted > slack:
        taken += _take(account, wanted, slack)[1]
    account.time = np.nan
    return taken


@lean
def _queue_newest_lot(account: Record, lots: Records) -> None:
    lot = lots[account.end]
    lot.amount, lot.traced = account.amount, account.traced
    account.end, account.amount, account.traced = account.end + 1, 0.0, 0.0


@lean
def _prefetch(payments: Columns, accounts: Records, lots: Records, at: Integer) -> None:
    """Fetch the accounts of a later payment, and the lots of one whose accounts have arrived."""
    if at + AHEAD < len(payments.time):
        prefetch(accounts, payments.payer[at + AHEAD])
        prefetch(accounts, payments.payee[at + AHEAD])
        if len(lots):
            prefetch(lots, accounts[payments.payer[at + AHEAD // 2]].oldest)
            prefetch(lots, accounts[payments.payee[at + AHEAD // 2]].end)


@kernel
def _follow(
    moves: Moves, is_given: Flags, limits: Limits, accounts: Records, lots: Records, carried: Floats
) -> float:
    """Return the sum that was traced. Without `lots`, the rule is haircut."""
    payments, total = moves.payments, 0.0
    for at in range(len(carried)):
        _prefetch(payments, accounts, lots, at)
        payer, payee = accounts[payments.payer[at]], accounts[payments.payee[at]]
        amount, withdrawal = payments.amount[at], moves.withdrawal[at]
        if withdrawal and not payer.is_end:
            payer.share = _withdraw(payer, lots, withdrawal) / withdrawal
        traced, hops = amount * payer.share, np.int64(payer.hops) + 1
        if payer.is_source or is_given[at]:
            total += amount - traced  # Money that is traced already counts once.
            traced, hops = amount, np.int64(1)
        if traced and (traced < limits.min_amount * (1 - ROUNDING) or hops > limits.max_hops):
            payer.cut_off += traced
            traced = 0.0
        if traced:
            carried[at], payee.hops = traced, min(hops, np.int64(payee.hops))

        joining = 0.0 if payee.is_end else moves.joining[at] if len(moves.joining) else 1.0
        payee.kept += traced - traced * joining
        if len(lots) and payee.amount and payee.time != payments.time[at]:
            _queue_newest_lot(payee, lots)
        payee.amount += amount * joining
        payee.traced += traced * joining
        payee.time = payments.time[at]
    for account in accounts:
        account.kept += account.traced
        for lot in range(account.oldest, account.end):
            account.kept += lots[lot].traced
    return total
