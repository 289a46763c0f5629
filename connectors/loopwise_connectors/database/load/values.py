"""Convert a file's columns to properties, and send those to the server.

The driver takes as long to pack a datetime as the server takes to store a row, so times go as text.
"""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Array, Ints
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.load.keys import PROPERTY
from loopwise_connectors.files.detect.column_types import Typed
from loopwise_connectors.files.edge_table import EdgeTable

Columns = Mapping[str, Typed]

CURRENCY_ENDING = "_currency"


class Properties(NamedTuple):
    on_edges: Columns
    on_nodes: Columns


def properties_of(table: EdgeTable, key: str) -> Properties:
    """Convert a table's columns to properties. Any warnings go into the table's notes."""
    on_edges = table.properties(table.columns, reserved=PROPERTY)
    for name, column in list(on_edges.items()):
        if column.currency:
            # Without it, a later payment of €100 would pass for this one of $100.
            signs = pc.if_else(column.values.is_valid(), column.currency, None)
            on_edges.setdefault(name + CURRENCY_ENDING, Typed(signs, "text"))
    return Properties(on_edges, table.properties(table.node_columns, reserved=key))


def received_values(columns: Columns) -> list[tuple[str, str]]:
    """Return Cypher for each property's name, and for its value in row `i` of `$values`."""
    pairs = []
    for position, (name, column) in enumerate(columns.items()):
        value = f"$values[{position}][i]"
        if function := _temporal_function(column):
            value = f"CASE WHEN {value} IS :: STRING THEN {function}({value}) ELSE {value} END"
        pairs.append((quote(name), value))
    return pairs


def updating(variable: str, columns: Columns) -> tuple[str, str]:
    """Return the condition that row `i` would change an entity, and the assignments that do.

    An empty cell leaves its property as it is.
    """
    pairs = [(f"{variable}.{name}", value) for name, value in received_values(columns)]
    differences = (
        f"({new}) IS NOT NULL AND NOT coalesce({old} = {new}, false)" for old, new in pairs
    )
    return " OR ".join(differences), ", ".join(
        f"{old} = coalesce({new}, {old})" for old, new in pairs
    )


def sent_values(columns: Columns, rows: Ints | Sequence[int]) -> list[Array]:
    sent = []
    for column in columns.values():
        values, function = column.at(rows), _temporal_function(column)
        if function:
            values = [each and _as_text(each, function) for each in values]
        sent.append(np.fromiter(values, object, len(values)))
    return sent


def _temporal_function(column: Typed) -> str | None:
    kind = column.values.type
    if pa.types.is_timestamp(kind):
        return "datetime" if kind.tz or column.offsets is not None else "localdatetime"
    return "date" if pa.types.is_date(kind) else None


def _as_text(value: date, function: str) -> Any:
    """Return a time as text, unless the Cypher function would not restore it from that."""
    offset = value.utcoffset() if isinstance(value, datetime) else None
    if function == "datetime" and (offset is None or offset.seconds % 60):
        return value
    return value.isoformat()
