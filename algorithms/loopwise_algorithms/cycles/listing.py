"""Depth-first search for the best few cycles through one node, perhaps in order of time."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.csr import Adjacency
from loopwise_algorithms.jit import kernel


class Query(NamedTuple):
    start: int
    first_edge: int  # or -1 for any
    directed: bool
    heaviest: bool
    window: float
    any_start: bool


class Found(NamedTuple):
    """Room for as many rings as are wanted."""

    slots: Ids  # [ring, step]
    length: Ints  # 0 where there is no ring yet
    bottleneck: Floats
    total: Floats


@kernel
def _weakest(found: Found) -> int:
    weakest = 0
    for ring in range(len(found.length)):
        if found.length[ring] == 0:
            return ring
        if (found.bottleneck[ring], found.total[ring]) < (
            found.bottleneck[weakest],
            found.total[weakest],
        ):
            weakest = ring
    return weakest


@kernel
def list_rings(
    adjacency: Adjacency,
    strengths: Floats,
    times: Floats,
    back: Floats,
    query: Query,
    length: int,
    found: Found,
    budget: int,
) -> int:
    """Add the rings of one length, and return the budget left: negative if it ran out."""
    indptr, indices, edge = adjacency
    on_path = np.zeros(len(back), np.bool_)
    node, slot = np.full(length, query.start), np.full(length, np.int64(indptr[query.start]) - 1)
    bottleneck, total = np.full(length, np.inf), np.zeros(length)
    earliest, latest = np.full(length, np.inf), np.full(length, -np.inf)
    # A ring that began elsewhere steps back in time once, where it passes its true beginning.
    has_wrapped = np.zeros(length, np.bool_)
    place, depth = _weakest(found), 0
    while depth >= 0 and budget >= 0 and (query.heaviest or found.length[place] == 0):
        budget -= 1
        slot[depth] += 1
        if slot[depth] == indptr[node[depth] + 1]:
            on_path[node[depth]] = False
            depth -= 1
            continue
        v, e, closes = indices[slot[depth]], edge[slot[depth]], depth == length - 1
        if on_path[v] or (v == query.start) != closes or back[v] >= length - depth:
            continue
        least = min(bottleneck[depth], strengths[e])
        if least < found.bottleneck[place] or (depth == 0 and 0 <= query.first_edge != e):
            continue
        begin, end = min(earliest[depth], times[e]), max(latest[depth], times[e])
        goes_back = depth > 0 and times[e] < times[edge[slot[depth - 1]]]
        wrapped = has_wrapped[depth] or goes_back
        if goes_back and (has_wrapped[depth] or not query.any_start):
            continue
        if end - begin > query.window or (wrapped and times[e] > times[edge[slot[0]]]):
            continue
        amount = total[depth] + strengths[e]
        if not closes:
            depth += 1
            node[depth], slot[depth], on_path[v] = v, np.int64(indptr[v]) - 1, True
            bottleneck[depth], total[depth] = least, amount
            earliest[depth], latest[depth], has_wrapped[depth] = begin, end, wrapped
            continue
        is_mirror = (
            not query.directed and query.first_edge < 0 and begin == end and node[1] > node[depth]
        )
        if not is_mirror and (least, amount) > (found.bottleneck[place], found.total[place]):
            found.slots[place, :length], found.length[place] = slot, length
            found.bottleneck[place], found.total[place] = least, amount
            place = _weakest(found)
            budget -= len(found.length) * query.heaviest
    return budget
