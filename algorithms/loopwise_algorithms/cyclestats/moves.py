"""The chain's moves for one block: its isometric cycles, or as many as time and memory allow."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.compute.runtime import Runtime, report
from loopwise_algorithms.cyclestats.isometric import (
    FAR,
    cover_edges,
    distance_table,
    isometric_cycles,
)
from loopwise_algorithms.graph.csr import Adjacency, group_by
from loopwise_algorithms.graph.cyclic_part import Part, hubs_first

KINDS = 5  # moves of length 3, 4, 5, 6, and longer
MAX_LENGTH = 50_000
_MAX_ROWS = 16_000_000
_MAX_TABLE_NODES = 20_000
_MAX_TRANSITIONS = 10_000_000
_INCOMPLETE_LENGTHS = 3
# Short moves are accepted most often, but long ones must be tried for the chain to mix.
_PREFERENCE = 0.5 ** np.arange(KINDS)


class Moves(NamedTuple):
    starts: Ids  # move m is rows[starts[m]:starts[m + 1]]
    rows: Ids  # (node, edge to the next node)
    list_starts: Ids  # the moves of kind k through edge e: list e * KINDS + k
    lists: Ids
    chance: Floats  # by list: 1 / its length
    kind_chance: Floats
    ends: Ids  # by edge: tail ^ head
    tails: Ids
    adjacency: Adjacency
    n_nodes: int
    longest: int


def length_count(moves: Moves) -> int:
    """Return how many lengths a chain tells apart, from 0 on."""
    return min(moves.n_nodes, MAX_LENGTH) + 1


def find_moves(block: Part, work: int, runtime: Runtime) -> tuple[Moves, bool]:
    """Return the moves, and whether they are all the isometric cycles.

    `work` is the most arcs that may be scanned.
    """
    n, m = len(block.nodes), len(block.edges)
    _, tails, heads, adjacency = hubs_first(block, directed=False)
    rows, longest = np.empty((_MAX_ROWS, 2), np.uint32), _MAX_TRANSITIONS // min(n, MAX_LENGTH)
    lengths, complete = np.zeros(0, np.int64), False
    if n <= _MAX_TABLE_NODES and n * m <= work:
        lengths, complete = _isometric(adjacency, rows, longest, work, runtime)
    if not complete:
        used = lengths.sum()
        cover = np.bincount(rows[:used, 1], minlength=m)
        more = cover_edges(adjacency, tails, heads, cover, longest, rows[used:], work // 2)
        lengths = np.append(lengths, more)

    rows = rows[: lengths.sum()].copy()
    kinds = np.repeat(np.minimum(lengths - 3, KINDS - 1).astype(np.uint32), lengths)
    list_starts, order = group_by(m * KINDS, rows[:, 1] * np.uint32(KINDS) + kinds)
    sizes = np.diff(list_starts)
    appeal = (sizes > 0).reshape(m, KINDS).sum(axis=0) * _PREFERENCE
    moves = Moves(
        starts=np.append(0, np.cumsum(lengths)).astype(np.uint32),
        rows=rows,
        list_starts=list_starts,
        lists=np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)[order],
        chance=1 / np.maximum(sizes, 1),
        kind_chance=appeal / (appeal.sum() or 1),
        ends=tails ^ heads,
        tails=tails,
        adjacency=adjacency,
        n_nodes=n,
        longest=int(lengths.max(initial=0)),
    )
    return moves, complete


def _isometric(
    adjacency: Adjacency, rows: Ids, longest: int, work: int, runtime: Runtime
) -> tuple[Ints, bool]:
    distance = distance_table(adjacency)
    diameter = int(distance.max())
    lengths, used, incomplete = [np.zeros(0, np.int64)], 0, 0
    for length in range(3, min(2 * min(diameter, FAR - 1) + 1, longest) + 1):
        report(runtime, "finding moves", length, 0)
        # No length may take all that is left, or the longer moves would be missing altogether.
        room = rows[used : used + (len(rows) - used) // 2]
        for ration in (False, True):
            filled, spent, complete = isometric_cycles(
                adjacency, distance, length, room, work // 4, ration
            )
            work -= spent
            if complete:
                break
        lengths.append(np.full(filled // length, length))
        used += filled
        incomplete += not complete
        if incomplete == _INCOMPLETE_LENGTHS:
            break
    return np.concatenate(lengths), not incomplete and diameter < FAR and 2 * diameter < longest
