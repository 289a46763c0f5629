"""Which sources are searched together, and when each starts, so that they share most of the work.

A source waits for those of its batch that are further from their root in the layout's forest. The
searches are then in step wherever their paths pass a common ancestor. On a lattice, or any other
graph with no odd cycle, they also arrive at a node at only every other level.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.compute.jit import between, kernel
from loopwise_algorithms.compute.lanes import LANES
from loopwise_algorithms.graph.csr import Adjacency
from loopwise_algorithms.paths.ordering import Layout

# A ball stops growing after this many arcs, times the nodes that there are for each source.
_BALL_ARCS = 64 * LANES


class Batches(NamedTuple):
    """Sources and their delays. Each LANES consecutive sources form a batch."""

    sources: Ids
    delays: Floats


def staggered(layout: Layout, sources: Ids) -> Batches:
    """Batch nearby sources, with delays that make their searches arrive together.

    Neighbours in a shallow layout are siblings. In a deep one they form a line, so balls are used.
    """
    if layout.is_deep and len(sources):
        max_arcs = _BALL_ARCS * len(layout.depth) // len(sources)
        sources = _in_balls(layout.adjacency, by_depth(layout, sources), max_arcs)
    depths = layout.depth[sources]
    deepest = np.maximum.reduceat(depths, np.arange(0, len(depths), LANES))
    return Batches(sources, np.repeat(deepest, LANES)[: len(depths)] - depths.astype(np.float64))


def abreast(layout: Layout, sources: Ids) -> Batches:
    """Batch the sources with no delays, for work in which no source can wait."""
    return Batches(by_depth(layout, sources), np.zeros(len(sources)))


def by_depth(layout: Layout, sources: Ids) -> Ids:
    return sources[np.argsort(layout.depth[sources], kind="stable")]


@kernel
def _in_balls(adjacency: Adjacency, sources: Ids, max_arcs: int) -> Ids:
    """Order the sources so that each one left over fills the open batch with its nearest others."""
    n, ordered, n_ordered = len(adjacency.indptr) - 1, np.empty_like(sources), 0
    is_left, met_from, queue = np.zeros(n, np.bool_), np.full(n, -1), np.empty(n + 1, np.uint32)
    is_left[sources] = True
    for seed in sources:
        queue[0], met_from[seed] = seed, seed
        head, tail, n_arcs = 0, int(is_left[seed]), 0
        while head < tail:
            u = queue[head]
            head += 1
            if is_left[u]:
                ordered[n_ordered], is_left[u] = u, False
                n_ordered += 1
                if n_ordered % LANES == 0:
                    break
            first = int(adjacency.indptr[u])
            end = min(int(adjacency.indptr[u + 1]), first + max_arcs - n_arcs)
            n_arcs += end - first
            for slot in between(first, end):
                v = queue[tail] = adjacency.indices[slot]
                tail += met_from[v] != seed
                met_from[v] = seed
    return ordered
