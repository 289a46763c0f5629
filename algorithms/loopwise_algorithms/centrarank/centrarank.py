"""CentraRank of nodes, and EdgeRank: CentraRank of the line graph, which is never built.

Zhang, Ma: The centrality ranking algorithm based on the network structure. The scores solve
CR = mu * P^T CR + (1 - mu) * C, where P is the random walk and C the mean of closeness and
normalised betweenness. The searches for C take O(sources * edges) time, and dominate.
"""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.betweenness.betweenness import Betweenness, betweenness, unit
from loopwise_algorithms.centrarank.line_search import search_line_graph
from loopwise_algorithms.centrarank.walks import Walk, edge_walk, node_walk
from loopwise_algorithms.compute.devices import Namespace, namespace_for
from loopwise_algorithms.compute.runtime import Runtime, report
from loopwise_algorithms.errors import require, require_positive
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.paths.sampling import Sample

MAX_ITERATIONS = 10_000


@dataclass(frozen=True, kw_only=True)
class CentraRank:
    """The result of `centrarank`.

    Attributes:
        nodes: The score of each node.
        converged: Whether the iteration reached the tolerance.
        iterations: The number of iterations that were made.
        samples: The number of sampled sources, or None if every node was a source.
    """

    nodes: Floats
    converged: bool
    iterations: int
    samples: int | None


@dataclass(frozen=True, kw_only=True)
class EdgeRank:
    """The result of `edgerank`.

    Attributes:
        edges: The score of each edge.
        converged: Whether the iteration reached the tolerance.
        iterations: The number of iterations that were made.
        samples: The number of sampled source edges, or None if every edge was a source.
    """

    edges: Floats
    converged: bool
    iterations: int
    samples: int | None


def centrarank(
    graph: Graph,
    mu: float = 0.85,
    *,
    tolerance: float = 1e-11,
    samples: int | None = None,
    seed: int = 0,
    runtime: Runtime | None = None,
) -> CentraRank:
    """Score each node by its own centrality and by that of the nodes that point to it.

    Args:
        graph: The graph. With weights, paths go by cost and the random walk by strength.
        mu: The weight of the neighbours, from 0 to below 1.
        tolerance: Stop when no score changes by more than this share of itself.
        samples: Estimate closeness and betweenness from this many sampled sources.
        seed: The seed for `samples`.
        runtime: The threads, GPU or cluster to use, and a callback for progress.

    Returns:
        A `CentraRank`, whose `nodes` has the score of each node.

    Example:
        >>> path = lw.Graph.from_edges([0, 1], [1, 2], directed=False)
        >>> lw.centrarank(path, mu=0).nodes.round(3).tolist()
        [0.333, 1.0, 0.333]
    """
    _check(mu, tolerance)
    searched = betweenness(graph, samples=samples, seed=seed, runtime=runtime)
    return centrarank_after(searched, graph, mu, tolerance, runtime or Runtime())


def centrarank_after(
    searched: Betweenness, graph: Graph, mu: float, tolerance: float, runtime: Runtime
) -> CentraRank:
    """Compute CentraRank from a betweenness result that already exists."""
    to_normalized = unit(graph, True) / unit(graph, searched.normalized)
    prior = (searched.closeness + searched.nodes * to_normalized) / 2
    scores, iterations, converged = prior, 0, True
    if graph.n_nodes:
        space = namespace_for(runtime, "CentraRank iteration")
        scores, iterations, converged = _iterate(
            space, node_walk(space, graph), prior, mu, tolerance, runtime
        )
    return CentraRank(
        nodes=scores, converged=converged, iterations=iterations, samples=searched.samples
    )


def edgerank(
    graph: Graph,
    mu: float = 0.85,
    *,
    tolerance: float = 1e-11,
    samples: int | None = None,
    seed: int = 0,
    runtime: Runtime | None = None,
) -> EdgeRank:
    """Compute CentraRank on the line graph, in which the edge u>v leads to every edge v>w.

    Args:
        graph: The graph. A step between two edges costs the mean of their costs.
        mu: The weight of the neighbouring edges, from 0 to below 1.
        tolerance: Stop when no score changes by more than this share of itself.
        samples: Estimate closeness and betweenness from this many sampled source edges.
        seed: The seed for `samples`.
        runtime: The threads, GPU or cluster to use, and a callback for progress.

    Returns:
        An `EdgeRank`, whose `edges` has the score of each edge.

    Example:
        >>> path = lw.Graph.from_edges([0, 1, 2], [1, 2, 3], directed=False)
        >>> int(lw.edgerank(path).edges.argmax())
        1
    """
    _check(mu, tolerance)
    runtime, m = runtime or Runtime(), graph.n_edges
    sample = Sample.draw(np.ones(m), samples, seed)
    scores, iterations, converged = np.zeros(0), 0, True
    if m:
        sums = search_line_graph(graph, sample.sources, runtime)
        through = sums.through * sample.scale(of_others=True) / max((m - 1) * (m - 2), 1)
        prior = (sample.closeness(sums.reached_by, sums.distance) + through) / 2
        space = namespace_for(runtime, "EdgeRank iteration")
        scores, iterations, converged = _iterate(
            space, edge_walk(space, graph), prior, mu, tolerance, runtime
        )
    return EdgeRank(
        edges=graph.as_given(scores),
        converged=converged,
        iterations=iterations,
        samples=sample.size,
    )


def _check(mu: float, tolerance: float) -> None:
    require(isinstance(mu, Real) and 0 <= mu < 1, "mu", "at least 0 and below 1", mu)
    require_positive(tolerance, "tolerance")


def _iterate(
    space: Namespace, walk: Walk, prior: Floats, mu: float, tolerance: float, runtime: Runtime
) -> tuple[Floats, int, bool]:
    xp, strength = space.xp, walk.out_strength
    # A dead end passes nothing on.
    passed = xp.where(strength > 0, mu / xp.where(strength > 0, strength, 1.0), 0.0)
    restart = xp.asarray((1 - mu) * prior)
    scores = strength / (float(strength.sum()) or 1.0)
    iterations, converged = 0, False
    while not converged and iterations < MAX_ITERATIONS:
        report(runtime, "ranking", iterations, 0)
        before, scores = scores, walk.gather(scores * passed) + restart
        converged = bool((xp.abs(scores - before) <= tolerance * scores).all())
        iterations += 1
    return space.to_host(scores), iterations, converged
