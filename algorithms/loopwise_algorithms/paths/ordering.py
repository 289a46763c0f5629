"""An order of the nodes in which neighbours in the order are near each other in the graph.

Consecutive sources then share most entries of a vector search, and rows that are used together
lie together in memory. It is the preorder of a breadth-first forest grown from the hubs.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.graph.csr import Adjacency, build_adjacency, degrees

# The mean depth of small-world graphs is 2 to 4, and that of meshes and roads well over 10.
_DEEP = 5
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Layout(NamedTuple):
    """A graph with its nodes renumbered. Edges keep their numbers."""

    adjacency: Adjacency
    costs: Floats | None  # by slot
    number: Ids  # by original node
    depth: Ints  # by new number: the steps to its root; negative if the root leads to it instead
    directed: bool

    @property
    def is_deep(self) -> bool:
        return bool(np.abs(self.depth).sum() > _DEEP * len(self.depth))


def lay_out(n_nodes: int, tails: Ids, heads: Ids, directed: bool, costs: Floats | None) -> Layout:
    # Grown against the arcs, so that siblings in the forest lead to the same parent.
    incoming = build_adjacency(n_nodes, heads, tails, directed)
    # Among equals, the first node is often a corner; this scatters them.
    scatter = (np.arange(n_nodes) * _GOLDEN_RATIO + 0.5) % 1
    parent, found, depth = _grow_forest(incoming, np.argsort(scatter - degrees(incoming)))
    del incoming
    number, by_number = preorder(parent, found), np.empty_like(depth)
    by_number[number] = depth
    adjacency = build_adjacency(n_nodes, number[tails], number[heads], directed)
    by_slot = None if costs is None else costs[adjacency.edge]
    return Layout(adjacency, by_slot, number, by_number, directed)


@kernel
def _grow_forest(incoming: Adjacency, roots: Ints) -> tuple[Ints, Ids, Ints]:
    """Return each node's parent (n for a root), the nodes in the order found, and their depths."""
    indptr, indices, _ = incoming
    n = len(roots)
    parent, found, depth = np.full(n, -1), np.empty(n, np.uint32), np.zeros(n, np.int64)
    head = tail = 0
    for root in roots:
        if parent[root] >= 0:
            continue
        parent[root], found[tail] = n, root
        tail += 1
        # A root that an earlier tree leads to hangs from that, so that their depths agree.
        for v in indices[indptr[root] : indptr[root + 1]]:
            if parent[v] >= 0:
                parent[root], depth[root] = v, depth[v] - 1
                break
        while head < tail:
            u = found[head]
            head += 1
            for v in indices[indptr[u] : indptr[u + 1]]:
                if parent[v] < 0:
                    parent[v], found[tail], depth[v] = u, v, depth[u] + 1
                    tail += 1
    return parent, found, depth


@kernel
def preorder(parent: Ints, found: Ids) -> Ids:
    n = len(found)
    size = np.ones(n + 1, np.uint32)
    for v in found[::-1]:
        size[parent[v]] += size[v]
    number = np.empty(n, np.uint32)
    next_free = np.zeros(n + 1, np.uint32)
    for v in found:
        number[v] = next_free[parent[v]]
        next_free[parent[v]] += size[v]
        next_free[v] = number[v] + 1
    return number
