"""Exact totals of an undirected graph from searches that stay inside its blocks.

In a block, each node stands for all the nodes that are reached through it: that is its mass.
Trees fall apart into single edges, so they cost next to nothing. What remains is to credit each
cut node with the pairs that it separates, and to add up distances along the tree of blocks.
"""

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.betweenness.tally import Request, Tally
from loopwise_algorithms.betweenness.twins import Reduced, search_from_all
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.graph.blocks import split_into_blocks
from loopwise_algorithms.graph.csr import group_by
from loopwise_algorithms.graph.graph import Graph


def search_by_block(graph: Graph, request: Request, runtime: Runtime) -> Tally:
    n = graph.n_nodes
    blocks = split_into_blocks(graph)
    original = np.append(np.arange(n), blocks.top).astype(np.int64)
    starts, members = group_by(len(blocks.top) + 1, (blocks.of_node + 1).astype(np.uint32))
    mass, component_size = _masses(blocks.top, starts[1:], members)
    apart = Reduced(blocks.tails, blocks.heads, False, graph.costs, as_source=mass, as_target=mass)
    tally = search_from_all(apart, request, runtime)

    beyond = component_size[original] - mass
    separated = (component_size - 1) ** 2 - np.bincount(original, beyond**2, n)
    return tally._replace(
        nodes=np.bincount(original, tally.nodes, n) + separated,
        distance=_whole_distances(blocks.top, starts[1:], members, tally.distance),
        reached_by=component_size - 1,
    )


@kernel
def _masses(top: Ids, starts: Ids, members: Ids) -> tuple[Floats, Floats]:
    n = len(members)
    mass = np.ones(n + len(top))
    for block in range(len(top)):
        mass[n + block] = mass[members[starts[block] : starts[block + 1]]].sum()
        mass[top[block]] += mass[n + block]
    component_size = mass[:n].copy()
    for block in range(len(top) - 1, -1, -1):
        size = component_size[top[block]]
        component_size[members[starts[block] : starts[block + 1]]] = size
        mass[n + block] = size - mass[n + block]
    return mass, component_size


@kernel
def _whole_distances(top: Ids, starts: Ids, members: Ids, inside: Floats) -> Floats:
    """Return each node's total distance in the whole graph, from the totals inside its blocks.

    Going from a block's top to another of its nodes changes only the part that is inside the block.
    """
    n = len(members)
    distance = np.zeros(n)
    for block in range(len(top)):
        below = inside[n + block]
        for v in members[starts[block] : starts[block + 1]]:
            below += distance[v]
        distance[top[block]] += below
    for block in range(len(top) - 1, -1, -1):
        for v in members[starts[block] : starts[block + 1]]:
            distance[v] = distance[top[block]] - inside[n + block] + inside[v]
    return distance
