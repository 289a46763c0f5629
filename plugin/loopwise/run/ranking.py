"""The ranks and the percentiles of a score, from one sort."""

import numpy as np

from loopwise.sources.categories import Categories
from loopwise_algorithms.arrays import Array, Ints
from loopwise_algorithms.ordering import sort_with_order

PERCENTILES = (0, 50, 75, 90, 95, 99, 100)
_PER_BATCH = 2**16  # so few that the working arrays stay in the processor's cache


class Ranking:
    def __init__(self, scores: Array) -> None:
        self._order, self._ordered = sort_with_order(scores)

    def ranks(self, resolution: float) -> Ints:
        """Rank the values, from 1 for the highest. Those within `resolution` share a rank."""
        order, ordered = self._order[::-1], self._ordered[::-1]
        share = resolution if ordered.dtype.kind == "f" else 0
        ranks, last = np.ones(len(order), np.int64), 1
        for begin in range(1, len(order), _PER_BATCH):
            lower = ordered[begin : begin + _PER_BATCH]
            higher = ordered[begin - 1 : begin - 1 + len(lower)]
            positions = np.arange(begin + 1, begin + 1 + len(lower))
            positions[higher - lower <= share * higher] = last
            ranks[order[begin : begin + _PER_BATCH]] = positions = np.maximum.accumulate(positions)
            last = positions[-1]
        return ranks

    def ranks_within(self, groups: Categories, resolution: float) -> Ints:
        """Return the ranks by the same rules, with a count from 1 in each group."""
        from loopwise_algorithms.graph.csr import group_by

        codes = (groups.codes[self._order[::-1]] + 1).astype(np.uint32)
        starts, by_group = group_by(len(groups.values) + 1, codes)
        ordered, first = self._ordered[::-1][by_group], np.repeat(starts[:-1], np.diff(starts))
        share = resolution if ordered.dtype.kind == "f" else 0
        positions = np.arange(len(ordered))
        positions[1:][ordered[:-1] - ordered[1:] <= share * ordered[:-1]] = 0
        ranks = np.empty(len(ordered), np.int64)
        ranks[self._order[::-1][by_group]] = (np.maximum.accumulate(positions) - first).clip(0) + 1
        return ranks

    def percentiles(self) -> list[float]:
        positions = np.array(PERCENTILES) / 100 * (len(self._ordered) - 1)
        below, above = (self._ordered[each(positions).astype(int)] for each in (np.floor, np.ceil))
        return list((below + (above - below) * (positions % 1)).tolist())
