"""`GraphData`: what a source has read, and the graph that the algorithms make of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from loopwise.sources.categories import Categories
from loopwise.sources.grouping import Grouping
from loopwise_algorithms.arrays import Array, Floats, Ints
from loopwise_algorithms.graph.graph import Graph


@dataclass(frozen=True, kw_only=True)
class GraphData:
    """The graph, and what goes with it. Nodes and edges go by their numbers."""

    graph: Graph
    times: Array | None = None  # by given edge
    owners: Categories | None = None  # by node, under `merge_by`
    currencies: Categories | None = None  # by given edge, if they are to be kept apart
    groups: Categories | None = None  # by given edge, under `group_by`
    groups_are_of_nodes: bool = False  # if so, they are by node
    node_weights: Floats | None = None
    unconverted: Floats | None = None  # the amounts, if rates have converted the graph's
    payment_ids: Callable[[Ints], list[Any]] | None = None  # returns those of some given edges
    chosen: Mapping[str, list[int]] = field(default_factory=dict)
    # By choice, the names of nodes that the source has and the graph has not.
    absent: Mapping[str, list[str]] = field(default_factory=dict)
    given_edges: Sequence[int] = ()  # the request's payments
    # For each name of the focus, its nodes. It is empty if any of them is not in the graph.
    focus_nodes: Sequence[Sequence[int]] = ()
    focus_edges: Sequence[int] = ()

    @cached_property
    def grouping(self) -> Grouping:
        parts = self.groups or self.currencies
        return Grouping(self.graph, self.owners, parts, self.groups_are_of_nodes)

    def weights_or_ones(self) -> Floats:
        return np.ones(self.graph.n_nodes) if self.node_weights is None else self.node_weights

    def for_algorithms(self) -> "GraphData":
        """Return the same edges between the nodes of the grouping's graph."""
        grouping, weights = self.grouping, self.node_weights
        return replace(
            self,
            graph=grouping.graph,
            owners=None,
            currencies=None,
            groups=None,
            groups_are_of_nodes=False,
            node_weights=None if weights is None else grouping.weights_of_owners(weights),
            chosen={name: grouping.standing_for(nodes) for name, nodes in self.chosen.items()},
            focus_nodes=list(map(grouping.standing_for, self.focus_nodes)),
        )
