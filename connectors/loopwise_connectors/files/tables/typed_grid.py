"""A `Grid` of columns that have types already: Parquet's, or those of a table in memory."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.tables.grid import SAMPLE_ROWS, Batch, Grid, check_width
from loopwise_connectors.files.tables.node_names import as_text
from loopwise_connectors.files.tables.skipped_lines import Skipped

CELLS_AT_ONCE = 2**18


def typed_grid(name: str, schema: Any, read: Callable[[list[Any]], Iterator[list[Any]]]) -> Grid:
    """Build a grid for typed data. `read` yields the chosen fields' arrays, batch by batch."""
    check_width(len(schema))
    fields = [field for field in schema if not field.name.startswith("__index_level_")]
    flat = [field for field in fields if not pa.types.is_nested(field.type)]
    if len({field.name for field in flat}) < len(flat):
        raise InputError(f"Some columns of {name} have the same name. Rename them.")

    def batches() -> Iterator[Batch]:
        n_rows = 0
        for stored in read(flat):
            columns = [
                _simplified(each, field.type) for each, field in zip(stored, flat, strict=True)
            ]
            yield Batch(columns, n_rows + 1 + np.arange(len(columns[0])))
            n_rows += len(columns[0])

    rest = batches()
    if not flat or not (first := next(rest, None)):
        raise InputError(f"There are no edges in {name}. Each row needs a source and a target.")
    texts = [_as_sample(column[:SAMPLE_ROWS]) for column in first.columns]
    return Grid(
        header=[field.name for field in flat],
        width=len(flat),
        sample=list(enumerate(map(list, zip(*texts, strict=True)), 1)),
        batches=chain([first], rest),
        skipped=Skipped(has_lines=False),
        is_untyped=False,
        notes=[
            f"Skipped column {f.name!r}: it is nested."
            for f in fields
            if pa.types.is_nested(f.type)
        ],
    )


def value_type(kind: Any) -> Any:
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _simplified(column: Any, kind: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = value_type(kind)
    if getattr(kind, "extension_name", "") == "arrow.uuid":
        distinct = column.cast(kind).storage.dictionary_encode()
        texts = [str(UUID(bytes=each)) for each in distinct.dictionary.to_pylist()]
        return pa.array(texts, pa.string()).take(distinct.indices)
    if pa.types.is_large_string(kind) or pa.types.is_string_view(kind):
        kind = pa.string()
    if pa.types.is_timestamp(kind):
        return column.cast(pa.timestamp("us", kind.tz), safe=False)
    return column.cast(kind)


def _as_sample(column: Any) -> list[str]:
    try:
        return [cell or "" for cell in as_text(column).to_pylist()]
    except pa.ArrowException:
        return ["?"] * len(column)
