"""Take from a table the columns that a projection names, and apply its filters."""

from collections.abc import Callable, Sequence

import numpy as np

from loopwise.sources.hints import Watched
from loopwise.sources.request import Request
from loopwise.sources.rows import Rows
from loopwise_algorithms.arrays import Flags
from loopwise_algorithms.errors import InputError, about, suggestion
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.filters import parse_filter
from loopwise_connectors.files.detect.column_types import Column, column_of
from loopwise_connectors.files.detect.titles import titled
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.row_filters import meeting


def rows_of(table: EdgeTable, request: Request, watched: Watched, n_described: int) -> Rows:
    """Build the rows from a table. Its format gives the direction, unless the projection does."""
    projection, directed, names = request.projection, table.directed, table.names
    if "direction" in projection.model_fields_set:
        directed = projection.direction != "undirected"

    def titles(key: str) -> list[str]:
        if not (wanted := getattr(projection, key)):
            return []
        found = table.value_columns(wanted, key)
        table.taken.append(f"{'+'.join(found)!r} as the {key}")
        return found

    weights = [
        table.weights(title, projection.default_weight, may_mix=bool(projection.currency))
        for title in titles(projection.weight_setting.removeprefix("projection."))
    ]
    with about("projection.merge_by"):
        owners = node_column(table, projection.merge_by)[1] if projection.merge_by else None
    with about("projection.relationship_filters"):
        meets_filters = _meeting(table, projection.relationship_filters, table.column)
    with about("projection.node_filters"):
        nodes_meet = _meeting(table, projection.node_filters, lambda name: node_column(table, name))
    with about("projection.group_by"):
        groups, of_nodes = _groups(table, projection.group_by)
    with about("node_weight"):
        node_weights = node_column(table, request.node_weight)[1] if request.node_weight else None
    return Rows(
        n_nodes=len(names),
        sources=table.sources,
        targets=table.targets,
        directed=directed,
        names=lambda nodes: names if nodes is None else [names[node] for node in nodes],
        weights=weights,
        currencies=next((table.columns[title] for title in titles("currency")), None),
        ids=[table.columns[title] for title in titles("id")],
        owners=owners,
        groups=groups,
        groups_are_of_nodes=of_nodes,
        node_weights=node_weights,
        decimal=table.options.decimal,
        watched={title: table.columns[title] for title in watched.titles if title in table.columns},
        meets_filters=meets_filters,
        nodes_meet_filters=nodes_meet,
        n_described=n_described,
        signs_gave_direction=table.is_statement,
    )


def node_column(table: EdgeTable, wanted: str) -> tuple[str, Column]:
    """Return a property of the nodes, with its title. `name` is their names, as after a load."""
    titles = list(table.node_columns)
    if found := titled(titles, wanted):
        return titles[found[0]], table.node_columns[titles[found[0]]]
    if wanted == "name":
        return wanted, column_of(table.names, is_untyped=isinstance(table.names[0], str))
    hint = f"Give a table of their properties with {setting('node_file')}."
    raise InputError(
        f"The nodes have no {wanted!r}. {suggestion(wanted, titles) if titles else hint}"
    )


def _groups(table: EdgeTable, wanted: str | None) -> tuple[Column | None, bool]:
    """Return the column of the groups, and whether it is the nodes'. The edges' comes first."""
    if not wanted:
        return None, False
    titles = [written for written, _ in table.all_titles()]
    if titled(titles, wanted):
        return table.column(wanted)[1], False
    if titled(list(table.node_columns), wanted):
        return node_column(table, wanted)[1], True
    raise InputError(
        f"Neither the edges nor the nodes have {wanted!r}. "
        f"{suggestion(wanted, [*titles, *table.node_columns])} The nodes' properties come from "
        f"{setting('node_file')}."
    )


def _meeting(
    table: EdgeTable, filters: Sequence[str], column_named: Callable[[str], tuple[str, Column]]
) -> Flags | None:
    results = []
    for text in filters:
        is_met, warnings = meeting(text, *column_named(parse_filter(text).name), table.options)
        results.append(is_met)
        table.notes += warnings
    return np.logical_and.reduce(results) if results else None
