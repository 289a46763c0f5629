"""The damage curve: how a graph falls apart as nodes or edges are removed by score.

Zhang and Ma's Eq. 5: 1 - largest component / n, with direction ignored. The removals are undone
in reverse with a union-find, so a whole curve takes near-linear time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.errors import InputError, require, require_whole
from loopwise_algorithms.graph.csr import group_by, inverse_permutation
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.graph.union_find import find_leader

RANDOM_ORDERS = 8


@dataclass(frozen=True, kw_only=True)
class Damage:
    """The result of `damage_curve`. Index i is the damage after i removals.

    Attributes:
        by_score: The damage if they are removed from the highest score down.
        at_random: The mean damage over a few random orders.
    """

    by_score: Floats
    at_random: Floats


def damage_curve(
    graph: Graph, *, nodes: ArrayLike | None = None, edges: ArrayLike | None = None, seed: int = 0
) -> Damage:
    """Measure how the graph falls apart as its highest-scoring nodes or edges are removed.

    The damage is 1 minus the share of the nodes that are in the largest component.

    Args:
        graph: The graph. Its direction is ignored.
        nodes: A score for each node. Give either this or `edges`.
        edges: A score for each edge.
        seed: The seed that breaks ties and draws the random orders.

    Returns:
        A `Damage`, with the curve by score and the curve for random removal.

    Example:
        >>> star = lw.Graph.from_edges([0, 1, 1], [1, 2, 3])
        >>> lw.damage_curve(star, nodes=[0, 9, 0, 0]).by_score.tolist()
        [0.0, 0.75, 0.75, 0.75, 1.0]
    """
    if (nodes is None) == (edges is None):
        raise InputError("Give scores for either the nodes or the edges.")
    require_whole(seed, "seed", 0)
    of_edges = nodes is None
    scores = np.asarray(edges if of_edges else nodes, np.float64)
    expected = graph.sources.shape if of_edges else (graph.n_nodes,)
    require(scores.shape == expected, "The shape of the scores", str(expected), scores.shape)
    require(not np.isnan(scores).any(), "Every score", "a number", np.nan)
    return Damage(
        by_score=damage_by_score(graph, scores, of_edges, seed),
        at_random=damage_at_random(graph, of_edges, seed),
    )


def damage_by_score(graph: Graph, scores: Floats, of_edges: bool, seed: int = 0) -> Floats:
    scores = graph.as_merged(scores) if of_edges else scores
    shuffled = np.random.default_rng(seed).permutation(len(scores))
    return _curve(graph, shuffled[np.argsort(-scores[shuffled], kind="stable")], of_edges)


def damage_at_random(graph: Graph, of_edges: bool, seed: int = 0) -> Floats:
    rng, count = np.random.default_rng([seed, 1]), graph.n_edges if of_edges else graph.n_nodes
    curves = (_curve(graph, rng.permutation(count), of_edges) for _ in range(RANDOM_ORDERS))
    return np.asarray(sum(curves) / RANDOM_ORDERS)


def _curve(graph: Graph, order: Ints, of_edges: bool) -> Floats:
    if not graph.n_nodes:
        return np.zeros(1)
    turn = inverse_permutation(order.astype(np.uint32))
    lost_at = turn if of_edges else np.minimum(turn[graph.tails], turn[graph.heads])
    largest = _largest(graph.n_nodes, graph.tails, graph.heads, *group_by(len(order), lost_at))
    if not of_edges:
        largest[-1] = 0
    return 1 - largest / graph.n_nodes


@kernel
def _largest(n_nodes: int, tails: Ids, heads: Ids, starts: Ids, edges: Ids) -> Ints:
    parent, size = np.arange(n_nodes), np.ones(n_nodes, np.int64)
    largest = np.ones(len(starts), np.int64)
    for turn in range(len(starts) - 2, -1, -1):
        largest[turn] = largest[turn + 1]
        for edge in edges[starts[turn] : starts[turn + 1]]:
            small, big = (
                find_leader(parent, np.int64(tails[edge])),
                find_leader(parent, np.int64(heads[edge])),
            )
            if size[small] > size[big]:
                small, big = big, small
            if small != big:
                parent[small] = big
                size[big] += size[small]
                largest[turn] = max(largest[turn], size[big])
    return largest
