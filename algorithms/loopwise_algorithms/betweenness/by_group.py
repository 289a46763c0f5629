"""Scale the exact scores of a graph whose groups share no edge, as if each were alone."""

from dataclasses import replace

import numpy as np

from loopwise_algorithms.arrays import Floats, Ints
from loopwise_algorithms.betweenness.betweenness import Betweenness
from loopwise_algorithms.graph.graph import Graph


def scaled_by_group(found: Betweenness, graph: Graph, sizes: Ints) -> Betweenness:
    """Normalise the scores within each group. `sizes` has the size of each node's group."""
    n, own = graph.n_nodes, sizes.astype(np.float64)
    found = replace(found, closeness=found.closeness * (n - 1) / np.maximum(own - 1, 1))
    if not found.normalized:
        return found
    of_nodes = (n - 1) * (n - 2) / np.maximum((own - 1) * (own - 2), 1)
    of_edges = (n * (n - 1) / np.maximum(own * (own - 1), 1))[graph.sources]
    return replace(
        found,
        nodes=found.nodes * of_nodes,
        layers=_times(found.layers, of_nodes),
        edges=_times(found.edges, of_edges),
        edge_layers=_times(found.edge_layers, of_edges),
    )


def _times(values: Floats | None, by_row: Floats) -> Floats | None:
    return None if values is None else (values.T * by_row).T
