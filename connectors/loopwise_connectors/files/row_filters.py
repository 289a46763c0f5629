"""Apply a filter to a table's column. As in a database, an empty cell meets no comparison."""

from contextlib import suppress
from datetime import date, datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Flags
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.filters import parse_filter
from loopwise_connectors.files.detect.column_types import (
    Column,
    as_declared_text,
    as_weights,
    is_value,
    typed_as_times,
)
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.tables.grid import SAMPLE_ROWS
from loopwise_connectors.files.tables.node_names import as_text
from loopwise_connectors.values.amounts import EXACT_IN_FLOATS
from loopwise_connectors.values.times import microseconds_since_1970

_ORDERS = {"<": pc.less, "<=": pc.less_equal, ">": pc.greater, ">=": pc.greater_equal}


def meeting(text: str, title: str, column: Column, options: FileOptions) -> tuple[Flags, list[str]]:
    """Mark the rows that meet the filter, and warn if it may not do what was meant."""
    asked, cells = parse_filter(text), as_declared_text(column).cells
    is_given = ~np.asarray(cells.is_null(nan_is_null=True))
    if not asked.compares:
        return is_given if asked.operator == "IS NOT NULL" else ~is_given, []
    by_kind: dict[str, list[Any]] = {}
    for given in asked.value if asked.operator.endswith("IN") else [asked.value]:
        kind, value = _as_compared(text, given, cells, asked.operator in _ORDERS)
        by_kind.setdefault(kind, []).append(value)
    is_met = np.zeros(len(cells), bool)
    for kind, values in by_kind.items():
        compared = _cells_as(kind, title, column, options)
        if is_given.any() and compared.null_count == len(compared):
            raise InputError(
                f"The filter {text!r} compares a {kind} with {title!r}, which holds values such as "
                f"{cells.drop_null()[0].as_py()!r}. Write the value like those, in quotes if it is "
                "text."
            )
        if order := _ORDERS.get(asked.operator):
            is_met |= np.asarray(order(compared, values[0]).fill_null(False))
        else:
            is_met |= np.asarray(pc.is_in(compared, pa.array(values, compared.type)))
    if asked.operator not in ("<>", "NOT IN"):
        return is_met, [] if is_met.any() else [f"Nothing meets the filter {text!r}."]
    warning = f"The filter {text!r} also leaves out the {(~is_given).sum():,} with no {title!r}."
    return is_given & ~is_met, [] if is_given.all() else [warning]


def _as_compared(text: str, value: Any, cells: Any, is_ordered: bool) -> tuple[str, Any]:
    """Return the kind of a filter's value, and the value as it is compared."""
    if isinstance(value, str) and (is_ordered or pa.types.is_temporal(cells.type)):
        with suppress(ValueError):
            value = datetime.fromisoformat(value)
    if isinstance(value, bool):
        return "boolean", value
    if isinstance(value, date):
        return "date", microseconds_since_1970(value)
    # As a float, a long id would equal its neighbours.
    if isinstance(value, int) and abs(value) >= EXACT_IN_FLOATS and not is_ordered:
        return "text", str(value)
    if isinstance(value, int | float) and abs(value) <= np.finfo(float).max:
        return "number", float(value)
    if not isinstance(value, str):
        raise InputError(
            f"The filter {text!r} can match nothing. Give it a value that a cell can hold; for an "
            "empty one, write `not exists`."
        )
    first = as_text(cells[:SAMPLE_ROWS].drop_null()).to_pylist()
    if is_ordered and first and all(map(is_value, first)):
        raise InputError(
            f"The filter {text!r} compares text with numbers or dates. Write the value like 1000.5 "
            "or 2026-01-31, without quotes."
        )
    return "text", value


def _cells_as(kind: str, title: str, column: Column, options: FileOptions) -> Any:
    """Return an Arrow array, with nulls for the cells that are not of this kind."""
    if kind == "number":
        numbers, _ = as_weights(column, title, options, None, may_mix=True)
        return pa.array(numbers + 0.0, from_pandas=True)  # -0 is 0
    if kind == "date":
        times = typed_as_times(column, title, options).times(title)
        if times.dtype.kind != "M":
            return pa.nulls(len(times), pa.int64())
        return pa.array(times.astype("datetime64[us]").view(np.int64), mask=np.isnat(times))
    texts = as_text(as_declared_text(column).cells)
    if kind == "boolean":
        return pc.index_in(pc.utf8_lower(texts), pa.array(["false", "true"])).cast(pa.bool_())
    return texts
