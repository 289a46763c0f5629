"""The cuts of an undirected graph, from its tree of blocks, in linear time.

Blocks hang from nodes, and nodes from blocks. When a node fails, each block that hangs from it
becomes a piece, with all that is below. What is above the node is one more piece.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ids, Ints
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.graph.blocks import split_into_blocks
from loopwise_algorithms.graph.graph import Graph


class BlockTree(NamedTuple):
    block_of_edge: Ints
    # By block.
    top: Ids  # the node that it hangs from
    below: Floats  # the weight of its other nodes, and of all that hangs from those
    lost_with_block: Floats  # 0 unless it is a bridge with no backup
    # By node.
    block_above: Ints  # -1 for the root of a component
    root: Ids
    depth: Ints
    above: Floats  # the weight of the rest of its component
    heaviest_piece: Floats  # once it has failed
    lost_with_node: Floats


def block_tree(graph: Graph, weights: Floats, has_no_backup: Flags) -> BlockTree:
    n = graph.n_nodes
    top, block_above, block_of_edge, _, _ = split_into_blocks(graph)
    below, hanging, heaviest_below = np.zeros(len(top)), np.zeros(n), np.zeros(n)
    root, depth = np.arange(n, dtype=np.uint32), np.zeros(n, np.int64)
    _weigh(top, block_above, weights, (below, hanging, heaviest_below))
    _find_roots(np.append(top[::-1], root), top, block_above, root, depth)

    total = (weights + hanging)[root]
    above = np.maximum(total - (weights + hanging), 0)
    is_bridge = np.bincount(block_of_edge, minlength=len(top)) == 1
    is_bridge[block_of_edge[~has_no_backup]] = False
    return BlockTree(
        block_of_edge=block_of_edge,
        top=top,
        below=below,
        lost_with_block=np.minimum(below, total[top] - below).clip(0) * is_bridge,
        block_above=block_above,
        root=root,
        depth=depth,
        above=above,
        heaviest_piece=np.maximum(above, heaviest_below),
        lost_with_node=hanging - heaviest_below + np.minimum(above, heaviest_below),
    )


@kernel
def _weigh(top: Ids, block_above: Ints, weights: Floats, sums: tuple[Floats, ...]) -> None:
    """Add up from the leaves. Blocks are numbered after those below them."""
    below, hanging, heaviest_below = sums
    for node in range(len(weights)):
        if block_above[node] >= 0:
            below[block_above[node]] += weights[node]
    for block in range(len(top)):
        node = top[block]
        hanging[node] += below[block]
        heaviest_below[node] = max(heaviest_below[node], below[block])
        if block_above[node] >= 0:
            below[block_above[node]] += below[block]


@kernel
def _find_roots(order: Ids, top: Ids, block_above: Ints, root: Ids, depth: Ints) -> None:
    """Fill in each node's root and depth. In `order`, a node comes after the top of its block."""
    for node in order:
        if block_above[node] >= 0:
            parent = top[block_above[node]]
            root[node], depth[node] = root[parent], depth[parent] + 1
