"""The bias under which chains spend the same time at every length: 1 / c(h), in logarithms.

Up to the worm's longest path it is the estimate so far, which starts as propagation's curve.
Beyond, it is learnt as by Wang and Landau: each visit lowers the bias of its length, by less and
less. (The estimate would be unstable there: a chain that is pulled up too fast jams, which then
looks like a reason to pull harder.) With a worm, that pull ends when learning does.
"""

import numpy as np
from scipy.special import softmax

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.cyclestats.moves import Moves, length_count
from loopwise_algorithms.cyclestats.transitions import Transitions, log_counts, nothing_seen, pooled

_GROWTH = 1.4  # of the lengths that the chains may reach, in a round
_WORM_TIME = 3.0  # at each length, over the time spent there as a cycle
_MIN_CLOSINGS = 8  # from the worm's longest path on
_TRUST_IN_GUESS = 10  # as that in so many transitions
_SLOPE_SPANS = 50  # the slope at the top is taken over this part of the range
_SLOPE_SPANS_WITH_WORM = 10  # in learning: steadier, and it need not reach the longest cycles
_PULL = 0.5  # for each edge that a chain is outside its window


class Bias:
    def __init__(self, moves: Moves, guess: Floats) -> None:
        """Start from a guess of ln c(h). If the guess has no cycles at all, no worm is used."""
        self.moves, self.lengths = moves, np.arange(length_count(moves))
        self.recent = nothing_seen(len(self.lengths))
        self.of_cycles, self.of_paths = (
            np.zeros(len(self.lengths)),
            np.full(len(self.lengths), -np.inf),
        )
        guessed = np.flatnonzero(np.isfinite(guess))
        self.longest_path = int(min(guessed.max(initial=0), self.lengths[-1]))
        self.longest_followed = 0  # by the estimate alone, once learning is over
        self._cycles = np.interp(self.lengths, [0, *guessed], [0, *guess[guessed]])
        # A worm's head visits about every arc before it meets its tail.
        self._paths_per_cycle = np.log(2 * np.maximum(self.lengths, 1) * 2 * len(moves.ends))

    @property
    def by_state(self) -> Floats:
        return np.append(self.of_cycles, self.of_paths)

    @property
    def reach(self) -> int:
        return int(np.flatnonzero(np.isfinite(self.of_cycles))[-1])

    def in_windows(self, count: int) -> list[Floats]:
        """Return biases by state that pull into overlapping parts of the worm's range."""
        width = self.longest_path / count
        away = abs(self.lengths - width * (np.arange(count)[:, None] + 0.5)) - width
        return list(self.by_state - np.tile(_PULL * np.maximum(away, 0), 2))

    def lifted(self) -> Floats:
        """Return a bias by state that treats all cycles alike, and leaves the worm as it was."""
        paths = self.lengths <= (self.longest_path or -1)
        of_paths = self.of_paths - np.where(paths, self.of_cycles, 0.0)
        return np.append(np.zeros(len(self.lengths)), of_paths)

    def importance(self) -> Floats:
        """Return the weights, by length, that undo the bias."""
        is_known = self.recent.visits[: len(self.lengths)] > 0
        if not is_known.any():
            return np.zeros(len(self.lengths))
        return np.asarray(softmax(np.where(is_known, -self.of_cycles, -np.inf)))

    def record(self, latest: Transitions, memory: float, push: float) -> None:
        """Add the latest transitions to a share `memory` of the past, and `push` the bias down."""
        self.recent = pooled([self.recent.times(memory), latest])
        visits = latest.visits[: len(self.lengths)]
        self.of_cycles = self.of_cycles - push * visits / (visits.sum() or 1)

    def renew(self) -> None:
        cycles, paths = log_counts(self.recent).reshape(2, -1)
        if not self.longest_followed:
            self._extend(cycles)
        if self.longest_path:
            self._follow(cycles, paths)

    def confine_worm(self) -> bool:
        """Keep it to the lengths at which it closed. Return whether they hold the typical ones."""
        closings = self.recent.flows.diagonal(-len(self.lengths))
        from_there_on = np.cumsum(closings[::-1])[::-1]
        typical = int(self._corrected_guess()[: self.longest_path + 1].argmax())
        self.longest_path = int(np.flatnonzero(from_there_on >= _MIN_CLOSINGS).max(initial=0))
        return self.longest_path >= max(typical, 1)

    def stop_pushing(self, longest: int) -> None:
        """Follow the estimate up to this length from now on, and forget what lay beyond it."""
        self.longest_followed = max(longest, self.longest_path)
        self.recent = self.recent.times(
            np.tile(self.lengths <= self.longest_followed, 2).astype(float)
        )

    def _extend(self, logs: Floats) -> None:
        """Guess the bias of the lengths not visited yet, up to a ceiling.

        Without that ceiling, a wrong guess would let the chains run away.
        """
        lengths = self.lengths
        known = np.flatnonzero(
            (self.recent.visits[: len(lengths)] > 0) & np.isfinite(self.of_cycles)
        )
        if len(known) < 2:
            last, guess = 0, -np.minimum(lengths, 3) / 3 * np.log(len(self.moves.starts))
        else:
            last, guess = int(known[-1]), np.interp(lengths, known, self.of_cycles[known])
            linked = np.flatnonzero(np.isfinite(logs))
            spans = _SLOPE_SPANS_WITH_WORM if self.longest_path else _SLOPE_SPANS
            top, lower = linked[-1], linked[max(0, len(linked) - 2 - len(linked) // spans)]
            guess[last:] -= (
                (logs[top] - logs[lower]) / max(top - lower, 1) * (lengths[last:] - last)
            )
        guess[max(int(last * _GROWTH) + self.moves.longest, self.longest_path) + 1 :] = -np.inf
        self.of_cycles = guess

    def _follow(self, cycles: Floats, paths: Floats) -> None:
        paths = _filled(paths, self._corrected_guess())
        cycles = _filled(cycles, paths - self._paths_per_cycle)
        if top := self.longest_followed:
            # No added pull: visits fade out as the counts fall ever faster.
            span = min(2 + top // _SLOPE_SPANS, top)
            beyond = (cycles[top - span] - cycles[top]) / span * (self.lengths - top) - cycles[top]
        else:
            top = self.longest_path
            beyond = self.of_cycles - self.of_cycles[top] - cycles[top]
        self.of_cycles = np.where(self.lengths <= top, -cycles, beyond)
        self.of_paths = np.where(
            self.lengths <= self.longest_path, np.log(_WORM_TIME) - paths, -np.inf
        )

    def _corrected_guess(self) -> Floats:
        """Return the guess for paths, corrected by the slopes that were measured in each window."""
        n, guess = len(self.lengths), self._cycles + self._paths_per_cycle
        visits, flows = self.recent.visits[n:], self.recent.flows
        up, down = flows.diagonal(1)[n:], flows.diagonal(-1)[n:]
        with np.errstate(divide="ignore", invalid="ignore"):
            missed = np.log(up / visits[:-1]) - np.log(down / visits[1:]) - np.diff(guess)
            trust = up * down / (up + down)
            correction = np.where(trust > 0, missed * trust / (trust + _TRUST_IN_GUESS), 0.0)
        return np.asarray(guess + np.append(0, np.cumsum(correction)))


def _filled(logs: Floats, model: Floats) -> Floats:
    """Fill in the unknown values, following the shape of the model."""
    known = np.flatnonzero(np.isfinite(logs[1:])) + 1
    if not len(known):
        return np.where(np.isfinite(logs), logs, model)
    guess = model + np.interp(np.arange(len(logs)), known, (logs - model)[known])
    return np.where(np.isfinite(logs), logs, guess)
