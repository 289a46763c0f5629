"""The actual cycles through a node or an edge: what explains a loop score to a person."""

from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.cycles.listing import Found, Query, Steps, list_rings
from loopwise_algorithms.errors import InputError, require, require_positive, require_whole
from loopwise_algorithms.graph.csr import build_adjacency, group_by
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.payments.timeline import Timeline
from loopwise_algorithms.rings.rules import Rules, log_bounds

MAX_RINGS = 10_000
MAX_LENGTH = 100


@dataclass(frozen=True, kw_only=True)
class Ring:
    """One cycle that `rings` lists.

    Attributes:
        nodes: Its nodes, starting with the one that was asked for, which is not repeated.
        edges: For each step, the positions of its edges among the graph's given edges.
        bottleneck: The least strength of any step, which is the most that could go all the way
            round.
        total: The sum of the steps' weights, whether those are strengths or costs.
    """

    nodes: list[int]
    edges: list[list[int]]
    bottleneck: float
    total: float


@dataclass(frozen=True, kw_only=True)
class Rings:
    """The result of `rings`.

    Attributes:
        rings: The cycles, in the order that was asked for.
        truncated: Whether the budget ran out, so that better cycles may exist.
        warnings: The warnings about the input and the search.
    """

    rings: list[Ring]
    truncated: bool
    warnings: list[str] = field(default_factory=list)


def cycles_through(
    graph: Graph,
    node: int | None,
    edge: int | None,
    line: Timeline | None,
    rules: Rules,
    *,
    order: str,
    limit: int,
    any_start: bool,
    distinct: bool,
    budget: float,
) -> Rings:
    """Search as `loopwise.rings` describes. Without a timeline, parallel edges are one step."""
    min_length, max_length = rules.min_length, rules.max_length
    check_search(min_length, max_length, order, limit)
    require_positive(budget, "budget")
    if (node is None) == (edge is None):
        raise InputError("Give either a node or an edge to find rings through.")
    what, index, count = (
        ("node", node, graph.n_nodes) if edge is None else ("edge", edge, len(graph.sources))
    )
    require(
        isinstance(index, int | np.integer) and 0 <= index < count,
        what,
        f"a number below {count}",
        index,
    )

    step_of, tails, heads, weights, when = _steps(graph, line.times if line else None)
    adjacency = build_adjacency(graph.n_nodes, tails, heads, graph.directed)
    strengths = 1 / weights if graph.weight_kind == "cost" else weights
    steps = Steps(adjacency, strengths, np.log(weights), when)
    start = int(graph.sources[edge] if node is None else node)
    # SciPy 1.14 searches only with 32-bit indices.
    turned = heads.astype(np.int32), tails.astype(np.int32)
    backwards = coo_array((np.ones(len(tails)), turned), (graph.n_nodes,) * 2).tocsr()
    back = dijkstra(backwards, graph.directed, start, unweighted=True, limit=max_length)
    least, most = log_bounds(rules.ratio)
    query = Query(
        start=start,
        first_edge=-1 if edge is None else int(step_of[edge]),
        directed=graph.directed,
        heaviest=order == "heaviest",
        window=rules.window + (line.slack if line else 0.0),
        any_start=bool(any_start),
        ordered=rules.ordered,
        strict=rules.strict,
        least=least,
        most=most,
        distinct=bool(distinct),
    )
    slots = np.zeros((limit, max_length), np.uint32)
    found = Found(slots, np.zeros(limit, np.int64), np.zeros(limit), np.zeros(limit))
    left = int(min(budget, 1e18))
    for length in range(max(min_length, 2 if graph.directed else 3), max_length + 1):
        left = list_rings(steps, back, query, length, found, left)

    def merit(ring: tuple[Ids, int, float, float]) -> tuple[float, ...]:
        _, length, bottleneck, total_strength = ring
        return 0 if query.heaviest else length, -bottleneck, -total_strength

    starts, given = group_by(len(tails) + 1, step_of)
    listed = [
        Ring(
            nodes=[start, *adjacency.indices[path[: length - 1]].tolist()],
            edges=[
                given[starts[s] : starts[s + 1]].tolist() for s in adjacency.edge[path[:length]]
            ],
            bottleneck=float(bottleneck),
            total=sum(weights[adjacency.edge[path[:length]]].tolist()),
        )
        for path, length, bottleneck, _ in sorted(zip(*found, strict=True), key=merit)
        if length
    ]
    return Rings(rings=listed, truncated=left < 0, warnings=line.warnings if line else [])


def check_search(min_length: int, max_length: int, order: str, limit: int) -> None:
    require_whole(min_length, "min_length", 2)
    require_whole(max_length, "max_length", min_length)
    require(max_length <= MAX_LENGTH, "max_length", f"at most {MAX_LENGTH}", max_length)
    require(order in ("shortest", "heaviest"), "order", "'shortest' or 'heaviest'", order)
    require_whole(limit, "limit", 1)
    require(limit <= MAX_RINGS, "limit", f"at most {MAX_RINGS}", limit)


def _steps(graph: Graph, times: Floats | None) -> tuple[Ids, Ids, Ids, Floats, Floats]:
    """Return the step of each given edge, and the steps' tails, heads, weights and times.

    An edge that belongs to no step gets the number after the last.
    """
    if times is None:
        merged = graph.costs if graph.weight_kind == "cost" else graph.strengths
        weights = np.ones(graph.n_edges) if merged is None else merged
        return graph.edge_of, graph.tails, graph.heads, weights, np.zeros(graph.n_edges)
    used = np.flatnonzero((graph.sources != graph.targets) & ~np.isnan(times))
    step_of = np.full(len(times), len(used), np.uint32)
    step_of[used] = np.arange(len(used))
    weights = np.ones(len(used)) if graph.given_weights is None else graph.given_weights[used]
    return step_of, graph.sources[used], graph.targets[used], weights, times[used]
