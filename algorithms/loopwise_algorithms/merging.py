"""Merge parallel edges, by two counting sorts in linear time.

On a large graph the time goes into waiting for memory. So each edge carries what the next pass
needs, and every jump is fetched ahead.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids
from loopwise_algorithms.csr import group_starts
from loopwise_algorithms.jit import kernel
from loopwise_algorithms.lanes import prefetch

_AHEAD = 16
_END, _PLACE, _FIELDS = 0, 1, 2  # of an edge in a sorted list: its other end, and its given place


class Merged(NamedTuple):
    """The distinct edges without self-loops, in the order of their tails and heads."""

    tails: Ids
    heads: Ids
    edge_of: Ids  # for each given edge; one past the last for a self-loop
    weights: Floats | None


def merge_edges(
    n_nodes: int, sources: Ids, targets: Ids, weights: Floats | None, by_minimum: bool
) -> Merged:
    """Weights add up, unless they merge by their minimum."""
    sources, targets = (np.require(ends, np.uint32, ["C", "W"]) for ends in (sources, targets))
    by_head, by_tail = np.empty(len(sources)), np.empty(_FIELDS * len(sources), np.uint32)
    tail_starts = group_starts(n_nodes, sources)
    starts = tail_starts.copy(), group_starts(n_nodes, targets)
    _sort(sources, targets, starts, by_head.view(np.uint32), by_tail)
    tails, heads, edge_of = (np.empty(len(sources), np.uint32) for _ in range(3))
    given = np.empty(0) if weights is None else np.require(weights, np.float64, ["C", "W"])
    merged = by_head  # which has served; fresh memory is slow to come by
    n_edges = _merge(tail_starts, by_tail, given, by_minimum, (tails, heads, edge_of, merged))
    edge_of[sources == targets] = n_edges
    for values in (tails, heads, merged):
        values.resize(n_edges, refcheck=False)
    return Merged(tails, heads, edge_of, None if weights is None else merged)


@kernel
def _sort(sources: Ids, targets: Ids, starts: tuple[Ids, Ids], by_head: Ids, by_tail: Ids) -> None:
    """By heads, and then by tails. Each pass moves its `starts` on to the ends of the groups."""
    (next_of_tail, next_of_head), last = starts, len(sources) - 1
    for place in range(len(sources)):
        prefetch(next_of_head, targets[min(place + 2 * _AHEAD, last)])
        prefetch(by_head, _FIELDS * next_of_head[targets[min(place + _AHEAD, last)]])
        slot = _FIELDS * next_of_head[targets[place]]
        by_head[slot + _END], by_head[slot + _PLACE] = sources[place], place
        next_of_head[targets[place]] += 1
    head = 0
    for edge in range(len(sources)):
        prefetch(next_of_tail, by_head[_FIELDS * min(edge + 2 * _AHEAD, last)])
        prefetch(by_tail, _FIELDS * next_of_tail[by_head[_FIELDS * min(edge + _AHEAD, last)]])
        while next_of_head[head] <= edge:
            head += 1
        tail = by_head[_FIELDS * edge + _END]
        slot = _FIELDS * next_of_tail[tail]
        by_tail[slot + _END], by_tail[slot + _PLACE] = head, by_head[_FIELDS * edge + _PLACE]
        next_of_tail[tail] += 1


@kernel
def _merge(
    starts: Ids, by_tail: Ids, given: Floats, by_minimum: bool, out: tuple[Array, ...]
) -> int:
    tails, heads, edge_of, merged = out
    last, n_edges, tail = len(edge_of) - 1, 0, 0
    for edge in range(len(edge_of)):
        coming = by_tail[_FIELDS * min(edge + _AHEAD, last) + _PLACE]
        prefetch(edge_of, coming)
        prefetch(given, coming if len(given) else 0)
        while starts[tail + 1] <= edge:
            tail += 1
        head, place = by_tail[_FIELDS * edge + _END], by_tail[_FIELDS * edge + _PLACE]
        if head == tail:
            continue
        is_first = n_edges == 0 or tails[n_edges - 1] != tail or heads[n_edges - 1] != head
        n_edges += is_first
        tails[n_edges - 1], heads[n_edges - 1], edge_of[place] = tail, head, n_edges - 1
        if len(given):
            weight, so_far = given[place], merged[n_edges - 1]
            combined = min(so_far, weight) if by_minimum else so_far + weight
            merged[n_edges - 1] = weight if is_first else combined
    return n_edges
