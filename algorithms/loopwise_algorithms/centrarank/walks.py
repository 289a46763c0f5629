"""One step of a random walk over nodes, or over edges, in linear time and memory.

Written against an array namespace, so that it serves the CPU and the GPU alike.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.compute.devices import Namespace
from loopwise_algorithms.graph.graph import Graph

# The expansion's relative error is the square of this.
_REMAINDER = 1e-7


class Walk(NamedTuple):
    out_strength: Any
    gather: Callable[
        [Any], Any
    ]  # at each node or edge, the sum over incoming arcs of strength * value


def node_walk(space: Namespace, graph: Graph) -> Walk:
    indptr, indices, edge = graph.incoming
    strengths = np.ones(len(edge)) if graph.strengths is None else graph.strengths[edge]
    matrix = space.csr(strengths, indices, indptr, graph.n_nodes)
    out_strength = np.bincount(indices, strengths, graph.n_nodes).astype(np.float64)
    return Walk(space.xp.asarray(out_strength), matrix.dot)


def edge_walk(space: Namespace, graph: Graph) -> Walk:
    """Return the walk on the line graph, where a step from e to f has strength 1 / (c_e + c_f)."""
    xp, m = space.xp, graph.n_edges
    costs = np.ones(m) if graph.costs is None else graph.costs
    tails, heads = graph.tails.astype(np.int64), graph.heads.astype(np.int64)
    if graph.directed:
        meetings = _Meetings(xp, graph.n_nodes, costs)
        out_of, into = xp.asarray(tails), xp.asarray(heads)
        return Walk(meetings.sum(xp.ones(m), out_of, into), lambda x: meetings.sum(x, into, out_of))

    # An edge does not step to itself. Taking its own term away would cancel all digits for the
    # cheapest edge at a node, so that one is summed directly.
    ends, costs = np.concatenate((tails, heads)), np.tile(costs, 2)
    by_cost = np.argsort(costs, kind="stable")[::-1]
    cheapest = np.zeros(graph.n_nodes, np.int64)
    cheapest[ends[by_cost]] = by_cost
    is_other = xp.asarray(cheapest[ends] != np.arange(2 * m))
    to_cheapest, to_itself = (
        xp.asarray(1 / (costs + costs[cheapest[ends]])),
        xp.asarray(0.5 / costs),
    )
    meetings, at, partner = (
        _Meetings(xp, graph.n_nodes, costs),
        xp.asarray(ends),
        xp.asarray(cheapest[ends]),
    )

    def gather(x: Any) -> Any:
        at_ends = xp.concatenate((x, x))
        others = xp.where(is_other, at_ends, 0.0)
        for_others = (
            meetings.sum(others, at, at) - others * to_itself + at_ends[partner] * to_cheapest
        )
        for_cheapest = xp.bincount(at, others * to_cheapest, graph.n_nodes)[at]
        sums = xp.where(is_other, for_others, for_cheapest)
        return sums[:m] + sums[m:]

    return Walk(gather(xp.ones(m)), gather)


class _Meetings:
    """Sums of x_e / (c_e + c_f) over the edges e that meet f, with no work for each pair.

    For any p, 1/(a + b) = 2p / ((a + p)(b + p)) + r(a) r(b) / (a + b), with r(a) = (a - p)/(a + p).
    The first term separates, and the second is expanded again at the cost where it is largest.
    Equal costs need one term, and each factor of ten in their range about five more.
    """

    def __init__(self, xp: Any, n_nodes: int, costs: Floats) -> None:
        self.xp, self.n_nodes, self.costs = xp, n_nodes, xp.asarray(costs)
        distinct = np.unique(costs)
        self.are_equal, remainder = len(distinct) == 1, np.ones(len(distinct))
        self.pivots: list[float] = []
        while np.abs(remainder).max() > _REMAINDER:
            pivot = float(distinct[np.abs(remainder).argmax()])
            remainder *= (distinct - pivot) / (distinct + pivot)
            self.pivots.append(pivot)

    def sum(self, x: Any, given_at: Any, taken_at: Any) -> Any:
        xp = self.xp
        if self.are_equal:
            return xp.bincount(given_at, x, self.n_nodes)[taken_at] / (2 * self.pivots[0])
        sums, remainder = xp.zeros(len(x)), xp.ones(len(x))
        for pivot in self.pivots:
            factor = remainder / (self.costs + pivot)
            sums += 2 * pivot * factor * xp.bincount(given_at, factor * x, self.n_nodes)[taken_at]
            remainder = factor * (self.costs - pivot)
        return sums
