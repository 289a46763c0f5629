"""Nodes that lie on no shortest path, found with no all-pairs search (NAHAN, section 5).

Without weights a node scores 0 exactly when D(2|v) is 0: each way through it has a direct edge.
"""

import numpy as np

from loopwise_algorithms.arrays import Array, Floats
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.errors import require
from loopwise_algorithms.graph.csr import Adjacency
from loopwise_algorithms.graph.graph import Graph

_KINDS = np.array([None, "isolated", "leaf", "backup"], object)
_BROKER, _ISOLATED, _LEAF, _BACKUP = range(4)


def zero_betweenness(graph: Graph, scores: Floats | None = None) -> Array:
    """Explain why each node with a betweenness of 0 has that score.

    Args:
        graph: The graph. If it has no weights, no search is needed.
        scores: The nodes' exact betweenness. With weights, backups are found only from these.

    Returns:
        An array with a value for each node. It is "isolated" if the node has no edge, "leaf" if no
        path passes through it, "backup" if paths do but no shortest path does, and otherwise None.

    Example:
        >>> graph = lw.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3], directed=False)
        >>> lw.zero_betweenness(graph).tolist()
        ['backup', 'backup', None, 'leaf']
    """
    kinds = _classify(graph.incoming, graph.adjacency, graph.directed, not graph.weight_kind)
    if scores is not None and graph.weight_kind:
        require(len(scores) == len(kinds), "The number of scores", str(len(kinds)), len(scores))
        kinds[(kinds == _BROKER) & (np.asarray(scores) == 0)] = _BACKUP
    return np.asarray(_KINDS[kinds])


@kernel
def _classify(incoming: Adjacency, outgoing: Adjacency, directed: bool, by_hops: bool) -> Array:
    indptr, indices, _ = outgoing
    kinds = np.full(len(indptr) - 1, _BROKER, np.uint8)
    for v in range(len(kinds)):
        before = incoming.indices[incoming.indptr[v] : incoming.indptr[v + 1]]
        after = indices[indptr[v] : indptr[v + 1]]
        if len(before) + len(after) == 0:
            kinds[v] = _ISOLATED
        elif len(before) * len(after) <= 1 and (before[: len(after)] == after[: len(before)]).all():
            kinds[v] = _LEAF
        elif by_hops and kinds[v] != _BACKUP and _all_bypassed(outgoing, before, after):
            kinds[v] = _BACKUP
            for twin in after[: 0 if directed else len(after)]:
                # It has the same clique around it, which need not be checked again.
                if indptr[twin + 1] - indptr[twin] == len(after):
                    kinds[twin] = _BACKUP
    return kinds


@kernel
def _all_bypassed(outgoing: Adjacency, before: Array, after: Array) -> bool:
    for u in before:
        direct = outgoing.indices[outgoing.indptr[u] : outgoing.indptr[u + 1]]
        for w in after:
            position = np.searchsorted(direct, w)
            if w != u and (position == len(direct) or direct[position] != w):
                return False
    return True
