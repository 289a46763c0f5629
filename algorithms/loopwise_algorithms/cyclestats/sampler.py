"""Run the chains on one block, in rounds.

All chains share one bias, which should be 1 / c(h). It is learnt as by Wang and Landau: each
visit lowers the bias of its length, by less and less. (Taking it from the transitions instead is
unstable: a chain that is pulled up too fast jams, which then looks like a reason to pull harder.)
The first rounds only learn; in the rest the transitions are measured.

On some large graphs the chains cannot cross the whole range of lengths in the time given. They
then spend the last rounds with no bias, which gets at least the typical lengths right.
"""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from loopwise_algorithms.arrays import Array, Floats, Ids
from loopwise_algorithms.cyclestats.chain import advance, resume_chain
from loopwise_algorithms.cyclestats.moves import MAX_LENGTH, Moves
from loopwise_algorithms.cyclestats.transitions import (
    Transitions,
    log_counts,
    nothing_seen,
    pooled,
    transitions_of,
)
from loopwise_algorithms.runtime import Run, Runtime, placed, report, worker_count
from loopwise_algorithms.units import Feed, Sums

CHAINS = 16
_STAGE = "sampling cycles"
# Shares of the rounds: learning ends, mixing is judged, and chains left to themselves have settled.
_LEARNT, _JUDGED, _SETTLED = 0.2, 0.7, 0.85
_FEWEST_ROUNDS, _MOST_ROUNDS, _STEPS_PER_ROUND = 40, 200, 100_000
_SLICE_STEPS, _TIMED_SLICE_STEPS = 2_000_000, 10_000
_GROWTH = 1.4  # of the lengths that the chains may reach, in a round
# How far a round lowers the bias at the average length: at first, once learnt, and at the end.
_PUSHES = (12.0, 0.2, 0.02)
_BANDS, _UNEVEN, _CROSSING_CHAINS = 8, 3.0, 12
_MEMORY, _TRACE, _TYPICAL = 0.7, 1e-6, 0.01


class Sampled(NamedTuple):
    chains: list[Transitions]  # while measuring
    prior: Transitions  # a trace of the other rounds, which only fills gaps
    usage: Floats
    steps: int
    mixed: bool


class _Walker(NamedTuple):
    """A chain between rounds."""

    random: Array
    edges: Ids


class _Round(NamedTuple):
    walkers: list[_Walker]
    bias: Floats
    importance: Floats
    penalty: float
    steps: int
    seconds: float | None  # if set, this ends a chain's turn instead of `steps`


@dataclass(frozen=True)
class _Turns:
    """A unit is one chain's turn in a round."""

    moves: Moves

    def __call__(self, feed: Feed, plan: _Round) -> Sums:
        usage, turns = np.zeros(len(self.moves.ends) + 1), []
        for number in (number for numbers in feed for number in numbers.tolist()):
            walker = plan.walkers[number]
            chain = resume_chain(self.moves, walker.random, walker.edges, usage)
            bias, made = plan.bias.copy(), 0
            deadline = time.monotonic() + (plan.seconds or 0)
            while not made or (time.monotonic() < deadline if plan.seconds else made < plan.steps):
                count = _TIMED_SLICE_STEPS if plan.seconds else min(_SLICE_STEPS, plan.steps - made)
                advance(self.moves, chain, count, bias, plan.penalty, plan.importance)
                made += count
                feed.check()
            walker = _Walker(chain.random, chain.edges[: chain.length[0]].copy())
            turns.append((number, walker, transitions_of(chain.visits, chain.flows)))
        return usage, turns


class _Measured(NamedTuple):
    chains: list[Transitions]
    usage: Floats

    def plus(self, more: "_Measured") -> "_Measured":
        pairs = zip(self.chains, more.chains, strict=True)
        return _Measured([pooled(pair) for pair in pairs], self.usage + more.usage)


class _Team:
    """The chains and their shared bias, from round to round."""

    def __init__(
        self,
        moves: Moves,
        seed: tuple[int, ...],
        steps: int,
        deadline: float | None,
        run: Run,
        runtime: Runtime,
    ) -> None:
        self.moves, self.deadline, self.run, self.runtime = moves, deadline, run, runtime
        n_lengths = min(moves.n_nodes, MAX_LENGTH) + 1
        seeds = np.random.SeedSequence(seed).generate_state(CHAINS, np.uint64).reshape(CHAINS, 1)
        self.walkers = [_Walker(word, np.zeros(0, np.uint32)) for word in seeds]
        affordable = min(moves.n_nodes, steps // _STEPS_PER_ROUND)
        self.rounds = int(np.clip(affordable, _FEWEST_ROUNDS, _MOST_ROUNDS))
        self.turn_steps = max(steps // self.rounds // CHAINS, 1)
        self.bias, self.recent = np.zeros(n_lengths), nothing_seen(n_lengths)
        self.nothing = _Measured([self.recent] * CHAINS, np.zeros(len(moves.ends) + 1))
        self.played = self.steps = 0

    def is_before(self, share: float) -> bool:
        """Whether less than this share of the rounds is over, and there is time for another."""
        is_late = self.played and self.deadline and time.monotonic() >= self.deadline
        return self.played / self.rounds < share and not is_late

    def biased_round(self, is_learning: bool) -> _Measured:
        self.bias, reach = _extended(self.bias, self.recent, self.moves)
        log_push = np.interp(self.played / self.rounds, (0, _LEARNT, 1), np.log(_PUSHES))
        push, is_known = reach * float(np.exp(log_push)), self.recent.visits > 0
        importance = (
            softmax(np.where(is_known, -self.bias, -np.inf)) if self.played else 0.0 * is_known
        )
        # Within a round, a chain's own visits would push it out of balance.
        seen = self._round(self.bias, importance, push / self.turn_steps if is_learning else 0.0)
        latest = pooled(seen.chains)
        self.recent = pooled([self.recent.times(_MEMORY), latest])
        self.bias = self.bias - push * latest.visits / latest.visits.sum()
        return seen

    def free_round(self) -> _Measured:
        return self._round(np.zeros(len(self.bias)), np.ones(len(self.bias)), 0.0)

    def _round(self, bias: Floats, importance: Floats, penalty: float) -> _Measured:
        turns_left = (self.rounds - self.played) * -(-CHAINS // worker_count(self.runtime))
        seconds = self.deadline and (self.deadline - time.monotonic()) / turns_left
        plan = _Round(self.walkers, bias, importance, penalty, self.turn_steps, seconds)
        usage, turns = self.run(
            CHAINS, lambda *_: report(self.runtime, _STAGE, self.played / self.rounds, 1), plan
        )
        _, walkers, seen = zip(*sorted(turns, key=lambda each: each[0]), strict=True)
        self.walkers = list(walkers)
        self.played += 1
        self.steps += int(sum(each.visits.sum() for each in seen))
        return _Measured(list(seen), usage)


def sample(
    moves: Moves, seed: tuple[int, ...], steps: int, deadline: float | None, runtime: Runtime
) -> Sampled:
    """`steps` are for all chains together. With a deadline, they are only what is expected."""
    with placed(runtime, _STAGE, _Turns(moves)) as run:
        team = _Team(moves, seed, steps, deadline, run, runtime)
        _learn(team)
        measured = _measure(team, team.nothing, _JUDGED)
        mixed = _have_mixed(measured.chains)
        measured = _measure(team, measured, 1.0) if mixed else _settle(team, measured)
    return Sampled(measured.chains, team.recent.times(_TRACE), measured.usage, team.steps, mixed)


def _learn(team: _Team) -> None:
    while team.is_before(_LEARNT):
        team.biased_round(is_learning=True)


def _measure(team: _Team, measured: _Measured, until: float) -> _Measured:
    while team.is_before(until):
        measured = measured.plus(team.biased_round(is_learning=False))
    return measured


def _settle(team: _Team, spread_out: _Measured) -> _Measured:
    """Let chains that have not mixed sink to the typical lengths, and measure those afresh."""
    while team.is_before(_SETTLED):
        team.free_round()
    settled = team.nothing
    while team.is_before(1.0):
        settled = settled.plus(team.free_round())
    visits = pooled(settled.chains).visits
    weights = np.where(visits > _TYPICAL * visits.max(), _TRACE, 1.0)
    elsewhere = [chain.times(weights) for chain in spread_out.chains]
    return settled.plus(team.nothing._replace(chains=elsewhere))


def _have_mixed(chains: list[Transitions]) -> bool:
    """Most chains have been at both ends, and together they have spent their time evenly."""
    everyone = pooled(chains)
    peak, visits = log_counts(everyone).argmax(), everyone.visits[everyone.visits > 0]
    crossing = sum(own[: peak // 4 + 1].any() and own[peak:].any() for own, _ in chains)
    if not peak or crossing < _CROSSING_CHAINS:
        return False
    bands = np.array([band.mean() for band in np.array_split(visits, min(_BANDS, len(visits)))])
    return bool(visits.mean() / _UNEVEN < bands.min() and bands.max() < visits.mean() * _UNEVEN)


def _extended(bias: Floats, recent: Transitions, moves: Moves) -> tuple[Floats, int]:
    """The bias with a guess for the lengths not visited yet, and the longest that it allows.

    Without that ceiling, a wrong guess would let the chains run away.
    """
    known, lengths = np.flatnonzero(recent.visits), np.arange(len(bias))
    if len(known) < 2:
        last, guess = 0, -np.minimum(lengths, 3) / 3 * np.log(len(moves.starts))
    else:
        last, guess = int(known[-1]), np.interp(lengths, known, bias[known])
        logs = log_counts(recent)
        linked = np.flatnonzero(np.isfinite(logs))
        top, lower = linked[-1], linked[max(0, len(linked) - 2 - len(linked) // 10)]
        guess[last:] -= (logs[top] - logs[lower]) / max(top - lower, 1) * (lengths[last:] - last)
    reach = min(int(last * _GROWTH) + moves.longest, len(bias) - 1)
    guess[reach + 1 :] = -np.inf
    return guess, reach
