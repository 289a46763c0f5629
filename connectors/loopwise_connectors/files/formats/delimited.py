"""Edge lists, CSV and TSV. Arrow cuts the regular lines, and `rows` the few others."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from loopwise_algorithms.arrays import Flags, Ints
from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.detect.header import Layout, grid_of
from loopwise_connectors.files.formats import delimited_lines
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.tables.grid import (
    MAX_COLUMNS,
    SAMPLE_ROWS,
    Batch,
    Grid,
    Row,
    batch_of_lists,
    batch_of_rows,
    check_density,
    is_empty,
)
from loopwise_connectors.values.shapes import offsets_and_bytes

_MAX_LINE_BYTES = 2**22
_SAMPLED_LINES = 10 * SAMPLE_ROWS
_SAMPLED_BYTES = 2**20
_HEADING = re.compile(r"(?:[ \t]*+(?:(?:[#%]++|//)(?:[ \t][^\n]*+)?)?\n)*")
_DECLARED = re.compile(r'"?sep=(.)"?[ \t]*+\n', re.IGNORECASE)
_COMMENT_STARTS = [ord(mark[0]) for mark in delimited_lines.COMMENT_MARKS]


class _Dialect(NamedTuple):
    separator: str
    layout: Layout


def read_delimited(pieces: Iterator[str], suffix: str, options: FileOptions) -> Grid:
    blocks = whole_lines(pieces)
    text = next(blocks, "")
    declared = _DECLARED.match(text)
    heading, text, first_line = _after_heading(text[declared.end() if declared else 0 :], blocks)
    first_line += bool(declared)

    lines = [f"{line}\n" for line in text.split("\n", _SAMPLED_LINES)[:-1]]
    separator = options.separator or (declared and declared[1])
    separator = delimited_lines.checked_separator(
        separator or delimited_lines.find_separator(lines, suffix, options)
    )

    def batches(layout: Layout) -> Iterator[Batch]:
        return _batches(chain([text], blocks), first_line, _Dialect(separator, layout))

    sample = list(islice(_sample(lines, separator, first_line), SAMPLE_ROWS))
    grid = grid_of(sample, options, batches, may_end_empty=separator != delimited_lines.SPACE)
    grid.suffix, grid.heading = suffix, heading
    if not grid.header:
        for line, cells in grid.sample:
            delimited_lines.check_brackets(line, lines[line - first_line], cells)
    return grid


def whole_lines(pieces: Iterator[str]) -> Iterator[str]:
    """Yield the text in blocks, each of which ends with a line."""
    rest = ""
    for piece in pieces:
        end = piece.rfind("\n") + 1
        if len(rest) + (piece.find("\n") if end else len(piece)) > _MAX_LINE_BYTES:
            raise InputError(
                f"A line is longer than the limit of {_MAX_LINE_BYTES // 2**20} MiB. Write a line "
                "for each edge."
            )
        if end:
            yield rest + piece[:end]
            rest = ""
        rest += piece[end:]
    if rest:
        yield rest + "\n"


def _after_heading(text: str, blocks: Iterator[str]) -> tuple[str, str, int]:
    """Return the opening comments, enough of what follows for a sample, and its line number."""
    heading, line = "", 1
    while True:
        opening = _HEADING.match(text)
        assert opening is not None
        heading, text = heading or opening[0].strip()[:4096], text[opening.end() :]
        line += opening[0].count("\n")
        if len(text) > _SAMPLED_BYTES or not (more := next(blocks, "")):
            return heading, text, line
        text += more


def _sample(lines: list[str], separator: str, first_line: int) -> Iterator[Row]:
    try:
        yield from delimited_lines.cut_rows(lines, separator, first_line)
    except delimited_lines.UnreadableLine as error:
        # The sample may end within a value. If the file does, reading it will say so.
        if not error.is_unfinished:
            raise


def _batches(blocks: Iterator[str], first_line: int, dialect: _Dialect) -> Iterator[Batch]:
    unfinished = ""
    for block in chain(blocks, [""]):
        if not (text := unfinished + block):
            continue
        lines = _lines(text)
        is_regular = _are_regular(lines, dialect.separator, has_quotes='"' in text)
        opening = [line - first_line for line in dialect.layout.opening if line >= first_line]
        is_regular[opening] = False
        odd_rows, end = _cut_odd(lines, is_regular, first_line, dialect.separator, not block)
        is_regular &= np.diff(offsets_and_bytes(lines)[0]) > 1
        check_density(len(odd_rows) + is_regular.sum(), dialect.layout.width, len(text))
        yield _batch(lines, is_regular, odd_rows, first_line, dialect)
        unfinished, first_line = "".join(lines[end:].to_pylist()), first_line + end


def _lines(text: str) -> Any:
    """Split text into an Arrow array of lines, each with its line end."""
    data = text.encode(errors="replace")
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
    offsets = np.append(0, ends).astype(np.int32)
    return pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), pa.py_buffer(data))


def _is_for_csv(separator: str) -> bool:
    return separator != delimited_lines.SPACE and separator.isascii()


def _are_regular(lines: Any, separator: str, has_quotes: bool) -> Flags:
    """Return whether each line is a whole row, with any quotes where Arrow expects them."""
    if not has_quotes:
        return np.ones(len(lines), bool)
    pattern = r'^[^"]*$'
    if _is_for_csv(separator):
        mark = rf"\x{ord(separator):02x}"
        cell = rf'(?:"(?:[^"]|"")*"| *(?:[^" {mark}][^{mark}]*)?)'
        pattern = rf"^{cell}(?:{mark}{cell})*\n$"
    return np.array(pc.match_substring_regex(lines.view(pa.binary()), pattern))


def _cut_odd(
    lines: Any, is_regular: Flags, first_line: int, separator: str, is_last: bool
) -> tuple[list[Row], int]:
    """Return the rows that begin on irregular lines, and how many lines belong to finished rows.

    The further lines of such a row are marked as irregular.
    """
    starts, odd_rows, end = np.flatnonzero(~is_regular).tolist(), list[Row](), 0
    texts = lines.to_pylist() if starts else []
    for start in starts:
        if start < end:
            continue
        try:
            cells, end = delimited_lines.cut_row(texts, start, separator, first_line)
        except delimited_lines.UnreadableLine as error:
            if is_last or not error.is_unfinished:
                raise
            is_regular[start:] = False
            return odd_rows, start
        is_regular[start:end] = False
        odd_rows.append((first_line + start, cells))
    return odd_rows, len(lines)


def _batch(
    lines: Any, is_regular: Flags, odd_rows: list[Row], first_line: int, dialect: _Dialect
) -> Batch:
    separator, (width, has_header, opening, skipped) = dialect
    positions = np.flatnonzero(is_regular)
    regular = lines if is_regular.all() else lines.filter(is_regular)
    cut = _cut_as_csv if _is_for_csv(separator) else _cut_by_splitting
    batch = cut(regular, first_line + positions, separator, width)
    batch = batch._replace(columns=[*map(_trimmed, batch.columns)])
    batch = batch.where(~_may_be_comments(batch.columns[0]))
    if len(batch.lines) < len(positions):
        is_regular[batch.lines - first_line] = False
        odd_rows = odd_rows + _cut_odd(lines, ~is_regular, first_line, separator, True)[0]

    kept = []
    for line, cells in sorted(odd_rows):
        if cells and delimited_lines.is_comment(cells, separator):
            skipped.add("a comment", [line], cells)
        elif cells and line not in opening:
            kept.append((line, cells))
    return _merged(batch, batch_of_rows(kept, width, has_header, skipped)) if kept else batch


def _cut_as_csv(lines: Any, numbers: Ints, separator: str, width: int) -> Batch:
    """Parse the lines with the usual number of separators, and no value past the last column."""
    sample = lines.take(np.arange(0, len(lines), len(lines) // 20 + 1)).to_pylist()
    outside_quotes = ("".join(line.split('"')[::2]) for line in sample)
    counts = Counter(line.count(separator) + 1 for line in outside_quotes).most_common(1)
    if not counts or counts[0][0] > MAX_COLUMNS:
        return Batch([pa.array([], pa.string())] * width, numbers[:0])
    names, ragged = [str(column) for column in range(counts[0][0])], []

    def set_aside(row: Any) -> str:
        ragged.append(row.number - 1)
        return "skip"

    offsets, data = offsets_and_bytes(lines)
    table = pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(data[offsets[0] : offsets[-1]])),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
        pyarrow.csv.ParseOptions(delimiter=separator, invalid_row_handler=set_aside),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), check_utf8=False
        ),
    )
    columns = [column.combine_chunks() for column in table.columns]
    fits = np.ones(len(table), bool)
    for surplus in columns[width:]:
        fits &= is_empty(surplus)
    columns = columns[:width] + [pa.repeat("", len(table))] * (width - len(columns))
    if separator == "\t" and len(names) == 1:  # these may be numbers with spaces between
        fits[:] = False
    return Batch(columns, np.delete(numbers, ragged)).where(fits)


def _cut_by_splitting(lines: Any, numbers: Ints, separator: str, width: int) -> Batch:
    """Split the lines, and keep those that have no value past the last column."""
    if separator == delimited_lines.SPACE:
        lists = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines))
    else:
        lists = pc.split_pattern(lines, separator)
    return batch_of_lists(lists, numbers, width).where(np.diff(lists.offsets) <= width)


def _trimmed(cells: Any) -> Any:
    offsets, data = offsets_and_bytes(cells)
    if not len(data):
        return cells
    edges = data.take(np.append(offsets[:-1], offsets[1:] - 1), mode="clip")
    is_bare = edges.min(initial=ord("!")) > ord(" ") and edges.max(initial=0) < 128
    return cells if is_bare else pc.utf8_trim_whitespace(cells)


def _may_be_comments(cells: Any) -> Flags:
    offsets, data = offsets_and_bytes(cells)
    if not len(data):
        return np.zeros(len(cells), bool)
    return np.isin(data.take(offsets[:-1], mode="clip"), _COMMENT_STARTS) & ~is_empty(cells)


def _merged(one: Batch, other: Batch) -> Batch:
    lines = np.concatenate((one.lines, other.lines))
    order = np.argsort(lines, kind="stable")
    pairs = zip(one.columns, other.columns, strict=True)
    return Batch([pa.concat_arrays(pair).take(order) for pair in pairs], lines[order])
