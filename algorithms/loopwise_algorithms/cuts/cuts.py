"""How much the failure of each single node or edge cuts off."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats
from loopwise_algorithms.cuts.block_tree import block_tree
from loopwise_algorithms.cuts.directed import directed_cuts
from loopwise_algorithms.graph.graph import Graph


class Cuts(NamedTuple):
    nodes: Floats
    edges: Floats  # by merged edge

    @property
    def risk(self) -> float:
        """Return the sum of what every single failure cuts off."""
        return float(self.nodes.sum() + self.edges.sum())


def cuts(graph: Graph, weights: Floats) -> Cuts:
    """Return the weight that each failure leaves outside the heaviest piece of its component.

    The components of a directed graph are the strongly connected ones. A failed node's own weight
    does not count.

    >>> path = Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 4], directed=False)
    >>> cuts(path, np.ones(5)).nodes.tolist()
    [0.0, 1.0, 2.0, 1.0, 0.0]
    """
    if graph.directed:
        return Cuts(*directed_cuts(graph, weights, has_no_backup(graph)))
    tree = block_tree(graph, weights, has_no_backup(graph))
    return Cuts(tree.lost_with_node, tree.lost_with_block[tree.block_of_edge])


def has_no_backup(graph: Graph) -> Flags:
    """Mark the merged edges that stand for one link.

    Parallel edges back each other up. But many files list each undirected link once in each
    direction, so two opposite edges are one link.
    """
    is_backward = graph.sources > graph.targets
    counts = np.bincount(2 * graph.edge_of + is_backward, minlength=2 * graph.n_edges + 2)
    return np.asarray(np.maximum(counts[:-2:2], counts[1:-2:2]) == 1)
