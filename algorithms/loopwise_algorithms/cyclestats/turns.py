"""A round of sampling as units of work: each chain takes one turn."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.compute.units import Feed, Sums
from loopwise_algorithms.cyclestats.chain import Steering, advance
from loopwise_algorithms.cyclestats.moves import Moves
from loopwise_algorithms.cyclestats.state import Walker, resume, suspend
from loopwise_algorithms.cyclestats.transitions import transitions_of
from loopwise_algorithms.cyclestats.worm import odds_of

_SLICE_STEPS = 2_000_000
_TIMED_SLICE_STEPS = 10_000


class Round(NamedTuple):
    walkers: list[Walker]
    biases: list[Floats]  # for each walker, by state
    penalty: Floats
    importance: Floats
    steps: int
    seconds: float | None  # if set, this ends a chain's turn instead of `steps`


@dataclass(frozen=True)
class Turns:
    moves: Moves

    def __call__(self, feed: Feed, plan: Round) -> Sums:
        usage, turns = np.zeros(len(self.moves.ends) + 1), []
        for number in (number for numbers in feed for number in numbers.tolist()):
            chain, bias = resume(self.moves, plan.walkers[number], usage), plan.biases[number]
            of_cycles = bias[: len(chain.visits)].copy()
            steering = Steering(of_cycles, plan.penalty, plan.importance, odds_of(bias))
            made, deadline = 0, time.monotonic() + (plan.seconds or 0)
            while not made or (time.monotonic() < deadline if plan.seconds else made < plan.steps):
                count = _TIMED_SLICE_STEPS if plan.seconds else min(_SLICE_STEPS, plan.steps - made)
                advance(self.moves, chain, steering, count)
                made += count
                feed.check()
            turns.append((number, suspend(chain), transitions_of(chain)))
        return usage, turns
