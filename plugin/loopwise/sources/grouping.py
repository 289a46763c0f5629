"""The graph that the algorithms see, under `merge_by` and `currency`.

A group is the nodes of one owner, or a node that has no owner. The algorithms' graph has a node for
each group in each of its currencies, and the same edges in the same order. So a payment within a
group is a self-loop, no path changes its currency, and no algorithm need know of either key.
"""

from collections.abc import Sequence

import numpy as np

from loopwise.sources.categories import NONE, Categories
from loopwise_algorithms.arrays import Array, Ints
from loopwise_algorithms.graph.graph import Graph


class Grouping:
    def __init__(
        self, read: Graph, owners: Categories | None, currencies: Categories | None
    ) -> None:
        self.graph, self.n_groups = read, read.n_nodes
        self._is_merged, self._is_split = owners is not None, currencies is not None
        # A group's number for each node that was read, and a node that was read for each group.
        self.group_of = self._member = np.arange(read.n_nodes)
        if owners:
            keys = np.where(owners.codes == NONE, self.group_of, read.n_nodes + owners.codes)
            self._member, self.group_of = _numbered(keys)
            self.n_groups = len(self._member)
        self._group_of_own = np.arange(self.n_groups)  # for each node of `graph`
        if not (owners or currencies):
            return
        ends = self.group_of[np.stack((read.sources, read.targets))]
        if currencies:
            width = len(currencies.values) + 1
            keys = (ends * width + currencies.codes + 1).ravel()
            isolated = np.flatnonzero(np.bincount(ends.ravel(), minlength=self.n_groups) == 0)
            distinct, numbers = np.unique(np.append(keys, isolated * width), return_inverse=True)
            self._group_of_own, ends = distinct // width, numbers[: len(keys)].reshape(2, -1)
        sources, targets = ends.astype(np.uint32)
        weights = read.given_weights, read.weight_kind
        self.graph = Graph(len(self._group_of_own), sources, targets, read.directed, *weights)

    def standing_for(self, nodes: Sequence[int]) -> list[int]:
        """Return the nodes of the algorithms' graph that stand for some that were read."""
        groups = self.group_of[np.array(nodes, np.int64)]
        return list(np.flatnonzero(np.isin(self._group_of_own, groups)).tolist())

    def summed(self, values: Array) -> Array:
        """Return each group's sum over its currencies."""
        if not self._is_split:
            return values
        sums = np.zeros((self.n_groups, *values.shape[1:]), values.dtype)
        np.add.at(sums, self._group_of_own, values)
        return sums

    def at_highest(self, values: Array, scores: Array) -> Array:
        """Return each group's value in the currency in which it scores highest."""
        if not self._is_split:
            return values
        order = np.lexsort((-scores.astype(np.float64), self._group_of_own))
        return values[order[np.searchsorted(self._group_of_own[order], np.arange(self.n_groups))]]

    def to_members(self, by_group: Array) -> Array:
        return by_group[self.group_of] if self._is_merged else by_group

    def from_members(self, by_member: Array) -> Array:
        """Return the values for the nodes of the algorithms' graph."""
        return by_member[self._member[self._group_of_own]]


def _numbered(keys: Ints) -> tuple[Ints, Ints]:
    """Number the distinct keys as they first appear. Return those places, and each key's number."""
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return np.sort(firsts), np.argsort(np.argsort(firsts))[numbers]
