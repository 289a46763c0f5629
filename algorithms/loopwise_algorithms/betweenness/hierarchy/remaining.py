"""The graph while it is contracted: every arc made so far, and lists of those that remain.

Each node has a list of the arcs that leave it and one of those that enter it. The lists share one
array, and a full list moves to its end. An arc knows its two positions, so it is removed at once.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer, Record, Records, record_type
from loopwise_algorithms.compute.jit import between, kernel, lean
from loopwise_algorithms.graph.csr import Adjacency, arc_tails, degrees

OUT = 0
IN = 1
# No more of a list is ever read, so that hubs do not slow down their neighbours.
MAX_DEGREE = 48

# An arc stands for `paths` ways of equal length. It has none once a shorter way is known.
_ARC = record_type(tail="u4", head="u4", length="f8", paths="f8", out_position="u4", in_place="u4")
# Some ways of the arc `whole` run along the arc `first`, through `middle` and along `second`.
_HALVES = record_type(whole="u4", first="u4", middle="u4", second="u4")
_ENTRY = record_type(node="u4", arc="u4", length="f8")
_LIST = record_type(start="u4", length="u4", room="u4")
_COUNTS = record_type(arcs="i8", halves="i8", entries="i8", listed="i8", scanned="i8")

# The room for each slot of the graph. Most of it is never touched, and so takes no memory.
_ARCS_ROOM = 6
_HALVES_ROOM = 10
# An arc is in two lists, and a list that keeps doubling takes at most four times its size in all.
_ENTRIES_PER_ARC = 8
_SPARE_ENTRIES = 2
MAX_SLOTS = 2**31 // (_ENTRIES_PER_ARC * _ARCS_ROOM)


class Remaining(NamedTuple):
    arcs: Records  # the graph's slots, and then the shortcuts
    halves: Records  # in the order of contraction
    lists: Records  # [node, OUT or IN]
    entries: Records
    counts: Records  # one record: how full the arrays are, the arcs that remain, the entries read


def new_remaining(adjacency: Adjacency, costs: Floats) -> Remaining:
    n, n_slots = len(adjacency.indptr) - 1, len(costs)
    sizes = np.stack((degrees(adjacency), np.bincount(adjacency.indices, minlength=n)), axis=1)
    lists, counts = np.zeros((n, 2), _LIST), np.zeros(1, _COUNTS)
    lists["room"] = sizes + _SPARE_ENTRIES
    lists["start"] = np.cumsum(lists["room"]).reshape(n, 2) - lists["room"]
    counts["entries"] = n_entries = int(lists["room"].sum())
    graph = Remaining(
        arcs=np.empty(_ARCS_ROOM * n_slots, _ARC),
        halves=np.empty(_HALVES_ROOM * n_slots, _HALVES),
        lists=lists,
        entries=np.empty(n_entries + _ENTRIES_PER_ARC * _ARCS_ROOM * n_slots, _ENTRY),
        counts=counts,
    )
    _add_slots(graph, arc_tails(adjacency), adjacency.indices, costs)
    return graph


@kernel
def _add_slots(graph: Remaining, tails: Ids, heads: Ids, costs: Floats) -> None:
    for slot in range(len(costs)):
        add_arc(graph, tails[slot], heads[slot], costs[slot], 1.0)


@lean
def listed(graph: Remaining, node: Integer, side: int) -> range:
    """Return the positions in `entries` of a node's arcs, or of the last MAX_DEGREE of them."""
    own = graph.lists[node, side]
    start, end = np.int64(own.start), np.int64(own.start + own.length)
    if end - start > MAX_DEGREE:
        start = end - MAX_DEGREE
    graph.counts[0].scanned += end - start
    return between(start, end)


@lean
def has_room(graph: Remaining, n_shortcuts: int) -> bool:
    counts = graph.counts[0]
    room = min(len(graph.arcs) - counts.arcs, len(graph.halves) - counts.halves)
    return bool(n_shortcuts <= room)


@lean
def add_arc(graph: Remaining, tail: Integer, head: Integer, length: float, paths: float) -> Integer:
    """Add an arc, and return its number."""
    counts = graph.counts[0]
    number, arc = counts.arcs, graph.arcs[counts.arcs]
    arc.tail, arc.head, arc.length, arc.paths = tail, head, length, paths
    arc.out_position = _append(graph, graph.lists[tail, OUT], head, number)
    arc.in_place = _append(graph, graph.lists[head, IN], tail, number)
    counts.arcs += 1
    counts.listed += 1
    return number


@lean
def _append(graph: Remaining, own: Record, other_end: Integer, number: Integer) -> Integer:
    counts = graph.counts[0]
    if own.length == own.room:
        for position in range(own.length):
            graph.entries[counts.entries + position] = graph.entries[own.start + position]
        own.start, own.room = counts.entries, 2 * own.room
        counts.entries += own.room
    entry = graph.entries[own.start + own.length]
    entry.node, entry.arc, entry.length = other_end, number, graph.arcs[number].length
    own.length += 1
    return own.length - 1


@lean
def unlist(graph: Remaining, number: Integer) -> None:
    """Take an arc out of the lists of both its ends."""
    arc = graph.arcs[number]
    _fill_gap(graph, graph.lists[arc.tail, OUT], arc.out_position).out_position = arc.out_position
    _fill_gap(graph, graph.lists[arc.head, IN], arc.in_place).in_place = arc.in_place
    graph.counts[0].listed -= 1


@lean
def _fill_gap(graph: Remaining, own: Record, position: Integer) -> Record:
    """Move a list's last entry to a position, and return its arc."""
    own.length -= 1
    graph.entries[own.start + position] = graph.entries[own.start + own.length]
    return graph.arcs[graph.entries[own.start + position].arc]
