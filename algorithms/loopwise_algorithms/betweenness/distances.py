"""The distribution of distances, f(k), and its relation to the layers (NAHAN, Eq. 20-26)."""

from dataclasses import dataclass
from math import floor, log10

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.betweenness.estimates import Estimate
from loopwise_algorithms.betweenness.tally import Request
from loopwise_algorithms.graph.csr import degrees
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.paths.dijkstra import TIE, clear, grow, new_tree

_BINS = 16
_PROBES = 4


@dataclass(frozen=True, kw_only=True)
class Distances:
    """The distances between all pairs that a path joins. The arrays are indexed by layer."""

    pair_counts: Floats  # f(k); an undirected pair counts once
    pair_share: Floats  # Eq. 24
    weighted_pair_share: Floats  # Eq. 25
    score_share: Floats  # Eq. 26
    mean: float
    diameter: float  # a lower bound from a sample
    layer_width: float
    last_layer_holds_rest: bool


def summarise(graph: Graph, estimate: Estimate, as_target: Floats, request: Request) -> Distances:
    tally = estimate.tally
    pairs, total_distance = tally.pairs, (tally.distance * as_target).sum()
    diameter = float(tally.farthest.max(initial=0))
    holds_rest = diameter * (1 - TIE) > request.last_layer * request.layer_width
    inner_nodes = np.maximum(np.arange(len(pairs)) - 1, 0) * pairs
    if holds_rest and not graph.weight_kind:
        inner_nodes[-1] = total_distance - pairs.sum() - inner_nodes[:-1].sum()
    return Distances(
        pair_counts=pairs * estimate.pair_scale / (1 if graph.directed else 2),
        pair_share=_shares(pairs),
        weighted_pair_share=_shares(inner_nodes),
        score_share=_shares(tally.layers.sum(axis=1)),
        mean=float(total_distance / (pairs.sum() or 1)),
        diameter=diameter,
        layer_width=request.layer_width,
        last_layer_holds_rest=holds_rest,
    )


def _shares(amounts: Floats) -> Floats:
    return amounts / (float(amounts.sum()) or 1.0)


def choose_layer_width(graph: Graph, last_layer: int, cutoff: float | None) -> float:
    """Return 1 if distances are small whole numbers, or else a round width for a few bins."""
    costs = graph.costs
    if costs is None or not len(costs):
        return 1.0
    extent = min(_probe_diameter(graph, costs), cutoff or np.inf)
    if extent <= last_layer and np.array_equal(costs, np.round(costs)):
        return 1.0
    wanted = extent / min(_BINS, last_layer)
    power = floor(log10(wanted))
    return next(w for digit in (1, 2, 5, 10) if (w := float(f"{digit}e{power}")) >= wanted)


def _probe_diameter(graph: Graph, costs: Floats) -> float:
    """Walk from the largest hub to the farthest node, and on from there: a lower bound."""
    adjacency = graph.adjacency
    tree, by_slot = new_tree(adjacency), costs[adjacency.edge]
    start, extent = np.array([degrees(adjacency).argmax()], np.uint32), 0.0
    for _ in range(_PROBES):
        n_reached, _, _ = grow(adjacency, by_slot, tree, start, np.inf)
        start[0] = tree.order[n_reached - 1]
        extent = max(extent, tree.distance[start[0]])
        clear(tree, n_reached)
    return float(extent)
