"""The exact number of short simple cycles through each node and edge, and their summed weight.

This is Eq. 3 of Van Kerrebroeck and Marinari, up to a length bound. The time grows exponentially
with that bound; the memory is linear in the graph.
"""

from dataclasses import dataclass

import numpy as np

from loopwise_algorithms.arrays import Floats, Ints
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.cycles.counting import Counts
from loopwise_algorithms.cycles.search import CycleSearch
from loopwise_algorithms.errors import InputError, require, require_positive, require_whole
from loopwise_algorithms.graph.cyclic_part import by_block, by_component
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import setting

MAX_LENGTH = 1000
_MAX_BUDGET = 1e18
_FIRST_TRY = 1 / 20
_HOPELESS = 3


@dataclass(frozen=True, kw_only=True)
class ShortCycles:
    """The result of `short_cycles`. The weight of a cycle is the product of its strengths.

    Attributes:
        counts: The number of cycles of each length.
        nodes: The number of cycles through each node.
        edges: The number of cycles through each edge.
        nodes_by_length: The counts indexed [node, length].
        node_weights: The total weight of the cycles through each node.
        edge_weights: The total weight of the cycles through each edge.
        weights_overflowed: Whether some weights were too large for float64, and were capped.
    """

    counts: Ints
    nodes: Ints
    edges: Ints
    nodes_by_length: Ints
    node_weights: Floats
    edge_weights: Floats
    weights_overflowed: bool


def short_cycles(
    graph: Graph,
    max_length: int = 6,
    *,
    min_length: int = 2,
    budget: float = 1e10,
    runtime: Runtime | None = None,
) -> ShortCycles:
    """Count the simple cycles up to some length exactly.

    Args:
        graph: The graph. If it is directed, u>v and v>u form a cycle of length 2.
        max_length: The length of the longest cycles to count.
        min_length: The length of the shortest cycles to count.
        budget: The most steps that the search may take.
        runtime: The threads or cluster to use, and a callback for progress.

    Returns:
        A `ShortCycles`, with the counts by length, by node and by edge.

    Raises:
        InputError: The budget ran out. The message names a `max_length` that fits.

    Example:
        >>> lw.short_cycles(lw.Graph.from_edges([0, 1, 1, 2], [1, 0, 2, 0]), 3).counts.tolist()
        [0, 0, 1, 1]
    """
    require_whole(min_length, "min_length", 2)
    require_whole(max_length, "max_length", min_length)
    require(max_length <= MAX_LENGTH, "max_length", f"at most {MAX_LENGTH}", max_length)
    require_positive(budget, "budget")
    part = by_component(graph) if graph.directed else by_block(graph)
    search = CycleSearch.of(part, graph.directed, graph.strengths)
    lengths = int(min_length), int(max_length)
    found = _count_within(search, lengths, int(min(budget, _MAX_BUDGET)), runtime or Runtime())

    width = len(found.by_length)
    counts = np.pad(found.by_length, (0, max_length + 1 - width))
    nodes_by_length = np.zeros((graph.n_nodes, max_length + 1), np.int64)
    np.add.at(nodes_by_length[:, :width], part.nodes, found.nodes_by_length)
    edges, edge_weights = np.zeros(graph.n_edges, np.int64), np.zeros(graph.n_edges)
    edges[part.edges], edge_weights[part.edges] = found.edges, found.edge_weights
    node_weights = graph.at_nodes(edge_weights / 2)
    return ShortCycles(
        counts=counts,
        nodes=nodes_by_length.sum(axis=1),
        edges=graph.as_given(edges),
        nodes_by_length=nodes_by_length,
        node_weights=np.nan_to_num(node_weights),
        edge_weights=graph.as_given(np.nan_to_num(edge_weights)),
        weights_overflowed=not np.isfinite(node_weights).all(),
    )


def _count_within(
    search: CycleSearch, lengths: tuple[int, int], budget: int, runtime: Runtime
) -> Counts:
    """Count the cycles, or raise an error that names the longest length within the budget.

    Most searches pass a first, cheap attempt. The others raise the length one by one. That shows
    what fits, and when the growth of the work makes the next length hopeless.
    """
    shortest, longest = lengths
    if found := search.count(shortest, longest, int(budget * _FIRST_TRY), True, runtime):
        return found
    fitting, work = 0, [1, 1]
    for bound in range(2, longest + 1):
        if fitting > 3 and work[-1] ** 2 / work[-2] > _HOPELESS * budget:
            break
        if not (found := search.count(shortest, bound, budget, True, runtime)):
            break
        if bound == longest or bound >= search.longest_possible:
            return found
        fitting = bound
        work.append(int(found.steps[0]) + 1)
    hint = (
        f"{setting('max_length', fitting)} would fit" if fitting >= shortest else "Narrow the graph"
    )
    raise InputError(
        f"Counting cycles up to length {longest} would take more than the budget of {budget:.3g} "
        f"steps. {hint}; or raise the budget."
    )
