"""Confidence bounds for many means at once, which stay valid whenever the sampling stops.

Draws X lie in [0, 1]. For a stake s and a centre c, both fixed beforehand, the product of
exp(s (X - mean) - psi(s) (X - c)^2) is a supermartingale (Fan, Grama and Liu), and by Ville's
inequality it ever passes 1 / risk with a chance of at most `risk`. The same holds for -X. This is
the empirical Bernstein bound of Howard, Ramdas, McAuliffe and Sekhon.

A pilot sample, which is then set aside, chooses the stakes and gives most of the risk to the
means that are hardest to pin down. A poor pilot costs time, but cannot make the bound untrue.
"""

from math import ceil, log
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats

_MAX_STAKE = 0.9
# In case the pilot was wrong: this much of the risk is spread evenly, and this much of each bet's
# risk goes to another whose stake is so many times smaller.
_EVEN_SHARE = 0.1
_FALLBACK_SHARE = 0.1
_FALLBACK_STEP = 4


class Draws(NamedTuple):
    """The number of draws, and the sums of their values and squares for each node."""

    size: int
    sums: Floats
    squares: Floats


class Bounds:
    def __init__(self, pilot: Draws, error: float, risk: float) -> None:
        self.error, self.centre = error, pilot.sums / pilot.size
        at_most = (pilot.squares + np.sqrt(pilot.squares) + 2) / pilot.size
        variance = np.minimum(at_most - self.centre**2, 0.25)
        self.stake = np.minimum(error / (variance + error), _MAX_STAKE)
        gain = self.stake * error - _psi(self.stake) * variance
        self.likely_size = _draws_needed(gain, risk)
        need = np.exp(-self.likely_size * (gain - gain.min()))
        share = (1 - _EVEN_SHARE) * need / need.sum() + _EVEN_SHARE / len(need)
        self.log_odds = -np.log(share * risk / 2 * (1 - _FALLBACK_SHARE))

    def widest(self, draws: Draws) -> float:
        """Return the furthest that any mean may be from its true value, at the given risk."""
        spread = draws.squares - self.centre * (2 * draws.sums - draws.size * self.centre)
        widths, open_ones = np.full(len(spread), np.inf), np.arange(len(spread))
        for bet in range(1 + ceil(log(1 / self.error, _FALLBACK_STEP))):
            stake = self.stake[open_ones] / _FALLBACK_STEP**bet
            log_odds = self.log_odds[open_ones] - bet * log(_FALLBACK_SHARE)
            width = (log_odds + _psi(stake) * spread[open_ones]) / (stake * draws.size)
            widths[open_ones] = np.minimum(widths[open_ones], width)
            open_ones = open_ones[widths[open_ones] > self.error]
        return float(widths.max())


def _psi(stake: Floats) -> Floats:
    return -np.log1p(-stake) - stake


def _draws_needed(gain: Floats, risk: float) -> float:
    """Return the number of draws at which the chances 2 exp(-draws * gain) add up to the risk."""
    gains, counts = np.unique(gain, return_counts=True)
    draws = log(2 / risk) / gains[0]
    # Newton's method on a convex function, from below.
    for _ in range(8):
        chances = 2 * counts * np.exp(-draws * gains)
        draws += log(chances.sum() / risk) * chances.sum() / (chances @ gains)
    return float(draws)
