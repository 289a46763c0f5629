"""A table of nodes' properties beside the edges."""

import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.files.detect.column_types import Column
from loopwise_connectors.files.detect.titles import find_columns, import_title, normalised_title
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.formats.admin_import import as_declared, id_columns, property_names
from loopwise_connectors.files.formats.frames import opened_frame
from loopwise_connectors.files.reading import opened_grid
from loopwise_connectors.files.tables.edge_rows import joined, usable_rows
from loopwise_connectors.files.tables.grid import Batch, Grid, is_empty
from loopwise_connectors.files.tables.node_names import names_of


def add_node_files(table: EdgeTable) -> None:
    """Add those that the table's options name."""
    options = table.options
    for each in options.node_file or ():
        add_node_file(table, each, options.node_key, options.node_sheet)


def add_node_file(table: EdgeTable, file: Any, key: str | None, sheet: str | None = None) -> None:
    """Add the nodes' properties from a path or a table. Nodes that only it names are added too."""
    options = replace(
        table.options, source=key, target=None, separator=None, header=True, sheet=sheet
    )
    is_file, node_names = isinstance(file, str | os.PathLike), list(map(str, table.names))
    path = Path(file if is_file else "the table of nodes")
    with ExitStack() as stack:
        if is_file:
            grid = stack.enter_context(opened_grid(path, options))
        else:
            grid, _ = stack.enter_context(opened_frame(file))
        titles = grid.header or []
        parts = find_columns(titles, key) if key else id_columns(titles, "id")
        parts = parts or (_find_key(path, grid, node_names),)
        names, columns = _read(grid, parts, _space(titles[parts[0]], node_names))
    table.notes += [Message(f"{path}: ", note) for note in grid.notes + grid.skipped.notes()]
    properties = property_names(titles)
    kept = {
        properties[i]: as_declared(column, titles[i])
        for i, column in enumerate(columns)
        if i not in parts and properties[i]
    }
    _check_repeats(path, names, kept)

    known = set(node_names)
    listed = names.unique().to_pylist()
    if known.isdisjoint(listed):
        raise InputError(
            f"{path} names none of the edges' nodes, such as {table.names[0]!r}. Choose the "
            f"column of the ids with {setting('node_key')}."
        )
    added_names = [name for name in listed if name not in known]
    rows = pc.index_in(pa.array(node_names + added_names), names)
    table.names += _typed_like(added_names, table.names[0])
    for title in table.node_columns.keys() | kept.keys():
        earlier, added = table.node_columns.get(title), kept.get(title)
        table.node_columns[title] = _overlaid(earlier, added and added.take(rows), len(rows))
    table.node_columns = dict(sorted(table.node_columns.items()))
    table.taken.append(f"{'+'.join(titles[part] for part in parts)!r} of {path.name} as the nodes")


def _typed_like(names: list[str], example: Any) -> list[Any]:
    """Convert the names to integers if the table's own names are integers."""
    if not isinstance(example, int):
        return names
    return [int(name) if re.fullmatch(r"0|-?[1-9][0-9]{0,18}", name) else name for name in names]


def _find_key(path: Path, grid: Grid, names: list[str]) -> int:
    titles, known = grid.header or [], set(names)
    # Another column, such as a parent's, may name nodes too, but it does so more than once.
    shares = [len(known.intersection(grid.sampled(column))) for column in range(len(titles))]
    best = [column for column, share in enumerate(shares) if share and 2 * share >= max(shares)]
    n_distinct = len({tuple(cells) for _, cells in grid.sample})
    unique = [c for c in best if len(set(grid.sampled(c))) == n_distinct] or best
    chosen = [column for column in unique if normalised_title(titles[column]) == "id"] or unique
    if len(chosen) != 1:
        raise InputError(
            f"Cannot tell which column of {path} holds the nodes' ids. Name it with "
            f"{setting('node_key')}, joining the columns of one key with +."
        )
    return chosen[0]


def _space(title: str, names: list[str]) -> str:
    """Return the title's ID space if the names include it, as when the edges join two spaces."""
    space = parts.space if (parts := import_title(title)) else ""
    return space if space and any(name.startswith(f"{space}:") for name in names) else ""


def _read(grid: Grid, parts: Sequence[int], space: str) -> tuple[Any, list[Column]]:
    batches = []
    for batch in grid.batches:
        names = names_of([batch.columns[part] for part in parts], space)
        is_node = usable_rows(grid, batch, ~is_empty(names), "no id")
        batches.append(Batch([names, *batch.columns], batch.lines).where(is_node))
    named, *columns = (joined([b.columns[i] for b in batches], grid) for i in range(grid.width + 1))
    return named.cells.combine_chunks(), columns


def _check_repeats(path: Path, names: Any, columns: dict[str, Column]) -> None:
    firsts = pc.index_in(names, names).to_numpy()
    again = np.flatnonzero(firsts != np.arange(len(names)))
    if len(again):
        for title, column in columns.items():
            first, later = (column.cells.take(rows).to_pylist() for rows in (firsts[again], again))
            for row, one, other in zip(again, first, later, strict=True):
                if str(one) != str(other):
                    raise InputError(
                        f"{path} lists {names[row].as_py()!r} twice, with {title} {one!r} and "
                        f"{other!r}. Keep one row, or choose another {setting('node_key')}."
                    )


def _overlaid(earlier: Column | None, added: Column | None, n_nodes: int) -> Column:
    """Merge two columns. Where both have a value, the later file's wins."""
    if earlier:
        lacking = pa.nulls(n_nodes - len(earlier.cells), earlier.cells.type)
        earlier = earlier._replace(cells=pa.chunked_array([*earlier.cells.chunks, lacking]))
    if not (earlier and added):
        column = earlier or added
        assert column is not None
        return column
    if earlier.cells.type == added.cells.type:
        return added._replace(cells=pc.coalesce(added.cells, earlier.cells))
    return Column(pc.coalesce(*(each.cells.cast(pa.string()) for each in (added, earlier))), True)
