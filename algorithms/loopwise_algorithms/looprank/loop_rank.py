"""Loop rank: how likely a node or edge is to lie on a loop, in a random set of disjoint loops.

Van Kerrebroeck, Marinari: Ranking vertices or edges of a network by loops. The marginals of their
Eq. 4 are approximated by belief propagation, in O(edges) time for each sweep.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.compute.devices import namespace_for
from loopwise_algorithms.compute.runtime import Runtime, record_location
from loopwise_algorithms.errors import require, require_positive, require_whole
from loopwise_algorithms.graph.cyclic_part import Part, by_component, nodes_per_piece
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.looprank.chains import contract_chains
from loopwise_algorithms.looprank.dense import DenseSweep
from loopwise_algorithms.looprank.lift import lifted_logs
from loopwise_algorithms.looprank.scaling import as_weights, scaled_logs
from loopwise_algorithms.looprank.solver import Convergence, marginals, solve
from loopwise_algorithms.looprank.sweeps import mailboxes, sweep_of, weighed

_FACTOR_RANGE = 1e6


@dataclass(frozen=True, kw_only=True)
class LoopRank:
    """The result of `loop_rank`.

    Attributes:
        nodes: The score of each node.
        edges: The score of each edge.
        converged: Whether the iteration reached the tolerance.
        sweeps: The number of sweeps that were made.
        residual: The largest change of an edge's score in the last sweep.
    """

    nodes: Floats
    edges: Floats
    converged: bool
    sweeps: int
    residual: float


def loop_rank(
    graph: Graph,
    *,
    factor: float = 1.0,
    tolerance: float = 1e-11,
    max_sweeps: int = 10_000,
    runtime: Runtime | None = None,
) -> LoopRank:
    """Estimate the chance that each node and edge lies on a randomly drawn set of disjoint cycles.

    Args:
        graph: The graph. Its weights count as strengths, in any unit.
        factor: Multiply every weight by this. Below 1 favours short cycles, and above 1 long ones.
        tolerance: Stop when a sweep changes no edge's score by more than this.
        max_sweeps: Stop after this many sweeps at the latest.
        runtime: The threads or GPU to use, and a callback for progress.

    Returns:
        A `LoopRank`. Its scores are from 0 to 1, and are 0 only for what lies on no cycle.

    Example:
        >>> lw.loop_rank(lw.Graph.from_edges([0, 1, 2, 2], [1, 2, 0, 3])).nodes.tolist()
        [0.5, 0.5, 0.5, 0.0]
    """
    require_positive(factor, "factor")
    require(1 / _FACTOR_RANGE <= factor <= _FACTOR_RANGE, "factor", "from 1e-6 to 1e6", factor)
    require_positive(tolerance, "tolerance")
    require_whole(max_sweeps, "max_sweeps", 1)
    runtime = runtime or Runtime()
    part, edges = by_component(graph), np.zeros(graph.n_edges)
    on_cycles = part.edges

    # A lone ring has no unique fixed point, but its marginal is known: w / (1 + w). Scaling makes
    # the product of its weights 1.
    lengths = np.bincount(part.piece)
    in_ring = (lengths == nodes_per_piece(part))[part.piece]
    edges[part.edges[in_ring]] = expit(lengths * np.log(factor))[part.piece[in_ring]]
    part, ending = part.select(~in_ring), Convergence(0, 0.0)
    if len(part.edges):
        edges[part.edges], ending = _propagate(graph, part, factor, tolerance, max_sweeps, runtime)
    edges[on_cycles] = np.maximum(edges[on_cycles], np.finfo(np.float64).tiny)

    return LoopRank(
        # A loop uses two edges of each of its nodes.
        nodes=np.minimum(graph.at_nodes(edges) / 2, 1.0),
        edges=graph.as_given(edges),
        converged=ending.residual < tolerance,
        sweeps=ending.sweeps,
        residual=ending.residual,
    )


def _propagate(
    graph: Graph, part: Part, factor: float, tolerance: float, max_sweeps: int, runtime: Runtime
) -> tuple[Floats, Convergence]:
    chains, chain = contract_chains(part)
    boxes = mailboxes(chains)
    weights: Floats | float = 1.0
    if graph.weight_kind or factor != 1:
        lengths = np.bincount(chain)
        logs = lengths * np.log(factor)
        if (strengths := graph.strengths) is not None:
            record_location(runtime, "scaling weights", "cpu")
            products = np.bincount(chain, np.log(strengths[part.edges])).astype(np.float64)
            scaled = scaled_logs(chains, boxes, lengths, products, graph.directed, runtime)
            logs += lifted_logs(chains, boxes, lengths, scaled, graph.directed, runtime)
        weights = as_weights(logs)
        boxes = weighed(boxes, weights)
    space = namespace_for(runtime, "loop rank")
    xp, on_device = space.xp, space.xp.asarray(weights)
    sweep: Callable[[Any], float] = sweep_of(boxes, graph.directed)
    if runtime.backend == "gpu":
        sweep = DenseSweep(xp, chains, graph.directed, on_device)
    messages = xp.ones(len(boxes.inbox))
    ending = solve(xp, sweep, messages, on_device, tolerance, max_sweeps, runtime)
    return space.to_host(marginals(messages, on_device))[chain], ending
