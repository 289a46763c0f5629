"""A sweep of belief propagation as whole-array operations, for a GPU.

All messages are answered at once, with damping, since undamped they would swing for ever on a
periodic graph. Written against an array namespace.
"""

from typing import Any

import numpy as np

from loopwise_algorithms.graph.cyclic_part import Part
from loopwise_algorithms.looprank.solver import marginals
from loopwise_algorithms.looprank.sweeps import LARGEST, SMALLEST

_STEP = 0.8
# Only one message at a node can be this much of its sum, and only two this much of its pairs.
_DOMINANT_SHARE = 0.75


class DenseSweep:
    def __init__(self, xp: Any, part: Part, directed: bool, weights: Any) -> None:
        """Number the messages as `sweeps` does. `weights` is on the device, and indexed by edge."""
        self.xp, self.directed, self.weights = xp, directed, weights
        nodes = np.stack((part.heads, part.tails), axis=1).ravel().astype(np.int64)
        self.group = xp.asarray(2 * nodes + np.arange(len(nodes)) % 2 if directed else nodes)
        self.n_groups = 2 * len(part.nodes)
        self.number = xp.arange(len(nodes)).astype(xp.float64)

    def __call__(self, messages: Any) -> float:
        xp, weights = self.xp, self.weights
        if self.directed:
            opposite = xp.bincount(self.group, messages, self.n_groups)[self.group ^ 1]
            values = opposite / (1 + opposite * self._others(messages))
        else:
            others = self._others(messages)
            values = others / (1 + self._pairs_of_others(messages, others))
        replies = xp.zeros(len(messages))
        replies[::2], replies[1::2] = weights * values[1::2], weights * values[::2]
        replies = xp.clip(replies, SMALLEST, LARGEST)
        change = xp.abs(marginals(replies, weights) - marginals(messages, weights))
        # A pair that moves by opposite factors leaves its marginal alone, but is not at rest.
        drift = xp.abs(xp.log(replies / messages))
        settled = marginals(messages, weights)
        residual = xp.maximum(change, xp.maximum(drift[::2], drift[1::2]) * settled * (1 - settled))
        messages *= (replies / messages) ** _STEP
        return float(residual.max())

    def _total(self, values: Any) -> Any:
        return self.xp.bincount(self.group, values, self.n_groups)[self.group]

    def _others(self, values: Any) -> Any:
        """Return the sum of the other values in each one's group.

        Subtracting most of a sum would cancel digits, so in that case the rest is summed again.
        """
        total = self._total(values)
        is_most = values > _DOMINANT_SHARE * total
        return self.xp.where(is_most, self._total(values * ~is_most), total - values)

    def _pairs_of_others(self, messages: Any, others: Any) -> Any:
        xp, with_own = self.xp, messages * others
        pairs = self._total(with_own) / 2
        result = pairs - with_own
        is_most = with_own > _DOMINANT_SHARE * pairs
        is_first = self.number * self._total(is_most * 1.0) <= self._total(is_most * self.number)
        for left_out in (is_most & is_first, is_most & ~is_first):
            rest = messages * ~left_out
            result = xp.where(left_out, self._total(rest * self._others(rest)) / 2, result)
        return result
