"""Write columns as CSV, JSON Lines or Parquet. A file appears whole or not at all."""

import csv
import json
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TextIO

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.plain import plain, plain_list

Format = Literal["csv", "jsonl", "parquet"]
Table = Mapping[str, Any]

_FORMATS: dict[str, Format] = {".jsonl": "jsonl", ".ndjson": "jsonl", ".parquet": "parquet"}
_ROWS_AT_ONCE = 50_000
# What a spreadsheet would run. A sign or @ before one plain word or number is harmless.
_FORMULA = re.compile(r"[=\t\r]|[+\-@](?![\w.]*$)")


def check_destination(path: Path | None, file_format: Format | None = None) -> None:
    """Fail before the work, not after it."""
    if path is None:
        if file_format == "parquet":
            raise InputError("Parquet cannot go to standard output. Name a file with --output.")
    elif path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}. Name a file in a folder that can be written to.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` if all goes well."""
    check_destination(path)
    if path.exists() and not path.is_file():
        yield path
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_table(table: Table, path: Path | None, file_format: Format | None = None) -> None:
    """To standard output if there is no path. The format follows the path, or is CSV."""
    check_destination(path, file_format)
    if path is None:
        _write_text(table, sys.stdout, file_format)
        return
    file_format = file_format or _FORMATS.get(path.suffix.casefold())
    with replacing(path) as draft:
        if file_format == "parquet":
            _write_parquet(table, draft)
        else:
            with draft.open("w", encoding="utf-8", newline="") as stream:
                _write_text(table, stream, file_format)


def _rows(table: Table) -> Iterator[Sequence[Any]]:
    n_rows = max(map(len, table.values()), default=0)
    for start in range(0, n_rows, _ROWS_AT_ONCE):
        part = (plain_list(values[start : start + _ROWS_AT_ONCE]) for values in table.values())
        yield from zip(*part, strict=True)


def csv_cell(value: Any) -> Any:
    """Text that a spreadsheet would run gets an apostrophe."""
    value = plain(value)
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _write_text(table: Table, stream: TextIO, file_format: Format | None) -> None:
    if file_format == "jsonl":
        for row in _rows(table):
            record = plain(dict(zip(table, row, strict=True)))
            stream.write(json.dumps(record, ensure_ascii=False) + "\n")
        return
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(csv_cell, table))
    writer.writerows(map(csv_cell, row) for row in _rows(table))


def _write_parquet(table: Table, path: Path) -> None:
    import pyarrow.parquet

    from loopwise_connectors.files.arrow_output import arrow_table

    # As in the other formats: Arrow would take the driver's durations for lists.
    columns = {
        name: values if _is_numeric(values) else plain(values) for name, values in table.items()
    }
    pyarrow.parquet.write_table(arrow_table(columns), path)


def _is_numeric(values: Any) -> bool:
    return hasattr(values, "dtype") and values.dtype.kind in "biuf"
