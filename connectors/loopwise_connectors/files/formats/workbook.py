"""A sheet of an .xlsx workbook. Its cells go on as text, so that it reads like the same CSV."""

import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import IO, Any

import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.files.detect.ends import names_the_ends
from loopwise_connectors.files.detect.header import Layout, grid_of
from loopwise_connectors.files.detect.titles import titled
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.streams.unpacking import (
    PIECE_BYTES,
    OpenFile,
    explaining_zip,
    too_big,
)
from loopwise_connectors.files.tables.grid import (
    MAX_TITLE_ROWS,
    SAMPLE_ROWS,
    Batch,
    Grid,
    Row,
    batch_of_rows,
)

# For the first line of each merged cell: its column, and its last line.
Merged = dict[int, dict[int, int]]

MAX_CELLS = 50_000_000
_FEW_CELLS = 2**21
_MAX_CELLS_PER_FILLED = 20
_ROWS_AT_ONCE = 20_000
_FILLED_CELL = re.compile(rb"""[\s"']r=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]{0,200}+>""")
_TEXT_CELL = re.compile(rb"""t=["']s["'][^<>]{0,200}+>\s{0,99}+<[\w:]{0,9}v>(\d{1,10})<""")
_SHARED = re.compile(r"(?i)sharedstrings\.xml$")
_SHARED_TEXT = re.compile(rb"<(?:\w{1,9}:)?si\b")


def read_workbook(source: OpenFile, options: FileOptions) -> Grid:
    _check_size(source)
    book = CalamineWorkbook.from_filelike(source.whole())
    sheet, notes = _choose_sheet(book, options)
    rows = _rows(sheet)
    sample, merged = list(islice(rows, SAMPLE_ROWS)), _merged_down(sheet)

    def batches(layout: Layout) -> Iterator[Batch]:
        body = _filled((row for row in chain(sample, rows) if row[0] not in layout.opening), merged)
        while some := list(islice(body, _ROWS_AT_ONCE)):
            yield batch_of_rows(some, layout.width, layout.has_header, layout.skipped)

    grid = grid_of(sample, options, batches)
    grid.suffix, grid.notes = ".xlsx", notes
    in_body = sorted(line for line in merged if grid.sample and line >= grid.sample[0][0])
    if in_body:
        notes.append(
            f"Cells are merged across rows, first in row {in_body[0]}. Each of their rows got the "
            "value, so unmerge them if it is a total."
        )
    grid.misreadings = {column: _emptied for line in in_body for column in merged[line]}
    return grid


def _merged_down(sheet: Any) -> Merged:
    merged: Merged = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top and sheet.start and column >= sheet.start[1]:
            merged.setdefault(top + 1, {})[column - sheet.start[1]] = bottom + 1
    return merged


def _filled(rows: Iterator[Row], merged: Merged) -> Iterator[Row]:
    """Repeat the value of a merged cell in its further rows, where the workbook has none."""
    spans: dict[int, tuple[int, str]] = {}
    for line, cells in rows:
        spans = {column: span for column, span in spans.items() if span[0] >= line}
        for column, (_, value) in spans.items():
            cells = cells + [""] * (column + 1 - len(cells))
            cells[column] = value
        for column, last in merged.get(line, {}).items():
            if column < len(cells) and cells[column]:
                spans[column] = last, cells[column]
        yield line, cells


def _emptied(cells: Any) -> Any:
    return pa.chunked_array([pa.repeat("", len(cells))])


def _check_size(source: OpenFile) -> None:
    """Refuse a sheet that is too large, since the reader ends the process if memory runs out."""
    with explaining_zip(source.path), zipfile.ZipFile(source.whole()) as archive:
        if sum(member.file_size for member in archive.infolist()) > source.limit:
            raise too_big(source.path, source.limit)
        shared = (archive.read(name) for name in archive.namelist() if _SHARED.search(name))
        lengths = dict(enumerate(map(len, _SHARED_TEXT.split(b"".join(shared))[1:])))
        for member in archive.infolist():
            with archive.open(member) as stream:
                height, width, filled, text_bytes = _extent(stream, lengths)
            if text_bytes > source.limit:
                raise too_big(source.path, source.limit)
            if height * width > min(MAX_CELLS, _FEW_CELLS + _MAX_CELLS_PER_FILLED * filled):
                raise InputError(
                    f"A sheet of {source.path} spans {height:,} rows and {width:,} columns, which "
                    "is over the limit. Delete any stray cells, or save it as CSV."
                )


def _extent(sheet: IO[bytes], lengths: dict[int, int]) -> tuple[int, int, int, int]:
    """Count a sheet's rows, columns and filled cells, and the bytes of the shared texts it uses."""
    height, last, filled, text_bytes, rest = 0, b"", 0, 0, b""
    while piece := sheet.read(PIECE_BYTES):
        cells = _FILLED_CELL.findall(rest + piece)
        letters = {last, *(column.upper() for column, _ in cells)}
        last = max(letters, key=lambda column: (len(column), column))
        height = max([height, *(int(row) for _, row in cells)])
        text_bytes += sum(lengths.get(int(text), 0) for text in _TEXT_CELL.findall(piece))
        filled, rest = filled + len(cells), piece[-256:]
    width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(last[::-1]))
    return height, width, filled, text_bytes


def _choose_sheet(book: Any, options: FileOptions) -> tuple[Any, list[str]]:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    if options.sheet is not None:
        wanted = str(options.sheet)
        numbered = [position for position in range(len(names)) if str(position + 1) == wanted]
        if found := titled(names, wanted) or numbered:
            return book.get_sheet_by_name(names[found[0]]), []
        raise InputError(f"The workbook has no sheet {wanted!r}. {suggestion(wanted, names)}")

    # Getting a sheet parses it, and the one that is chosen is mostly the last one looked at.
    sheet_named = lru_cache(maxsize=1)(book.get_sheet_by_name)
    filled, with_ends = [], []
    for name in (each.name for each in sheets if each.visible == SheetVisibleEnum.Visible):
        if top := list(islice(_rows(sheet_named(name)), MAX_TITLE_ROWS)):
            filled.append(name)
            with_ends += [name] * any(names_the_ends(cells, options) for _, cells in top)
    if not filled:
        raise InputError(
            f"The workbook holds no edges. Name a hidden sheet with {setting('sheet')}."
        )
    if len(with_ends or filled) > 1:
        raise InputError(
            f"The workbook has the sheets {', '.join(map(repr, filled))}. Choose one with "
            f"{setting('sheet')}."
        )
    (name,) = with_ends or filled
    note = Message(
        f"Of {len(filled)} sheets, {name!r} was read. Choose another with {setting('sheet')}."
    )
    return sheet_named(name), [note] if filled[1:] else []


def _rows(sheet: Any) -> Iterator[Row]:
    """Yield the rows that hold anything, from the first column that does."""
    for line, values in enumerate(sheet.iter_rows() if sheet.height else (), 1):
        cells = [_as_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        # Excel shows 15 digits. The 0 keeps 1.234 from passing as a number of thousands.
        text = str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.15G}"
        return f"{text}0" if text[-4:-3] == "." and text[-3:].isdigit() else text
    return str(value).strip()
