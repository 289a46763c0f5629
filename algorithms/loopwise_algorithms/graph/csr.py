"""Compressed sparse rows from edge lists, by counting sorts in linear time.

On a large graph the time goes into waiting for memory. So each edge carries what the next pass
needs, and every jump is fetched ahead.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.prefetching import prefetch

AHEAD = 16
# An edge in a sorted list has two fields: its other end, and its position as given.
END = 0
POSITION = 1
FIELDS = 2


class Adjacency(NamedTuple):
    """Node u's arcs fill the slots indptr[u]:indptr[u + 1], ordered by the node they lead to.

    An undirected edge has two arcs. `edge` tells which edge a slot belongs to.
    """

    indptr: Ids
    indices: Ids
    edge: Ids


def degrees(adjacency: Adjacency) -> Ints:
    return np.diff(adjacency.indptr).astype(np.int64)


def arc_tails(adjacency: Adjacency) -> Ids:
    return np.repeat(np.arange(len(adjacency.indptr) - 1, dtype=np.uint32), degrees(adjacency))


def sum_by_edge(adjacency: Adjacency, by_slot: Floats) -> Floats:
    """Add up values by slot into values by edge, along the last axis."""
    rows = [np.bincount(adjacency.edge, row) for row in np.atleast_2d(by_slot)]
    return np.array(rows, np.float64).reshape(*by_slot.shape[:-1], -1)


def build_adjacency(n_nodes: int, tails: Ids, heads: Ids, directed: bool) -> Adjacency:
    n_edges = len(tails)
    if not directed:
        tails, heads = np.concatenate((tails, heads)), np.concatenate((heads, tails))
    indptr, by_tail = sort_edges(n_nodes, tails, heads, np.empty(len(tails)))
    del tails, heads
    positions = by_tail[POSITION::FIELDS]
    edges = positions.copy() if directed else positions % np.uint32(n_edges or 1)
    return Adjacency(indptr, by_tail[END::FIELDS].copy(), edges)


def sort_edges(n_nodes: int, tails: Ids, heads: Ids, room: Floats) -> tuple[Ids, Ids]:
    """Sort the edges stably by (tail, head). Return where each tail's start, and their FIELDS.

    `room` is work space with a value for each edge.
    """
    tails, heads = (np.require(ends, np.uint32, ["C", "W"]) for ends in (tails, heads))
    tail_starts, by_tail = group_starts(n_nodes, tails), np.empty(FIELDS * len(tails), np.uint32)
    starts = tail_starts.copy(), group_starts(n_nodes, heads)
    _sort(tails, heads, starts, room.view(np.uint32), by_tail)
    return tail_starts, by_tail


@kernel
def _sort(sources: Ids, targets: Ids, starts: tuple[Ids, Ids], by_head: Ids, by_tail: Ids) -> None:
    """Sort by heads, and then by tails. Each pass moves its `starts` to the ends of the groups."""
    (next_of_tail, next_of_head), last = starts, len(sources) - 1
    for position in range(len(sources)):
        prefetch(next_of_head, targets[min(position + 2 * AHEAD, last)])
        prefetch(by_head, FIELDS * next_of_head[targets[min(position + AHEAD, last)]])
        slot = FIELDS * next_of_head[targets[position]]
        by_head[slot + END], by_head[slot + POSITION] = sources[position], position
        next_of_head[targets[position]] += 1
    head = 0
    for edge in range(len(sources)):
        prefetch(next_of_tail, by_head[FIELDS * min(edge + 2 * AHEAD, last)])
        prefetch(by_tail, FIELDS * next_of_tail[by_head[FIELDS * min(edge + AHEAD, last)]])
        while next_of_head[head] <= edge:
            head += 1
        tail = by_head[FIELDS * edge + END]
        slot = FIELDS * next_of_tail[tail]
        by_tail[slot + END], by_tail[slot + POSITION] = head, by_head[FIELDS * edge + POSITION]
        next_of_tail[tail] += 1


@kernel
def group_starts(n_keys: int, keys: Ids) -> Ids:
    """Return where each key's group would start if the keys were sorted."""
    starts = np.zeros(n_keys + 1, np.uint32)
    for key in keys:
        starts[key + 1] += 1
    for key in range(n_keys):
        starts[key + 1] += starts[key]
    return starts


@kernel
def group_by(n_keys: int, keys: Ids) -> tuple[Ids, Ids]:
    """Return where each key's group starts, and the positions of `keys` group by group."""
    starts = group_starts(n_keys, keys)
    cursor = starts.copy()
    order = np.empty(len(keys), np.uint32)
    for position, key in enumerate(keys):
        order[cursor[key]] = position
        cursor[key] += 1
    return starts, order


def inverse_permutation(order: Ids) -> Ids:
    """Return the inverse of a permutation."""
    inverse = np.empty(len(order), np.uint32)
    inverse[order] = np.arange(len(order), dtype=np.uint32)
    return inverse
