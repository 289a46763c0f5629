"""All shortest paths between two nodes, by breadth-first searches from both that meet halfway.

The side with fewer arcs ahead of it goes next, so on a small-world graph a search sees a tiny
part of the whole. This is the balanced search of Borassi and Natale's KADABRA.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Ids, Integer, Ints
from loopwise_algorithms.compute.jit import between, kernel, lean
from loopwise_algorithms.compute.lanes import keep_rolled
from loopwise_algorithms.graph.csr import Adjacency, arc_tails, group_by
from loopwise_algorithms.paths.dijkstra import Tree, new_tree, share_paths

_FRONT, _N_FOUND, _N_STEPS, _ARCS_AHEAD, _RADIUS = range(5)


class Side(NamedTuple):
    """The search from one end."""

    arcs: Adjacency  # whose `edge` is the slot of the same arc on the way out
    sign: int
    found: Ids  # nodes, nearest first
    step_from: Ids  # arcs that lead a level on
    step_slot: Ids
    state: Ints


class Meeting(NamedTuple):
    """One thread's work space. `tree` gets the steps from the source to the target."""

    out: Side
    back: Side
    mark: Array  # by node: 0, or 1 + its distance from the side that found it, with that sign
    tree: Tree
    arcs_tried: Ints  # one number, over all searches


def way_back(adjacency: Adjacency, directed: bool) -> Adjacency:
    indptr, slots = group_by(len(adjacency.indptr) - 1, adjacency.indices)
    if directed:
        return Adjacency(indptr, arc_tails(adjacency)[slots], slots)
    return adjacency._replace(edge=slots)


def new_meeting(adjacency: Adjacency, back: Adjacency) -> Meeting:
    n, n_slots = len(adjacency.indptr) - 1, len(adjacency.indices)

    def side(arcs: Adjacency, sign: int) -> Side:
        found, step_from, step_slot = (np.empty(k + 1, np.uint32) for k in (n, n_slots, n_slots))
        return Side(arcs, sign, found, step_from, step_slot, np.zeros(5, np.int64))

    out = adjacency._replace(edge=np.arange(n_slots, dtype=np.uint32))
    mark, arcs_tried = np.zeros(n, np.int32), np.zeros(1, np.int64)
    return Meeting(side(out, 1), side(back, -1), mark, new_tree(adjacency), arcs_tried)


@kernel
def join(meeting: Meeting, ends: Ids, max_distance: float) -> tuple[int, int, int]:
    """Search from both ends. Return the distance and the tree's node and step counts, or zeros."""
    out, back, tree = meeting.out, meeting.back, meeting.tree
    _start(out, ends[0], meeting.mark)
    _start(back, ends[1], meeting.mark)
    distance = n_bridges = 0
    while not n_bridges and distance < max_distance and ends[0] != ends[1]:
        side = out if out.state[_ARCS_AHEAD] <= back.state[_ARCS_AHEAD] else back
        if not side.state[_ARCS_AHEAD]:
            break
        meeting.arcs_tried[0] += side.state[_ARCS_AHEAD]
        n_bridges = _expand(side, meeting)
        distance += 1
    _clear(out, meeting.mark)
    _clear(back, meeting.mark)
    if not n_bridges:
        return 0, 0, 0
    n_nodes, n_steps = _trace(meeting, n_bridges)
    share_paths(out.arcs.indices, tree, ends[:1], n_nodes, n_steps)
    return distance, n_nodes, n_steps


@lean
def _start(side: Side, node: Integer, mark: Array) -> None:
    side.found[0], mark[node] = node, side.sign
    side.state[_FRONT] = side.state[_N_STEPS] = side.state[_RADIUS] = 0
    side.state[_N_FOUND] = 1
    side.state[_ARCS_AHEAD] = side.arcs.indptr[node + 1] - side.arcs.indptr[node]


@lean
def _clear(side: Side, mark: Array) -> None:
    for position in between(0, side.state[_N_FOUND]):
        mark[side.found[position]] = 0


@lean
def _expand(side: Side, meeting: Meeting) -> int:
    """Go a level on. Arcs that reach the other side are bridges, the tree's first steps."""
    indptr, indices, state, mark = side.arcs.indptr, side.arcs.indices, side.state, meeting.mark
    front, end, n_bridges = state[_FRONT], state[_N_FOUND], 0
    n_found, n_steps = np.uint64(end), np.uint64(state[_N_STEPS])
    next_mark = side.sign * (state[_RADIUS] + 2)
    for position in between(front, end):
        u = side.found[position]
        for slot in between(indptr[u], indptr[u + np.uint64(1)]):
            keep_rolled()
            v = indices[slot]
            before = mark[v]
            if before * side.sign < 0:
                _note_step(meeting.tree, n_bridges, side, u, slot)
                n_bridges += 1
            elif not n_bridges:
                side.found[n_found], side.step_from[n_steps], side.step_slot[n_steps] = v, u, slot
                mark[v] = after = before | next_mark * (before == 0)
                n_found += np.uint64(before == 0)
                n_steps += np.uint64(after == next_mark)
    state[_FRONT], state[_N_FOUND] = end, n_found
    if not n_bridges:
        state[_N_STEPS], state[_RADIUS] = n_steps, state[_RADIUS] + 1
        state[_ARCS_AHEAD] = _arcs_of(side, end, n_found)
    return n_bridges


@lean
def _arcs_of(side: Side, first: Integer, end: Integer) -> int:
    n_arcs = 0
    for position in between(first, end):
        v = side.found[position]
        n_arcs += int(side.arcs.indptr[v + np.uint64(1)]) - int(side.arcs.indptr[v])
    return n_arcs


@lean
def _note_step(tree: Tree, step: int, side: Side, near: Integer, slot: Integer) -> None:
    tree.step_tail[step] = near if side.sign > 0 else side.arcs.indices[slot]
    tree.step_slot[step] = side.arcs.edge[slot]


@lean
def _trace(meeting: Meeting, n_bridges: int) -> tuple[int, int]:
    """Follow the bridges back to the source, turn that part round, and follow them on."""
    tree, n_nodes = meeting.tree, 0
    for step in range(n_bridges):
        n_nodes = _list_node(tree, tree.step_tail[step], n_nodes)
        n_nodes = _list_node(tree, meeting.out.arcs.indices[tree.step_slot[step]], n_nodes)
    n_nodes, n_steps = _follow(meeting.out, tree, n_nodes, n_bridges)
    for step in range(n_steps // 2):
        other = n_steps - 1 - step
        tree.step_tail[step], tree.step_tail[other] = tree.step_tail[other], tree.step_tail[step]
        tree.step_slot[step], tree.step_slot[other] = tree.step_slot[other], tree.step_slot[step]
    return _follow(meeting.back, tree, n_nodes, n_steps)


@lean
def _follow(side: Side, tree: Tree, n_nodes: int, n_steps: int) -> tuple[int, int]:
    for step in range(side.state[_N_STEPS] - 1, -1, -1):
        slot = side.step_slot[np.uint64(step)]
        if tree.position[side.arcs.indices[slot]]:
            _note_step(tree, n_steps, side, side.step_from[step], slot)
            n_nodes, n_steps = _list_node(tree, side.step_from[step], n_nodes), n_steps + 1
    return n_nodes, n_steps


@lean
def _list_node(tree: Tree, node: Integer, n_nodes: int) -> int:
    if tree.position[node]:
        return n_nodes
    tree.order[n_nodes], tree.position[node] = node, n_nodes + 1
    return n_nodes + 1
