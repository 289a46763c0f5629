"""Exact totals of a directed graph from searches that leave out the trees hanging from it.

A node is folded into its parent if that arc is its only way in, and all that it leads to are
folded too. In the core that remains, a target stands for its whole tree. The trees' own scores
follow from how many nodes reach each root.
"""

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.betweenness.tally import Request, Tally
from loopwise_algorithms.betweenness.twins import Reduced, search_from_all
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.graph.graph import Graph


def search_by_core(graph: Graph, request: Request, runtime: Runtime) -> Tally:
    n, tails, heads, costs = graph.n_nodes, graph.tails, graph.heads, graph.costs
    folded, size = _fold(n, tails, heads)
    in_core = np.ones(graph.n_edges, np.bool_)
    in_core[folded] = False
    core = Reduced(
        tails=tails[in_core],
        heads=heads[in_core],
        directed=True,
        costs=None if costs is None else costs[in_core],
        as_source=np.ones(n),
        as_target=size,
    )
    tally = search_from_all(core, request, runtime)

    lengths = np.ones(len(folded)) if costs is None else costs[folded]
    _reach_trees(tails[folded], heads[folded], lengths, tally)
    edges = tally.edges
    if request.edges:
        edges = (tally.reached_by * size)[heads]
        edges[in_core] = tally.edges
    return tally._replace(nodes=tally.nodes + tally.reached_by * (size - 1), edges=edges)


@kernel
def _fold(n: int, tails: Ids, heads: Ids) -> tuple[Ints, Floats]:
    """Return the arcs of the trees, leaves first, and the size of each node's tree."""
    n_in, n_out, arc_in = np.zeros(n, np.int64), np.zeros(n, np.int64), np.empty(n, np.int64)
    for arc in range(len(tails)):
        n_out[tails[arc]] += 1
        n_in[heads[arc]] += 1
        arc_in[heads[arc]] = arc
    folded, n_folded, size = np.empty(n, np.int64), 0, np.ones(n)
    for leaf in range(n):
        v = leaf
        while n_in[v] == 1 and n_out[v] == 0:
            parent = int(tails[arc_in[v]])
            folded[n_folded], n_in[v] = arc_in[v], 0
            n_folded += 1
            size[parent] += size[v]
            n_out[parent] -= 1
            v = parent
    return folded[:n_folded], size


@kernel
def _reach_trees(parents: Ids, children: Ids, lengths: Floats, tally: Tally) -> None:
    for arc in range(len(parents) - 1, -1, -1):
        parent, child = parents[arc], children[arc]
        tally.reached_by[child] = tally.reached_by[parent] + 1
        tally.distance[child] = tally.distance[parent] + tally.reached_by[child] * lengths[arc]
