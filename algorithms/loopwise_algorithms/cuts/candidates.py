"""The links that could be added between nodes that are a few hops apart."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.csr import Adjacency, build_adjacency
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import setting

MAX_CANDIDATES = 20_000_000


class Candidates(NamedTuple):
    sources: Ids
    targets: Ids
    costs: Floats


def within_hops(graph: Graph, hops: int) -> Candidates:
    """Return the pairs that are from two to so many hops apart, whatever the edges' directions.

    A pair costs as much as the cheapest of its routes with the fewest hops. In a directed graph it
    is a candidate both ways.
    """
    if graph.directed:
        adjacency = build_adjacency(graph.n_nodes, graph.tails, graph.heads, directed=False)
    else:
        adjacency = graph.adjacency
    costs = np.ones(graph.n_edges) if graph.costs is None else graph.costs
    by_slot = costs[adjacency.edge]
    # Memory is taken only for the part that is written to.
    room = Candidates(*(np.empty(MAX_CANDIDATES, each) for each in (np.uint32, np.uint32, float)))
    count = _list_pairs(adjacency, by_slot, hops, graph.directed, room)
    if count > MAX_CANDIDATES:
        raise InputError(
            f"More than {MAX_CANDIDATES:,} pairs of nodes are within {hops} hops. "
            + (f"Lower {setting('hops')}, or list" if hops > 2 else "List")
            + f" the links that could be built with {setting('candidates')}."
        )
    return Candidates(room.sources[:count], room.targets[:count], room.costs[:count])


@kernel
def _list_pairs(
    adjacency: Adjacency, costs: Floats, hops: int, both_ways: bool, room: Candidates
) -> int:
    """Return how many pairs there are, or one more than there is room for."""
    indptr, indices, _ = adjacency
    n, count = len(indptr) - 1, 0
    level, cost, queue = np.full(n, -1, np.int64), np.zeros(n), np.empty(n, np.uint32)
    for source in range(n):
        queue[0], level[source], cost[source] = source, 0, 0.0
        done, n_found = 0, 1
        while done < n_found and level[queue[done]] < hops:
            u = queue[done]
            done += 1
            for slot in range(indptr[u], indptr[u + 1]):
                v = indices[slot]
                if level[v] < 0:
                    queue[n_found], level[v], cost[v] = v, level[u] + 1, np.inf
                    n_found += 1
                if level[v] > level[u]:
                    cost[v] = min(cost[v], cost[u] + costs[slot])
        for v in queue[:n_found]:
            if level[v] > 1 and (both_ways or v > source):
                if count == len(room.costs):
                    return count + 1
                room.sources[count], room.targets[count], room.costs[count] = source, v, cost[v]
                count += 1
            level[v] = -1
    return count
