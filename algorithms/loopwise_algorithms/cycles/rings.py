"""The actual cycles through a node or an edge: what explains a loop score to a person."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.csr import build_adjacency, group_by
from loopwise_algorithms.cycles.listing import Found, Query, list_rings
from loopwise_algorithms.errors import InputError, require, require_positive, require_whole
from loopwise_algorithms.graph import Graph

MAX_RINGS, MAX_LENGTH = 10_000, 100


@dataclass(frozen=True, kw_only=True)
class Ring:
    nodes: list[int]  # from the node that was asked for, which is not repeated at the end
    edges: list[list[int]]  # for each step, the given edges behind it
    bottleneck: float  # the least strength of a step: how much could go all the way round
    total: float


@dataclass(frozen=True, kw_only=True)
class Rings:
    rings: list[Ring]
    truncated: bool  # the budget ran out, so better rings may exist


def rings(
    graph: Graph,
    node: int | None = None,
    *,
    edge: int | None = None,
    min_length: int = 2,
    max_length: int = 6,
    order: Literal["shortest", "heaviest"] = "shortest",
    limit: int = 20,
    times: ArrayLike | None = None,
    window: float | None = None,
    any_start: bool = False,
    budget: float = 5e8,
) -> Rings:
    """The first `limit` simple cycles through a node or a given edge. The heaviest ring is the
    one with the largest bottleneck.

    With `times`, one for each given edge, a ring leaves the node (or takes the edge) first, and
    no later step is earlier than the one before; parallel edges then count separately, and an
    edge whose time is NaN is not used. `window` bounds the last time minus the first. With
    `any_start`, the earliest step may be anywhere on the ring.

    >>> rings(Graph.from_edges([0, 1, 2], [1, 2, 0]), 1).rings[0].nodes
    [1, 2, 0]
    """
    check_search(min_length, max_length, order, limit)
    require_positive(budget, "budget")
    if (node is None) == (edge is None):
        raise InputError("Give either a node or an edge to find rings through.")
    if times is None and (window is not None or any_start):
        raise InputError("A window, or any start, needs the edges' times.")
    require(window is None or window >= 0, "window", "0 or more", window)
    what, index, count = (
        ("node", node, graph.n_nodes) if edge is None else ("edge", edge, len(graph.sources))
    )
    require(
        isinstance(index, int | np.integer) and 0 <= index < count,
        what,
        f"a number below {count}",
        index,
    )

    step_of, tails, heads, strengths, when = _steps(graph, times)
    start = int(graph.sources[edge] if node is None else node)
    adjacency = build_adjacency(graph.n_nodes, tails, heads, graph.directed)
    backwards = coo_array((np.ones(len(tails)), (heads, tails)), (graph.n_nodes,) * 2).tocsr()
    back = dijkstra(backwards, graph.directed, start, unweighted=True, limit=max_length)
    query = Query(
        start=start,
        first_edge=-1 if edge is None else int(step_of[edge]),
        directed=graph.directed,
        heaviest=order == "heaviest",
        window=np.inf if window is None else float(window),
        any_start=bool(any_start),
    )
    slots = np.zeros((limit, max_length), np.uint32)
    found = Found(slots, np.zeros(limit, np.int64), np.zeros(limit), np.zeros(limit))
    left = int(min(budget, 1e18))
    for length in range(max(min_length, 2 if graph.directed else 3), max_length + 1):
        left = list_rings(adjacency, strengths, when, back, query, length, found, left)

    starts, given = group_by(len(tails) + 1, step_of)
    listed = [
        Ring(
            nodes=[start, *adjacency.indices[path[: length - 1]].tolist()],
            edges=[
                given[starts[s] : starts[s + 1]].tolist() for s in adjacency.edge[path[:length]]
            ],
            bottleneck=float(bottleneck),
            total=float(total),
        )
        for path, length, bottleneck, total in zip(*found, strict=True)
        if length
    ]
    listed.sort(
        key=lambda ring: (0 if query.heaviest else len(ring.nodes), -ring.bottleneck, -ring.total)
    )
    return Rings(rings=listed, truncated=left < 0)


def check_search(min_length: int, max_length: int, order: str, limit: int) -> None:
    require_whole(min_length, "min_length", 2)
    require_whole(max_length, "max_length", min_length)
    require(max_length <= MAX_LENGTH, "max_length", f"at most {MAX_LENGTH}", max_length)
    require(order in ("shortest", "heaviest"), "order", "'shortest' or 'heaviest'", order)
    require_whole(limit, "limit", 1)
    require(limit <= MAX_RINGS, "limit", f"at most {MAX_RINGS}", limit)


def _steps(graph: Graph, times: ArrayLike | None) -> tuple[Ids, Ids, Ids, Floats, Floats]:
    """The step that each given edge belongs to (one past the last for none), and the steps."""
    if times is None:
        strengths = np.ones(graph.n_edges) if graph.strengths is None else graph.strengths
        return graph.edge_of, graph.tails, graph.heads, strengths, np.zeros(graph.n_edges)
    when = np.asarray(times, np.float64)
    require(
        when.shape == graph.sources.shape,
        "The shape of times",
        str(graph.sources.shape),
        when.shape,
    )
    used = np.flatnonzero((graph.sources != graph.targets) & np.isfinite(when))
    step_of = np.full(len(when), len(used), np.uint32)
    step_of[used] = np.arange(len(used))
    weights = np.ones(len(used)) if graph.given_weights is None else graph.given_weights[used]
    strengths = 1 / weights if graph.weight_kind == "cost" else weights
    return step_of, graph.sources[used], graph.targets[used], strengths, when[used]
