"""Connected components. Those of a directed graph are the strongly connected ones."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from loopwise_algorithms.arrays import Array, Ints


def components(n_nodes: int, tails: Array, heads: Array, directed: bool) -> Ints:
    """Return each node's component."""
    matrix = coo_array((np.ones(len(tails), np.bool_), (tails, heads)), (n_nodes, n_nodes))
    return np.asarray(connected_components(matrix, directed, "strong")[1], np.int64)
