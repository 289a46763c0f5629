"""Run the chains on one block, in rounds under one shared bias.

First they find the range of lengths in which the worm works. The next rounds only learn the
bias, and in the rest the transitions are measured. On some large graphs the chains cannot cross
the whole range of lengths in the time given. They then spend the last rounds with no bias, which
gets at least the typical lengths right.
"""

import time
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.compute.runtime import Run, Runtime, report, task_runner, worker_count
from loopwise_algorithms.cyclestats.bias import Bias
from loopwise_algorithms.cyclestats.moves import Moves, length_count
from loopwise_algorithms.cyclestats.state import Walker
from loopwise_algorithms.cyclestats.transitions import (
    Transitions,
    log_counts,
    nothing_seen,
    of_cycles,
    pooled,
)
from loopwise_algorithms.cyclestats.turns import Round, Turns

CHAINS = 16
_STAGE = "sampling cycles"

# Where each stage ends, as a share of the rounds.
_END_OF_WORM_BURN_IN = 0.015
_END_OF_WORM_SEARCH = 0.08
_END_OF_BIAS_BURN_IN = 0.18
_END_OF_LEARNING = 0.24
_MIXING_CHECK = 0.7
_END_OF_UNBIASED_BURN_IN = 0.85  # only for chains that fail that check

_MIN_ROUNDS = 44
_MAX_ROUNDS = 200
_STEPS_PER_ROUND = 100_000
# How far a round lowers the bias at the average length: at first, once learnt, and at the end.
_PUSHES = (12.0, 0.2, 0.02)

# The chains have mixed if enough crossed the range, and the bands of lengths were visited evenly.
_MIN_CROSSING_CHAINS = 12
_N_BANDS = 8
_MAX_UNEVENNESS = 3.0

# The share of the earlier transitions that the bias keeps in each round.
_SHORT_MEMORY = 0.7
_LONG_MEMORY = 0.97
_GAP_FILLING_WEIGHT = 1e-6  # of transitions that only stand in where there are no better ones
_TYPICAL_SHARE = 0.01  # A length is typical if it has this share of the commonest one's visits.


class Sampled(NamedTuple):
    chains: list[Transitions]  # while measuring
    prior: Transitions  # the other rounds, with a tiny weight that only fills gaps
    usage: Floats
    steps: int
    mixed: bool


class Budget(NamedTuple):
    steps: int  # for all chains together; with a deadline, only what is expected
    deadline: float | None


class _Measured(NamedTuple):
    chains: list[Transitions]
    usage: Floats

    def plus(self, more: "_Measured") -> "_Measured":
        pairs = zip(self.chains, more.chains, strict=True)
        return _Measured([pooled(pair) for pair in pairs], self.usage + more.usage)


class _Ensemble:
    """The chains, from round to round."""

    def __init__(
        self, moves: Moves, seed: tuple[int, ...], budget: Budget, run: Run, runtime: Runtime
    ) -> None:
        self.moves, self.deadline, self.run, self.runtime = moves, budget.deadline, run, runtime
        seeds = np.random.SeedSequence(seed).generate_state(CHAINS, np.uint64).reshape(CHAINS, 1)
        self.walkers = [Walker(word, np.zeros(0, np.uint32)) for word in seeds]
        affordable = min(moves.n_nodes, budget.steps // _STEPS_PER_ROUND)
        self.rounds = int(np.clip(affordable, _MIN_ROUNDS, _MAX_ROUNDS))
        self.turn_steps = max(budget.steps // self.rounds // CHAINS, 1)
        self.zeros = np.zeros(length_count(moves))
        self.nothing = _Measured(
            [nothing_seen(len(self.zeros))] * CHAINS, np.zeros(len(moves.ends) + 1)
        )
        self.n_rounds_done = self.steps = 0

    def is_before(self, share: float) -> bool:
        """Return whether less than this share of the rounds is over, and time is left."""
        is_late = self.n_rounds_done and self.deadline and time.monotonic() >= self.deadline
        return self.n_rounds_done / self.rounds < share and not is_late

    def restart(self, longer_than: int) -> None:
        """Send some chains back to the empty graph."""
        self.walkers = [
            each if len(each.members) <= longer_than else Walker(each.random, each.members[:0])
            for each in self.walkers
        ]

    def run_round(self, biases: list[Floats], penalty: Floats, importance: Floats) -> _Measured:
        turns_left = (self.rounds - self.n_rounds_done) * -(-CHAINS // worker_count(self.runtime))
        seconds = self.deadline and (self.deadline - time.monotonic()) / turns_left
        plan = Round(self.walkers, biases, penalty, importance, self.turn_steps, seconds)
        usage, turns = self.run(
            CHAINS,
            lambda *_: report(self.runtime, _STAGE, self.n_rounds_done / self.rounds, 1),
            plan,
        )
        _, walkers, seen = zip(*sorted(turns, key=lambda each: each[0]), strict=True)
        self.walkers = list(walkers)
        self.n_rounds_done += 1
        self.steps += int(sum(each.visits.sum() for each in seen))
        return _Measured(list(seen), usage)


def sample(
    moves: Moves, guess: Floats, seed: tuple[int, ...], budget: Budget, runtime: Runtime
) -> Sampled:
    """Run the chains on one block. `guess` is a first estimate of ln c(h), by length."""
    with task_runner(runtime, _STAGE, Turns(moves)) as run:
        ensemble = _Ensemble(moves, seed, budget, run, runtime)
        bias = _find_worm_range(ensemble, Bias(moves, guess))
        _learn(ensemble, bias)
        measured = _measure(ensemble, bias, ensemble.nothing, _MIXING_CHECK)
        mixed = _have_mixed(measured.chains)
        measured = (
            _measure(ensemble, bias, measured, 1.0) if mixed else _settle(ensemble, bias, measured)
        )
    return Sampled(
        measured.chains,
        bias.recent.times(_GAP_FILLING_WEIGHT),
        measured.usage,
        ensemble.steps,
        mixed,
    )


def _find_worm_range(ensemble: _Ensemble, bias: Bias) -> Bias:
    """Find the range in which the worm works. If it gets lost, start again without it."""
    while bias.longest_path and ensemble.is_before(_END_OF_WORM_SEARCH):
        bias.renew()
        has_arrived = not ensemble.is_before(_END_OF_WORM_BURN_IN)
        seen = ensemble.run_round(bias.in_windows(CHAINS), ensemble.zeros, ensemble.zeros)
        # A chain on its way up is out of balance, and would make the counts seem too low.
        if has_arrived:
            bias.record(pooled(seen.chains), _SHORT_MEMORY, push=0.0)
    if bias.confine_worm():
        return bias
    ensemble.restart(longer_than=0)
    return Bias(ensemble.moves, guess=np.zeros(0))


def _learn(ensemble: _Ensemble, bias: Bias) -> None:
    while ensemble.is_before(_END_OF_BIAS_BURN_IN):
        _biased_round(ensemble, bias, is_learning=True)
    lately = ensemble.nothing
    while ensemble.is_before(_END_OF_LEARNING):
        lately = lately.plus(_biased_round(ensemble, bias, is_learning=True))
    if bias.longest_path:
        visitors = sum(of_cycles(chain.visits) > 0 for chain in lately.chains)
        bias.stop_pushing(int(np.flatnonzero(visitors >= CHAINS // 2).max(initial=0)))
        ensemble.restart(longer_than=bias.longest_followed)


def _measure(ensemble: _Ensemble, bias: Bias, measured: _Measured, until: float) -> _Measured:
    while ensemble.is_before(until):
        measured = measured.plus(_biased_round(ensemble, bias, is_learning=False))
    return measured


def _settle(ensemble: _Ensemble, bias: Bias, spread_out: _Measured) -> _Measured:
    """Let chains that have not mixed sink to the typical lengths, and measure those again."""
    free, settled = ([bias.lifted()] * CHAINS, ensemble.zeros, ensemble.zeros + 1), ensemble.nothing
    while ensemble.is_before(_END_OF_UNBIASED_BURN_IN):
        ensemble.run_round(*free)
    while ensemble.is_before(1.0):
        settled = settled.plus(ensemble.run_round(*free))
    visits = pooled(settled.chains).visits.reshape(2, -1)
    weights = np.where(
        visits > _TYPICAL_SHARE * visits.max(axis=1, keepdims=True), _GAP_FILLING_WEIGHT, 1.0
    ).ravel()
    elsewhere = [chain.times(weights) for chain in spread_out.chains]
    return settled.plus(ensemble.nothing._replace(chains=elsewhere))


def _biased_round(ensemble: _Ensemble, bias: Bias, is_learning: bool) -> _Measured:
    bias.renew()
    log_push = np.interp(
        ensemble.n_rounds_done / ensemble.rounds,
        (_END_OF_WORM_SEARCH, _END_OF_LEARNING, 1),
        np.log(_PUSHES),
    )
    push = bias.reach * float(np.exp(log_push))
    # While measuring, a chain's own visits must not push it out of balance.
    is_pushed = is_learning & ~np.isfinite(bias.of_paths)
    penalty = is_pushed * push / ensemble.turn_steps
    seen = ensemble.run_round([bias.by_state] * CHAINS, penalty, bias.importance())
    bias.record(pooled(seen.chains), _LONG_MEMORY if bias.longest_followed else _SHORT_MEMORY, push)
    return seen


def _have_mixed(chains: list[Transitions]) -> bool:
    """Return whether most chains reached both ends, and all together spent their time evenly."""
    everyone = pooled(chains)
    peak, visits = of_cycles(log_counts(everyone)).argmax(), of_cycles(everyone.visits)
    visits, by_chain = visits[visits > 0], [of_cycles(chain.visits) for chain in chains]
    crossing = sum(own[: peak // 4 + 1].any() and own[peak:].any() for own in by_chain)
    if not peak or crossing < _MIN_CROSSING_CHAINS:
        return False
    bands = np.array([band.mean() for band in np.array_split(visits, min(_N_BANDS, len(visits)))])
    return bool(
        visits.mean() / _MAX_UNEVENNESS < bands.min()
        and bands.max() < visits.mean() * _MAX_UNEVENNESS
    )
