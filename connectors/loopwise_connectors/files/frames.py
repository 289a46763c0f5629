"""A table in memory: pandas, Polars, Arrow, or anything else that speaks Arrow's interchange.

It becomes a `Grid` like a Parquet file, so that its ends, amounts and times are read alike.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.columns import Wanted
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.tables import edges_of
from loopwise_connectors.files.typed_grid import CELLS_AT_ONCE, typed_grid, value_type

_OF_FILES_ONLY = ("header", "separator", "encoding", "sheet")
_NO_ARROW = (pa.ArrowException, OverflowError, TypeError, ValueError)


def read_frame(frame: Any, options: FileOptions, wanted: Wanted | None) -> EdgeTable:
    options.check()
    for name in (name for name in _OF_FILES_ONLY if getattr(options, name) is not None):
        raise InputError(f"{name} says how to read a file. Leave it out for a table in memory.")
    try:
        arrow = _without_views(_as_arrow(frame))
        table = edges_of(typed_grid("the table", arrow.schema, _batches(arrow)), options, wanted)
    except InputError:
        raise
    except _NO_ARROW as error:
        reason = str(error).partition("\n")[0][:200]
        raise InputError(
            f"The table cannot be read: {reason}. Keep only columns of text, numbers and times, "
            "each under a name of its own."
        ) from None
    if not table.names:
        raise InputError("There are no edges in the table. Each row needs a source and a target.")
    table.options = options
    _restore_numbers(table, [arrow[table.titles[column][0]] for column in table.ends])
    return table


def _as_arrow(frame: Any) -> Any:
    if hasattr(frame, "__arrow_c_stream__") or isinstance(frame, Mapping):
        try:
            return pa.table(frame)
        except _NO_ARROW:
            if not hasattr(frame, "keys"):
                raise
            return _column_by_column(frame)
    if hasattr(frame, "__dataframe__"):
        from pyarrow.interchange import from_dataframe

        return from_dataframe(frame)
    cure = "Give a pandas, Polars or Arrow table, a Graph, or the path of a file"
    if hasattr(frame, "collect"):
        cure = "Call its collect() first"
    elif hasattr(frame, "is_multigraph"):
        cure = "Pass it through Graph.from_networkx first"
    raise InputError(f"A {type(frame).__name__} cannot be scored. {cure}.")


def _column_by_column(frame: Any) -> Any:
    """For pandas, whose columns may mix types. Those become text."""
    titles, columns = list(frame.keys()), []
    if len(set(titles)) < len(titles):
        raise InputError("Some columns of the table have the same name. Rename them.")
    for title in titles:
        try:
            columns.append(pa.array(frame[title], from_pandas=True))
        except _NO_ARROW:
            columns.append(pa.array(map(_as_text, frame[title]), pa.string()))
    return pa.table(columns, names=list(map(str, titles)))


def _as_text(value: Any) -> str | None:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, float | np.floating):
        return None if value != value else f"{value:.0f}" if value.is_integer() else str(value)
    return str(value)


def _without_views(arrow: Any) -> Any:
    """Arrow cannot unpack a dictionary of views, which is what Polars makes of categories."""
    for place, field in enumerate(arrow.schema):
        if pa.types.is_dictionary(field.type) and pa.types.is_string_view(field.type.value_type):
            kind = pa.dictionary(field.type.index_type, pa.large_string())
            arrow = arrow.set_column(place, field.name, arrow[place].cast(kind))
    return arrow


def _batches(arrow: Any) -> Any:
    def read(fields: list[Any]) -> Iterator[list[Any]]:
        chosen = arrow.select([field.name for field in fields])
        n_rows = CELLS_AT_ONCE // len(fields)
        for start in range(0, len(chosen), n_rows):
            yield [column.combine_chunks() for column in chosen.slice(start, n_rows).columns]

    return read


def _restore_numbers(table: EdgeTable, ends: list[Any]) -> None:
    """Ids that were numbers come back as integers, so that scores join the user's own tables."""
    kinds = [value_type(column.type) for column in ends]
    for column, kind in zip(ends, kinds, strict=True):
        if pa.types.is_floating(kind):
            table.notes += _doubts_about_floats(column.cast(kind))
    if len(ends) == 2 and all(pa.types.is_integer(k) or pa.types.is_floating(k) for k in kinds):
        with suppress(ValueError):
            table.names = list(map(int, table.names))


def _doubts_about_floats(ids: Any) -> list[str]:
    exact_below = 2.0 ** (np.finfo(f"float{ids.type.bit_width}").nmant + 1)
    largest = pc.max(pc.abs(ids.cast(pa.float64()))).as_py() or 0
    doubt = (
        f"Ids as large as {largest:.0f} are floats, which have lost their last digits, so nodes "
        "may have merged. Read those columns as text or as integers."
    )
    return [doubt] if largest >= exact_below else []
