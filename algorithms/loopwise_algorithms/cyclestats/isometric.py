"""Kernels that find the chain's moves: isometric cycles, and a shortest cycle through an edge.

A cycle is isometric when no two of its nodes are nearer in the graph than along it. It is enough
to check each node against those opposite to it. Cycles are written as rows (node, next edge).
"""

import numpy as np

from loopwise_algorithms.arrays import Array, Ids, Ints
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.graph.csr import Adjacency

FAR = 255


@kernel
def distance_table(adjacency: Adjacency) -> Array:
    """Return all distances, with FAR for those that do not fit in a byte."""
    indptr, indices, _ = adjacency
    n = len(indptr) - 1
    table, queue = np.full((n, n), FAR, np.uint8), np.empty(n, np.uint32)
    for source in range(n):
        distance = table[source]
        distance[source], queue[0] = 0, source
        head, tail = 0, 1
        while head < tail < n and distance[queue[head]] < FAR - 1:
            u = queue[head]
            head += 1
            for v in indices[indptr[u] : indptr[u + 1]]:
                if distance[v] == FAR:
                    distance[v], queue[tail] = distance[u] + 1, v
                    tail += 1
    return table


@kernel
def isometric_cycles(
    adjacency: Adjacency, distance: Array, length: int, out: Ids, budget: int, ration: bool
) -> tuple[int, int, bool]:
    """Fill `out`; return the rows used, the work done, and whether that was every such cycle.

    With `ration`, each root gets only its share of the room and the budget that are left.
    """
    indptr, indices, edge = adjacency
    n, half = len(indptr) - 1, length // 2
    node, slot = np.empty(length, np.uint32), np.empty(length, np.int64)
    used, work, complete = 0, 0, True
    for root in range(n):
        sharers = n - root if ration else 1
        room, allowed = used + (len(out) - used) // sharers, work + (budget - work) // sharers
        depth, node[0], slot[0] = 0, root, indptr[root + 1]
        while depth >= 0:
            work += 1
            if work > allowed or used + length > room:
                complete = False
                break
            slot[depth] -= 1
            at, position = slot[depth], depth + 1
            if at < indptr[node[depth]] or indices[at] <= root:
                depth -= 1
                continue
            v = indices[at]
            if distance[root, v] != min(position, length - position):
                continue
            if position > half and distance[node[position - half], v] != half:
                continue
            if position > length - half and distance[node[position - length + half], v] != half:
                continue
            node[position], slot[position] = v, indptr[v + 1]
            if position < length - 1:
                depth = position
            elif v > node[1]:
                slot[position] = indptr[v] + np.searchsorted(
                    indices[indptr[v] : indptr[v + 1]], root
                )
                for step in range(length):
                    out[used + step, 0], out[used + step, 1] = node[step], edge[slot[step]]
                used += length
        if not (complete or ration):
            break
    return used, work, complete


@kernel
def cover_edges(
    adjacency: Adjacency, tails: Ids, heads: Ids, cover: Ints, longest: int, out: Ids, budget: int
) -> Ints:
    """Add a shortest cycle through each edge that is on fewer than two; return their lengths."""
    indptr, indices, edge = adjacency
    n = len(indptr) - 1
    seen_for, depth = np.full(n, -1, np.int64), np.zeros(n, np.int64)
    came_by, queue = np.empty(n, np.uint32), np.empty(n, np.uint32)
    lengths, used = np.zeros(len(tails), np.int64), 0
    for closing in range(len(tails)):
        if cover[closing] >= 2 or budget < 0:
            continue
        # From the end with fewer edges, since hubs have the low numbers.
        start, goal = max(tails[closing], heads[closing]), min(tails[closing], heads[closing])
        seen_for[start], depth[start], came_by[start], queue[0] = closing, 1, closing, start
        head, tail = 0, 1
        while head < tail and seen_for[goal] != closing and depth[queue[head]] < longest:
            u = queue[head]
            head += 1
            budget -= indptr[u + 1] - indptr[u]
            for slot in range(indptr[u], indptr[u + 1]):
                v = indices[slot]
                if seen_for[v] != closing and edge[slot] != closing:
                    seen_for[v], depth[v], came_by[v] = closing, depth[u] + 1, edge[slot]
                    queue[tail] = v
                    tail += 1
        if seen_for[goal] == closing and used + depth[goal] <= len(out):
            lengths[closing], v = depth[goal], goal
            for _ in range(depth[goal]):
                out[used, 0], out[used, 1] = v, came_by[v]
                cover[came_by[v]] += 1
                v = tails[came_by[v]] ^ heads[came_by[v]] ^ v
                used += 1
    return lengths[lengths > 0]
