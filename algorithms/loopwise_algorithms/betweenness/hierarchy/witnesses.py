"""Find the shortcuts that a node needs: the ways through it for which no shorter one is seen.

A shorter way is called a witness. It may have three arcs: two forward from the shortcut's tail, and
one back from its head. To miss a witness costs time later, but no accuracy.
"""

from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer, Records, record_type
from loopwise_algorithms.betweenness.hierarchy.remaining import (
    IN,
    MAX_DEGREE,
    OUT,
    Remaining,
    listed,
    unlist,
)
from loopwise_algorithms.compute.jit import between, lean
from loopwise_algorithms.paths.dijkstra import TIE

NO_ARC = np.iinfo(np.uint32).max
# `tied` is an arc that joins the same two nodes at the same length, or NO_ARC.
_SHORTCUT = record_type(tied="u4", first="u4", second="u4")


class Witnesses(NamedTuple):
    """The work space of the searches, and their result."""

    margin: float  # a witness is shorter by more than this
    distance: Floats  # by node; infinite between searches
    direct: Ids  # by node: an arc to it from the search's start, or NO_ARC
    seen: Ids  # the nodes that have a distance
    shortcuts: Records


def tie_margin(n_nodes: int, costs: Floats) -> float:
    """Return the most by which two ways can differ, and still tie from some distant source."""
    return TIE * float(min(costs.sum(), n_nodes * costs.max()))


def new_witnesses(n_nodes: int, costs: Floats) -> Witnesses:
    return Witnesses(
        margin=tie_margin(n_nodes, costs),
        distance=np.full(n_nodes, np.inf),
        direct=np.full(n_nodes, NO_ARC, np.uint32),
        seen=np.empty((MAX_DEGREE + 1) ** 2, np.uint32),
        shortcuts=np.empty(MAX_DEGREE**2, _SHORTCUT),
    )


@lean
def find_shortcuts(graph: Remaining, witnesses: Witnesses, node: Integer) -> tuple[int, int]:
    """Fill `witnesses.shortcuts`. Return how many there are, and how many join new neighbours."""
    n_found = n_new = 0
    for way_in in listed(graph, node, IN):
        first = graph.entries[way_in]
        n_seen = _search_forward(graph, witnesses, first.node)
        for way_out in listed(graph, node, OUT):
            second = graph.entries[way_out]
            length = first.length + second.length
            if second.node == first.node or _has_witness(graph, witnesses, second.node, length):
                continue
            found, direct = witnesses.shortcuts[n_found], witnesses.direct[second.node]
            found.tied, found.first, found.second = NO_ARC, first.arc, second.arc
            n_found += 1
            if direct == NO_ARC:
                n_new += 1
            elif abs(graph.arcs[direct].length - length) <= TIE * length:
                found.tied = direct
        _drop_detours(graph, witnesses, first.node, node)
        for position in between(0, n_seen):
            witnesses.distance[witnesses.seen[position]] = np.inf
    return n_found, n_new


@lean
def _search_forward(graph: Remaining, witnesses: Witnesses, start: Integer) -> Integer:
    """Give a distance to the nodes up to two arcs away, and return how many there are."""
    n_seen = np.uint64(0)
    for position in listed(graph, start, OUT):
        near = graph.entries[position]
        witnesses.direct[near.node] = near.arc
        n_seen = _reach(witnesses, near.node, near.length, n_seen)
        so_far = witnesses.distance[near.node]
        for onward in listed(graph, near.node, OUT):
            far = graph.entries[onward]
            n_seen = _reach(witnesses, far.node, so_far + far.length, n_seen)
    return n_seen


@lean
def _reach(witnesses: Witnesses, node: Integer, distance: float, n_seen: Integer) -> Integer:
    before: Any = witnesses.distance[node]
    witnesses.distance[node], witnesses.seen[n_seen] = min(before, distance), node
    return n_seen + np.uint64(before == np.inf)


@lean
def _has_witness(graph: Remaining, witnesses: Witnesses, head: Integer, length: float) -> bool:
    enough = length - witnesses.margin
    if witnesses.distance[head] < enough:
        return True
    for position in listed(graph, head, IN):
        last = graph.entries[position]
        if witnesses.distance[last.node] + last.length < enough:
            return True
    return False


@lean
def _drop_detours(graph: Remaining, witnesses: Witnesses, start: Integer, node: Integer) -> None:
    """Drop the arcs from `start` that the search has beaten. Those to `node` are still in use."""
    positions = listed(graph, start, OUT)
    # Backward, because the last entry moves into each gap.
    for position in range(np.int64(positions.stop) - 1, np.int64(positions.start) - 1, -1):
        near = graph.entries[position]
        witnesses.direct[near.node] = NO_ARC
        if near.node != node and witnesses.distance[near.node] < near.length - witnesses.margin:
            graph.arcs[near.arc].paths = 0.0
            unlist(graph, near.arc)
