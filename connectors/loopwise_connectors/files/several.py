"""Several files as one table: a list of them, a wildcard, or a folder."""

import glob
import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message
from loopwise_connectors.files.detect.column_types import Column, joined_columns
from loopwise_connectors.files.detect.titles import Choice, normalised_title
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import NoEdges, read_table
from loopwise_connectors.files.streams.unpacking import unpacked_suffix
from loopwise_connectors.files.tables.edge_rows import check_rows


def files_in(given: Sequence[Path], options: FileOptions) -> list[Path]:
    """Return each file once, in order. A folder of Parquet parts counts as one file."""
    node_files = {
        Path(each).resolve()
        for each in options.node_file or ()
        if isinstance(each, str | os.PathLike)
    }
    found: dict[Path, Path] = {}
    for path in given:
        matches = [path]
        if not os.path.lexists(path) and re.search(r"[*?[]", str(path)):
            matches = [Path(each) for each in sorted(glob.glob(str(path), recursive=True))]
            matches = [each for each in matches if each.resolve() not in node_files]
            if not matches:
                raise InputError(f"No file matches {path}. Check the folder and the wildcard.")
        for match in matches:
            for file in _in_folder(match, node_files) if match.is_dir() else [match]:
                found.setdefault(file.resolve(), file)
    return list(found.values())


def _in_folder(folder: Path, left_out: Collection[Path]) -> list[Path]:
    from loopwise_connectors.files.formats.parquet import is_parquet, visible_files

    files = [file for file in visible_files(folder) if file.resolve() not in left_out]
    if not files:
        raise InputError(f"{folder} is a folder with no files to read. Name a file.")
    if any(map(is_parquet, files)):
        return [folder]
    by_suffix = {unpacked_suffix(file.name): file for file in files}
    if len(by_suffix) > 1:
        one, other = list(by_suffix.values())[:2]
        raise InputError(
            f"{folder} holds files of several kinds, such as {one.name} and {other.name}. Choose "
            f"some with a wildcard, as in {str(folder / ('*' + one.suffix))!r}."
        )
    return files


def read_each(
    files: Sequence[Path], options: FileOptions, choice: Choice | None = None
) -> list[EdgeTable]:
    """Return a table for each file that has edges. The first one holds the notes of them all."""
    if len(files) == 1:
        return [read_table(files[0], options, choice)]
    tables: list[EdgeTable] = []
    noted: dict[str, list[Path]] = {}
    for file in files:
        try:
            with _naming(file):
                table = read_table(file, options, choice)
        except NoEdges:
            noted.setdefault("There are no edges.", []).append(file)
            continue
        for note in table.notes:
            noted.setdefault(note, []).append(file)
        table.notes = []
        tables.append(table)
    if not tables:
        raise InputError(f"None of the {len(files):,} files holds edges. Check which are named.")
    for note, where in noted.items():
        more = f" and {len(where) - 1:,} more" if where[1:] else ""
        tables[0].notes.append(Message(f"{where[0]}{more}: ", note))
    tables[0].taken.insert(0, f"{len(tables):,} files")
    return tables


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    """Say which of the files is at fault."""
    try:
        yield
    except InputError as error:
        if str(file) in str(error):
            raise
        raise InputError(f"{file}: ", error.message) from None


def joined_tables(tables: Sequence[EdgeTable]) -> EdgeTable:
    """Return the rows of all the tables. Their columns go by title, whatever their order."""
    first = tables[0]
    if len(tables) == 1:
        return first
    if len({table.directed for table in tables}) > 1:
        raise InputError("Some of the files are directed, and some are not. Give them one by one.")
    starts = list(accumulate((len(table.sources) for table in tables), initial=0))
    check_rows(starts[-1])
    numbers: dict[Any, int] = {}
    positions = [
        np.array([numbers.setdefault(name, len(numbers)) for name in table.names], np.uint32)
        for table in tables
    ]
    by_title = [
        {normalised_title(t) or t: column for t, column in table.columns.items()}
        for table in tables
    ]
    titles = {normalised_title(t) or t: t for table in reversed(tables) for t in table.columns}
    columns = {
        title: joined_columns(
            [
                held.get(key) or Column(pa.chunked_array([pa.nulls(len(table.sources))]), False)
                for held, table in zip(by_title, tables, strict=True)
            ]
        )
        for key, title in titles.items()
    }
    return EdgeTable(
        names=list(numbers),
        sources=np.concatenate([p[t.sources] for p, t in zip(positions, tables, strict=True)]),
        targets=np.concatenate([p[t.targets] for p, t in zip(positions, tables, strict=True)]),
        columns=columns,
        titles=first.all_titles()
        + [(title, title) for title in columns if title not in first.columns],
        ends=first.ends,
        options=first.options,
        directed=first.directed,
        taken=first.taken,
        notes=first.notes,
        is_statement=all(table.is_statement for table in tables),
        file_starts=starts[:-1],
    )
