"""Read a table that has a currency and its exchange rate in each row."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.detect.column_types import as_weights, kind_of
from loopwise_connectors.files.detect.titles import normalised_title
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import opened_grid
from loopwise_connectors.files.tables.edge_rows import joined
from loopwise_connectors.files.tables.grid import Batch, Grid, is_empty
from loopwise_connectors.values.amounts import AmbiguousDecimalMark

_TITLES = (
    re.compile(r"currency|ccy|code|symbol|token|asset|währung"),
    re.compile(r"rate|kurs|price"),
)


def read_rates(path: Path, most_rows: int) -> list[tuple[Any, Any]]:
    """Return each currency with its rate, which is NaN if it is not a number."""
    batches: list[Batch] = []
    with opened_grid(path, FileOptions()) as grid:
        chosen = _find_columns(path, grid)
        for batch in grid.batches:
            columns = [batch.columns[column] for column in chosen]
            batches.append(Batch(columns, batch.lines).where(~is_empty(columns[0].cast("string"))))
            if sum(len(each.lines) for each in batches) > most_rows:
                raise InputError(
                    f"{path} has over {most_rows:,} rows. Keep one rate for each currency."
                )
    currencies, values = (joined([b.columns[i] for b in batches], grid) for i in range(2))
    try:
        rates, _ = as_weights(values, "rate", FileOptions(), None)
    except AmbiguousDecimalMark:
        # Rates have three decimals far more often than they have thousands.
        rates, _ = as_weights(values, "rate", FileOptions(decimal=","), None)
    return list(zip(currencies.cells.to_pylist(), rates.tolist(), strict=True))


def _find_columns(path: Path, grid: Grid) -> list[int]:
    """Return the only column of text and the only one of numbers, or else those so titled."""
    kinds = [Counter(map(kind_of, grid.sampled(c))).most_common(1) for c in range(grid.width)]
    chosen = []
    for wanted, title in zip((("text",), ("whole", "amount")), _TITLES, strict=True):
        columns = [c for c, usual in enumerate(kinds) if usual and usual[0][0] in wanted]
        if len(columns) > 1 and grid.header:
            columns = [c for c in columns if title.search(normalised_title(grid.header[c]))]
        if len(columns) != 1:
            raise InputError(
                f"Cannot tell which columns of {path} hold the currencies and their rates. Give it "
                "a row for each currency, under the titles currency and rate."
            )
        chosen += columns
    return chosen
