"""Search from each first payment, in parallel and within a budget of work.

A ring is found from its earliest payment, so first payments are independent units.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Integer, Ints
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.runtime import Runtime, report, run_task
from loopwise_algorithms.compute.units import Feed, Sums
from loopwise_algorithms.payments.index import Index, Payments
from loopwise_algorithms.rings.best import Best, best_of, new_best, thin_out
from loopwise_algorithms.rings.busy_pairs import busy_links, count_pairs, skips_of
from loopwise_algorithms.rings.counting import count_closed, count_frame
from loopwise_algorithms.rings.forward import MAX_RINGS, next_bundle, open_frame, start_walk
from loopwise_algorithms.rings.pair_ranking import rank_pairs
from loopwise_algorithms.rings.ranking import Ranking, rank_closed
from loopwise_algorithms.rings.rules import Rules
from loopwise_algorithms.rings.surprise import Chance
from loopwise_algorithms.rings.walk import NONE, Skips, Walk, longest_ring, must_stop, new_walk

# A unit is a run of first payments, since most take less time than handing one out.
_UNITS = 128
_MAX_PER_UNIT = 1024


class OverBudget(Exception):
    pass


class TooMany(OverBudget):
    """There are more rings than a 64-bit count can hold."""


class Counted(NamedTuple):
    by_length: Ints
    by_payment: Ints


class Ranked(NamedTuple):
    by_payment: Floats
    best: Best  # best first


class Wanted(NamedTuple):
    """The settings of the ranking: what to compare rings with, and which to list."""

    chance: Chance
    limit: int
    distinct: bool
    keys: Ints


def count_rings(
    payments: Payments, rules: Rules, budget: int, runtime: Runtime, firsts: Ints | None = None
) -> Counted:
    """Count the rings by length and by payment.

    With `firsts`, rings begin only with those payments. No ring may hold two of them.
    """
    links = busy_links(payments) if firsts is None else []
    window_end, skips = payments.window_ends(rules.window), skips_of(payments, links)
    task = _Task(payments.index, skips, window_end, rules, budget, firsts=firsts)
    parts = _run(task, "counting rings", runtime)
    by_length = np.sum([part.by_length.astype(object) for part in parts], axis=0)
    by_payment = np.zeros(len(payments), np.int64)
    for part in parts:
        by_payment[part.payments] += part.values
    n_ends = 0  # Each ring of two is counted from both of its payments.
    if rules.min_length == 2:
        for link in links:
            counts = count_pairs(payments, link, window_end, rules)
            by_payment[link.own] += counts
            n_ends += int(counts.sum())
    by_length[2] += n_ends // 2
    if by_length.sum() >= MAX_RINGS:
        raise TooMany
    return Counted(by_length.astype(np.int64), by_payment)


def rank_rings(
    payments: Payments, rules: Rules, wanted: Wanted, budget: int, runtime: Runtime
) -> Ranked:
    links, window_end = busy_links(payments), payments.window_ends(rules.window)
    task = _Task(payments.index, skips_of(payments, links), window_end, rules, budget, wanted)
    parts = _run(task, "ranking rings", runtime)
    work = sum(part.work for part in parts)

    def spend(more: int) -> None:
        nonlocal work
        work += more
        report(runtime, "ranking rings", 0, 0)
        if work > budget:
            raise OverBudget

    best = new_best(wanted.limit, longest_ring(payments.index, rules))
    of_pairs = Ranking(*wanted, best, np.zeros(len(payments)))
    if rules.min_length == 2:
        for link in links:
            rank_pairs(payments, link, window_end, rules, of_pairs, spend)
    by_payment = of_pairs.by_payment
    for part in parts:
        by_payment[part.payments] = np.maximum(by_payment[part.payments], part.values)
    every = [best, *(part.best for part in parts if part.best)]
    return Ranked(by_payment, best_of(every, wanted.limit))


class _Part(NamedTuple):
    """One thread's result, for only the payments that it found on a ring."""

    work: int
    by_length: Ints
    payments: Ints
    values: Array  # counts, or surprises
    best: Best | None


@dataclass(frozen=True)
class _Task:
    ledger: Index
    skips: Skips
    window_end: Ids
    rules: Rules
    budget: int
    wanted: Wanted | None = None
    firsts: Ints | None = None
    # Of each walk in this process, so that its threads draw on one budget.
    states: list[Array] = field(default_factory=list)

    def __call__(self, feed: Feed) -> Sums:
        # The ranking meets a tied ring from each of its starts, and keeps the most surprising.
        once = self.wanted is None and self.firsts is None
        walk = new_walk(self.ledger, self.skips, self.window_end, self.rules, once, feed.stopped)
        self.states.append(walk.state)
        ranking = None
        if self.wanted:
            best = new_best(self.wanted.limit, walk.limits.longest)
            ranking = Ranking(*self.wanted, best, np.zeros(len(self.window_end)))
        for units in feed:
            walk.state["budget"] = walk.state["work"] + self._work_left()
            _search(walk, ranking, self._firsts_of(units))
            self.check_budget()
        if ranking:
            thin_out(ranking.best, ranking.limit)
        values = ranking.by_payment if ranking else walk.by_payment
        found, work = np.flatnonzero(values), int(walk.state["work"][0])
        return ([_Part(work, walk.by_length, found, values[found], ranking and ranking.best)],)

    @property
    def _n_firsts(self) -> int:
        return len(self.window_end if self.firsts is None else self.firsts)

    @property
    def _per_unit(self) -> int:
        return min(self._n_firsts // _UNITS + 1, _MAX_PER_UNIT)

    @property
    def n_units(self) -> int:
        return -(-self._n_firsts // self._per_unit)

    def _firsts_of(self, units: Ints) -> Ints:
        positions = np.add.outer(units * self._per_unit, np.arange(self._per_unit)).ravel()
        positions = positions[positions < self._n_firsts]
        return positions if self.firsts is None else self.firsts[positions]

    def check_budget(self) -> None:
        if self._work_left() < 0:
            raise OverBudget

    def _work_left(self) -> int:
        return self.budget - sum(int(state["work"][0]) for state in self.states)


def _run(task: _Task, stage: str, runtime: Runtime) -> list[_Part]:
    def progress(stage: str, done: float, total: float) -> None:
        # A kernel sees only its own work, so the sum of all is watched from here.
        task.check_budget()
        report(runtime, stage, done, total)

    watched = replace(runtime, progress=progress)
    parts: list[_Part] = run_task(watched, stage, task, task.n_units)[0]
    if sum(part.work for part in parts) > task.budget:
        raise OverBudget
    return parts


@kernel
def _search(walk: Walk, ranking: Ranking | None, firsts: Ints) -> None:
    for first in firsts:
        if must_stop(walk):
            break
        start_walk(walk, first)
        depth = _walk_to_ring(walk, np.int64(0))
        while depth >= 0:
            if ranking is None:
                count_closed(walk, depth)
            else:
                rank_closed(walk, ranking, depth)
            depth = _walk_to_ring(walk, depth)


@lean
def _walk_to_ring(walk: Walk, depth: Integer) -> Integer:
    """Go on to the next frame whose bundle leads home, and return its depth; or else NONE."""
    while not must_stop(walk):
        frame = walk.frames[depth]
        if next_bundle(walk, frame):
            if walk.steps[frame.bundle].payee == walk.state[0].home:
                return depth
            depth += 1
            open_frame(walk, depth)
        else:
            if frame.has_ring:
                count_frame(walk, depth)
            if depth == 0:
                break
            depth -= 1
            walk.accounts[walk.steps[walk.frames[depth].bundle].payee].on_path = False
    return NONE
