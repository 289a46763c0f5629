"""Shortest paths by cost from one source, as a list of arcs with their shares of the paths.

Lengths within TIE of each other, relatively, are equal: 0.1 + 0.2 ties with 0.3 at any scale.
Path counts that outgrow float64 are taken again in logarithms, so this search also stands in
for the vector one where that overflows.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.compute.jit import inlined, kernel
from loopwise_algorithms.graph.csr import Adjacency
from loopwise_algorithms.paths.levels import MAX_PATH_COUNT

TIE = 1e-12


class Tree(NamedTuple):
    """One thread's work space, and the result of its last search."""

    distance: Floats  # by node; infinite where not reached
    position: Ids  # by node: 1 + its position in `order`, or 0
    paths: Floats  # by node; logarithms if the search says so
    order: Ids  # nodes, nearest first
    step_tail: Ids  # arcs on shortest paths, each after all the arcs into its tail
    step_slot: Ids
    step_share: Floats  # the part of the head's paths that come by this arc
    heap_key: Floats
    heap_node: Ids


def new_tree(adjacency: Adjacency) -> Tree:
    n, room = len(adjacency.indptr) - 1, len(adjacency.indices) + 4
    return Tree(
        distance=np.full(n, np.inf),
        position=np.zeros(n, np.uint32),
        paths=np.zeros(n),
        order=np.empty(n, np.uint32),
        step_tail=np.empty(room, np.uint32),
        step_slot=np.empty(room, np.uint32),
        step_share=np.empty(room),
        heap_key=np.empty(room),
        heap_node=np.empty(room, np.uint32),
    )


@inlined
def _rise(keys: Floats, nodes: Ids, hole: np.uint64, key: float, node: int) -> None:
    one = np.uint64(1)
    while hole > one and keys[hole >> one] > key:
        keys[hole], nodes[hole] = keys[hole >> one], nodes[hole >> one]
        hole >>= one
    keys[hole], nodes[hole] = key, node


@inlined
def _sink_root(keys: Floats, nodes: Ids, size: np.uint64) -> np.uint64:
    """Move the hole at the root down to a leaf, with no branch on the keys."""
    one = np.uint64(1)
    hole = one
    while hole + hole < size:
        child = hole + hole
        child += np.uint64(keys[child + one] < keys[child])
        keys[hole], nodes[hole] = keys[child], nodes[child]
        hole = child
    return hole


@kernel
def _settle(
    adjacency: Adjacency, costs: Floats, tree: Tree, starts: Ids, cutoff: float
) -> tuple[int, int]:
    """Find distances, and note each arc that was as good as any when it was tried."""
    indptr, indices, _ = adjacency
    distance, position, keys, nodes = tree.distance, tree.position, tree.heap_key, tree.heap_node
    one, size = np.uint64(1), np.uint64(0)
    for start in starts:
        distance[start] = 0.0
        size += one
        keys[size], nodes[size] = 0.0, start
    n_reached = n_steps = 0
    farthest = cutoff * (1 + TIE)
    while size:
        u = nodes[1]
        _rise(keys, nodes, _sink_root(keys, nodes, size), keys[size], nodes[size])
        size -= one
        if position[u]:
            continue
        tree.order[n_reached] = u
        n_reached += 1
        position[u] = n_reached
        to_u = distance[u]
        for slot in range(np.uint64(indptr[u]), np.uint64(indptr[u + one])):
            v, via_u = indices[slot], to_u + costs[slot]
            if via_u * (1 - TIE) <= distance[v] and position[v] == 0 and via_u <= farthest:
                tree.step_tail[n_steps], tree.step_slot[n_steps] = u, slot
                n_steps += 1
                if via_u < distance[v]:
                    distance[v] = via_u
                    size += one
                    _rise(keys, nodes, size, via_u, v)
    return n_reached, n_steps


@kernel
def grow(
    adjacency: Adjacency, costs: Floats, tree: Tree, starts: Ids, cutoff: float
) -> tuple[int, int, bool]:
    """Search from `starts`; return the numbers of nodes and steps, and if paths are in logs."""
    n_reached, n_tried = _settle(adjacency, costs, tree, starts, cutoff)
    n_steps = 0
    for step in range(n_tried):
        u, slot = tree.step_tail[step], tree.step_slot[step]
        if (tree.distance[u] + costs[slot]) * (1 - TIE) <= tree.distance[adjacency.indices[slot]]:
            tree.step_tail[n_steps], tree.step_slot[n_steps] = u, slot
            n_steps += 1
    return n_reached, n_steps, share_paths(adjacency.indices, tree, starts, n_reached, n_steps)


@kernel
def share_paths(heads: Ids, tree: Tree, starts: Ids, n_reached: int, n_steps: int) -> bool:
    """Count the paths along the steps, and give each its share. Returns if they are in logs."""
    paths, step_tail, step_slot, in_logs = tree.paths, tree.step_tail, tree.step_slot, False
    for start in starts:
        paths[start] = 1.0
    for step in range(n_steps):
        v = heads[step_slot[step]]
        paths[v] += paths[step_tail[step]]
        in_logs |= paths[v] > MAX_PATH_COUNT
    if in_logs:
        for v in tree.order[:n_reached]:
            paths[v] = -np.inf
        for start in starts:
            paths[start] = 0.0
        for step in range(n_steps):
            v = heads[step_slot[step]]
            paths[v] = np.logaddexp(paths[v], paths[step_tail[step]])
    for step in range(n_steps):
        to_tail, to_head = paths[step_tail[step]], paths[heads[step_slot[step]]]
        tree.step_share[step] = np.exp(to_tail - to_head) if in_logs else to_tail / to_head
    return in_logs


@kernel
def clear(tree: Tree, n_reached: int) -> None:
    for v in tree.order[:n_reached]:
        tree.distance[v] = np.inf
        tree.position[v] = 0
        tree.paths[v] = 0.0
