"""The number of cycles of every length from loop rank's fixed points, in linear time.

Marinari, Monasson, Semerjian: An algorithm for counting circuits. With a factor u on every edge,
a fixed point gives the mean length L of a set of disjoint loops and, by Bethe's formula, the
entropy S of such sets. S(L) is concave with slope -ln u, so a ladder of factors traces it. All
blocks climb together, each with its own factors.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ints
from loopwise_algorithms.compute.runtime import Runtime, record_location, report
from loopwise_algorithms.cyclestats.bethe import entropies, loop_weights, odd_pieces
from loopwise_algorithms.graph.cyclic_part import Part, nodes_per_piece
from loopwise_algorithms.looprank.chains import contract_chains
from loopwise_algorithms.looprank.scaling import as_weights
from loopwise_algorithms.looprank.solver import marginals, solve
from loopwise_algorithms.looprank.sweeps import mailboxes, sweep_of, weighed

_STAGE = "propagating"
# The entropy is stationary at a fixed point, so only the shares need a tight tolerance.
_PEAK_TOLERANCE = 1e-6
_PEAK_SWEEPS = 300
# The tolerances are relative to the mean share of an edge.
_RUNG_TOLERANCE = 1e-3
_RUNG_SWEEPS = 40
# Steps in ln u, as multiples of ln Z / L. The first are short, to get the curvature at the peak.
_STEPS_UP = (0.1, 0.25, 0.4, 0.6, 0.9, 1.3, 2.0, 3.0, 4.5, 7.0)
# A multiple below 1 cannot pass the threshold under which all messages fade, as ln Z is convex.
_STEPS_DOWN = (0.1, 0.3, *[0.6] * 38)
_NEAR_THRESHOLD = 0.02
_SHORTEST = 3


class Propagated(NamedTuple):
    curves: Iterator[Floats]  # by block: ln c(h), indexed by h
    shares: Floats  # by edge: of its block's cycles
    loop_weights: Floats  # by edge: their product round a short cycle is its chance to be a loop
    converged: bool


class _Rung(NamedTuple):
    """The fixed point for one factor on the ladder. Each array is indexed by block."""

    log_factor: Floats
    length: Floats
    entropy: Floats

    @property
    def unit(self) -> Floats:
        """Return ln Z / L, the free energy for each unit of length."""
        return self.entropy / self.length + self.log_factor


class _Ladder:
    def __init__(self, part: Part, effort: float, deadline: float | None, runtime: Runtime) -> None:
        self.chains, self.chain_of = contract_chains(part)
        self.boxes, self.lengths = mailboxes(self.chains), np.bincount(self.chain_of)
        self.n_edges, self.n_solved = np.bincount(part.piece), 0
        self.effort, self.deadline = max(effort, 1.0), deadline
        self.runtime = replace(
            runtime, progress=lambda *_: report(runtime, _STAGE, self.n_solved, 0)
        )

    def peak(self, tolerance: float) -> tuple[_Rung, Floats, bool]:
        """Return the rung of u = 1, its messages, and whether they converged."""
        messages, sweep = np.ones(len(self.boxes.inbox)), sweep_of(self.boxes, directed=False)
        most = int(self.effort * _PEAK_SWEEPS)
        ending = solve(np, sweep, messages, 1.0, tolerance, most, self.runtime)
        rung = self._read(np.zeros(len(self.n_edges)), np.ones(len(self.lengths)), messages)
        return rung, messages, ending.residual < tolerance

    def climb(self, peak: _Rung, messages: Floats, upwards: bool) -> list[_Rung]:
        """Return the rungs above or below the peak. A finished block repeats its last rung."""
        rungs: list[_Rung] = []
        last, is_going = peak, peak.length > 0
        for multiple in _STEPS_UP if upwards else _STEPS_DOWN:
            if not is_going.any() or (rungs and self.deadline and time.monotonic() > self.deadline):
                break
            step = is_going * multiple * (peak.unit if upwards else -last.unit)
            tolerance = _RUNG_TOLERANCE * (last.length / self.n_edges)[is_going].min()
            rung = self._step(last.log_factor + step, messages, tolerance)
            is_going &= _continues(last, rung)
            last = _Rung(*np.where(is_going, rung, last))
            rungs.append(last)
            is_going &= (last.entropy > 0) & (last.length > _SHORTEST)
            is_going &= last.unit > _NEAR_THRESHOLD * peak.unit
        return rungs

    def _step(self, log_factor: Floats, messages: Floats, tolerance: float) -> _Rung:
        """Solve the next rung from the last one's messages, which need no acceleration."""
        weights = as_weights(self.lengths * log_factor[self.chains.piece])
        sweep = sweep_of(weighed(self.boxes, weights), directed=False)
        most = int(self.effort * _RUNG_SWEEPS)
        solve(np, sweep, messages, weights, tolerance, most, self.runtime, accelerate=False)
        return self._read(log_factor, weights, messages)

    def _read(self, log_factor: Floats, weights: Floats, messages: Floats) -> _Rung:
        self.n_solved += 1
        found = entropies(self.boxes, self.chains.piece, self.lengths, weights, messages)
        return _Rung(log_factor, *found)


def propagate(part: Part, effort: float, deadline: float | None, runtime: Runtime) -> Propagated:
    """Estimate the cycles of each piece. The pieces must be blocks, and none a lone ring."""
    record_location(runtime, _STAGE, "cpu")
    ladder = _Ladder(part, effort, deadline, runtime)
    peak, messages, converged = ladder.peak(_PEAK_TOLERANCE)
    above = ladder.climb(peak, messages.copy(), upwards=True)
    shares = marginals(messages, 1.0)[ladder.chain_of]
    weights = (loop_weights(ladder.boxes, messages) ** (1 / ladder.lengths))[ladder.chain_of]
    below = ladder.climb(peak, messages, upwards=False)
    by_block = np.array([*reversed(below), peak, *above]).transpose(2, 1, 0)
    curves = map(_curve, by_block, nodes_per_piece(part), _periods(ladder))
    return Propagated(curves, shares, weights, converged)


def typical_lengths(part: Part, runtime: Runtime) -> Floats:
    """Return the rough mean length of each block's cycles."""
    return _Ladder(part, 1, None, runtime).peak(_RUNG_TOLERANCE)[0].length


def _continues(last: _Rung, rung: _Rung) -> Flags:
    """Return whether the rung continues a concave curve.

    On such a curve, the slope between two points lies between their own slopes.
    """
    gain, step = rung.length - last.length, rung.log_factor - last.log_factor
    with np.errstate(divide="ignore", invalid="ignore"):
        between = (-(rung.entropy - last.entropy) / gain - last.log_factor) / step
    return (gain * step > 0) & (between > 0) & (between < 1)


def _periods(ladder: _Ladder) -> Ints:
    """Return, for each block, a number that divides the length of every cycle."""
    piece, divisors = ladder.chains.piece, np.zeros(len(ladder.n_edges), np.int64)
    np.gcd.at(divisors, piece, ladder.lengths)
    is_odd = ladder.lengths // divisors[piece] % 2 == 1
    return divisors * np.where(odd_pieces(ladder.boxes, ladder.chains, is_odd), 1, 2)


def _curve(rungs: Floats, n_nodes: int, period: int) -> Floats:
    """Return ln c(h), from cubics through the rungs and a parabola from the lowest to S(0) = 0."""
    lengths, first = np.unique(rungs[1], return_index=True)
    slopes, entropy = -rungs[0, first], rungs[2, first]
    slopes = np.append(2 * entropy[0] / lengths[0] - slopes[0], slopes)
    lengths, entropy = np.append(0, lengths), np.append(0, entropy)

    longest = min(round(lengths[-1]), n_nodes)
    h = np.arange(-(-_SHORTEST // period) * period, longest + 1, period)
    low = np.minimum(np.searchsorted(lengths, h), len(lengths) - 1) - 1
    width = np.diff(lengths)
    # Near saturation the rungs crowd together, and a cubic through two of them would shoot off
    # beyond the last. The curve goes on along its tangent there.
    beyond = np.maximum(h - lengths[-1], 0)
    t, secant = (h - beyond - lengths[low]) / width[low], (np.diff(entropy) / width)[low]
    bend = (1 - t) * ((1 - t) * (slopes[low] - secant) - t * (slopes[low + 1] - secant))
    curve = np.full(h.max(initial=0) + 1, -np.inf)
    curve[h] = entropy[low] + t * width[low] * (secant + bend) + beyond * slopes[-1]
    # What takes e^S to the mean number of single cycles on a random regular graph. Stirling's
    # formula gives the root; having no parallel edges gives a factor that rises from 1 to e.
    # Both grow as the cycles run out of nodes. Where all pass a few hubs, that is long before
    # they hold every node, so the longest length takes the place of the number of nodes.
    root = np.sqrt(longest / (longest - h + 1 / (2 * np.pi)))
    curve[h] += np.log(period / (2 * h) * root) + h / longest
    return curve
