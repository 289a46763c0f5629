"""Apply a projection's keys to a source's rows, in one way for every source, and build the graph.

The span comes first, so that nothing later in time can change the result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from loopwise.sources.amounts import converted, usable_amounts
from loopwise.sources.categories import NONE, Categories
from loopwise.sources.graph_data import GraphData
from loopwise.sources.node_weights import node_weights
from loopwise.sources.request import Request, Warn
from loopwise.sources.rows import Rows
from loopwise_algorithms.arrays import Array, Flags, Floats, Ids, Ints
from loopwise_algorithms.errors import MAX_SUGGESTED, InputError, suggestion
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.graph.weights import UnusableWeights, checked_weights
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.values.rates import currency_key
from loopwise_connectors.values.times import is_known

if TYPE_CHECKING:
    from loopwise_connectors.files.payment_ids import PaymentIds


@dataclass(frozen=True)
class Selection:
    data: GraphData
    # The places in the source of the graph's nodes and edges. None stands for all, in order.
    nodes: Ints | None
    edges: Ints | None

    def rows_of(self, edges: Sequence[int]) -> Sequence[int]:
        return edges if self.edges is None else self.edges[np.array(edges, np.int64)].tolist()

    def of_nodes(self, values: Sequence[Any]) -> Sequence[Any]:
        """Return the values of the graph's nodes, given those of the source's."""
        return values if self.nodes is None else [values[node] for node in self.nodes.tolist()]


def select(rows: Rows, request: Request, warn: Warn) -> Selection:
    projection, weighed_by = request.projection, request.node_weight
    owners = None if rows.owners is None else Categories.of(rows.owners)
    is_node = ~_excluded(rows, projection.exclude, owners, warn)
    if rows.nodes_meet_filters is not None:
        is_node &= rows.nodes_meet_filters

    is_edge = _in_span(rows, request, warn)
    ids = _drop_repeats(rows, is_edge, warn) if rows.ids else None
    if rows.meets_filters is not None:
        is_edge &= rows.meets_filters
    if not is_node.all():
        is_edge &= is_node[rows.sources] & is_node[rows.targets]
    weights = rows.weights[0].numbers if rows.weights else None
    if projection.amount:
        weights = usable_amounts(rows, is_edge, warn)
        is_edge &= ~np.isnan(weights)
    if ids:
        ids.check_ends(is_edge, rows.names)

    edges = None if is_edge.all() else np.flatnonzero(is_edge)
    if rows.order is not None:
        edges = rows.order[is_edge[rows.order]]
    nodes, ends = None, (rows.sources, rows.targets)
    if edges is not None or rows.n_described or request.span or not is_node.all():
        ends = _taken(rows.sources, edges), _taken(rows.targets, edges)
        nodes, ends = _kept_nodes(rows, ends, is_node, owners, keeps_isolated=not request.span)

    given = weights = None if weights is None else _taken(weights, edges)
    currencies = None
    if rows.currencies is not None:
        currencies = Categories.of(rows.currencies, currency_key).take(edges)
    if projection.rates and currencies and weights is not None:
        weights, currencies = converted(weights, currencies, projection.rates), None
    n_nodes = rows.n_nodes if nodes is None else len(nodes)
    data = GraphData(
        graph=_build_graph(rows, projection, n_nodes, ends, weights, edges),
        times=None if rows.times is None else _taken(rows.times, edges),
        owners=owners and owners.take(nodes),
        currencies=currencies,
        groups=_groups(rows, nodes, edges, request, warn),
        groups_are_of_nodes=rows.groups_are_of_nodes,
        node_weights=node_weights(rows, nodes, weighed_by, warn) if weighed_by else None,
        unconverted=given if projection.rates else None,
        payment_ids=_ids_of_edges(ids, edges) if ids else None,
        given_edges=_given_edges(rows, ids, request, is_edge, edges),
    )
    return Selection(data, nodes, edges)


def _given_edges(
    rows: Rows, ids: "PaymentIds | None", request: Request, is_edge: Flags, edges: Ints | None
) -> list[int]:
    """Return the graph's edges that have these ids. Refuse an id that none of them has."""
    wanted, asked_by = request.payments, setting(request.payments_setting)
    if not wanted:
        return []
    if ids:
        found, kind = ids.find(wanted, is_edge), "id"
    elif rows.find_edges:
        found, kind = rows.find_edges(wanted), "element id"
    else:
        raise InputError(f"{asked_by} needs {setting('id')}, which names their ids.")
    for each in wanted:
        if each not in found or not is_edge[found[each]]:
            hint = "" if ids else f" To go by a property of yours, name it with {setting('id')}."
            raise InputError(
                f"{asked_by}: no payment of the projection has the {kind} {each!r}. "
                f"Check it, the span and the filters.{hint}"
            )
    positions = list(found.values())
    return positions if edges is None else list(np.flatnonzero(np.isin(edges, positions)).tolist())


def _groups(
    rows: Rows, nodes: Ints | None, edges: Ints | None, request: Request, warn: Warn
) -> Categories | None:
    """Return the group of each node or edge that is kept, and warn of those that are in none."""
    if rows.groups is None:
        return None
    every, title = Categories.of(rows.groups), request.projection.group_by
    groups = every.take(nodes if rows.groups_are_of_nodes else edges)
    if count := int((groups.codes == NONE).sum()):
        noun = "nodes" if rows.groups_are_of_nodes else "edges"
        warn(f"{count:,} of the {noun} have no {title!r}, and are scored as one more group.")
    if rows.groups_are_of_nodes:
        is_between = _taken(every.codes[rows.sources] != every.codes[rows.targets], edges)
        if count := int(is_between.sum()):
            warn(f"{count:,} of the edges join two groups, so they belong to neither and score 0.")
    return groups


def _taken(values: Array, positions: Ints | None) -> Array:
    return values if positions is None else values[positions]


def _ids_of_edges(ids: "PaymentIds", edges: Ints | None) -> Callable[[Ints], list[Any]]:
    return lambda wanted: ids.at(wanted if edges is None else edges[wanted])


def _in_span(rows: Rows, request: Request, warn: Warn) -> Flags:
    if not request.span or rows.times is None:
        return np.ones(len(rows.sources), bool)
    is_timed = is_known(rows.times)
    is_inside = request.span.contains(rows.times) if is_timed.any() else is_timed
    if not is_inside.any() and not (request.focus and rows.time_extremes):
        if rows.time_extremes:
            raise request.span.holds_nothing(*rows.time_extremes())
        if len(is_inside):
            known = rows.times[is_timed]
            raise request.span.holds_nothing(
                *((known.min(), known.max()) if len(known) else (None, None))
            )
    if count := int((~is_timed).sum()):
        example = rows.example(int(is_timed.argmin()))
        warn(f"Left out {count:,} of the edges, which have no {request.time!r}, such as {example}.")
    return is_inside


def _drop_repeats(rows: Rows, is_edge: Flags, warn: Warn) -> "PaymentIds":
    """Unmark all but the last row of each payment, which says what became of it."""
    # Arrow is slow to import, and most jobs read no ids.
    from loopwise_connectors.files.payment_ids import PaymentIds

    ids = PaymentIds(rows.ids, rows.sources, rows.targets)
    warn(*ids.drop_superseded(is_edge))
    return ids


def _excluded(rows: Rows, names: Sequence[str], owners: Categories | None, warn: Warn) -> Flags:
    """Mark the nodes with these names, and those whose owners have them."""
    if not names:
        return np.zeros(rows.n_nodes, bool)
    wanted, known = set(names), list(map(str, rows.names(None)))
    is_excluded = np.fromiter((name in wanted for name in known), bool, len(known))
    if owners:
        known += map(str, owners.values)
        codes = [code for code, owner in enumerate(owners.values) if str(owner) in wanted]
        is_excluded |= np.isin(owners.codes, codes)
    # It is not an error, since a day's export need not have every account.
    for name in sorted(wanted.difference(known)):
        if not rows.has_elsewhere(name):
            hint = suggestion(name, known[:MAX_SUGGESTED])
            warn(Message(f"{setting('exclude')}: no node is named {name!r}. {hint}"))
    return is_excluded


def _kept_nodes(
    rows: Rows,
    ends: tuple[Ids, Ids],
    is_node: Flags,
    owners: Categories | None,
    keeps_isolated: bool,
) -> tuple[Ints, tuple[Ids, Ids]]:
    """Return the nodes that stay, and the ends by their new numbers.

    A node that has lost all its edges goes, as it would from a file without those rows. The others
    are numbered as such a file would number them. An owner's accounts stay together.
    """
    never = 2 * len(ends[0])
    first_seen = np.full(rows.n_nodes, never)
    for side, nodes in enumerate(ends):
        np.minimum.at(first_seen, nodes, np.arange(side, never, 2))
    stays = first_seen < never
    if keeps_isolated:
        is_isolated = np.arange(rows.n_nodes) < rows.n_nodes - rows.n_described
        is_isolated[rows.sources] = is_isolated[rows.targets] = False
        stays |= is_isolated
    if owners:
        stays |= (owners.codes != NONE) & np.isin(owners.codes, owners.codes[stays & is_node])
    kept = np.flatnonzero(stays & is_node)
    kept = kept[np.argsort(first_seen[kept], kind="stable")]
    number = np.zeros(rows.n_nodes, np.uint32)
    number[kept] = np.arange(len(kept))
    return kept, (number[ends[0]], number[ends[1]])


def _build_graph(
    rows: Rows,
    projection: Projection,
    n_nodes: int,
    ends: tuple[Ids, Ids],
    weights: Floats | None,
    edges: Ints | None,
) -> Graph:
    sources, targets = ends[::-1] if projection.direction == "reversed" else ends
    cost, strength = (weights, None) if projection.cost else (None, weights)
    try:
        checked = checked_weights((sources, targets, rows.directed), None, cost, strength)
    except UnusableWeights as error:
        row = error.position if edges is None else int(edges[error.position])
        column = rows.weights[0]
        if error.value != error.value:  # It is not a number, so show what the source has.
            error.value = column.written(row)
        hint = (
            f" If these are payments, use {setting('amount', column.title)} in place of "
            f"{setting('strength')}: it reads amounts that are text or signed, and leaves out "
            "those that are zero or empty."
        )
        described = error.describe(rows.example(row))
        raise InputError(
            f"{column.title!r}: {described}", hint if projection.strength else ""
        ) from None
    return Graph(n_nodes, sources, targets, rows.directed, *checked)
