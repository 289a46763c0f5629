"""Which sources are searched, and how their sums become estimates for all sources."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids
from loopwise_algorithms.errors import require_whole

# With this much of the pooled variance as a floor, two standard errors cover about 95%.
_POOLED_SHARE = 0.8


@dataclass(frozen=True)
class Sample:
    """A uniform sample of the possible sources; perhaps all of them. Both arrays are by node."""

    times_drawn: Floats
    is_possible: Floats

    @classmethod
    def draw(cls, is_possible: Floats, samples: int | None, seed: int) -> Self:
        """Draw the sources without replacement."""
        require_whole(seed, "seed", 0)
        possible = np.flatnonzero(is_possible)
        if samples is not None:
            require_whole(samples, "samples", 1)
            # A lone source says nothing about its own score, which would bias it towards 0.
            samples = max(samples, 2)
        if samples is None or samples >= len(possible):
            return cls(is_possible, is_possible)
        drawn = possible[np.random.default_rng(seed).choice(len(possible), samples, replace=False)]
        return cls(times_among(drawn, len(is_possible)), is_possible)

    @property
    def sources(self) -> Ids:
        return np.flatnonzero(self.times_drawn).astype(np.uint32)

    @property
    def size(self) -> int | None:
        """Return the number of sources, or None if none was left out."""
        seen, possible = self.counts(of_others=False)
        return int(seen) if seen < possible else None

    def counts(self, of_others: bool) -> tuple[Floats, Floats]:
        """Return how many sources were searched, and how many there are.

        With `of_others`, the counts are by node, and leave out that node itself.
        """
        seen, possible = np.asarray(self.times_drawn.sum()), np.asarray(self.is_possible.sum())
        if of_others:
            return seen - self.times_drawn, possible - self.is_possible
        return seen, possible

    def scale(self, of_others: bool) -> Floats:
        seen, possible = self.counts(of_others)
        return possible / np.maximum(seen, 1)

    def standard_error(self, sums: Floats, squares: Floats, of_others: bool) -> Floats:
        seen, possible = self.counts(of_others)
        return possible * error_of_mean(sums, squares, seen) * np.sqrt(1 - seen / possible)

    def closeness(self, reached_by: Floats, distance: Floats) -> Floats:
        """Return closeness in Wasserman and Faust's form.

        That is the share of the sources that reach a node, divided by their mean distance.
        """
        seen, _ = self.counts(of_others=True)
        closeness = np.zeros(len(reached_by))
        return np.divide(reached_by**2, seen * distance, out=closeness, where=reached_by > 0)


def times_among(nodes: Array, n_nodes: int) -> Floats:
    return np.bincount(nodes, minlength=n_nodes).astype(np.float64)


def error_of_mean(sums: Floats, squares: Floats, count: Floats | int) -> Floats:
    """Return the standard error for each node or edge, from what `count` draws added to it.

    Much of a score comes in a few large parts, from sources nearby. A sample that misses those has
    too low a score and, by its own spread, too low an error. So no score is taken to come in
    much smaller parts than all scores together do.
    """
    mean = sums / count
    own = np.maximum(squares - sums * mean, 0) / np.maximum(count - 1, 1)
    # One observation shows no spread; take it to be as uncertain as it is large.
    own = np.where(np.greater(count, 1), own, squares)
    usual_part = squares.sum() / (sums.sum() or 1)
    return np.asarray(np.sqrt(np.maximum(own, _POOLED_SHARE * mean * (usual_part - mean)) / count))
