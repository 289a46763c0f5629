"""Pairs of accounts that pay each other very often, and the count of their rings of two.

The walk would compare each payment of such a pair with each one back. So it skips those, and the
rings of two are counted here: the partners of a payment are those in a range of time and of amount.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Ids, Ints, Records
from loopwise_algorithms.payments.index import Payments
from loopwise_algorithms.rings.rules import Rules, log_bounds
from loopwise_algorithms.rings.walk import Skips

BUSY = 256  # payments each way

Range = tuple[Ints, Ints]  # for each payment, from where and up to where


class BusyLink(NamedTuple):
    """One direction of a busy pair: its own payments and those back, in order of time."""

    own: Ints
    back: Ints


def busy_links(payments: Payments) -> list[BusyLink]:
    index = payments.index
    is_busy = np.minimum(np.diff(index.sent_starts), np.diff(index.received_starts)) >= BUSY
    if np.count_nonzero(is_busy) < 2:
        return []
    candidates = np.flatnonzero(is_busy[payments.payer] & is_busy[payments.payee])
    keys = payments.payer[candidates].astype(np.int64) * len(is_busy) + payments.payee[candidates]
    links, sizes = np.unique(keys, return_counts=True)
    is_kept = np.isin(keys, links[sizes >= BUSY])
    by_link = candidates[is_kept][np.argsort(keys[is_kept], stable=True)]
    groups = np.split(by_link, np.cumsum(sizes[sizes >= BUSY]))[:-1]
    by_ends = {(payments.payer[own[0]], payments.payee[own[0]]): own for own in groups}
    return [BusyLink(own, by_ends[b, a]) for (a, b), own in by_ends.items() if (b, a) in by_ends]


def skips_of(payments: Payments, links: list[BusyLink]) -> Skips:
    if not links:
        return Skips(np.empty(0, np.uint32), np.empty(0, np.uint32))
    is_busy, index = np.zeros(len(payments), np.bool_), payments.index
    is_busy[np.concatenate([link.own for link in links])] = True

    def run_ends(listed: Records, starts: Ids) -> Ids:
        is_start = np.append(np.diff(listed["other"], prepend=0) != 0, True)
        is_start[starts] = True
        ends = np.flatnonzero(is_start)[np.cumsum(is_start[:-1])]
        return np.array(ends * is_busy[listed["payment"]], np.uint32)

    return Skips(
        run_ends(index.sent, index.sent_starts), run_ends(index.received, index.received_starts)
    )


def later_partners(payments: Payments, link: BusyLink, window_end: Ids, with_ties: bool) -> Range:
    """Return the positions in `link.back` of the payments that may follow each one in time."""
    earliest = payments.index.tied_from if with_ties else payments.index.tied_until
    return link.back.searchsorted(earliest[link.own]), link.back.searchsorted(window_end[link.own])


def earlier_partners(payments: Payments, link: BusyLink, window_end: Ids, with_ties: bool) -> Range:
    """Return the positions in `link.back` of the payments that each one may follow in time."""
    until = payments.index.tied_until if with_ties else payments.index.tied_from
    first = window_end[link.back].searchsorted(link.own, "right")
    return first, link.back.searchsorted(until[link.own])


def count_pairs(payments: Payments, link: BusyLink, window_end: Ids, rules: Rules) -> Ints:
    """Return how many rings of two each payment of the link lies on."""
    least, most = log_bounds(rules.ratio)
    amounts, back_amounts = payments.log_amount[link.own], payments.log_amount[link.back]
    ascending = np.sort(back_amounts)
    ranks = ascending.searchsorted(back_amounts)

    def count(positions: Range, low: float, high: float) -> Ints:
        below = ascending.searchsorted(amounts + low)
        until = np.maximum(below, ascending.searchsorted(amounts + high, "right"))
        return _count_below(ranks, positions, until) - _count_below(ranks, positions, below)

    later = later_partners(payments, link, window_end, with_ties=False)
    earlier = earlier_partners(payments, link, window_end, with_ties=False)
    counts = count(later, least, most) + count(earlier, -most, -least)
    tied = earlier[1], later[0]
    if not (rules.ordered and rules.strict) and (tied[0] < tied[1]).any():
        # Two payments at the same time are one ring if the ratio holds from either.
        counts += count(tied, least, most) + count(tied, -most, -least)
        counts -= count(tied, max(least, -most), min(most, -least))
    return counts


def _count_below(values: Ints, positions: Range, bounds: Ints) -> Ints:
    """Count the values below each bound in each range, a bit at a time as in a wavelet matrix."""
    counts, ends = np.zeros(len(bounds), np.int64), np.array(positions)
    for bit in reversed(range(len(values).bit_length())):
        is_one, is_above = values >> bit & 1 == 1, bounds >> bit & 1 == 1
        n_zeros = np.append(0, np.cumsum(~is_one))
        zeros_before: Array = n_zeros[ends]
        counts += is_above * (zeros_before[1] - zeros_before[0])
        ends = np.where(is_above, n_zeros[-1] + ends - zeros_before, zeros_before)
        values = np.concatenate((values[~is_one], values[is_one]))
    return counts
