"""What a database has sent, as the `Rows` that every source gives."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from loopwise.sources.database_span import DatabaseSpan
from loopwise.sources.request import Request, Warn
from loopwise.sources.rows import Rows
from loopwise_connectors.database import schema
from loopwise_connectors.database.read import neighbourhood
from loopwise_connectors.database.read.edge_values import as_column
from loopwise_connectors.database.read.subgraph import Extract, read_captions
from loopwise_connectors.database.session import Database

if TYPE_CHECKING:
    from loopwise_connectors.files.detect.column_types import Column


def rows_of(
    db: Database,
    request: Request,
    read: Extract,
    names: list[Any] | None,
    id_names: Sequence[str],
    span: DatabaseSpan | None,
    warn: Warn,
) -> Rows:
    """Build the rows from a read. Without `names`, the few that a message needs are looked up."""
    projection, others = request.projection, read.values.others

    def node_column(name: str | None) -> "Column | None":
        return as_column(read.node_values[name]) if name else None

    def names_of(nodes: Sequence[int] | None) -> Sequence[Any]:
        nodes = range(len(read.node_ids)) if nodes is None else nodes
        if names is not None:
            return [names[node] for node in nodes]
        return read_captions(db, projection, [read.node_ids[node] for node in nodes])

    def has_elsewhere(name: str) -> bool:
        keys = filter(None, (schema.caption_key(db, projection), projection.merge_by))
        return any(neighbourhood.nodes_with(db, projection, key, name) for key in keys)

    order = None
    if span and read.relationships:
        order = np.argsort(read.relationships.ids.suffixes)
    weights, group_by = read.values.weights, projection.group_by
    return Rows(
        n_nodes=len(read.node_ids),
        sources=read.sources,
        targets=read.targets,
        directed=projection.direction != "undirected",
        names=names_of,
        weights=[weights[name].as_weights(name, projection, warn) for name in weights],
        times=read.values.times,
        currencies=others[projection.currency] if projection.currency else None,
        ids=[others[name] for name in id_names],
        owners=node_column(projection.merge_by),
        groups=others[group_by] if group_by and group_by in others else node_column(group_by),
        groups_are_of_nodes=bool(group_by) and group_by not in others,
        node_weights=node_column(request.node_weight),
        watched=others,
        nodes_meet_filters=np.arange(len(read.node_ids)) < len(read.node_ids) - read.n_outside,
        find_edges=read.relationships.find if read.relationships else None,
        order=order,
        has_elsewhere=has_elsewhere,
        time_extremes=span.extremes if span else None,
    )
