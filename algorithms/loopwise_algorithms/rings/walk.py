"""One thread's work space, and the rules in the form that its kernels use.

The walk is a depth-first search over accounts. A *frame* holds the payments by which the path
can leave an account, as *steps*. Steps to the same payee form a *bundle*, and are taken together.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Ids, Integer, Ints, Record, Records, record_type
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.payments.index import Index
from loopwise_algorithms.rings.rules import Rules, log_bounds

NONE = -1
# The work of reaching an account, beside 1 for looking at a payment.
VISIT = 8

_ACCOUNT = record_type(
    sent_from="i4",  # its payments that the window has not yet passed, in `Index.sent`
    sent_end="i4",
    received_from="i4",
    received_end="i4",
    last_step="i4",  # of the bundle to it in the frame that is being filled
    on_path="?",
    queued="?",  # this and the rest are what the way back has found
    known_for="i4",  # the first payment for which they hold
    hops="i4",  # the fewest payments from here to home
    latest="i4",  # the latest payment by which it can leave, and still get home
    unscanned="i4",  # where the way back goes on, in `Index.received`
)
_STEP = record_type(
    payment="i4",
    payee="i4",
    sibling="i4",  # the next step of its bundle
    leads="?",  # whether it is the first of its bundle
    log_amount="f8",
    ways_here="i8",  # paths from the first payment to this one
    ways_on="i8",  # ways from this one to close a ring
    # Likewise for paths on which a payment ties with the first, and has a lower number.
    tied_ways_here="i8",
    tied_ways_on="i8",
    before="i8",  # the most evidence that the steps up to this one can give
    after="i8",  # the most that the steps after it can add
    upper_bound="i8",  # the most for a ring through it and the steps that are being listed
)
_FRAME = record_type(
    begin="i4",
    end="i4",
    bundle="i4",  # the first step of the one that is being followed
    chosen="i4",  # its step on the ring that is being listed
    has_ring="?",
    is_weighed="?",  # whether the bundle's `before` is known
)
_STATE = record_type(
    first="i8",
    home="i8",  # the first payer
    low="i8",  # the other payments are among low:end
    end="i8",
    work="i8",
    budget="i8",
    credit="i8",  # work that the way back may still do
    radius="i8",  # it knows all the ways home of up to this many payments
    head="i8",  # of its queue
    tail="i8",
    level_end="i8",
)


class Limits(NamedTuple):
    shortest: int
    longest: int
    ordered: bool
    strict: bool
    has_ratio: bool
    least: float  # of the change in log amount
    most: float
    once: bool  # a ring that can be read from several of its payments is met from only one


class Skips(NamedTuple):
    """Where a run of a busy pair's payments ends, by position in the index's lists, or else 0.

    Both are empty if there is no busy pair.
    """

    sent: Ids
    received: Ids


class Walk(NamedTuple):
    ledger: Index
    skips: Skips
    window_end: Ids
    limits: Limits
    accounts: Records
    steps: Records
    frames: Records
    queue: Ids
    state: Records  # one row
    stopped: Flags
    by_length: Ints
    by_payment: Ints


def longest_ring(ledger: Index, rules: Rules) -> int:
    return max(2, min(rules.max_length, int(np.count_nonzero(np.diff(ledger.sent_starts)))))


def new_walk(
    ledger: Index, skips: Skips, window_end: Ids, rules: Rules, once: bool, stopped: Flags
) -> Walk:
    n_sent = np.diff(ledger.sent_starts)
    longest = longest_ring(ledger, rules)
    least, most = log_bounds(rules.ratio)
    limits = Limits(
        shortest=rules.min_length,
        longest=longest,
        ordered=rules.ordered,
        strict=rules.ordered and rules.strict,
        has_ratio=(least, most) != (-inf, inf),
        least=least,
        most=most,
        once=once,
    )
    accounts = np.zeros(len(n_sent), _ACCOUNT)
    for side, starts in (("sent", ledger.sent_starts), ("received", ledger.received_starts)):
        accounts[f"{side}_from"], accounts[f"{side}_end"] = starts[:-1], starts[1:]
    accounts["known_for"] = accounts["last_step"] = NONE
    return Walk(
        ledger=ledger,
        skips=skips,
        window_end=window_end,
        limits=limits,
        accounts=accounts,
        steps=np.empty(1 + int(np.sort(n_sent)[-longest:].sum()), _STEP),
        frames=np.empty(longest, _FRAME),
        queue=np.empty(1 << len(n_sent).bit_length(), np.uint32),
        state=np.zeros(3, _STATE)[1:2],  # so that no other thread shares its lines of cache
        stopped=stopped,
        by_length=np.zeros(longest + 1, np.int64),
        by_payment=np.zeros(len(ledger.payer), np.int64),
    )


@lean
def must_stop(walk: Walk) -> bool:
    return bool(walk.state[0].work > walk.state[0].budget or walk.stopped[0])


@lean
def follows_from(walk: Walk, payment: Integer) -> Integer:
    """Return the first payment that may come after this one on a ring."""
    if walk.limits.strict:
        return np.int64(walk.ledger.tied_until[payment])
    return np.int64(walk.ledger.tied_from[payment]) if walk.limits.ordered else 0


@lean
def precedes_until(walk: Walk, payment: Integer) -> Integer:
    """Return one past the last payment that may come just before this one."""
    if walk.limits.strict:
        return np.int64(walk.ledger.tied_from[payment])
    return np.int64(walk.ledger.tied_until[payment]) if walk.limits.ordered else walk.state[0].end


@lean
def meets_ratio(walk: Walk, earlier: Record, later: Record) -> bool:
    return bool(walk.limits.least <= later.log_amount - earlier.log_amount <= walk.limits.most)


@lean
def may_follow(walk: Walk, earlier: Record, later: Record) -> bool:
    in_time = later.payment >= follows_from(walk, earlier.payment)
    return bool(in_time and meets_ratio(walk, earlier, later))


@lean
def seek(listed: Records, begin: Integer, end: Integer, payment: Integer) -> Integer:
    """Return the first position in begin:end with this payment or a later one.

    The search gallops, because that position is usually near `begin`.
    """
    low, stride = np.int64(begin), 1
    high = low
    while high < end and listed[high].payment < payment:
        low, high, stride = high + 1, high + stride, 2 * stride
    high = min(high, np.int64(end))
    while low < high:
        middle = (low + high) >> 1
        if listed[middle].payment < payment:
            low = middle + 1
        else:
            high = middle
    return low
