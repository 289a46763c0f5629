"""`Lookup`: what an algorithm may ask of its source, about the graph that it sees."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from loopwise.sources.categories import NONE
from loopwise.sources.graph_data import GraphData
from loopwise_algorithms.arrays import Array, Ids, Ints


@dataclass(frozen=True)
class Lookup:
    read: GraphData  # as it was read, with its owners and currencies
    names_as_read: Callable[[Sequence[int] | None], Sequence[Any]]
    timestamps: Callable[[Sequence[int]], Sequence[Any]]  # of given edges, as the user has them

    @cached_property
    def typed_names(self) -> Array:
        """Return the name of each node of the algorithms' graph. An owner has its own name."""
        as_read, owners = self.names_as_read(None), self.read.owners
        names = np.fromiter(as_read, object, len(as_read))
        if owners:
            names = np.where(owners.codes == NONE, names, owners.as_objects())
        return self.read.grouping.from_members(names)

    @cached_property
    def names(self) -> list[str]:
        """Return the same names as text."""
        return list(map(str, self.typed_names))

    @cached_property
    def name_order(self) -> Ids:
        """Return each node's rank by name, which breaks ties in the same way in every source."""
        # Arrow is slow to import, and sorts text three times as fast as Python.
        import pyarrow.compute

        ranks = pyarrow.compute.rank(pyarrow.array(self.names, "large_string"), tiebreaker="first")
        return np.array(ranks, np.uint32)

    def group_sizes(self) -> Ints | None:
        """Return the number of nodes in each node's group, if there are groups."""
        if not self.read.groups:
            return None
        codes = self.read.grouping.part_of_node.codes + 1
        return np.bincount(codes)[codes]

    def currencies(self, edges: Any) -> list[Any]:
        """Return the currencies of some given edges, if the projection keeps those apart."""
        return list(self.read.currencies.take(edges).counts()) if self.read.currencies else []


def nodes_by_name(names: Iterable[Any], wanted: Sequence[str]) -> dict[str, list[int]]:
    """Return the nodes that have each wanted name. Names are compared as they print."""
    found: dict[str, list[int]] = {name: [] for name in wanted}
    for node, name in enumerate(map(str, names) if wanted else ()):
        if name in found:
            found[name].append(node)
    return found
