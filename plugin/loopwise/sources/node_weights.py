"""The nodes' weights, such as the customers that each station serves."""

import numpy as np

from loopwise.sources.request import Warn
from loopwise.sources.rows import Rows
from loopwise_algorithms.arrays import Floats, Ints
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.weights import WEIGHT_RANGE
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.options import FileOptions


def node_weights(rows: Rows, kept: Ints | None, title: str, warn: Warn) -> Floats:
    """Return the weights of the nodes that are kept. A node that has none weighs nothing."""
    # Arrow is slow to import, and most jobs weigh no nodes.
    from loopwise_connectors.files.detect.column_types import as_weights

    assert rows.node_weights is not None
    nodes = np.arange(rows.n_nodes) if kept is None else kept
    column, missing = rows.node_weights.take(nodes), -np.inf
    weights, notes = as_weights(column, title, FileOptions(decimal=rows.decimal), missing)
    warn(*notes)
    is_missing = weights == missing
    is_in_range = (weights >= WEIGHT_RANGE[0]) & (weights <= WEIGHT_RANGE[1])
    is_usable = is_missing | (weights == 0) | is_in_range
    if not is_usable.all():
        position = int(is_usable.argmin())
        (name,), value = rows.names([int(nodes[position])]), column.cells[position].as_py()
        raise InputError(
            f"{setting('node_weight')}: the node {name!r} has {title} {value!r}. A weight is "
            "0 or a positive number. Correct it, or leave it empty."
        )
    if is_missing.any():
        (name,) = rows.names([int(nodes[is_missing.argmax()])])
        warn(f"{is_missing.sum():,} of the nodes have no {title!r} and weigh 0, such as {name!r}.")
    return np.where(is_missing, 0.0, weights)
