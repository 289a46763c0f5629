"""Rank the rings of two of a busy pair, without going through them all.

A payment *asks* for its best partner. The partners are sorted by amount, and a tree gives the
nearest in time within any range of them. None in the range can beat that time together with the
range's nearest amount. So most ranges are dropped whole, and the others are split at that partner.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Ids, Integer, Ints, Record, Records, record_type
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.payments.index import Payments
from loopwise_algorithms.rings.best import keep_ring, next_ring
from loopwise_algorithms.rings.busy_pairs import BusyLink, earlier_partners, later_partners
from loopwise_algorithms.rings.ranking import Ranking
from loopwise_algorithms.rings.rules import Rules, log_bounds
from loopwise_algorithms.rings.surprise import evidence, surprise

_AT_ONCE = 4096
_WORK_PER_RANGE = 40
_GONE = np.iinfo(np.int64).max

_PAYMENT = record_type(payment="i8", log_amount="f8")
# Its fields come in another order, or Numba would take it for a kind of `_PAYMENT`.
_ASKER = record_type(
    log_amount="f8",
    payment="i8",
    nearest="i8",  # its partners in time have the turns nearest:farthest
    farthest="i8",
    low="i8",  # and those in amount the positions low:high, of which low:middle are smaller
    middle="i8",
    high="i8",
)


class _Sweep(NamedTuple):
    """The askers come in order of time, forwards to find later partners and else backwards."""

    partners: Records  # by amount; the last is room for one that is made up
    position_of_turn: Ints  # the turns are in the askers' order of time
    tree: Ints  # of the least turn in each range of positions
    n_gone: Ints  # one number: the turns that the askers have passed
    stack: Array
    is_forward: bool
    ordered: bool
    log_paths: float


def rank_pairs(
    payments: Payments,
    link: BusyLink,
    window_end: Ids,
    rules: Rules,
    ranking: Ranking,
    spend: Callable[[int], None],
) -> None:
    """Note each own payment's surprise, and list the rings that it begins.

    `spend` is told of the work as it is done.
    """
    least, most = log_bounds(rules.ratio)
    with_ties = not (rules.ordered and rules.strict)
    order = np.argsort(payments.log_amount[link.back], stable=True)
    partners = np.zeros(len(order) + 1, _PAYMENT)
    ascending = payments.log_amount[link.back[order]]
    partners["payment"][:-1], partners["log_amount"][:-1] = link.back[order], ascending
    payer, payee = payments.payer[link.own[0]], payments.payee[link.own[0]]
    for is_forward in (True, False):
        askers, positions = np.empty(len(link.own), _ASKER), np.argsort(order)
        askers["payment"], askers["log_amount"] = link.own, payments.log_amount[link.own]
        low, high = (least, most) if is_forward else (-most, -least)
        askers["low"] = ascending.searchsorted(askers["log_amount"] + low)
        askers["high"] = ascending.searchsorted(askers["log_amount"] + high, "right")
        middle = ascending.searchsorted(askers["log_amount"])
        askers["middle"] = np.clip(middle, askers["low"], askers["high"])
        if is_forward:
            turns = later_partners(payments, link, window_end, with_ties)
            askers["nearest"], askers["farthest"] = turns
        else:
            first, end = earlier_partners(payments, link, window_end, with_ties)
            askers["nearest"], askers["farthest"] = len(order) - end, len(order) - first
            askers, positions = askers[::-1].copy(), positions[::-1].copy()
        home, other = (payer, payee) if is_forward else (payee, payer)
        log_paths = ranking.chance.log_n_received[home] + ranking.chance.log_n_sent[other]
        stack = np.empty((len(order) + 2, 2), np.int64)
        tree, n_gone = _tree_of(positions), np.zeros(1, np.int64)
        sweep = _Sweep(
            partners, positions, tree, n_gone, stack, is_forward, rules.ordered, log_paths
        )
        for begin in range(0, len(askers), _AT_ONCE):
            spend(_WORK_PER_RANGE * _find_partners(sweep, ranking, askers[begin:][:_AT_ONCE]))


def _tree_of(position_of_turn: Ints) -> Ints:
    size = 1 << len(position_of_turn).bit_length()
    tree = np.full(2 * size, _GONE)
    tree[size + position_of_turn] = np.arange(len(position_of_turn))
    while size > 1:
        tree[size // 2 : size] = tree[size : 2 * size].reshape(-1, 2).min(axis=1)
        size //= 2
    return tree


@kernel
def _find_partners(sweep: _Sweep, ranking: Ranking, askers: Records) -> int:
    """Return how many ranges were looked at."""
    stack, made_up, best, n_ranges = sweep.stack, sweep.partners[-1], ranking.best, 0
    for asker in askers:
        _forget_until(sweep, asker.nearest)
        stack[0, 0], stack[0, 1] = asker.low, asker.middle
        stack[1, 0], stack[1, 1] = asker.middle, asker.high
        depth, own_best = 2, -1.0
        while depth:
            depth, n_ranges = depth - 1, n_ranges + 1
            low, high = stack[depth, 0], stack[depth, 1]
            turn = _least_turn(sweep.tree, low, high)
            if turn >= asker.farthest:
                continue
            position, is_smaller = sweep.position_of_turn[turn], high <= asker.middle
            made_up.payment = sweep.partners[position].payment
            made_up.log_amount = sweep.partners[high - 1 if is_smaller else low].log_amount
            lists_all = sweep.is_forward and not ranking.distinct
            to_beat = min(own_best, best.floor[0]) if lists_all else own_best
            if _surprise(sweep, ranking, asker, made_up) <= to_beat:
                continue
            value = _surprise(sweep, ranking, asker, sweep.partners[position])
            if sweep.is_forward and value > max(to_beat, best.floor[0]):
                _keep(ranking, asker.payment, sweep.partners[position].payment, value)
            own_best = max(own_best, value)
            stack[depth, 1], stack[depth + 1, 0], stack[depth + 1, 1] = position, position + 1, high
            depth += 2
        ranking.by_payment[asker.payment] = max(ranking.by_payment[asker.payment], own_best)
    return n_ranges


@lean
def _forget_until(sweep: _Sweep, turn: Integer) -> None:
    tree = sweep.tree
    while sweep.n_gone[0] < turn:
        node = len(tree) // 2 + sweep.position_of_turn[sweep.n_gone[0]]
        tree[node], sweep.n_gone[0] = _GONE, sweep.n_gone[0] + 1
        while node > 1:
            node >>= 1
            tree[node] = min(tree[2 * node], tree[2 * node + 1])


@lean
def _least_turn(tree: Ints, low: Integer, high: Integer) -> Integer:
    least: Integer = _GONE
    low, high = low + len(tree) // 2, high + len(tree) // 2
    while low < high:
        if low & 1:
            least = min(least, tree[low])
        if high & 1:
            least = min(least, tree[high - 1])
        low, high = (low + 1) >> 1, high >> 1
    return least


@lean
def _surprise(sweep: _Sweep, ranking: Ranking, asker: Record, partner: Record) -> float:
    if sweep.is_forward:
        total = evidence(ranking.chance, sweep.ordered, asker, partner)
    else:
        total = evidence(ranking.chance, sweep.ordered, partner, asker)
    return surprise(ranking.chance, 2, sweep.log_paths, total)


@lean
def _keep(ranking: Ranking, first: Integer, second: Integer, value: float) -> None:
    best = ranking.best
    ring = next_ring(best, value)
    best.payments[ring, 0], best.payments[ring, 1] = first, second
    best.key[ring] = np.add(ranking.keys[first], ranking.keys[second])  # The sum wraps around.
    keep_ring(best, ranking.limit)
