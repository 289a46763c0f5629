"""What a failure strands, as a graph that is small enough to draw."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from loopwise.findings.timing import counted
from loopwise.jobs.entries.cuts.what_if import Failure
from loopwise.run.result import Result
from loopwise_algorithms.arrays import Flags, Floats, Ids, Ints

# These limit what is drawn by name.
_MAX_FAILED = 6
_MAX_STRANDED = 12
_MAX_HOPS = 3
_NOT_DRAWN = -1

Role = Literal["failed", "stranded", "kept"]


class Shape(NamedTuple):
    """A node, or all the other nodes that have its role."""

    name: str
    role: Role
    is_many: bool = False


class Stranding(NamedTuple):
    title: str
    caption: str
    shapes: list[Shape]
    links: dict[tuple[int, int], bool]  # whether each has failed
    directed: bool


def single_points(result: Result, count: int) -> Iterator[Stranding]:
    """Yield the worst single points that `cuts` has found, be they nodes or links.

    A point is passed over if a worse one strands it, as each piece of a dead-end road would be.
    """
    from loopwise_algorithms.cuts.failure import stranded
    from loopwise_algorithms.graph.components import components

    if "cuts" not in result.by_algorithm:
        return
    data, found = result.data.for_algorithms(), result.by_algorithm["cuts"].raw
    graph, order, names = data.graph, result.lookup.name_order, result.lookup.names
    weights = data.weights_or_ones()
    # The nodes, and then the merged edges.
    lost, nodes = np.append(found.nodes, found.edges), np.arange(graph.n_nodes)
    tails, heads = (np.append(nodes, e).astype(np.int64) for e in (graph.tails, graph.heads))
    points = np.flatnonzero(lost)
    keys = order[heads[points]], order[tails[points]], points >= graph.n_nodes, -lost[points]
    points = points[np.lexsort(keys)]
    for _ in range(count):
        if not len(points):
            return
        point, points = int(points[0]), points[1:]
        is_failed, edge = nodes == point, point - graph.n_nodes
        is_down = is_failed[graph.tails] | is_failed[graph.heads]
        title = f"Node {names[tails[point]]}"
        if edge >= 0:
            is_down[edge] = True
            source, target = _users_way(result, tails[point], heads[point])
            words = "from {} to {}" if graph.directed else "between {} and {}"
            title = f"Link {words.format(names[source], names[target])}"
        if result.data.groups:
            group = result.data.grouping.part_of_node.at(tails[point])
            title += "" if group is None else f", in {group}"
        after = components(
            graph.n_nodes, graph.tails[~is_down], graph.heads[~is_down], graph.directed
        )
        is_stranded = stranded(graph.components, after, is_failed, weights, order)
        failure = Failure(is_failed, graph.edge_of.astype(np.int64) == edge, is_stranded)
        yield stranding(result, failure, title)
        points = points[~(is_stranded[tails[points]] | is_stranded[heads[points]])]


def stranding(result: Result, failure: Failure, title: str) -> Stranding:
    """Name the failed nodes and the nearest stranded ones. The others share a shape by role."""
    graph, lookup = result.data.grouping.graph, result.lookup
    is_failed, is_failed_edge, is_stranded = failure
    ends = np.append(graph.sources[is_failed_edge], graph.targets[is_failed_edge])
    starts = np.union1d(np.flatnonzero(is_failed), ends)
    is_kept = np.isin(graph.components, graph.components[starts]) & ~is_failed & ~is_stranded
    starts = starts[np.argsort(lookup.name_order[starts])[:_MAX_FAILED]]
    named = _nearest(result, starts, is_stranded)

    shapes: list[Shape] = []
    shape_of = np.full(graph.n_nodes, _NOT_DRAWN)
    roles: dict[Role, Flags] = {"failed": is_failed, "stranded": is_stranded, "kept": is_kept}
    for role, has_role in roles.items():
        for node in named[has_role[named]].tolist():
            shape_of[node] = len(shapes)
            shapes.append(Shape(lookup.names[node], role))
        if len(others := np.flatnonzero(has_role & (shape_of == _NOT_DRAWN))):
            shape_of[others] = len(shapes)
            name = f"{len(others):,} {'still connected' if role == 'kept' else f'more {role}'}"
            shapes.append(Shape(name, role, is_many=True))

    tails, heads = _users_way(result, shape_of[graph.sources], shape_of[graph.targets])
    if not graph.directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    is_down = is_failed_edge | is_failed[graph.sources] | is_failed[graph.targets]
    is_drawn = (tails != heads) & (np.minimum(tails, heads) != _NOT_DRAWN)
    rows = np.unique(np.column_stack((tails, heads, ~is_down))[is_drawn], axis=0).tolist()
    links = {(tail, head): not works for tail, head, works in rows}
    caption = f"Strands {_amount(result, is_stranded)}, and leaves {_amount(result, is_kept)}."
    return Stranding(title, caption, shapes, links, graph.directed)


def _nearest(result: Result, starts: Ints, is_stranded: Flags) -> Ints:
    """Return the starts, and the stranded nodes that are the fewest links from those."""
    graph, order = result.data.grouping.graph, result.lookup.name_order
    near = is_stranded[graph.tails] | is_stranded[graph.heads]
    pairs = np.stack((graph.tails[near], graph.heads[near]))
    found, most = starts, len(starts) + _MAX_STRANDED
    for _ in range(_MAX_HOPS):
        reached = np.setdiff1d(pairs[:, np.isin(pairs, found).any(axis=0)], found)
        reached = reached[is_stranded[reached]]
        found = np.append(found, reached[np.argsort(order[reached])])[:most]
    return found


def _users_way(result: Result, tails: Ints | Ids, heads: Ints | Ids) -> tuple[Ints | Ids, ...]:
    return (heads, tails) if result.job.projection.direction == "reversed" else (tails, heads)


def _amount(result: Result, is_chosen: Flags) -> str:
    text, by_member = counted(int(is_chosen.sum()), "node"), result.data.node_weights
    if by_member is None:
        return text
    weights: Floats = result.data.grouping.weights_of_owners(by_member)
    return f"{text} ({result.source.request.node_weight}: {weights[is_chosen].sum():,.12g})"
