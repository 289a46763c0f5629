"""A table in memory: pandas, Polars, Arrow, or anything else that speaks Arrow's interchange.

It becomes a `Grid` like a Parquet file, so that its ends, amounts and times are read alike.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.detect.titles import Choice
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.tables.edge_rows import edges_of
from loopwise_connectors.files.tables.grid import Grid
from loopwise_connectors.files.tables.typed_grid import CELLS_AT_ONCE, typed_grid, value_type

_OF_FILES_ONLY = ("header", "separator", "encoding", "sheet")
_NO_ARROW = (pa.ArrowException, OverflowError, TypeError, ValueError)


def read_frame(frame: Any, options: FileOptions, choice: Choice | None) -> EdgeTable:
    options.check()
    for name in _OF_FILES_ONLY:
        if getattr(options, name) is not None:
            raise InputError(
                f"{setting(name)} says how to read a file. Leave it out for a table in memory."
            )
    with opened_frame(frame) as (grid, arrow):
        table = edges_of(grid, options, choice)
    if not table.names:
        raise InputError("There are no edges in the table. Each row needs a source and a target.")
    table.options = options
    _restore_numbers(table, [arrow[table.titles[column][0]] for column in table.ends])
    return table


@contextmanager
def opened_frame(frame: Any) -> Iterator[tuple[Grid, Any]]:
    """Yield the frame as a grid, and as an Arrow table."""
    try:
        given = _as_arrow(frame)
        arrow = pa.table(list(map(_readable, given.columns)), names=given.column_names)
        yield typed_grid("the table", arrow.schema, _batches(arrow)), arrow
    except InputError:
        raise
    except _NO_ARROW as error:
        reason = str(error).partition("\n")[0][:200]
        raise InputError(
            f"The table cannot be read: {reason}. Keep only columns of text, numbers and times, "
            "each under a name of its own."
        ) from None


def _as_arrow(frame: Any) -> Any:
    if hasattr(frame, "keys"):
        return _of_objects(frame)
    if hasattr(frame, "__arrow_c_stream__"):
        return pa.table(frame)
    if hasattr(frame, "__dataframe__"):
        from pyarrow.interchange import from_dataframe

        return from_dataframe(frame)
    hint = "Give a pandas, Polars or Arrow table, a Graph, or the path of a file"
    if hasattr(frame, "collect"):
        hint = "Call its collect() first"
    elif hasattr(frame, "is_multigraph"):
        hint = "Pass it through Graph.from_networkx first"
    raise InputError(f"The type {type(frame).__name__} cannot be scored. {hint}.")


def _of_objects(frame: Any) -> Any:
    """Convert a pandas frame or a dict to Arrow. A column of mixed types becomes text."""
    titles = list(frame.keys())
    if len(set(titles)) < len(titles):
        raise InputError("Some columns of the table have the same name. Rename them.")
    named_index = [name for name in getattr(getattr(frame, "index", None), "names", ()) if name]
    columns = {name: frame.index.get_level_values(name) for name in named_index}
    columns |= {title: frame[title] for title in titles}
    return pa.table(list(map(_as_column, columns.values())), names=list(map(str, columns)))


def _as_column(values: Any) -> Any:
    with suppress(*_NO_ARROW):
        column = pa.array(values, from_pandas=True)
        if not (pa.types.is_date(column.type) and _holds_datetimes(values)):
            return column
    return pa.array(map(_as_text, values), pa.string())


def _holds_datetimes(values: Any) -> bool:
    """Return whether any object is a datetime. After a date, Arrow would drop its clock time."""
    are_objects = str(getattr(values, "dtype", "object")) == "object"
    return are_objects and any(isinstance(each, datetime) for each in values)


def _as_text(value: Any) -> str | None:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, float | np.floating):
        return None if value != value else f"{value:.0f}" if value.is_integer() else str(value)
    return str(value)


def _readable(column: Any) -> Any:
    kind = column.type
    # Arrow cannot unpack a dictionary of views, which is what Polars makes of categories.
    if pa.types.is_dictionary(kind) and pa.types.is_string_view(kind.value_type):
        return column.cast(pa.dictionary(kind.index_type, pa.large_string()))
    return column


def _batches(arrow: Any) -> Callable[[list[Any]], Iterator[list[Any]]]:
    def read(fields: list[Any]) -> Iterator[list[Any]]:
        chosen = arrow.select([field.name for field in fields])
        n_rows = CELLS_AT_ONCE // len(fields)
        for start in range(0, len(chosen), n_rows):
            yield [column.combine_chunks() for column in chosen.slice(start, n_rows).columns]

    return read


def _restore_numbers(table: EdgeTable, ends: list[Any]) -> None:
    """Turn ids that were numbers back into integers, so that scores join the user's tables."""
    kinds = [value_type(column.type) for column in ends]
    floats = (
        column.cast(k) for column, k in zip(ends, kinds, strict=True) if pa.types.is_floating(k)
    )
    table.notes += [warning for column in floats for warning in _warnings_about_floats(column)][:1]
    if len(ends) == 2 and all(pa.types.is_integer(k) or pa.types.is_floating(k) for k in kinds):
        with suppress(ValueError):
            table.names = list(map(int, table.names))


def _warnings_about_floats(ids: Any) -> list[str]:
    exact_below = 2.0 ** (np.finfo(f"float{ids.type.bit_width}").nmant + 1)
    largest = pc.max(pc.abs(ids.cast(pa.float64()))).as_py() or 0
    warning = (
        f"Ids as large as {largest:.0f} are floats, which have lost their last digits, so nodes "
        "may have merged. Read those columns as text or as integers."
    )
    return [warning] if largest >= exact_below else []
