"""Where a table begins in a sample of its rows, and whether it has a header."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from loopwise_connectors.files.detect.column_types import is_value
from loopwise_connectors.files.detect.ends import names_the_ends
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.tables.grid import MAX_TITLE_ROWS, Batch, Grid, Row, check_width
from loopwise_connectors.files.tables.skipped_lines import Skipped


class Layout(NamedTuple):
    width: int
    has_header: bool
    opening: frozenset[int]  # the lines on which the header and the rows above it begin
    skipped: Skipped


def grid_of(
    sample: list[Row],
    options: FileOptions,
    batches: Callable[[Layout], Iterator[Batch]],
    may_end_empty: bool = True,
) -> Grid:
    """Find the header in a sample, and build the grid.

    `may_end_empty` says that a row's last cells can be empty, which is not so if spaces separate
    them.
    """
    check_width(max((len(cells) for _, cells in sample), default=0))
    first_data, header = _find_start([cells for _, cells in sample], options, may_end_empty)
    skipped, above, sample = Skipped(), sample[:first_data], sample[first_data:]
    for line, cells in above[: first_data - bool(header)]:
        skipped.add("no edge", [line], cells)
    width = len(header) if header else max([2] + [len(cells) for _, cells in sample])
    layout = Layout(width, bool(header), frozenset(line for line, _ in above), skipped)
    sample = [row for row in sample if row[1] != header]
    return Grid(header=header, width=width, sample=sample, batches=batches(layout), skipped=skipped)


def _find_start(
    rows: list[list[str]], options: FileOptions, may_end_empty: bool
) -> tuple[int, list[str] | None]:
    """Return the index of the first row of data, and the header if there is one."""
    if not rows:
        return 0, None
    usual_width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    if options.header is not False:
        named = [i for i, row in enumerate(rows[:MAX_TITLE_ROWS]) if names_the_ends(row, options)]
        if named:
            # A title such as "Payments from A to B" names the ends too, but has another width.
            index = next((i for i in named if len(rows[i]) == usual_width), named[0])
            return index + 1, rows[index]
        if may_end_empty and (wide := _wide_header(rows, usual_width)) is not None:
            return wide + 1, rows[wide]
    if options.header:
        index = next(i for i, cells in enumerate(rows) if len(cells) >= usual_width)
        return index + 1, rows[index]

    start = _first_like_the_rest(rows, usual_width)
    if options.header is False:
        return next((i for i in range(start) if len(rows[i]) == usual_width), start), None
    if start and len(rows[start - 1]) == usual_width >= len(rows[start]):
        return start, rows[start - 1]
    return start, None


def _wide_header(rows: list[list[str]], usual_width: int) -> int | None:
    """Find a header that is wider than most rows or than the next, whose last cells are empty."""
    for index, cells in enumerate(rows[:MAX_TITLE_ROWS]):
        body = rows[index + 1 :]
        if body and 2 < min(usual_width, len(body[0])) < len(cells) >= max(map(len, body)):
            has_values = 2 * sum(any(map(is_value, row)) for row in body) > len(body)
            if has_values and not any(map(is_value, cells)):
                return index
    return None


def _first_like_the_rest(rows: list[list[str]], usual_width: int) -> int:
    body = rows[len(rows) // 2 :]
    has_values = any(
        all(is_value(cells[column]) for cells in body if len(cells) > column)
        for column in range(usual_width)
    )
    last = min(MAX_TITLE_ROWS, len(rows) - 1)
    for start, cells in enumerate(rows[:last]):
        # One text among numbers may be a node's name, so a header has no number at all.
        is_wordy = not any(map(is_value, cells))
        if len(cells) == usual_width and not (has_values and is_wordy):
            return start
        if len(cells) > 1 and all(map(is_value, cells[:2])):
            return start
    return last
