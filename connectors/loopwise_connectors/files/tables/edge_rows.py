"""From the rows of a table to edges. A skipped line is reported, unless it is blank."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Flags
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.files.detect import conventions, statements
from loopwise_connectors.files.detect.column_types import Column, without_decimals
from loopwise_connectors.files.detect.ends import Ends, find_ends, names_the_ends
from loopwise_connectors.files.detect.statements import Statement
from loopwise_connectors.files.detect.titles import Choice, distinct_titles, wanted_columns
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.formats.admin_import import (
    as_declared,
    deletions,
    imported_ends,
    property_names,
)
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.tables import node_names
from loopwise_connectors.files.tables.grid import Batch, Grid, is_empty
from loopwise_connectors.files.tables.prefetch import made_ahead

MAX_ROWS = 200_000_000


def edges_of(grid: Grid, options: FileOptions, choice: Choice | None) -> EdgeTable:
    """Return the edges with the chosen columns of values, or with all."""
    conventions.refuse_a_matrix(grid, options)
    titles = conventions.titles_of(grid)
    ends, statement = _find_ends(grid, titles, options)
    directions = conventions.direction_column(grid, titles)
    kept = set(range(grid.width))
    if choice and (grid.header or grid.sample):  # an empty file has a better error
        chosen = wanted_columns(titles, choice.wanted)
        of_ends = {titles[column] for column in ends.source + ends.target}
        sample = {t: cells for t, cells in grid.sample_by_title(titles).items() if t not in of_ends}
        chosen |= wanted_columns(titles, choice.more(sample))
        kept &= {*chosen, directions, statement and statement.direction.column}
    kept -= {*ends.source, *ends.target}
    spaces = conventions.id_spaces(grid, titles, ends)
    misread = _misread_ends(grid, ends, options) if choice is None else None
    table, columns = _read(grid, ends, spaces, sorted(range(grid.width) if misread else kept))
    _add_columns(table, titles, {column: columns[column] for column in sorted(kept)})
    if misread:
        table.misread = _as_misread(titles, misread, spaces, columns)
    if grid.header or grid.width > 2:  # a bare list of pairs leaves no choice
        for end, role in ((ends.source, "source"), (ends.target, "target")):
            named = "+".join(titles[column] or f"column{column + 1}" for column in end)
            table.taken.append(f"{named!r} as the {role}")
    table.ends = ends.source + ends.target
    table.notes = _warnings(grid, ends, options, sorted(kept)) + table.notes
    if statement:
        _turn_credits(table, statement, columns[statement.direction.column], titles, options)
    elif grid.header:
        table.notes += statements.warnings_about_direction(grid, ends)
    table.directed = not conventions.is_undirected(grid)
    if directions in kept:
        conventions.follow_directions(table, table.titles[directions][1])
    if not grid.header and options.header is None and grid.sample and ends[:2] == ((0,), (1,)):
        conventions.drop_counts(table, grid.sample[0][1], grid.sample[0][0])
    return table


def _find_ends(
    grid: Grid, titles: list[str], options: FileOptions
) -> tuple[Ends, Statement | None]:
    if not grid.header:
        source, target = conventions.usual_ends(titles)
        return find_ends(grid, titles, options.source or source, options.target or target), None
    if options.source or options.target:
        ends = find_ends(grid, titles, options.source, options.target)
        statement = statements.find_statement(grid, ends)
        return statement.ends if statement else ends, statement
    if names_the_ends(titles, options):
        return find_ends(grid, titles, None, None), None
    if statement := statements.find_statement(grid):
        return statement.ends, statement
    try:
        ends = find_ends(grid, titles, None, None)
    except InputError:
        statements.refuse_without_parties(grid)
        raise
    statements.refuse_without_parties(grid, ends)
    return ends, None


def _turn_credits(
    table: EdgeTable, statement: Statement, sides: Column, titles: list[str], options: FileOptions
) -> None:
    """Let the money that came in go from the other party to the own account."""
    title = titles[statement.direction.column]
    is_inward = statement.direction.is_inward(sides, title, options)
    # Releases before 0.11 loaded every row as going outwards.
    table.misread = table.misread or replace(table, columns=dict(table.columns))
    own, others = table.sources, table.targets
    table.sources, table.targets = np.where(is_inward, [others, own], [own, others])
    table.is_statement = True
    table.taken.append(f"{title!r} as the direction")
    table.notes += statement.direction.warnings(sides, title)
    if is_inward.any():
        table.notes.append(statements.note_on_turning(statement, titles, int(is_inward.sum())))
    if count := np.count_nonzero(is_inward & np.isin(others, own)):
        table.notes.append(
            Message(
                f"{count:,} of the credits came from accounts whose statements are there too, so "
                f"they may be there twice. Name the payments' ids with {setting('id')}."
            )
        )


def _add_columns(table: EdgeTable, titles: Sequence[str], columns: dict[int, Column]) -> None:
    names = property_names(titles)
    table.titles = list(zip(titles, names, strict=True))
    table.columns = {names[column]: values for column, values in columns.items() if names[column]}
    if imported := imported_ends(titles):
        # Released load keys have the titles as written, except where an end has several columns.
        keyed = distinct_titles(titles) if max(map(len, imported)) == 1 else names
        table.keyed_by = {keyed[c]: values for c, values in columns.items() if keyed[c]}
        table.columns = {
            names[c]: as_declared(values, titles[c]) for c, values in columns.items() if names[c]
        }


def _misread_ends(grid: Grid, ends: Ends, options: FileOptions) -> Ends | None:
    """Return the columns that releases before 0.9 took as the ends, if they got other nodes."""
    columns = ends.source + ends.target
    if len(columns) > 2 and not options.source:
        return Ends(ends.source[:1], ends.target[:1])
    return ends if not grid.is_untyped and grid.misreadings.keys() & set(columns) else None


def _as_misread(
    titles: Sequence[str], ends: Ends, spaces: Sequence[str], columns: dict[int, Column]
) -> EdgeTable:
    """Return the table that those releases made of all the columns."""
    read = {column: values.as_misread() for column, values in columns.items()}
    numbering = node_names.new_numbering()
    sources, targets = numbering.add(
        *(
            node_names.names_of([read[column].cells.combine_chunks() for column in end], space)
            for end, space in zip(ends[:2], spaces, strict=True)
        )
    )
    table = EdgeTable(names=numbering.names().to_pylist(), sources=sources, targets=targets)
    _add_columns(table, titles, {c: read[c] for c in read if c not in ends.source + ends.target})
    return table


def _read(
    grid: Grid, ends: Ends, spaces: Sequence[str], kept: list[int]
) -> tuple[EdgeTable, dict[int, Column]]:
    numbering, numbers, n_rows = node_names.new_numbering(), [np.empty((2, 0), np.uint32)], 0
    chunks: dict[int, list[pa.Array]] = {column: [] for column in kept}
    with made_ahead(grid.batches) as batches:
        for batch in batches:
            named = [
                node_names.names_of([batch.columns[column] for column in end], space)
                for end, space in zip(ends[:2], spaces, strict=True)
            ]
            is_whole = ~(is_empty(named[0]) | is_empty(named[1]))
            is_edge = usable_rows(grid, batch, is_whole, "no source or no target")
            values = Batch(named + [batch.columns[c] for c in kept], batch.lines).where(is_edge)
            numbers.append(numbering.add(*values.columns[:2]))
            for column, cells in zip(kept, values.columns[2:], strict=True):
                chunks[column].append(cells)
            check_rows(n_rows := n_rows + len(values.lines))
    names = numbering.names()
    sources, targets = np.concatenate(numbers, axis=1)
    notes = grid.notes + grid.skipped.notes() + node_names.warnings_about(names)
    table = EdgeTable(names=names.to_pylist(), sources=sources, targets=targets, notes=notes)
    node_names.join_float_names(table, names)
    return table, {column: joined(parts, grid, column) for column, parts in chunks.items()}


def check_rows(n_rows: int) -> None:
    if n_rows > MAX_ROWS:
        raise InputError(f"The table is over the limit of {MAX_ROWS:,} rows. Split it.")


def joined(parts: list[pa.Array], grid: Grid, column: int | None = None) -> Column:
    cells = pa.chunked_array(parts, None if parts else pa.string())
    if pa.types.is_decimal(cells.type) or cells.type == pa.uint64():
        return without_decimals(cells)
    misreading = None if column is None else grid.misreadings.get(column)
    return Column(cells, grid.is_untyped, misreading and misreading(cells))


def usable_rows(grid: Grid, batch: Batch, has_key: Flags, lacking: str) -> Flags:
    """Return which rows are edges, and report the others as skipped."""
    is_reported, is_header = ~has_key, np.zeros_like(has_key)
    if grid.is_untyped and is_reported.any():
        is_reported &= ~np.logical_and.reduce([is_empty(column) for column in batch.columns])
    if grid.is_untyped and grid.header:
        is_header[:] = True
        for column, title in zip(batch.columns, grid.header, strict=True):
            is_header &= is_header.any() and np.asarray(pc.equal(column, title))
    is_deletion = deletions(grid.header or [], batch)
    for reason, rows in (
        (lacking, is_reported),
        ("the header again", is_header),
        ("the action DELETE, which is not carried out", is_deletion),
    ):
        if rows.any():
            grid.skipped.add(reason, batch.lines[rows], batch.cells(int(rows.argmax())))
    return has_key & ~is_header & ~is_deletion


def _warnings(grid: Grid, ends: Ends, options: FileOptions, kept: list[int]) -> list[str]:
    if not (header := grid.header):
        return conventions.warnings_without_a_header(grid, ends, options)
    may_be_an_edge = options.header is None and len(header) == 2 and grid.is_untyped
    if may_be_an_edge and not names_the_ends(header, options):
        return [
            Message(
                f"{' '.join(header)!r} was read as a header. If it is an edge, pass "
                f"{setting('header', False)}."
            )
        ]
    repeats = [c for c in kept if header[c] and header.index(header[c]) < c]
    return [*filter(None, [ends.warning])] + [
        f"The title {header[column]!r} repeats, so column {column + 1} is named column{column + 1}."
        for column in repeats[:5]
    ]
