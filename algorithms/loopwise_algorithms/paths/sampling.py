"""Which sources are searched, and how their sums become estimates for all sources."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.errors import require_whole


@dataclass(frozen=True)
class Sample:
    """A uniform sample, without replacement, of `population` sources; perhaps all of them."""

    sources: Ids
    population: int

    @classmethod
    def draw(cls, population: int, samples: int | None, seed: int) -> Self:
        require_whole(seed, "seed", 0)
        if samples is not None:
            require_whole(samples, "samples", 1)
            # A lone source says nothing about its own score, which would bias it towards 0.
            samples = max(samples, 2)
        if samples is None or samples >= population:
            return cls(np.arange(population, dtype=np.uint32), population)
        drawn = np.random.default_rng(seed).choice(population, samples, replace=False)
        return cls(np.sort(drawn).astype(np.uint32), population)

    @property
    def size(self) -> int | None:
        """The number of sources, or None if nothing was left out."""
        return len(self.sources) if len(self.sources) < self.population else None

    def counts(self, of_others: bool) -> tuple[Floats, int]:
        """How many sources were seen, and of how many; a source is no witness for itself."""
        if not of_others:
            return np.array(float(len(self.sources))), self.population
        seen = np.full(self.population, float(len(self.sources)))
        seen[self.sources] -= 1
        return seen, self.population - 1

    def scale(self, of_others: bool) -> Floats:
        seen, possible = self.counts(of_others)
        return possible / np.maximum(seen, 1)

    def standard_error(self, sums: Floats, squares: Floats, of_others: bool) -> Floats:
        seen, possible = self.counts(of_others)
        spread = np.maximum(squares - sums**2 / seen, 0) / np.maximum(seen - 1, 1)
        # One observation shows no spread; take it to be as uncertain as it is large.
        variance = np.where(seen > 1, spread, squares)
        return np.asarray(possible * np.sqrt(variance / seen * (1 - seen / possible)))

    def closeness(self, reached_by: Floats, distance: Floats) -> Floats:
        """After Wasserman and Faust: the share of sources that arrive over their mean distance."""
        seen, _ = self.counts(of_others=True)
        closeness = np.zeros(self.population)
        return np.divide(reached_by**2, seen * distance, out=closeness, where=reached_by > 0)
