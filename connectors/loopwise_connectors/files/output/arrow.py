"""Columns of results as Arrow, for Parquet and for notebooks."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from loopwise_connectors.files.output.json_values import json_value


def arrow_table(columns: Mapping[str, Any]) -> Any:
    return pa.table({name: arrow_column(values) for name, values in columns.items()})


def arrow_column(values: Any) -> Any:
    """Convert values to an Arrow array. A matrix gives a list for each row."""
    if getattr(values, "ndim", 1) == 2:
        bounds = np.arange(len(values) + 1) * values.shape[1]
        return pa.ListArray.from_arrays(pa.array(bounds, pa.int32()), values.ravel())
    with suppress(pa.ArrowException, OverflowError):
        return pa.array(values)
    with suppress(pa.ArrowException, OverflowError):
        return pa.array(json_value(values))
    # A property may be a number on one node and text on the next.
    return pa.array([_as_text(value) for value in json_value(values)])


def _as_text(value: Any) -> Any:
    if isinstance(value, list):
        return [_as_text(item) for item in value]
    return None if value is None else str(value)
