"""The cuts of a directed graph, in O(edges * log nodes) time.

Georgiadis, Italiano, Parotsidis: Strong connectivity in directed graphs under failures, with
applications. Choose a root in each strongly connected component. After a failure, the root's piece
is all that the failure dominates neither on the way from the root nor on the way back. Every other
piece is the loop of a node that it dominates. So the heaviest piece is the heaviest of those.
"""

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ids, Integer, Ints
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.cuts.flow_trees import Dominated, dominated
from loopwise_algorithms.graph.csr import build_adjacency, group_by, inverse_permutation
from loopwise_algorithms.graph.graph import Graph

ROUNDING = 1e-12  # as a share of all the weight


def directed_cuts(graph: Graph, weights: Floats, has_no_backup: Flags) -> tuple[Floats, Floats]:
    """Return what is lost with each node, and with each merged edge."""
    n, component = graph.n_nodes, graph.components
    total = np.bincount(component, weights)[component]
    inside = np.flatnonzero(component[graph.tails] == component[graph.heads])
    tails, heads = graph.tails[inside], graph.heads[inside]
    there = dominated(build_adjacency(n, tails, heads, directed=True), weights)
    back = dominated(build_adjacency(n, heads, tails, directed=True), weights)

    nodes = np.arange(n)
    with_root = total - there.weight - back.weight + _shared(there, back, weights, nodes, nodes)
    loops = np.maximum(there.heaviest_other_loop, back.heaviest_other_loop)
    lost_with_node = total - weights - np.maximum(with_root, loops)

    # An edge that is the only way into what its head dominates, dominates just that.
    cuts_there = _is_only_way_in(there, tails, heads) & has_no_backup[inside]
    cuts_back = _is_only_way_in(back, heads, tails) & has_no_backup[inside]
    with_root = total[tails] - cuts_there * there.weight[heads] - cuts_back * back.weight[tails]
    both = cuts_there & cuts_back
    with_root[both] += _shared(there, back, weights, heads[both], tails[both])
    loops = np.maximum(
        cuts_there * there.heaviest_loop[heads], cuts_back * back.heaviest_loop[tails]
    )
    lost_with_edge = np.zeros(graph.n_edges)
    lost_with_edge[inside] = total[tails] - np.maximum(with_root, loops)

    for lost in (lost_with_node, lost_with_edge):
        lost[lost <= ROUNDING * weights.sum()] = 0
    return lost_with_node, lost_with_edge


def _is_only_way_in(tree: Dominated, tails: Ids, heads: Ids) -> Flags:
    position = tree.first[tails]
    enters = (position < tree.first[heads]) | (position >= tree.end[heads])
    return np.asarray(enters & (np.bincount(heads[enters], minlength=len(tree.first)) == 1)[heads])


def _shared(
    there: Dominated, back: Dominated, weights: Floats, ones: Ids | Ints, others: Ids | Ints
) -> Floats:
    """Return the weight that each of `ones` dominates on the way there, and its other one back.

    A node is a point, at its positions in the two trees, and each question is about a rectangle.
    """
    by_position = inverse_permutation(there.first)
    starts, order = group_by(len(weights) + 1, np.append(there.first[ones], there.end[ones]))
    lows, highs = (np.tile(bound[others], 2)[order] for bound in (back.first, back.end))
    sums = np.empty(len(order))
    sums[order] = _sweep(back.first[by_position], weights[by_position], starts, lows, highs)
    return sums[len(ones) :] - sums[: len(ones)]


@kernel
def _sweep(heights: Ids, weights: Floats, starts: Ids, lows: Ids, highs: Ids) -> Floats:
    """Answer the range queries at each position: sum the earlier points between two heights."""
    n = len(heights)
    fenwick, sums = np.zeros(n + 1), np.empty(len(lows))
    for position in range(n + 1):
        for asked in range(starts[position], starts[position + 1]):
            sums[asked] = _sum_below(fenwick, highs[asked]) - _sum_below(fenwick, lows[asked])
        cell = np.int64(heights[position]) + 1 if position < n else n + 1
        while cell <= n:
            fenwick[cell] += weights[position]
            cell += cell & -cell
    return sums


@lean
def _sum_below(fenwick: Floats, height: Integer) -> float:
    total, cell = 0.0, np.int64(height)
    while cell:
        total += fenwick[cell]
        cell &= cell - 1
    return total
