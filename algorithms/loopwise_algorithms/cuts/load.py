"""The load of shortest paths on each node, and the distances, for comparing two graphs."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.betweenness.betweenness import unit
from loopwise_algorithms.betweenness.estimates import exact, from_sample, layout_of
from loopwise_algorithms.betweenness.search import Ends
from loopwise_algorithms.betweenness.tally import Request
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.paths.sampling import Sample


class Load(NamedTuple):
    betweenness: Floats  # not normalised
    pairs: int  # that a path joins; an undirected pair counts once
    mean_distance: float | None  # of those pairs


def load_of(graph: Graph, sample: Sample, runtime: Runtime) -> Load:
    """Search from the sample's sources. The pairs of an undirected graph are always exact."""
    ends = Ends(np.ones(graph.n_nodes), np.ones(graph.n_nodes))
    if sample.size:
        found = from_sample(layout_of(graph), sample, ends, Request(), runtime)
    else:
        found = exact(graph, ends, Request(), runtime)
    n_reached = float(found.tally.reached_by.sum())
    pairs = round(n_reached * float(found.pair_scale))
    if not graph.directed:
        sizes = np.bincount(graph.components)
        pairs = int((sizes * (sizes - 1) // 2).sum())
    return Load(
        betweenness=found.tally.nodes * found.node_scale * unit(graph, normalized=False),
        pairs=pairs,
        mean_distance=float(found.tally.distance.sum()) / n_reached if n_reached else None,
    )
