"""The dominator tree and the loops of a strongly connected graph, from one depth-first search.

A node dominates those that the root reaches only through it (Lengauer and Tarjan 1979). A node's
loop is those of its descendants in the search that reach it through its descendants alone (Tarjan
1976). Both take O(edges * log nodes) time, and no kernel recurses.

After the search, nodes go by the order in which it found them. So an ancestor has a lower number.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Integer, Ints
from loopwise_algorithms.compute.jit import kernel, lean
from loopwise_algorithms.compute.prefetching import prefetch
from loopwise_algorithms.graph.csr import AHEAD, Adjacency, arc_tails, group_by, inverse_permutation
from loopwise_algorithms.graph.union_find import find_leader

NONE = -1


class Dominated(NamedTuple):
    """What each node dominates, including itself."""

    # In a walk of the dominator tree, those nodes have the positions first:end.
    first: Ids
    end: Ids
    weight: Floats
    heaviest_loop: Floats
    heaviest_other_loop: Floats  # of the nodes but itself


def dominated(adjacency: Adjacency, weights: Floats) -> Dominated:
    """Return the weight that each node dominates, with each component's lowest node as its root.

    No arc may leave its strongly connected component.
    """
    n = len(weights)
    number, parent, common_ancestor = _search(adjacency)
    tails, heads = number[arc_tails(adjacency)], number[adjacency.indices]
    starts, by_head = group_by(n, heads)
    dominator = _immediate_dominators(parent, starts, tails[by_head])
    weights = weights[inverse_permutation(number)]
    starts, by_ancestor = group_by(n, common_ancestor)
    loops = _loop_weights(starts, tails[by_ancestor], heads[by_ancestor], weights.copy())
    return Dominated._make(values[number] for values in _add_up(dominator, weights, loops))


@kernel
def _search(adjacency: Adjacency) -> tuple[Ids, Ints, Ids]:
    """Return each node's number, each number's parent, and each arc's nearest common ancestor."""
    indptr, indices, _ = adjacency
    n = len(indptr) - 1
    number, parent = np.full(n, n, np.uint32), np.full(n, NONE, np.int64)
    common_ancestor, path = np.empty(len(indices), np.uint32), np.empty(n, np.uint32)
    # A finished node joins its parent's set, so its leader is its nearest ancestor on the path.
    leader, cursor, clock = np.empty(n, np.uint32), indptr.copy(), 0
    for root in range(n):
        if number[root] < n:
            continue
        number[root] = leader[clock] = clock
        path[0], depth, clock = root, 0, clock + 1
        while depth >= 0:
            u = path[depth]
            slot = cursor[u]
            if slot == indptr[u + 1]:
                depth -= 1
                leader[number[u]] = number[path[max(depth, 0)]]
                continue
            cursor[u] += 1
            v = indices[slot]
            if number[v] < n:
                common_ancestor[slot] = find_leader(leader, number[v])
            else:
                number[v] = leader[clock] = clock
                parent[clock] = common_ancestor[slot] = number[u]
                depth, clock = depth + 1, clock + 1
                path[depth] = v
    return number, parent, common_ancestor


@kernel
def _immediate_dominators(parent: Ints, starts: Ids, predecessors: Ids) -> Array:
    # The time goes into waiting for memory, so the arrays are narrow, and are fetched ahead.
    n = len(parent)
    semidominator, lowest = np.arange(n, dtype=np.int32), np.arange(n, dtype=np.int32)
    ancestor, dominator = np.full(n, NONE, np.int32), np.full(n, NONE, np.int32)
    # For each node, a linked list of those whose semidominator it is.
    first_waiting, next_waiting = np.full(n, NONE, np.int32), np.empty(n, np.int32)
    forest = (ancestor, lowest, semidominator, np.empty(n, np.int32))
    for w in range(n - 1, -1, -1):
        if parent[w] == NONE:
            continue
        for slot in range(starts[w], starts[w + 1]):
            coming = predecessors[max(int(slot) - AHEAD, 0)]
            prefetch(ancestor, coming)
            prefetch(lowest, coming)
            u = _lowest_above(forest, np.int32(predecessors[slot]))
            semidominator[w] = min(semidominator[w], semidominator[u])
        next_waiting[w], first_waiting[semidominator[w]] = first_waiting[semidominator[w]], w
        ancestor[w] = parent[w]
        v, first_waiting[parent[w]] = first_waiting[parent[w]], NONE
        while v != NONE:
            u = _lowest_above(forest, v)
            dominator[v] = u if semidominator[u] < semidominator[v] else parent[w]
            v = next_waiting[v]
    for w in range(n):
        if parent[w] != NONE and dominator[w] != semidominator[w]:
            dominator[w] = dominator[dominator[w]]
    return dominator


@lean
def _lowest_above(forest: tuple[Array, ...], node: Integer) -> Integer:
    """Return the node with the lowest semidominator on the way to the root, and shorten the way."""
    ancestor, lowest, semidominator, path = forest
    depth, v = 0, node
    while ancestor[v] != NONE and ancestor[ancestor[v]] != NONE:
        path[depth], v = v, ancestor[v]
        depth += 1
    for step in range(depth - 1, -1, -1):
        v = path[step]
        if semidominator[lowest[ancestor[v]]] < semidominator[lowest[v]]:
            lowest[v] = lowest[ancestor[v]]
        ancestor[v] = ancestor[ancestor[v]]
    return lowest[node]


@kernel
def _loop_weights(starts: Ids, tails: Ids, heads: Ids, weights: Floats) -> Floats:
    """Contract each loop into its head, innermost first, and add up the weights in place.

    The arcs are grouped by the common ancestor of their ends. An arc is listed only when that one
    is reached, so a search backwards from it never leaves its descendants.
    """
    n = len(weights)
    leader, pending = np.arange(n).astype(np.uint32), np.empty(n, np.uint32)
    first_arc, next_arc = np.full(n, NONE, np.int64), np.empty(len(tails), np.int64)
    for head in range(n - 1, -1, -1):
        for arc in range(starts[head], starts[head + 1]):
            into = find_leader(leader, heads[arc])
            next_arc[arc], first_arc[into] = first_arc[into], arc
        pending[0], n_pending = head, 1
        while n_pending:
            n_pending -= 1
            member = pending[n_pending]
            listed, first_arc[member] = first_arc[member], NONE
            while listed != NONE:
                tail = find_leader(leader, tails[listed])
                if tail != head:
                    leader[tail], pending[n_pending] = head, tail
                    weights[head] += weights[tail]
                    n_pending += 1
                listed = next_arc[listed]
    return weights


@kernel
def _add_up(
    dominator: Ints, weights: Floats, loops: Floats
) -> tuple[Ids, Ids, Floats, Floats, Floats]:
    """Return the fields of `Dominated`. The weights and the loops are overwritten."""
    n = len(dominator)
    size, other_loops = np.full(n, 1, np.uint32), np.zeros(n)
    for node in range(n - 1, -1, -1):
        above = dominator[node]
        loops[node] = max(loops[node], other_loops[node])
        if above != NONE:
            size[above] += size[node]
            weights[above] += weights[node]
            other_loops[above] = max(other_loops[above], loops[node])
    first, end = np.empty(n, np.uint32), np.empty(n, np.uint32)
    for node in range(n):
        above = dominator[node]
        if above == NONE:
            first[node] = node
        else:
            first[node] = end[above]
            end[above] += size[node]
        end[node] = first[node] + 1
    return first, end, weights, loops, other_loops
