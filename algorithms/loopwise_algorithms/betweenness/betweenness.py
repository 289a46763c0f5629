"""Betweenness of nodes and edges, its layers D(k|v), and closeness, from one set of searches.

Feng, Wang, Chang, Lu: Intrinsic correlation with betweenness centrality and distribution of
shortest paths. Computed by Brandes' accumulation in O(sources * edges) time.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.betweenness.distances import Distances, choose_layer_width, summarise
from loopwise_algorithms.betweenness.estimates import Estimate, exact, from_sample, layout_of
from loopwise_algorithms.betweenness.search import Ends
from loopwise_algorithms.betweenness.tally import Request, Tally
from loopwise_algorithms.betweenness.within_error import Goal, within_error
from loopwise_algorithms.compute.devices import device_of
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import (
    InputError,
    require,
    require_positive,
    require_share,
    require_whole,
)
from loopwise_algorithms.graph.chosen_nodes import chosen_nodes
from loopwise_algorithms.graph.graph import Graph, unmerged
from loopwise_algorithms.paths.sampling import Sample

MAX_LAST_LAYER = 4096


@dataclass(frozen=True, kw_only=True)
class Betweenness:
    """The result of `betweenness`. Whatever was not asked for is None.

    Attributes:
        nodes: The score of each node. All scores and errors are on this scale.
        closeness: The closeness of each node, by its incoming distances.
        edges: The score of each edge.
        layers: The part of a node's score that comes from pairs at distance k, indexed [node, k].
        edge_layers: The same for edges, indexed [edge, k].
        reach: The mean distance of the pairs that each node lies between.
        distances: The distribution of distances over the whole graph. It comes with `layers`.
        node_errors: The standard error of each node's score, if it is an estimate.
        edge_errors: The standard error of each edge's score, if it is an estimate.
        normalized: Whether the scores are divided by the number of pairs.
        samples: The number of samples that were drawn, or None if the scores are exact.
        cutoff: The cutoff that was given.
        error_bound: With `error`, the furthest that any node's score may be from the truth.
        probability: The least probability with which that bound holds.
    """

    nodes: Floats
    closeness: Floats
    edges: Floats | None
    layers: Floats | None
    edge_layers: Floats | None
    reach: Floats | None
    distances: Distances | None
    node_errors: Floats | None
    edge_errors: Floats | None
    normalized: bool
    samples: int | None
    cutoff: float | None
    error_bound: float | None = None
    probability: float | None = None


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
    error: float | None = None,
    probability: float = 0.9,
    sources: Any = None,
    targets: Any = None,
    parallel_paths: bool = False,
    runtime: Runtime | None = None,
) -> Betweenness:
    """Compute the share of shortest paths through each node, summed over all pairs of other nodes.

    Args:
        graph: The graph. If it has weights, paths are measured by cost.
        normalized: Divide by the number of pairs. Raw undirected scores count each pair once.
        edges: Also score the edges.
        layers: Also split each node's score by the distance of the pair.
        samples: Estimate the scores from this many sampled sources.
        seed: The seed for `samples` and `error`.
        edge_layers: Also split each edge's score by distance.
        cutoff: Leave out the pairs that are further apart than this.
        last_layer: The number of the last layer, which also holds all longer distances.
        layer_width: With weights, layer k holds the distances above k - 1 widths and up to k
            widths. By default a round number is chosen.
        error: Sample until every node's normalised score is this close to the truth.
        probability: The probability with which `error` must hold.
        sources: Count only the paths from these nodes, given by number or by name.
        targets: Count only the paths to these nodes.
        parallel_paths: Count parallel edges as separate paths, each with its own score.
        runtime: The threads, GPU or cluster to use, and a callback for progress.

    Returns:
        A `Betweenness`, whose `nodes` has the score of each node.

    Example:
        >>> path = lw.Graph.from_edges([0, 1, 2], [1, 2, 3])
        >>> lw.betweenness(path, normalized=False).nodes.tolist()
        [0.0, 2.0, 2.0, 0.0]
        >>> lw.betweenness(path, normalized=False, layers=True).layers[1].tolist()
        [0.0, 0.0, 1.0, 1.0]
    """
    runtime = runtime or Runtime()
    device_of(runtime)
    _check_layers(graph, last_layer, layer_width, cutoff)
    _check_error(error, probability, samples)
    ends = Ends(chosen_nodes(graph, sources, "sources"), chosen_nodes(graph, targets, "targets"))
    sample = Sample.draw(ends.as_source, samples, seed)
    graph = unmerged(graph) if parallel_paths else graph
    if (layers or edge_layers) and layer_width is None:
        layer_width = choose_layer_width(graph, last_layer, cutoff)
    request = Request(
        edges=bool(edges or edge_layers),
        layers=bool(layers or edge_layers),
        edge_layers=bool(edge_layers),
        last_layer=int(last_layer),
        layer_width=float(layer_width or 1),
        cutoff=float(cutoff or np.inf),
    )
    if error is not None:
        # All pairs, a node with itself included, are a few more than a score is divided by.
        goal = Goal(error / max(graph.n_nodes**2 * unit(graph, True), 1), float(probability), seed)
        found = within_error(graph, ends, goal, request, runtime)
    elif sample.size:
        found = from_sample(layout_of(graph), sample, ends, request, runtime)
    else:
        found = exact(graph, ends, request, runtime)
    scores = _scaled(graph, found, ends, request, bool(normalized))
    return replace(scores, cutoff=cutoff, probability=None if error is None else float(probability))


def _check_layers(graph: Graph, last_layer: int, width: float | None, cutoff: float | None) -> None:
    require_whole(last_layer, "last_layer", 2)
    require(last_layer <= MAX_LAST_LAYER, "last_layer", f"at most {MAX_LAST_LAYER}", last_layer)
    if cutoff is not None:
        require_positive(cutoff, "cutoff")
    if width is not None:
        require_positive(width, "layer_width")
        require(graph.weight_kind, "layer_width", "left out on an unweighted graph", width)


def _check_error(error: float | None, probability: float, samples: int | None) -> None:
    require_share(probability, "probability")
    if error is not None:
        require_share(error, "error")
        if samples is not None:
            raise InputError("Give error or samples, not both: the error decides how many to draw.")


def _scaled(
    graph: Graph, found: Estimate, ends: Ends, request: Request, normalized: bool
) -> Betweenness:
    def of_edges(values: Floats | None, scale: Floats | float) -> Floats | None:
        is_wanted = request.edges and values is not None
        return graph.as_given(np.asarray(values) * scale * edge_unit) if is_wanted else None

    node_unit, edge_unit = (unit(graph, normalized, for_edges) for for_edges in (False, True))
    tally, per_node = found.tally, found.node_scale * node_unit
    return Betweenness(
        nodes=tally.nodes * per_node,
        closeness=found.closeness,
        edges=of_edges(tally.edges, found.pair_scale),
        layers=(tally.layers * per_node).T if request.layers else None,
        edge_layers=of_edges(
            tally.edge_layers.T if request.edge_layers else None, found.pair_scale
        ),
        reach=_reach(tally, request.layer_width) if request.layers else None,
        distances=summarise(graph, found, ends.as_target, request) if request.layers else None,
        node_errors=None if found.node_errors is None else found.node_errors * node_unit,
        edge_errors=of_edges(found.edge_errors, 1.0),
        normalized=normalized,
        samples=found.samples,
        cutoff=None,
        error_bound=None if found.bound is None else found.bound * node_unit,
    )


def _reach(tally: Tally, layer_width: float) -> Floats:
    moment = layer_width * np.arange(len(tally.layers)) @ tally.layers + tally.excess
    return np.divide(moment, tally.nodes, out=np.zeros(len(moment)), where=tally.nodes > 0)


def unit(graph: Graph, normalized: bool, for_edges: bool = False) -> float:
    """Return what one ordered pair of nodes adds to a score."""
    if not normalized:
        return 1.0 if graph.directed else 0.5
    others = graph.n_nodes if for_edges else graph.n_nodes - 1
    return 1 / max(others * (others - 1), 1)
