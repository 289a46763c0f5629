"""Run the line graph's searches from a set of source edges."""

from dataclasses import dataclass

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.centrarank.line_kernels import Groups, LineSums, add_batch, add_by_cost
from loopwise_algorithms.compute.lanes import LANES, Mask, new_rows
from loopwise_algorithms.compute.runtime import Runtime, run_task
from loopwise_algorithms.compute.units import Feed, Sums
from loopwise_algorithms.graph.csr import Adjacency, degrees, sum_by_edge
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.paths.dijkstra import new_tree
from loopwise_algorithms.paths.levels import new_levels
from loopwise_algorithms.paths.ordering import lay_out


def search_line_graph(graph: Graph, sources: Ids, runtime: Runtime) -> LineSums:
    """Search the line graph from the source edges, and return the sums for each edge."""
    layout = lay_out(graph.n_nodes, graph.tails, graph.heads, graph.directed, None)
    adjacency, number = layout.adjacency, layout.number
    ends = np.stack((number[graph.heads[sources]], number[graph.tails[sources]]), axis=1)
    if graph.directed:
        # Heads at one depth arrive at most nodes together. Dead ends would only waste their lanes.
        heads = ends[:, 0].astype(np.int64)
        order = np.lexsort((heads, layout.depth[heads], degrees(adjacency)[heads] == 0))
        starts = np.flatnonzero(np.diff(heads[order], prepend=-1))
        ends = ends[order[starts], :1]
    else:
        # Edges around the same hub see nearly the same distances, so they batch well.
        degree = degrees(adjacency)[ends]
        ends = np.where((degree[:, 0] >= degree[:, 1])[:, None], ends, ends[:, ::-1])
        order, starts = np.lexsort(ends.T[::-1]), np.arange(len(sources))
        ends = ends[order]
    starts = np.append(starts, len(sources))
    groups = Groups(starts.astype(np.uint32), sources[order], np.ascontiguousarray(ends))
    task = _LineSearches(adjacency, graph.costs, groups, graph.n_edges)
    by_slot = run_task(runtime, "EdgeRank searches", task, -(-len(ends) // LANES))
    return LineSums(*(sum_by_edge(adjacency, sums) for sums in by_slot))


@dataclass(frozen=True)
class _LineSearches:
    """The task of searching the line graph. A unit is a batch of LANES groups."""

    adjacency: Adjacency
    costs: Floats | None  # by edge
    groups: Groups
    n_edges: int

    def __call__(self, feed: Feed) -> Sums:
        adjacency, groups, n = self.adjacency, self.groups, len(self.adjacency.indptr) - 1
        sums = LineSums(*(np.zeros(len(adjacency.indices)) for _ in LineSums._fields))
        levels = new_levels(adjacency) if self.costs is None else None
        owed, own, flow_to = new_rows(n), np.zeros(self.n_edges, Mask), np.empty(n)
        by_cost = None
        for batches in feed:
            for first in (batches * LANES).tolist():
                end = min(first + LANES, len(groups.ends))
                if levels and add_batch(levels, groups, first, end, sums, owed, own):
                    continue
                if by_cost is None:
                    costs = np.ones(self.n_edges) if self.costs is None else self.costs
                    by_cost = costs[adjacency.edge], costs, new_tree(adjacency)
                for group in range(first, end):
                    add_by_cost(adjacency, *by_cost, groups, group, sums, flow_to, own)
        return sums
