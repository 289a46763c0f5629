"""What every table becomes on its way in: titles, a sample of rows, and columns batch by batch."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Flags, Ints
from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.tables.skipped_lines import Skipped

Row = tuple[int, list[str]]  # a line's number, and its cells

SAMPLE_ROWS = 200
MAX_TITLE_ROWS = 20
MAX_COLUMNS = 4096
_MAX_CELLS_PER_BYTE = 4
_FEW_CELLS = 2**22


class Batch(NamedTuple):
    columns: list[Any]  # Arrow arrays
    lines: Ints

    def where(self, is_kept: Flags) -> "Batch":
        if is_kept.all():
            return self
        mask = pa.array(is_kept)
        return Batch([column.filter(mask) for column in self.columns], self.lines[is_kept])

    def cells(self, row: int) -> list[str]:
        return [str(cell) for column in self.columns if (cell := column[row].as_py())]


@dataclass(kw_only=True)
class Grid:
    header: list[str] | None
    width: int
    sample: list[Row]
    batches: Iterator[Batch]
    skipped: Skipped
    suffix: str = ""
    heading: str = ""  # the comments that open the file
    is_untyped: bool = True
    notes: list[str] = field(default_factory=list)
    # For each column that releases before 0.9 read wrongly, what they made of its cells.
    misreadings: dict[int, Callable[[Any], Any]] = field(default_factory=dict)

    def sampled(self, column: int) -> list[str]:
        return [cells[column] for _, cells in self.sample if len(cells) > column and cells[column]]

    def sample_by_title(self, titles: Sequence[str] | None = None) -> dict[str, list[str]]:
        """Return the sampled cells by title. Of two columns with one title, the first is used."""
        titles = (self.header or []) if titles is None else titles
        return {title: self.sampled(titles.index(title)) for title in titles if title}


def check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(
            f"The table has {width:,} columns, and the limit is {MAX_COLUMNS:,}. Keep those that "
            "you need; if it is a matrix, write a row for each edge."
        )


def check_density(n_rows: int, width: int, n_bytes: int) -> None:
    """Refuse a wide header over many short rows, since padding those could exhaust the memory."""
    if n_rows * width > _MAX_CELLS_PER_BYTE * n_bytes + _FEW_CELLS:
        raise InputError(
            f"The file has {width:,} columns, but most rows have far fewer values. Keep only the "
            "columns that you need."
        )


def batch_of_lists(lists: Any, lines: Ints, width: int) -> Batch:
    """Build a batch from an Arrow array with a list of cells, of any length, for each row."""
    bounds = lists.offsets.to_numpy()
    cells = pa.concat_arrays([lists.values, pa.array([""])])
    positions = (bounds[:-1] + column for column in range(width))
    return Batch(
        [cells.take(np.where(p < bounds[1:], p, len(cells) - 1)) for p in positions], lines
    )


def batch_of_rows(rows: Sequence[Row], width: int, has_header: bool, skipped: Skipped) -> Batch:
    for line, cells in (row for row in rows if len(row[1]) > width):
        if has_header:
            raise InputError(
                f"Line {line} has {len(cells)} values, but the header has {width}. Put quotes "
                "around values that hold the separator."
            )
        skipped.add(f"only the values past column {width}", [line], cells)
    lists = pa.array([cells for _, cells in rows], pa.list_(pa.string()))
    return batch_of_lists(lists, np.array([line for line, _ in rows], np.int64), width)


def is_empty(cells: Any) -> Flags:
    return ~np.asarray(pc.binary_length(cells).fill_null(0)).astype(bool)
