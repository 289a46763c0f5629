"""Rank the rings that run along one cycle of accounts, without going through them all.

They differ only in their evidence, which is a sum over steps. So a pass forwards and one back, as
in Viterbi's algorithm, give the best ring through each payment, and an exact bound for listing.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Integer, Ints, Record
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.rings.best import Best, keep_ring, next_ring
from loopwise_algorithms.rings.surprise import Chance, evidence, surprise
from loopwise_algorithms.rings.walk import NONE, Walk, may_follow, must_stop

_WORK_TO_WEIGH = 6


class Ranking(NamedTuple):
    chance: Chance
    limit: int
    distinct: bool  # list only the best ring of each cycle of accounts
    keys: Ints  # by payment; a ring's key is their sum
    best: Best
    by_payment: Floats  # the surprise of its most surprising ring


@lean
def rank_closed(walk: Walk, ranking: Ranking, last: Integer) -> None:
    """Rank the rings that the bundle of frame `last` closes by paying the first payer."""
    log_paths = ranking.chance.log_n_received[walk.state[0].home]
    for depth in range(last):
        log_paths += ranking.chance.log_n_sent[walk.steps[walk.frames[depth].bundle].payee]
    for depth in range(last + 1):
        if not walk.frames[depth].is_weighed:
            _weigh_forwards(walk, ranking.chance, depth)
    for depth in range(last, -1, -1):
        _weigh_backwards(walk, ranking.chance, depth, last)
    if not must_stop(walk):
        _note_surprises(walk, ranking, last, log_paths)
        if (
            surprise(ranking.chance, last + 1, log_paths, walk.steps[0].after)
            > ranking.best.floor[0]
        ):
            _list_best(walk, ranking, last, log_paths)


@lean
def _between(walk: Walk, chance: Chance, earlier: Record, later: Record) -> Integer:
    """Return the evidence of going from one step to the other, or NONE if no ring may."""
    walk.state[0].work += 1
    if not may_follow(walk, earlier, later):
        return NONE
    walk.state[0].work += _WORK_TO_WEIGH
    return evidence(chance, walk.limits.ordered, earlier, later)


@lean
def _weigh_forwards(walk: Walk, chance: Chance, depth: Integer) -> None:
    steps, at = walk.steps, walk.frames[depth].bundle
    while at != NONE and not must_stop(walk):
        step, other = steps[at], walk.frames[depth - 1].bundle if depth else NONE
        step.before = 0
        while other != NONE:
            gain = _between(walk, chance, steps[other], step)
            if gain != NONE:
                step.before = max(step.before, steps[other].before + gain)
            other = steps[other].sibling
        at = step.sibling
    walk.frames[depth].is_weighed = True


@lean
def _weigh_backwards(walk: Walk, chance: Chance, depth: Integer, last: Integer) -> None:
    steps, at = walk.steps, walk.frames[depth].bundle
    while at != NONE and not must_stop(walk):
        step, other = steps[at], walk.frames[depth + 1].bundle if depth < last else NONE
        step.after = NONE if depth < last else 0
        while other != NONE:
            after = steps[other].after
            gain = NONE if after == NONE else _between(walk, chance, step, steps[other])
            if gain != NONE:
                step.after = max(step.after, gain + after)
            other = steps[other].sibling
        at = step.sibling


@lean
def _note_surprises(walk: Walk, ranking: Ranking, last: Integer, log_paths: float) -> None:
    total, value = NONE, 0.0
    for depth in range(last + 1):
        at = walk.frames[depth].bundle
        while at != NONE:
            step = walk.steps[at]
            if step.after != NONE:
                if step.before + step.after != total:
                    total = step.before + step.after
                    value = surprise(ranking.chance, last + 1, log_paths, total)
                    walk.state[0].work += _WORK_TO_WEIGH
                ranking.by_payment[step.payment] = max(ranking.by_payment[step.payment], value)
            at = step.sibling


@lean
def _list_best(walk: Walk, ranking: Ranking, last: Integer, log_paths: float) -> None:
    """List rings depth first by the highest upper bound, for as long as that can beat the floor."""
    steps, depth = walk.steps, 0
    steps[0].upper_bound = steps[0].after
    while depth >= 0 and not must_stop(walk):
        frame = walk.frames[depth]
        frame.chosen = _with_highest_bound(walk, frame.bundle)
        total, steps[frame.chosen].upper_bound = steps[frame.chosen].upper_bound, NONE
        value = -1.0 if total == NONE else surprise(ranking.chance, last + 1, log_paths, total)
        if value <= ranking.best.floor[0]:
            depth -= 1
        elif depth < last:
            depth += 1
            _set_upper_bounds(walk, ranking.chance, depth, total)
        else:
            _keep(walk, ranking, last, value)
            if ranking.distinct:
                return


@lean
def _with_highest_bound(walk: Walk, bundle: Integer) -> Integer:
    best = at = bundle
    while at != NONE:
        if walk.steps[at].upper_bound > walk.steps[best].upper_bound:
            best = at
        at = walk.steps[at].sibling
        walk.state[0].work += 1
    return best


@lean
def _set_upper_bounds(walk: Walk, chance: Chance, depth: Integer, total: Integer) -> None:
    """Set the upper bound of each step in the bundle. `total` is that of the step before."""
    chosen, at = walk.steps[walk.frames[depth - 1].chosen], walk.frames[depth].bundle
    while at != NONE:
        step = walk.steps[at]
        gain = NONE if step.after == NONE else _between(walk, chance, chosen, step)
        step.upper_bound = NONE if gain == NONE else total - chosen.after + gain + step.after
        at = step.sibling


@lean
def _keep(walk: Walk, ranking: Ranking, last: Integer, value: float) -> None:
    best = ranking.best
    ring = next_ring(best, value)
    for depth in range(last + 1):
        payment = walk.steps[walk.frames[depth].chosen].payment
        best.payments[ring, depth] = payment
        best.key[ring] = np.add(best.key[ring], ranking.keys[payment])  # The sum wraps around.
    keep_ring(best, ranking.limit)
