"""The components of a graph, and the nodes that a failure parts from theirs."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from loopwise_algorithms.arrays import Flags, Floats, Ids, Ints
from loopwise_algorithms.graph.graph import Graph

_ALL = slice(None)


def components(graph: Graph, kept: Flags | slice = _ALL) -> Ints:
    """Return each node's component, over the merged edges that are kept.

    The components of a directed graph are the strongly connected ones.
    """
    tails, heads, n = graph.tails[kept], graph.heads[kept], graph.n_nodes
    matrix = coo_array((np.ones(len(tails), np.bool_), (tails, heads)), (n, n))
    return np.asarray(connected_components(matrix, graph.directed, "strong")[1], np.int64)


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
