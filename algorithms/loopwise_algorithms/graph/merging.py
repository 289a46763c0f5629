"""Merge parallel edges, in linear time."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.prefetching import prefetch
from loopwise_algorithms.graph.csr import AHEAD, END, FIELDS, POSITION, sort_edges


class Merged(NamedTuple):
    """The distinct edges without self-loops, in the order of their tails and heads."""

    tails: Ids
    heads: Ids
    edge_of: Ids  # for each given edge; one past the last for a self-loop
    weights: Floats | None


def merge_edges(
    n_nodes: int, sources: Ids, targets: Ids, weights: Floats | None, by_minimum: bool
) -> Merged:
    """Merge parallel edges. Their weights add up, unless `by_minimum` is set."""
    merged = np.empty(len(sources))  # first the sort's room, since fresh memory is slow to come by
    tail_starts, by_tail = sort_edges(n_nodes, sources, targets, merged)
    tails, heads, edge_of = (np.empty(len(sources), np.uint32) for _ in range(3))
    given = np.empty(0) if weights is None else np.require(weights, np.float64, ["C", "W"])
    n_edges = _merge(tail_starts, by_tail, given, by_minimum, (tails, heads, edge_of, merged))
    edge_of[sources == targets] = n_edges
    for values in (tails, heads, merged):
        values.resize(n_edges, refcheck=False)
    return Merged(tails, heads, edge_of, None if weights is None else merged)


@kernel
def _merge(
    starts: Ids, by_tail: Ids, given: Floats, by_minimum: bool, out: tuple[Array, ...]
) -> int:
    tails, heads, edge_of, merged = out
    last, n_edges, tail = len(edge_of) - 1, 0, 0
    for edge in range(len(edge_of)):
        coming = by_tail[FIELDS * min(edge + AHEAD, last) + POSITION]
        prefetch(edge_of, coming)
        prefetch(given, coming if len(given) else 0)
        while starts[tail + 1] <= edge:
            tail += 1
        head, position = by_tail[FIELDS * edge + END], by_tail[FIELDS * edge + POSITION]
        if head == tail:
            continue
        is_first = n_edges == 0 or tails[n_edges - 1] != tail or heads[n_edges - 1] != head
        n_edges += is_first
        tails[n_edges - 1], heads[n_edges - 1], edge_of[position] = tail, head, n_edges - 1
        if len(given):
            weight, so_far = given[position], merged[n_edges - 1]
            combined = min(so_far, weight) if by_minimum else so_far + weight
            merged[n_edges - 1] = weight if is_first else combined
    return n_edges
