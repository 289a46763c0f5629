"""Count the cycles of a part of a graph in parallel, within a budget of steps."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.compute.runtime import Runtime, run_task
from loopwise_algorithms.compute.units import Feed, Sums
from loopwise_algorithms.cycles.counting import Counts, count_from, new_walk
from loopwise_algorithms.graph.csr import Adjacency, build_adjacency
from loopwise_algorithms.graph.cyclic_part import Part, degrees_in, hubs_first, nodes_per_piece


class _OverBudget(Exception):
    pass


@dataclass(frozen=True)
class CycleSearch:
    """The task of counting cycles. A unit is a start node.

    Hubs come first, so that later searches never meet them.
    """

    outgoing: Adjacency
    incoming: Adjacency
    number: Ids
    strengths: Floats
    directed: bool
    longest_possible: int
    n_starts: int  # the other nodes lie on chains, and each would walk its own in vain
    lengths: tuple[int, int] = (0, 0)
    budget: int = 0
    by_node: bool = False

    @classmethod
    def of(cls, part: Part, directed: bool, strengths: Floats | None = None) -> Self:
        number, tails, heads, outgoing = hubs_first(part, directed)
        incoming = build_adjacency(len(number), heads, tails, directed) if directed else outgoing
        weights = np.ones(len(tails)) if strengths is None else strengths[part.edges]
        longest = int(nodes_per_piece(part).max(initial=0))
        n_starts = int((degrees_in(part) > 2).sum())
        return cls(outgoing, incoming, number, weights, directed, longest, n_starts)

    def count(
        self, shortest: int, longest: int, budget: int, by_node: bool, runtime: Runtime
    ) -> Counts | None:
        """Count the cycles by node and by edge. Return None if that exceeds the budget."""
        lengths = shortest, min(longest, self.longest_possible)
        task = replace(self, lengths=lengths, budget=budget, by_node=by_node)
        try:
            counts = Counts(*run_task(runtime, "counting cycles", task, self.n_starts))
        except _OverBudget:
            return None
        if counts.steps[0] > budget:
            return None
        return counts._replace(nodes_by_length=counts.nodes_by_length[self.number])

    def __call__(self, feed: Feed) -> Sums:
        n, n_edges, longest = len(self.number), len(self.strengths), self.lengths[1]
        width = (longest + 1) * self.by_node
        walk = new_walk(n, len(self.outgoing.indices), longest, width)
        counts = Counts(
            by_length=np.zeros(longest + 1, np.int64),
            nodes_by_length=np.zeros((n, width), np.int64),
            edges=np.zeros(n_edges, np.int64),
            edge_weights=np.zeros(n_edges),
            steps=np.zeros(1, np.int64),
        )
        graph = self.outgoing, self.incoming, self.strengths, self.directed
        for starts in feed:
            count_from(*graph, starts, self.lengths, self.budget, walk, counts)
            if counts.steps[0] > self.budget:
                raise _OverBudget
        return counts
