"""An order of the nodes in which neighbours in the order are near each other in the graph.

Consecutive sources then share most entries of a vector search, and rows that are used together
lie together in memory. It is the preorder of a breadth-first forest grown from the hubs.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.csr import Adjacency, build_adjacency, degrees
from loopwise_algorithms.jit import kernel


class Layout(NamedTuple):
    """A graph with its nodes renumbered. Edges keep their numbers."""

    adjacency: Adjacency
    costs: Floats | None  # by slot
    number: Ids  # by original node


def lay_out(n_nodes: int, tails: Ids, heads: Ids, directed: bool, costs: Floats | None) -> Layout:
    # Grown against the arcs, so that siblings in the forest lead to the same parent.
    incoming = build_adjacency(n_nodes, heads, tails, directed)
    number = _preorder(incoming, np.argsort(-degrees(incoming), kind="stable"))
    del incoming
    adjacency = build_adjacency(n_nodes, number[tails], number[heads], directed)
    return Layout(adjacency, None if costs is None else costs[adjacency.edge], number)


@kernel
def _preorder(incoming: Adjacency, roots: Ints) -> Ids:
    indptr, indices, _ = incoming
    n = len(roots)
    parent = np.full(n, -1, np.int64)
    queue = np.empty(n, np.uint32)
    head = tail = 0
    for root in roots:
        if parent[root] >= 0:
            continue
        parent[root], queue[tail] = n, root
        tail += 1
        while head < tail:
            u = queue[head]
            head += 1
            for v in indices[indptr[u] : indptr[u + 1]]:
                if parent[v] < 0:
                    parent[v], queue[tail] = u, v
                    tail += 1
    size = np.ones(n + 1, np.uint32)
    for v in queue[::-1]:
        size[parent[v]] += size[v]
    number = np.empty(n, np.uint32)
    next_free = np.zeros(n + 1, np.uint32)
    for v in queue:
        number[v] = next_free[parent[v]]
        next_free[parent[v]] += size[v]
        next_free[v] = number[v] + 1
    return number
