"""Recognise the conventions of some kinds of table, and tables that are not edge lists."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.files.detect.column_types import is_value, kind_of
from loopwise_connectors.files.detect.ends import Ends, names_the_ends
from loopwise_connectors.files.detect.titles import import_title, normalised_title
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.tables.grid import SAMPLE_ROWS, Grid
from loopwise_connectors.files.tables.node_names import rename

_ROAD_TITLES = ["id", "source", "target", "length"]
# SNAP's heading, and KONECT's.
_UNDIRECTED = re.compile(r"# undirected graph|% (sym|bip)\b", re.IGNORECASE)
_TWO_MODE = re.compile(r"% bip\b")
_DIRECTIONS = ("directed", "undirected", "mutual")
_COUNT = re.compile(r"\d{1,10}", re.ASCII)


def titles_of(grid: Grid) -> list[str]:
    if grid.suffix == ".cedge" and not grid.header and grid.width == len(_ROAD_TITLES):
        return _ROAD_TITLES
    return grid.header or [f"column{number + 1}" for number in range(grid.width)]


def usual_ends(titles: list[str]) -> tuple[str, str]:
    """Return the columns that hold the ends in a file with no header."""
    return ("2", "3") if titles is _ROAD_TITLES else ("1", "2")


def is_undirected(grid: Grid) -> bool:
    return grid.suffix == ".cedge" or bool(_UNDIRECTED.match(grid.heading))


def id_spaces(grid: Grid, titles: Sequence[str], ends: Ends) -> Sequence[str]:
    """Return the prefix of the names at each end, if the same id can mean two nodes."""
    if _TWO_MODE.match(grid.heading):
        return "row", "column"
    parts = (import_title(titles[end[0]]) for end in (ends.source, ends.target))
    spaces = [each.space if each else "" for each in parts]
    return spaces if spaces[0] != spaces[1] else ("", "")


def direction_column(grid: Grid, titles: Sequence[str]) -> int | None:
    """Find Gephi's column that says whether each edge is directed."""
    for column in (
        column for column, title in enumerate(titles) if normalised_title(title) == "type"
    ):
        if (cells := grid.sampled(column)) and all(c.casefold() in _DIRECTIONS for c in cells):
            return column
    return None


def follow_directions(table: EdgeTable, title: str) -> None:
    words = pc.utf8_lower(table.columns[title].cells)
    table.add_reverse_of(pc.is_in(words, pa.array(_DIRECTIONS[1:])).to_numpy())


def refuse_a_matrix(grid: Grid, options: FileOptions) -> None:
    rows = [cells for _, cells in grid.sample]
    if options.source or options.target or (grid.header and names_the_ends(grid.header, options)):
        return
    labelled = [grid.header, *rows] if grid.header else rows
    after_labels = [cells[1:] for cells in rows]
    if _has_labels_on_two_sides(labelled) or any(map(_is_square_of_weights, (rows, after_labels))):
        raise InputError(
            "The file looks like an adjacency matrix, which is not read. Write a row for each "
            f"edge, or use Graph.from_scipy. If it lists edges, pass {setting('source', '1')} "
            f"{setting('target', '2')}."
        )


def _has_labels_on_two_sides(rows: list[list[str]]) -> bool:
    if len(rows) < 3:
        return False
    across, down = rows[0], [cells[0] for cells in rows[1:]]
    if is_value(across[0]) or across[1:][: len(down)] != down:
        return False
    is_whole = len(down) >= min(len(across) - 1, SAMPLE_ROWS - 1)
    return is_whole and all(not cell or is_value(cell) for cell in rows[1][1:])


def _is_square_of_weights(rows: list[list[str]]) -> bool:
    size = len(rows[0]) if rows else 0
    is_square = len(rows) == size or size > len(rows) >= SAMPLE_ROWS - 1
    if size < 3 or not is_square or any(len(cells) != size for cells in rows):
        return False
    try:
        values = np.array([[cell.replace(",", ".") for cell in row] for row in rows], np.float64)
    except ValueError:
        return False
    is_sparse = np.isin(values, (0, 1)).all() or 2 * np.count_nonzero(values) < values.size
    return bool(is_sparse or not values.diagonal().any())


def drop_counts(table: EdgeTable, first: list[str], line: int) -> None:
    """Drop a first line that counts the nodes and edges, or the rows, columns and entries."""
    if len(first) not in (2, 3) or not all(map(_COUNT.fullmatch, first)):
        return
    *sizes, n_edges = map(int, first)
    if n_edges != len(table.sources) - 1 or n_edges < 2 or len(set(sizes)) > 1:
        return
    used = np.flatnonzero(np.bincount(np.append(table.sources[1:], table.targets[1:])))
    ids = (table.names[node] for node in used)
    if len(used) <= sizes[0] and all(int(id_) <= sizes[0] for id_ in filter(_COUNT.fullmatch, ids)):
        table.keep_rows(np.arange(1, len(table.sources)))
        rename(table, pa.array(table.names))
        table.notes.append(
            Message(
                f"Line {line} was read as the counts of nodes and edges. If it is an edge, pass "
                f"{setting('header', False)}."
            )
        )


def warnings_without_a_header(grid: Grid, ends: Ends, options: FileOptions) -> list[str]:
    sample, columns = grid.sample, ends.source + ends.target
    if len(sample) < 2 or len(sample[0][1]) <= max(columns):
        return []
    line, first = sample[0]
    later = {cell for _, cells in sample[1:] for cell in cells}
    may_be_titles = not any(is_value(first[column]) or first[column] in later for column in columns)
    if options.header is None and grid.suffix in (".csv", ".tsv", ".xlsx") and may_be_titles:
        hint = f"If it is a header, pass {setting('header', True)}."
        return [Message(f"Line {line} was read as an edge. {hint}")]
    if options.source or columns != (0, 1):
        return []
    leading = [cells[0] for _, cells in sample]
    further = {cell for _, cells in sample for cell in cells[2:]}
    is_ragged = len({len(cells) for _, cells in sample}) > 1
    if is_ragged and len(set(leading)) == len(leading) and not further.isdisjoint(leading):
        return [
            "Each line was read as one edge, from column 1 to column 2. If the file is an "
            "adjacency list, write a line for each edge."
        ]
    counts_rows = any(leading == [str(i + at) for i in range(len(leading))] for at in (0, 1))
    if len(first) > 2 and len(sample) > 9 and counts_rows:
        others = f"{setting('source', '2')} {setting('target', '3')}"
        return [Message(f"Column 1 counts the rows. If it holds no nodes, pass {others}.")]
    if len(first) > 2 and any({*map(kind_of, grid.sampled(c))} == {"time"} for c in columns):
        hint = f"Pass {setting('source')} and {setting('target')}."
        return [Message(f"Columns 1 and 2 were taken as the ends, but hold times. {hint}")]
    return []
