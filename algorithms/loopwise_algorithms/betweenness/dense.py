"""Unweighted betweenness in NAHAN's matrix form, for a GPU: one sparse product for each level.

A batch of sources is the columns of a dense block. Each level's path counts are divided by their
largest, so they cannot overflow. A source whose counts differ too much even within one level is
left for the CPU. Written against an array namespace; all sums stay on the device until the end.
"""

from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.betweenness.tally import Request, Tally, new_tally, without_empty_layers
from loopwise_algorithms.compute.devices import Namespace
from loopwise_algorithms.compute.runtime import Runtime, report
from loopwise_algorithms.graph.csr import Adjacency, arc_tails, build_adjacency
from loopwise_algorithms.paths.levels import MAX_PATH_COUNT

# Blocks of float64 that are alive at once, temporaries included, and room to spare.
_BLOCKS = 16
_MAX_BATCH = 1024


def search_on_device(
    space: Namespace,
    adjacency: Adjacency,
    sources: Ids,
    as_target: Floats,
    request: Request,
    runtime: Runtime,
) -> tuple[Tally, Ids]:
    """Return the sums, with edges indexed by slot, and the sources that had to be left out."""
    searches, left_out = _Searches(space, adjacency, as_target, request), [sources[:0]]
    batch = int(np.clip(space.free_bytes() // (_BLOCKS * 8 * searches.n), 1, _MAX_BATCH))
    for first in range(0, len(sources), batch):
        report(runtime, "betweenness", first, len(sources))
        chosen = sources[first : first + batch]
        left_out.append(chosen[space.to_host(searches.add(chosen))])
    tally = Tally(*map(space.to_host, searches.tally))
    return without_empty_layers(tally), np.concatenate(left_out)


class _Searches:
    def __init__(
        self, space: Namespace, adjacency: Adjacency, as_target: Floats, request: Request
    ) -> None:
        self.xp, self.request, self.n = space.xp, request, len(adjacency.indptr) - 1
        tails, heads, ones = (
            arc_tails(adjacency),
            adjacency.indices,
            np.ones(len(adjacency.indices)),
        )
        incoming = build_adjacency(self.n, heads, tails, directed=True)
        self.from_successors = space.csr(ones, heads, adjacency.indptr, self.n)
        self.from_predecessors = space.csr(ones, incoming.indices, incoming.indptr, self.n)
        self.tails, self.heads = self.xp.asarray(tails), self.xp.asarray(heads)
        self.as_target = self.xp.asarray(as_target[:, None])
        self.tally: Any = Tally(*map(self.xp.asarray, new_tally(request, self.n, len(heads), 1)))

    def add(self, sources: Ids) -> Any:
        """Add a batch of sources to the sums, and return which of them could not be added."""
        xp, tally, request = self.xp, self.tally, self.request
        is_lost = self._spread(sources)
        level, of_targets = self.level, xp.where(self.as_target > 0, self.level, 0)
        depth = int(of_targets.max())
        tally.farthest[0] = max(float(tally.farthest[0]), depth)
        tally.reached_by[:] += (level > 0).sum(axis=1)
        tally.distance[:] += xp.maximum(level, 0).sum(axis=1)
        dependency = self._carry_back([0] + [1] * depth, tally.edges, tally.edge_squares)
        tally.nodes[:] += dependency.sum(axis=1)
        if request.squares:
            tally.node_squares[:] += (dependency * dependency).sum(axis=1)
        last = request.last_layer
        for k in range(1, min(depth, last) + 1 if request.layers else 0):
            far_end = depth if k == last else k
            tally.pairs[k] += ((of_targets >= k) & (of_targets <= far_end)).sum()
            by_edge = tally.edge_layers[k] if request.edge_layers else ()
            tally.layers[k] += self._carry_back([0] * k + [1] * (far_end - k + 1), by_edge).sum(
                axis=1
            )
            if far_end > k:
                tally.excess[:] += self._carry_back([0] * k + [*range(far_end - k + 1)]).sum(axis=1)
        return is_lost

    def _spread(self, sources: Ids) -> Any:
        xp, shape = self.xp, (self.n, len(sources))
        front = xp.zeros(shape)
        front[xp.asarray(sources), xp.arange(len(sources))] = 1.0
        level, paths = xp.where(front > 0, 0, -1), xp.ones(shape)
        self.scales = [xp.ones(len(sources))]
        is_lost = xp.zeros(len(sources), xp.bool_)
        while len(self.scales) <= self.request.cutoff:
            front = xp.where(level < 0, self.from_predecessors.dot(front), 0.0)
            largest, is_reached = front.max(axis=0), front > 0
            if not bool(largest.any()):
                break
            self.scales.append(xp.where(largest > 0, largest, 1.0))
            front = front / self.scales[-1]
            is_lost = is_lost | (is_reached & (front < 1 / MAX_PATH_COUNT)).any(axis=0)
            front = xp.where(is_lost, 0.0, front)
            level, paths = (
                xp.where(is_reached, len(self.scales) - 1, level),
                xp.where(front > 0, front, paths),
            )
        self.level, self.paths = xp.where(is_lost, -1, level), paths
        return is_lost

    def _carry_back(self, worth: list[int], by_edge: Any = (), squares: Any = ()) -> Any:
        """Return the dependencies, and add the arcs' flows.

        A target at level k is worth `worth[k]`.
        """
        xp, level, paths = self.xp, self.level, self.paths
        dependency, owed = xp.zeros(paths.shape), xp.zeros(paths.shape)
        for k in range(len(worth) - 1, 0, -1):
            owed_here = (
                xp.where(level == k, worth[k] * self.as_target + dependency, 0.0)
                / paths
                / self.scales[k]
            )
            if len(by_edge):
                owed += owed_here
            if k > 1:
                dependency += xp.where(level == k - 1, paths, 0.0) * self.from_successors.dot(
                    owed_here
                )
        # As many arcs at a time as there are nodes, so that they take no more than a block.
        for first in range(0, len(by_edge), self.n):
            slots = slice(first, first + self.n)
            tails, heads = self.tails[slots], self.heads[slots]
            flow = xp.where(level[heads] == level[tails] + 1, paths[tails], 0.0) * owed[heads]
            by_edge[slots] += flow.sum(axis=1)
            if len(squares):
                squares[slots] += (flow * flow).sum(axis=1)
        return dependency
