"""Count the simple cycles whose lowest node is a given start, by depth-first search.

A step is pruned when the start is too far away to get back in time. Those distances come from a
backward search that is widened by a level whenever the forward one has done as much work as
that level would cost, so neither side can dominate. Counts are summed up the search tree: no
cycle is stored, or even walked once it is closed.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Floats, Ids, Ints
from loopwise_algorithms.compute.jit import between, kernel
from loopwise_algorithms.graph.csr import Adjacency

_STEPS_PER_VISIT = 8


class Counts(NamedTuple):
    by_length: Ints
    nodes_by_length: Ints  # [node, length]; no columns if not wanted
    edges: Ints
    edge_weights: Floats
    steps: Ints  # one number: the work done


class Walk(NamedTuple):
    """One thread's work space."""

    back: Array  # by node: steps back to the start, or 0 if not known yet
    closing_edge: Ids  # by node with `back` 1
    on_path: Flags
    known: Ids  # the backward search's queue
    listed_for: Ints  # by node: the start for which its last steps are listed
    n_last_steps: Ids
    last_steps: Ids  # in a node's own slots: those of its arcs that lead next to the start
    node: Ids  # by depth, as are all that follow
    slot: Ints
    product: Floats
    found: Ints
    found_weight: Floats
    found_by_length: Ints


def new_walk(n_nodes: int, n_arcs: int, max_length: int, width: int) -> Walk:
    return Walk(
        back=np.zeros(n_nodes, np.int32),
        closing_edge=np.empty(n_nodes, np.uint32),
        on_path=np.zeros(n_nodes, np.bool_),
        known=np.empty(n_nodes + 1, np.uint32),
        listed_for=np.full(n_nodes, -1),
        n_last_steps=np.empty(n_nodes, np.uint32),
        last_steps=np.empty(n_arcs, np.uint32),
        node=np.empty(max_length + 1, np.uint32),
        slot=np.empty(max_length + 1, np.int64),
        product=np.ones(max_length + 1),
        found=np.zeros(max_length + 1, np.int64),
        found_weight=np.zeros(max_length + 1),
        found_by_length=np.zeros((max_length + 1, width), np.int64),
    )


@kernel
def _widen(
    incoming: Adjacency, walk: Walk, start: int, first: int, end: int, radius: int
) -> tuple[int, int]:
    """Mark the next level back; return the queue's new end, and what the level after would cost."""
    indptr, indices, edge = incoming
    n_known, cost = end, 0
    for v in walk.known[first:end]:
        for slot in range(indptr[v + 1] - 1, indptr[v] - 1, -1):
            u = indices[slot]
            if u <= start:
                break
            if walk.back[u] == 0:
                walk.back[u], walk.closing_edge[u] = radius, edge[slot]
                walk.known[n_known] = u
                n_known += 1
                cost += indptr[u + 1] - indptr[u]
    return n_known, cost


@kernel
def count_from(
    outgoing: Adjacency,
    incoming: Adjacency,
    strengths: Floats,
    directed: bool,
    starts: Ints,
    lengths: tuple[int, int],
    budget: int,
    walk: Walk,
    counts: Counts,
) -> None:
    """Add to `counts`, or give up with `counts.steps` over the budget."""
    indptr, indices, edge = outgoing
    back, closing_edge, on_path, known, listed_for, n_last_steps, last_steps = walk[:7]
    node, slot, product, found, found_weight, by_length = walk[7:]
    in_all, at_nodes, at_edges, edge_weights, _ = counts
    shortest, longest = lengths
    width, steps = by_length.shape[1], counts.steps[0]
    for start in starts:
        known[0], level_start, radius = start, 1, 1
        n_known, level_cost = _widen(incoming, walk, start, 0, 1, radius)
        widen_at = steps + level_cost
        depth, node[0], slot[0] = 0, start, indptr[start + 1]
        while depth >= 0 and steps <= budget:
            if steps >= widen_at and level_start < n_known and radius < longest - 1:
                radius += 1
                steps += level_cost
                end, level_cost = _widen(incoming, walk, start, level_start, n_known, radius)
                level_start, n_known, widen_at = n_known, end, steps + level_cost
            u, left = node[depth], longest - depth - 1
            may_be_near = level_start < n_known and radius < left
            # Neighbours are sorted, so those above the start come last.
            at, first, v = slot[depth], indptr[u], start
            while left > 1 and at > first and indices[at - 1] > start:
                at -= 1
                w = indices[at]
                if (back[w] <= left if back[w] else may_be_near) and not on_path[w]:
                    v = w
                    break
            steps += slot[depth] - at + _STEPS_PER_VISIT
            slot[depth] = at
            if v != start:
                depth += 1
                node[depth], slot[depth], on_path[v] = v, indptr[v + 1], True
                product[depth] = product[depth - 1] * strengths[edge[at]]
                # An undirected cycle is met in both directions, and counted in one.
                if back[v] == 1 and depth + 1 >= shortest and (directed or v > node[1]):
                    weight = product[depth] * strengths[closing_edge[v]]
                    found[depth], found_weight[depth] = 1, weight
                    in_all[depth + 1] += 1
                    at_edges[closing_edge[v]] += 1
                    edge_weights[closing_edge[v]] += weight
                    if width:
                        by_length[depth, depth + 1] = 1
                continue
            if left == 1 and longest >= shortest and (directed or depth):
                # Most of the work is in the last step, so a node's choices are listed only once.
                if listed_for[u] != start:
                    listed_for[u], n_last_steps[u] = start, 0
                    for arc in between(first, indptr[u + 1]):
                        if back[indices[arc]] == 1:
                            last_steps[first + n_last_steps[u]] = arc
                            n_last_steps[u] += 1
                    steps += indptr[u + 1] - first
                closed, closed_weight = 0, 0.0
                for choice in between(first, first + n_last_steps[u]):
                    w, to_w = indices[last_steps[choice]], edge[last_steps[choice]]
                    if not on_path[w] and (directed or w > node[1]):
                        weight = product[depth] * strengths[to_w] * strengths[closing_edge[w]]
                        closed, closed_weight = closed + 1, closed_weight + weight
                        for e in (to_w, closing_edge[w]):
                            at_edges[e] += 1
                            edge_weights[e] += weight
                        if width:
                            at_nodes[w, longest] += 1
                steps += n_last_steps[u]
                in_all[longest] += closed
                found[depth] += closed
                found_weight[depth] += closed_weight
                if width:
                    by_length[depth, longest] += closed
            if found[depth]:
                for length in range(depth + 1, width):
                    at_nodes[u, length] += by_length[depth, length]
                    if depth:
                        by_length[depth - 1, length] += by_length[depth, length]
                    by_length[depth, length] = 0
                if depth:
                    came_by = edge[slot[depth - 1]]
                    at_edges[came_by] += found[depth]
                    edge_weights[came_by] += found_weight[depth]
                    found[depth - 1] += found[depth]
                    found_weight[depth - 1] += found_weight[depth]
                found[depth], found_weight[depth] = 0, 0.0
            on_path[u] = False
            depth -= 1
        for v in known[:n_known]:
            back[v] = 0
    counts.steps[0] = steps
