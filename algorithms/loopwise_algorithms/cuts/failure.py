"""What is left of a graph after a failure, and the nodes that it parts from their component."""

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Ids, Ints
from loopwise_algorithms.graph.graph import Graph


def without(graph: Graph, is_failed: Flags, is_failed_edge: Flags) -> Graph:
    """Return the graph without some given edges and those of some nodes, which stay as isolated."""
    kept = ~(is_failed_edge | is_failed[graph.sources] | is_failed[graph.targets])
    weights = None if graph.given_weights is None else graph.given_weights[kept]
    ends = graph.sources[kept], graph.targets[kept]
    return Graph(graph.n_nodes, *ends, graph.directed, weights, graph.weight_kind)


def stranded(before: Ints, after: Ints, is_failed: Flags, weights: Floats, order: Ids) -> Flags:
    """Mark the surviving nodes outside the heaviest piece of their component.

    `before` and `after` are each node's component. Of equally heavy pieces, the one with more nodes
    stays, and then the one with the node that is first in the `order`.
    """
    survivors = np.flatnonzero(~is_failed)
    piece = after[survivors]
    weight, size = (np.bincount(piece, each)[piece] for each in (weights[survivors], None))
    best_first = survivors[np.lexsort((order[survivors], -size, -weight))]
    _, firsts = np.unique(before[best_first], return_index=True)
    return ~is_failed & ~np.isin(after, after[best_first[firsts]])
