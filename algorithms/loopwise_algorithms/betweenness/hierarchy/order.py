"""Step 2: put the nodes in the one order in which every source sweeps them.

A node is higher than those that were contracted before it, and the core is highest. Each shortest
path is exactly one path that goes up, perhaps through the core, and then down.

All the higher neighbours of a node are its ancestors in the elimination tree. So a sweep in that
tree's preorder needs rows only for the core and for one branch, and these stay in the cache.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Ids, Integer, Ints, Records, record_type
from loopwise_algorithms.betweenness.hierarchy.contract import Contracted
from loopwise_algorithms.compute.jit import between, kernel, lean
from loopwise_algorithms.graph.csr import group_by, inverse_permutation
from loopwise_algorithms.graph.union_find import find_leader
from loopwise_algorithms.paths.ordering import preorder

# `higher` is the head of an arc up, or the tail of an arc down, and `row` is that node's row.
_ARC = record_type(higher="u4", row="u4", length="f8", paths="f8")


class Hierarchy(NamedTuple):
    """Nodes are numbered in the order of the sweep. Each component starts with its core."""

    in_layout: Ids  # by node: its number in the layout
    parent: Ids  # by node; the first node of a component is its own parent
    row: Ids  # by node: where a sweep keeps it. It is greater than the rows of its ancestors
    component: Ids  # by node
    first_node: Ints  # by component, and one past the end
    core_size: Ints  # by component
    # The arcs down to node v start at first_arc[v], and those up from it at first_arc[n + v].
    # Arcs inside the core count as arcs down.
    first_arc: Ids
    arcs: Records  # the last is the turn from the way up to the way down, and has no length
    halves: Records
    arc_of_slot: Ids  # the turn, for a slot that lies on no shortest path
    most_paths: float  # that an arc has, or that lead down from one node to another


def arrange(contracted: Contracted, n_nodes: int, n_slots: int) -> Hierarchy:
    n, kept = n_nodes, np.flatnonzero(contracted.arcs["paths"])
    is_core = np.ones(n, np.bool_)
    is_core[contracted.order] = False
    by_rank = np.concatenate((contracted.order, np.flatnonzero(is_core)[::-1].astype(np.uint32)))
    rank = inverse_permutation(by_rank)
    tails, heads = (rank[contracted.arcs[end][kept]] for end in ("tail", "head"))
    is_up = (tails < heads) & (tails < len(contracted.order))

    number, parent = _number_tree(n, len(contracted.order), tails, heads)
    in_layout = by_rank[inverse_permutation(number)]
    is_core, is_first = is_core[in_layout], parent == np.arange(n)
    component = (np.cumsum(is_first) - 1).astype(np.uint32)
    first_node = np.append(np.flatnonzero(is_first), n)
    core_size = np.bincount(component[is_core], minlength=len(first_node) - 1)
    row = _rows(parent, first_node, core_size)

    tails, heads = number[tails], number[heads]
    first_arc, grouped = group_by(2 * n, np.where(is_up, tails + np.uint32(n), heads))
    higher, kept = np.where(is_up, heads, tails)[grouped], kept[grouped]
    arcs = np.empty(len(kept) + 1, _ARC)
    arcs["higher"], arcs["row"] = np.append(higher, 0), np.append(row[higher], 0)
    arcs["length"] = np.append(contracted.arcs["length"][kept], 0)
    arcs["paths"] = np.append(contracted.arcs["paths"][kept], 1)

    arc_number = np.full(len(contracted.arcs), len(kept), np.uint32)
    arc_number[kept] = np.arange(len(kept))
    halves = contracted.halves[arc_number[contracted.halves["whole"]] < len(kept)]
    for field in ("whole", "first", "second"):
        halves[field] = arc_number[halves[field]]
    halves["middle"] = inverse_permutation(in_layout)[halves["middle"]]
    return Hierarchy(
        in_layout=in_layout,
        parent=parent,
        row=row,
        component=component,
        first_node=first_node,
        core_size=core_size,
        first_arc=first_arc,
        arcs=arcs,
        halves=halves,
        arc_of_slot=arc_number[:n_slots].copy(),
        most_paths=max(_most_paths(first_arc, arcs, is_core), float(arcs["paths"].max())),
    )


@lean
def arcs_down_to(hierarchy: Hierarchy, node: Integer) -> range:
    return between(hierarchy.first_arc[node], hierarchy.first_arc[np.uint64(node) + np.uint64(1)])


@lean
def arcs_up_from(hierarchy: Hierarchy, node: Integer) -> range:
    return arcs_down_to(hierarchy, len(hierarchy.row) + np.int64(node))


def _number_tree(n: int, n_contracted: int, tails: Ids, heads: Ids) -> tuple[Ids, Ids]:
    """Return the number of each rank and the parent of each number, from arcs between ranks."""
    starts, by_higher = group_by(n, np.maximum(tails, heads))
    parent, root = _elimination_tree(starts, np.minimum(tails, heads)[by_higher])
    # The rest of the core becomes the root's first children, and the trees below it the others.
    # Trees below the same node stay together, so that the sources of a batch lie near each other.
    ranks = np.arange(n)
    is_below_core = (n_contracted <= parent) & (parent < n)
    precedence = np.select(
        [ranks >= n_contracted, is_below_core], [2 * n + ranks, n + parent], ranks
    )
    parent = np.where(is_below_core, root, parent)
    number = preorder(parent, np.argsort(-precedence).astype(np.uint32))
    return number, number[np.where(parent < n, parent, ranks)[inverse_permutation(number)]]


@kernel
def _elimination_tree(starts: Ids, lower: Ids) -> tuple[Ints, Ints]:
    """Return the parent (n for none) and the root of each rank, from its lower neighbours (Liu)."""
    n = len(starts) - 1
    parent, leader = np.full(n, n), np.arange(n)
    for node in range(n):
        for position in between(starts[node], starts[node + 1]):
            top = find_leader(leader, np.int64(lower[position]))
            if top != node:
                parent[top] = leader[top] = node
    for node in range(n - 1, -1, -1):
        leader[node] = leader[leader[node]]
    return parent, leader


@kernel
def _rows(parent: Ids, first_node: Ints, core_size: Ints) -> Ids:
    row = np.zeros(len(parent), np.uint32)
    for component in range(len(core_size)):
        first = first_node[component]
        for node in range(first + 1, first_node[component + 1]):
            row[node] = max(row[parent[node]] + 1, min(node - first, core_size[component]))
    return row


@kernel
def _most_paths(first_arc: Ids, arcs: Records, is_core: Flags) -> float:
    """Count all ways down, whether shortest or not. That tells ahead if a sweep could overflow."""
    paths, most = np.ones(len(is_core)), 1.0
    for node in range(len(paths)):
        if not is_core[node]:
            for number in between(first_arc[node], first_arc[node + 1]):
                paths[node] += arcs[number].paths * paths[arcs[number].higher]
            most = max(most, paths[node])
    return most
