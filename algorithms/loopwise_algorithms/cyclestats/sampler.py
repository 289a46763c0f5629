"""Run the chains on one block, in rounds under one shared bias.

First they scout with the worm, from starts all over the range. The next rounds only learn the
bias, and in the rest the transitions are measured. On some large graphs the chains cannot cross
the whole range of lengths in the time given. They then spend the last rounds with no bias, which
gets at least the typical lengths right.
"""

import time
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.compute.runtime import Run, Runtime, placed, report, worker_count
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
# Where the phases end, as shares of the rounds.
_ARRIVED, _SCOUTED, _CALMED, _LEARNT, _JUDGED, _SETTLED = 0.015, 0.08, 0.18, 0.24, 0.7, 0.85
_FEWEST_ROUNDS, _MOST_ROUNDS, _STEPS_PER_ROUND = 44, 200, 100_000
# How far a round lowers the bias at the average length: at first, once learnt, and at the end.
_PUSHES = (12.0, 0.2, 0.02)
_BANDS, _UNEVEN, _CROSSING_CHAINS = 8, 3.0, 12
_SHORT_MEMORY, _LONG_MEMORY, _TRACE, _TYPICAL = 0.7, 0.97, 1e-6, 0.01


class Sampled(NamedTuple):
    chains: list[Transitions]  # while measuring
    prior: Transitions  # a trace of the other rounds, which only fills gaps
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


class _Team:
    """The chains, from round to round."""

    def __init__(
        self, moves: Moves, seed: tuple[int, ...], budget: Budget, run: Run, runtime: Runtime
    ) -> None:
        self.moves, self.deadline, self.run, self.runtime = moves, budget.deadline, run, runtime
        seeds = np.random.SeedSequence(seed).generate_state(CHAINS, np.uint64).reshape(CHAINS, 1)
        self.walkers = [Walker(word, np.zeros(0, np.uint32)) for word in seeds]
        affordable = min(moves.n_nodes, budget.steps // _STEPS_PER_ROUND)
        self.rounds = int(np.clip(affordable, _FEWEST_ROUNDS, _MOST_ROUNDS))
        self.turn_steps = max(budget.steps // self.rounds // CHAINS, 1)
        self.zeros = np.zeros(length_count(moves))
        self.nothing = _Measured(
            [nothing_seen(len(self.zeros))] * CHAINS, np.zeros(len(moves.ends) + 1)
        )
        self.played = self.steps = 0

    def is_before(self, share: float) -> bool:
        """Return whether less than this share of the rounds is over, and there is time for another."""
        is_late = self.played and self.deadline and time.monotonic() >= self.deadline
        return self.played / self.rounds < share and not is_late

    def restart(self, longer_than: int) -> None:
        """Send some chains back to the empty graph."""
        self.walkers = [
            each if len(each.members) <= longer_than else Walker(each.random, each.members[:0])
            for each in self.walkers
        ]

    def play(self, biases: list[Floats], penalty: Floats, importance: Floats) -> _Measured:
        turns_left = (self.rounds - self.played) * -(-CHAINS // worker_count(self.runtime))
        seconds = self.deadline and (self.deadline - time.monotonic()) / turns_left
        plan = Round(self.walkers, biases, penalty, importance, self.turn_steps, seconds)
        usage, turns = self.run(
            CHAINS, lambda *_: report(self.runtime, _STAGE, self.played / self.rounds, 1), plan
        )
        _, walkers, seen = zip(*sorted(turns, key=lambda each: each[0]), strict=True)
        self.walkers = list(walkers)
        self.played += 1
        self.steps += int(sum(each.visits.sum() for each in seen))
        return _Measured(list(seen), usage)


def sample(
    moves: Moves, guess: Floats, seed: tuple[int, ...], budget: Budget, runtime: Runtime
) -> Sampled:
    """Run the chains on one block. `guess` is a first estimate of ln c(h), by length."""
    with placed(runtime, _STAGE, Turns(moves)) as run:
        team = _Team(moves, seed, budget, run, runtime)
        bias = _scout(team, Bias(moves, guess))
        _learn(team, bias)
        measured = _measure(team, bias, team.nothing, _JUDGED)
        mixed = _have_mixed(measured.chains)
        measured = _measure(team, bias, measured, 1.0) if mixed else _settle(team, bias, measured)
    return Sampled(measured.chains, bias.recent.times(_TRACE), measured.usage, team.steps, mixed)


def _scout(team: _Team, bias: Bias) -> Bias:
    """Find the range in which the worm works. If it gets lost, start again without it."""
    while bias.longest_path and team.is_before(_SCOUTED):
        bias.renew()
        has_arrived = not team.is_before(_ARRIVED)
        seen = team.play(bias.in_windows(CHAINS), team.zeros, team.zeros)
        # A chain on its way up is out of balance, and would make the counts seem too low.
        if has_arrived:
            bias.record(pooled(seen.chains), _SHORT_MEMORY, push=0.0)
    if bias.confine_worm():
        return bias
    team.restart(longer_than=0)
    return Bias(team.moves, guess=np.zeros(0))


def _learn(team: _Team, bias: Bias) -> None:
    while team.is_before(_CALMED):
        _biased_round(team, bias, is_learning=True)
    lately = team.nothing
    while team.is_before(_LEARNT):
        lately = lately.plus(_biased_round(team, bias, is_learning=True))
    if bias.longest_path:
        visitors = sum(of_cycles(chain.visits) > 0 for chain in lately.chains)
        bias.stop_pushing(int(np.flatnonzero(visitors >= CHAINS // 2).max(initial=0)))
        team.restart(longer_than=bias.longest_followed)


def _measure(team: _Team, bias: Bias, measured: _Measured, until: float) -> _Measured:
    while team.is_before(until):
        measured = measured.plus(_biased_round(team, bias, is_learning=False))
    return measured


def _settle(team: _Team, bias: Bias, spread_out: _Measured) -> _Measured:
    """Let chains that have not mixed sink to the typical lengths, and measure those afresh."""
    free, settled = ([bias.lifted()] * CHAINS, team.zeros, team.zeros + 1), team.nothing
    while team.is_before(_SETTLED):
        team.play(*free)
    while team.is_before(1.0):
        settled = settled.plus(team.play(*free))
    visits = pooled(settled.chains).visits.reshape(2, -1)
    weights = np.where(visits > _TYPICAL * visits.max(axis=1, keepdims=True), _TRACE, 1.0).ravel()
    elsewhere = [chain.times(weights) for chain in spread_out.chains]
    return settled.plus(team.nothing._replace(chains=elsewhere))


def _biased_round(team: _Team, bias: Bias, is_learning: bool) -> _Measured:
    bias.renew()
    log_push = np.interp(team.played / team.rounds, (_SCOUTED, _LEARNT, 1), np.log(_PUSHES))
    push = bias.reach * float(np.exp(log_push))
    # While measuring, a chain's own visits must not push it out of balance.
    is_pushed = is_learning & ~np.isfinite(bias.of_paths)
    penalty = is_pushed * push / team.turn_steps
    seen = team.play([bias.by_state] * CHAINS, penalty, bias.importance())
    bias.record(pooled(seen.chains), _LONG_MEMORY if bias.longest_followed else _SHORT_MEMORY, push)
    return seen


def _have_mixed(chains: list[Transitions]) -> bool:
    """Return whether most chains reached both ends, and all together spent their time evenly."""
    everyone = pooled(chains)
    peak, visits = of_cycles(log_counts(everyone)).argmax(), of_cycles(everyone.visits)
    visits, by_chain = visits[visits > 0], [of_cycles(chain.visits) for chain in chains]
    crossing = sum(own[: peak // 4 + 1].any() and own[peak:].any() for own in by_chain)
    if not peak or crossing < _CROSSING_CHAINS:
        return False
    bands = np.array([band.mean() for band in np.array_split(visits, min(_BANDS, len(visits)))])
    return bool(visits.mean() / _UNEVEN < bands.min() and bands.max() < visits.mean() * _UNEVEN)
