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
from loopwise_algorithms.runtime import Runtime, placed, report, worker_count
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


def sample(
    moves: Moves, seed: tuple[int, ...], steps: int, deadline: float | None, runtime: Runtime
) -> Sampled:
    """`steps` are for all chains together. With a deadline, they are only what is expected."""
    n_lengths = min(moves.n_nodes, MAX_LENGTH) + 1
    seeds = np.random.SeedSequence(seed).generate_state(CHAINS, np.uint64).reshape(CHAINS, 1)
    walkers = [_Walker(word, np.zeros(0, np.uint32)) for word in seeds]
    rounds = int(
        np.clip(min(moves.n_nodes, steps // _STEPS_PER_ROUND), _FEWEST_ROUNDS, _MOST_ROUNDS)
    )
    turn_steps, in_a_row = max(steps // rounds // CHAINS, 1), -(-CHAINS // worker_count(runtime))
    recent = nothing = nothing_seen(n_lengths)
    chains = spread_out = [nothing] * CHAINS
    bias, usage, made, mixed = np.zeros(n_lengths), np.zeros(len(moves.ends) + 1), 0, None
    with placed(runtime, _STAGE, _Turns(moves)) as run:
        for turn in range(rounds):
            done = turn / rounds
            seconds = deadline and (deadline - time.monotonic()) / (rounds - turn) / in_a_row
            if seconds is not None and seconds <= 0 and turn:
                break
            if mixed is None and done >= _JUDGED and not (mixed := _have_mixed(chains)):
                spread_out, chains, usage = chains, [nothing] * CHAINS, 0 * usage
            if mixed is False:
                bias, push, importance = np.zeros(n_lengths), 0.0, np.ones(n_lengths)
            else:
                bias, reach = _extended(bias, recent, moves)
                push = reach * float(np.exp(np.interp(done, (0, _LEARNT, 1), np.log(_PUSHES))))
                importance = (
                    softmax(np.where(recent.visits > 0, -bias, -np.inf))
                    if turn
                    else 0 * recent.visits
                )
            # Within a round, a chain's own visits would push it out of balance.
            penalty = push / turn_steps if done < _LEARNT else 0.0
            plan = _Round(walkers, bias, importance, penalty, turn_steps, seconds)
            used, turns = run(CHAINS, lambda *_, done=done: report(runtime, _STAGE, done, 1), plan)
            _, moved, seen = zip(*sorted(turns, key=lambda each: each[0]), strict=True)
            walkers, latest = list(moved), pooled(seen)
            if done >= (_SETTLED if mixed is False else _LEARNT):
                chains, usage = (
                    [pooled(pair) for pair in zip(chains, seen, strict=True)],
                    usage + used,
                )
            if mixed is not False:
                recent = pooled([recent.times(_MEMORY), latest])
                bias = bias - push * latest.visits / latest.visits.sum()
            made += int(latest.visits.sum())
    if mixed is False:
        visits = pooled(chains).visits
        is_typical = visits > _TYPICAL * visits.max()
        pairs = zip(chains, spread_out, strict=True)
        chains = [
            pooled([late, early.times(np.where(is_typical, _TRACE, 1.0))]) for late, early in pairs
        ]
    return Sampled(chains, recent.times(_TRACE), usage, made, bool(mixed))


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
