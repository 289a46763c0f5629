"""A *lead* is what one search has found: one shape, over one route, in one or more rounds."""

from dataclasses import dataclass, field
from math import log

import numpy as np

from loopwise_algorithms.arrays import Ints
from loopwise_algorithms.cases.shapes import Shape

# A search keeps what chance would give at most this often. Weak leads still rank the accounts.
LOG_MAX_EXPECTED = log(10_000)


@dataclass(slots=True)
class Lead:
    shape: Shape
    log_expected: float  # ln of how many as rare the ledger is expected to hold
    rounds: list[Ints]  # the transfers of each, best first
    # The accounts by which it is known again: all of a ring, the ends of a split, the collector of
    # a funnel, or the first two of a chain.
    anchor: tuple[int, ...]
    onward: list[int] = field(default_factory=list)  # see `onward_transfers`

    @property
    def transfers(self) -> Ints:
        return np.concatenate([*self.rounds, np.array(self.onward, np.int64)])

    @property
    def score(self) -> float:
        return float(np.logaddexp(0.0, -self.log_expected)) / log(10)
