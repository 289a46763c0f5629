"""The graph that the algorithms see, under `merge_by`, `currency` and `group_by`.

A node with no owner counts as its own. A part is a currency or a group. The algorithms' graph has a
node for each owner in each of its parts, and the same edges in the same order. So a payment within
an owner is a self-loop, no path leaves its part, and no algorithm need know of these keys. An edge
between the nodes of two groups belongs to neither, and is a self-loop too.
"""

from collections.abc import Sequence

import numpy as np

from loopwise.sources.categories import NONE, Categories
from loopwise_algorithms.arrays import Array, Floats, Ints
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.ordering import sort_with_order


class Grouping:
    part_of_node: Categories  # by node of `graph`, if there are parts
    part_of_edge: Categories

    def __init__(
        self,
        read: Graph,
        owners: Categories | None,
        parts: Categories | None,
        parts_are_of_nodes: bool = False,
    ) -> None:
        self.graph, self.n_owners, self._is_merged = read, read.n_nodes, owners is not None
        # An owner's number for each node that was read, and a node that was read for each owner.
        self.owner_of = self._member = np.arange(read.n_nodes)
        if owners:
            keys = np.where(owners.codes == NONE, self.owner_of, read.n_nodes + owners.codes)
            self._member, self.owner_of = _numbered(keys)
            self.n_owners = len(self._member)
        self._owner_of_own = np.arange(self.n_owners)  # for each node of `graph`; it never falls
        if not (owners or parts):
            return
        as_read = np.stack((read.sources, read.targets))
        if parts and parts_are_of_nodes:
            ends = self._split_by_nodes(as_read, parts)
        elif parts:
            ends = self._split_by_edges(self.owner_of[as_read], parts)
        else:
            ends = self.owner_of[as_read]
        if len(self._owner_of_own) != read.n_nodes or not np.array_equal(ends, as_read):
            sources, targets = ends.astype(np.uint32)
            weights = read.given_weights, read.weight_kind
            self.graph = Graph(len(self._owner_of_own), sources, targets, read.directed, *weights)

    def _split_by_edges(self, ends: Ints, parts: Categories) -> Ints:
        width = len(parts.values) + 1
        keys = ends * width + (parts.codes + 1)
        # Most owners are in one part, so only the keys of any others need to be sorted.
        usual = self._owner_of_own * width
        usual[ends] = keys
        is_other = keys != usual[ends]
        numbers = self._number_by(np.append(usual, keys[is_other]), parts)
        self.part_of_edge = parts
        ends = numbers[ends]
        ends[is_other] = numbers[len(usual) :]
        return ends

    def _split_by_nodes(self, ends: Array, parts: Categories) -> Ints:
        keys = self.owner_of * (len(parts.values) + 1) + (parts.codes + 1)
        numbers = self._number_by(keys, parts)
        of_sources, of_targets = parts.codes[ends]
        is_inside = of_sources == of_targets
        self.part_of_edge = parts._replace(codes=np.where(is_inside, of_sources, NONE))
        return numbers[np.where(is_inside, ends, ends[0])]

    def _number_by(self, keys: Ints, parts: Categories) -> Ints:
        """Make a node of each distinct key, in their order, and return the node of each key."""
        order, ordered = sort_with_order(keys)
        is_new = np.diff(ordered, prepend=-1) > 0
        self._owner_of_own, codes = np.divmod(ordered[is_new], len(parts.values) + 1)
        self.part_of_node = parts._replace(codes=codes - 1)
        numbers = np.empty(len(keys), np.int64)
        numbers[order] = np.cumsum(is_new) - 1
        return numbers

    @property
    def _is_split(self) -> bool:
        return len(self._owner_of_own) > self.n_owners

    def standing_for(self, nodes: Sequence[int]) -> list[int]:
        """Return the nodes of the algorithms' graph that stand for some that were read."""
        owners = self.owner_of[np.array(nodes, np.int64)]
        return list(np.flatnonzero(np.isin(self._owner_of_own, owners)).tolist())

    def memberships(self) -> tuple[Ints, Ints]:
        """Return each node that was read, once for each part, and the node that stands for it."""
        starts = np.searchsorted(self._owner_of_own, np.arange(self.n_owners + 1))
        counts = np.diff(starts)[self.owner_of]
        shifts = starts[self.owner_of] - (np.cumsum(counts) - counts)
        nodes = np.repeat(np.arange(len(counts)), counts)
        return nodes, np.arange(len(nodes)) + shifts[nodes]

    def summed(self, values: Array) -> Array:
        """Return each owner's sum over its parts."""
        if not self._is_split:
            return values
        sums = np.zeros((self.n_owners, *values.shape[1:]), values.dtype)
        np.add.at(sums, self._owner_of_own, values)
        return sums

    def highest(self, scores: Array) -> Ints | slice:
        """Return the node of each owner that scores highest. A tie goes to the first part."""
        if not self._is_split:
            return slice(None)
        order = np.lexsort((-scores.astype(np.float64), self._owner_of_own))
        return order[np.searchsorted(self._owner_of_own, np.arange(self.n_owners))]

    def to_members(self, by_owner: Array) -> Array:
        return by_owner[self.owner_of] if self._is_merged else by_owner

    def from_members(self, by_member: Array) -> Array:
        """Return the values for the nodes of the algorithms' graph."""
        return by_member[self._member[self._owner_of_own]]

    def weights_of_owners(self, by_member: Floats) -> Floats:
        """Return, for the nodes of the algorithms' graph, the sum over their owners' members."""
        return np.bincount(self.owner_of, by_member).astype(np.float64)[self._owner_of_own]


def _numbered(keys: Ints) -> tuple[Ints, Ints]:
    """Number the distinct keys. Return where each first appears, and each key's number."""
    _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return np.sort(firsts), np.argsort(np.argsort(firsts))[numbers]
