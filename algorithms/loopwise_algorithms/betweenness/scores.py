"""Betweenness of nodes and edges, its layers D(k|v), and closeness, from one set of searches.

Feng, Wang, Chang, Lu: Intrinsic correlation with betweenness centrality and distribution of
shortest paths. Computed by Brandes' accumulation in O(sources * edges) time.
"""

from dataclasses import dataclass

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.betweenness.by_block import search_by_block
from loopwise_algorithms.betweenness.distances import Distances, choose_layer_width, summarise
from loopwise_algorithms.betweenness.search import Ends, search, uses_device
from loopwise_algorithms.betweenness.tally import Request
from loopwise_algorithms.betweenness.twins import search_from_all
from loopwise_algorithms.errors import require, require_positive, require_whole
from loopwise_algorithms.graph import Graph
from loopwise_algorithms.namespace import device_of
from loopwise_algorithms.paths.ordering import lay_out
from loopwise_algorithms.paths.sampling import Sample
from loopwise_algorithms.runtime import Runtime

MAX_LAST_LAYER = 4096


@dataclass(frozen=True, kw_only=True)
class Betweenness:
    """What was not asked for is None. All scores and errors share one scale."""

    nodes: Floats
    closeness: Floats
    edges: Floats | None
    layers: Floats | None  # [node, k]
    edge_layers: Floats | None  # [edge, k]
    reach: Floats | None  # the mean distance of the pairs that a node lies between
    distances: Distances | None
    node_errors: Floats | None
    edge_errors: Floats | None
    normalized: bool
    samples: int | None  # None when every source was searched
    cutoff: float | None


def betweenness(
    graph: Graph,
    normalized: bool = True,
    edges: bool = False,
    layers: bool = False,
    samples: int | None = None,
    seed: int = 0,
    *,
    edge_layers: bool = False,
    cutoff: float | None = None,
    last_layer: int = 64,
    layer_width: float | None = None,
    runtime: Runtime | None = None,
) -> Betweenness:
    """The share of shortest paths through each node, summed over pairs of other nodes.

    Normalised scores are divided by the number of pairs; raw undirected ones count a pair once.
    `layers` splits a score by the distance k of the pair, and `last_layer` holds all from there
    on. With weights, layer k holds the distances in ((k - 1) * layer_width, k * layer_width].
    `cutoff` leaves out pairs that are further apart. `samples` estimates from that many sources.

    >>> path = Graph.from_edges([0, 1, 2], [1, 2, 3])
    >>> betweenness(path, normalized=False, layers=True).layers[1].tolist()
    [0.0, 0.0, 1.0, 1.0]
    """
    runtime = runtime or Runtime()
    device_of(runtime)
    require_whole(last_layer, "last_layer", 2)
    require(last_layer <= MAX_LAST_LAYER, "last_layer", f"at most {MAX_LAST_LAYER}", last_layer)
    if cutoff is not None:
        require_positive(cutoff, "cutoff")
    if layer_width is not None:
        require_positive(layer_width, "layer_width")
        require(graph.weight_kind, "layer_width", "left out on an unweighted graph", layer_width)
    edges, layers = bool(edges or edge_layers), bool(layers or edge_layers)
    if layers and layer_width is None:
        layer_width = choose_layer_width(graph, last_layer, cutoff)
    n, sample = graph.n_nodes, Sample.draw(graph.n_nodes, samples, seed)
    sampled = sample.size is not None
    request = Request(
        edges=edges,
        layers=layers,
        edge_layers=bool(edge_layers),
        squares=sampled,
        last_layer=int(last_layer),
        layer_width=float(layer_width or 1),
        cutoff=float(cutoff or np.inf),
    )
    if sampled:
        layout = lay_out(n, graph.tails, graph.heads, graph.directed, graph.costs)
        is_source = np.bincount(sample.sources, minlength=n).astype(np.float64)
        tally = search(layout, Ends(is_source, np.ones(n)), request, runtime)
    elif graph.directed or layers or cutoff or uses_device(runtime, graph.costs):
        tally = search_from_all(graph, graph.tails, graph.heads, np.ones(n), request, runtime)
    else:
        tally = search_by_block(graph, request, runtime)

    node_unit, edge_unit = (unit(graph, normalized, for_edges) for for_edges in (False, True))
    per_node = sample.scale(of_others=True) * node_unit
    per_edge = sample.scale(of_others=False) * edge_unit
    node_errors = edge_errors = reach = None
    if sampled:
        node_errors = node_unit * sample.standard_error(tally.nodes, tally.node_squares, True)
    if sampled and edges:
        edge_errors = edge_unit * sample.standard_error(tally.edges, tally.edge_squares, False)
    if layers:
        moment = request.layer_width * np.arange(len(tally.layers)) @ tally.layers + tally.excess
        reach = np.divide(moment, tally.nodes, out=np.zeros(n), where=tally.nodes > 0)
    return Betweenness(
        nodes=tally.nodes * per_node,
        closeness=sample.closeness(tally.reached_by, tally.distance),
        edges=graph.as_given(tally.edges * per_edge) if edges else None,
        layers=(tally.layers * per_node).T if layers else None,
        edge_layers=graph.as_given(tally.edge_layers.T * per_edge) if edge_layers else None,
        reach=reach,
        distances=summarise(graph, tally, request, sample) if layers else None,
        node_errors=node_errors,
        edge_errors=None if edge_errors is None else graph.as_given(edge_errors),
        normalized=bool(normalized),
        samples=sample.size,
        cutoff=cutoff,
    )


def unit(graph: Graph, normalized: bool, for_edges: bool = False) -> float:
    """What one ordered pair adds to a score."""
    if not normalized:
        return 1.0 if graph.directed else 0.5
    others = graph.n_nodes if for_edges else graph.n_nodes - 1
    return 1 / max(others * (others - 1), 1)
