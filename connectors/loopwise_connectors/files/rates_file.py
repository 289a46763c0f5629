"""Read a table that has a currency and its exchange rate in each row."""

from pathlib import Path
from typing import Any

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.detect.column_types import as_weights, kind_of
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import opened_grid
from loopwise_connectors.files.tables.edge_rows import joined
from loopwise_connectors.files.tables.grid import Batch, is_empty
from loopwise_connectors.values.amounts import DoubtfulDecimalMark


def read_rates(path: Path, most_rows: int) -> list[tuple[Any, Any]]:
    """Return each currency with its rate, which is NaN if it is no number."""
    batches: list[Batch] = []
    with opened_grid(path, FileOptions()) as grid:
        if grid.width != 2:
            raise InputError(
                f"{path} has {grid.width} columns. Keep two: the currency, and its rate."
            )
        is_turned = "text" not in map(kind_of, grid.sampled(0))
        for batch in grid.batches:
            columns = batch.columns[::-1] if is_turned else batch.columns
            batches.append(Batch(columns, batch.lines).where(~is_empty(columns[0].cast("string"))))
            if sum(len(each.lines) for each in batches) > most_rows:
                raise InputError(
                    f"{path} has over {most_rows:,} rows. Keep one rate for each currency."
                )
    currencies, values = (joined([b.columns[i] for b in batches], grid) for i in range(2))
    try:
        rates, _ = as_weights(values, "rate", FileOptions(), None)
    except DoubtfulDecimalMark:
        # Rates have three decimals far more often than they have thousands.
        rates, _ = as_weights(values, "rate", FileOptions(decimal=","), None)
    return list(zip(currencies.cells.to_pylist(), rates.tolist(), strict=True))
