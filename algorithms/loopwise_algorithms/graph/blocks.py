"""Biconnected components (blocks) of an undirected graph, by Hopcroft and Tarjan's search.

Every cycle lies inside one block, and a shortest path crosses blocks only at cut nodes.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Ids, Ints
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.graph.csr import Adjacency
from loopwise_algorithms.graph.graph import Graph


class Blocks(NamedTuple):
    """The graph cut apart at its cut nodes. Edges keep their numbers.

    Each block hangs from one node, its top. A node keeps its number in the block where it is
    not the top, and the top of block b becomes node n + b. Blocks come after those below them.
    """

    top: Ids  # by block
    of_node: Ints  # the block in which a node is not the top; -1 for a component's root
    of_edge: Ints
    tails: Ids
    heads: Ids


def split_into_blocks(graph: Graph) -> Blocks:
    top, of_node, found_at = _search(graph.adjacency)
    tails, heads = graph.tails, graph.heads
    of_edge = of_node[np.where(found_at[tails] > found_at[heads], tails, heads)]
    top_copy = (graph.n_nodes + of_edge).astype(np.uint32)
    tails, heads = (np.where(ends == top[of_edge], top_copy, ends) for ends in (tails, heads))
    return Blocks(top, of_node, of_edge, tails, heads)


@kernel
def _search(adjacency: Adjacency) -> tuple[Ids, Ints, Ints]:
    indptr, indices, _ = adjacency
    n = len(indptr) - 1
    found_at, low = np.zeros(n, np.int64), np.zeros(n, np.int64)
    of_node = np.full(n, -1, np.int64)
    top, path, unplaced = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32)
    cursor = indptr.copy()
    clock = n_blocks = n_unplaced = 0
    for root in range(n):
        if found_at[root]:
            continue
        clock += 1
        found_at[root] = low[root] = clock
        path[0], depth = root, 0
        while depth >= 0:
            u = path[depth]
            if cursor[u] < indptr[u + 1]:
                v = indices[cursor[u]]
                cursor[u] += 1
                if found_at[v]:
                    low[u] = min(low[u], found_at[v])
                else:
                    clock += 1
                    found_at[v] = low[v] = clock
                    depth += 1
                    path[depth] = unplaced[n_unplaced] = v
                    n_unplaced += 1
                continue
            depth -= 1
            if depth >= 0:
                parent = path[depth]
                low[parent] = min(low[parent], low[u])
                if low[u] >= found_at[parent]:
                    while of_node[u] < 0:
                        n_unplaced -= 1
                        of_node[unplaced[n_unplaced]] = n_blocks
                    top[n_blocks] = parent
                    n_blocks += 1
    return top[:n_blocks], of_node, found_at
