"""Depth-first search for the best few cycles through one node, perhaps in order of time."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer, Ints
from loopwise_algorithms.compute.jit import inlined, kernel
from loopwise_algorithms.graph.csr import Adjacency


class Query(NamedTuple):
    start: int
    first_edge: int  # or -1 for any
    directed: bool
    heaviest: bool
    window: float
    any_start: bool
    ordered: bool
    strict: bool
    least: float  # of the change in log amount
    most: float
    distinct: bool  # keep only the best ring of each cycle of nodes


class Steps(NamedTuple):
    adjacency: Adjacency
    strengths: Floats  # by step, as are the next two
    log_amounts: Floats
    times: Floats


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
def _same_cycle(indices: Ids, found: Found, slot: Ints, otherwise: int) -> int:
    for ring in range(len(found.length)):
        step = 0 if found.length[ring] == len(slot) else -1
        while 0 <= step < len(slot):
            step = step + 1 if indices[found.slots[ring, step]] == indices[slot[step]] else -1
        if step > 0:
            return ring
    return otherwise


@inlined
def _meets_ratio(log_amounts: Floats, query: Query, earlier: Integer, later: Integer) -> bool:
    return bool(query.least <= log_amounts[later] - log_amounts[earlier] <= query.most)


@kernel
def _obeys(steps: Steps, query: Query, slot: Ints) -> bool:
    """Return whether the order and the ratio hold from a step at which the ring may begin."""
    times, edge, length = steps.times, steps.adjacency.edge, len(slot)
    for first in range(length if query.any_start else 1):
        holds, previous = True, edge[slot[first]]
        for position in range(first + 1, first + length):
            step = edge[slot[position % length]]
            since = times[step] - times[previous if query.ordered else edge[slot[first]]]
            holds &= since > 0 if query.strict else since >= 0
            holds &= _meets_ratio(steps.log_amounts, query, previous, step)
            previous = step
        if holds:
            return True
    return False


@kernel
def list_rings(
    steps: Steps, back: Floats, query: Query, length: int, found: Found, budget: int
) -> int:
    """Add the rings of one length, and return the budget left: negative if it ran out."""
    (indptr, indices, edge), strengths, log_amounts, times = steps
    on_path = np.zeros(len(back), np.bool_)
    node, slot = np.full(length, query.start), np.full(length, np.int64(indptr[query.start]) - 1)
    bottleneck, total = np.full(length, np.inf), np.zeros(length)
    earliest, latest = np.full(length, np.inf), np.full(length, -np.inf)
    # A ring that began elsewhere steps back in time once, where it passes its true beginning.
    # Only there may it break the ratio.
    has_wrapped, has_jumped = np.zeros(length, np.bool_), np.zeros(length, np.bool_)
    position, depth = _weakest(found), 0
    while depth >= 0 and budget >= 0 and (query.heaviest or found.length[position] == 0):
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
        if least < found.bottleneck[position] or (depth == 0 and 0 <= query.first_edge != e):
            continue
        begin, end = min(earliest[depth], times[e]), max(latest[depth], times[e])
        previous = edge[slot[max(depth - 1, 0)]]
        goes_back = query.ordered and times[e] < times[previous]
        jumps = depth > 0 and not _meets_ratio(log_amounts, query, previous, e)
        wrapped, jumped = has_wrapped[depth] or goes_back, has_jumped[depth] or jumps
        if goes_back and (has_wrapped[depth] or not query.any_start):
            continue
        if jumps and (has_jumped[depth] or not query.any_start):
            continue
        if end - begin > query.window or (wrapped and times[e] > times[edge[slot[0]]]):
            continue
        amount = total[depth] + strengths[e]
        if not closes:
            depth += 1
            node[depth], slot[depth], on_path[v] = v, np.int64(indptr[v]) - 1, True
            bottleneck[depth], total[depth] = least, amount
            earliest[depth], latest[depth] = begin, end
            has_wrapped[depth], has_jumped[depth] = wrapped, jumped
            continue
        if (least, amount) <= (found.bottleneck[position], found.total[position]):
            continue
        is_mirror = (
            not query.directed and query.first_edge < 0 and begin == end and node[1] > node[depth]
        )
        if not _obeys(steps, query, slot) or (
            is_mirror and _obeys(steps, query, slot[::-1].copy())
        ):
            continue
        ring = _same_cycle(indices, found, slot, position) if query.distinct else position
        if (least, amount) > (found.bottleneck[ring], found.total[ring]):
            found.slots[ring, :length], found.length[ring] = slot, length
            found.bottleneck[ring], found.total[ring] = least, amount
            position = _weakest(found)
        budget -= len(found.length) * (query.heaviest or query.distinct)
    return budget
