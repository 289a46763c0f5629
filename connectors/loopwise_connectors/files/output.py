"""Write columns as CSV, JSON Lines or Parquet. A file appears whole or not at all."""

import csv
import json
import math
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TextIO

from loopwise_algorithms.errors import InputError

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


def plain(value: Any) -> Any:
    """A value as JSON can hold it."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "iso_format"):
        return value.iso_format().replace(".000000000", "")
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return [plain(item) for item in value] if isinstance(value, list | tuple) else str(value)


def _as_list(values: Any) -> list[Any]:
    return list(values.tolist() if hasattr(values, "tolist") else values)


def _rows(table: Table) -> Iterator[Sequence[Any]]:
    n_rows = max(map(len, table.values()), default=0)
    for start in range(0, n_rows, _ROWS_AT_ONCE):
        part = (_as_list(values[start : start + _ROWS_AT_ONCE]) for values in table.values())
        yield from zip(*part, strict=True)


def _cell(value: Any) -> Any:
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
    writer.writerow(map(_cell, table))
    writer.writerows(map(_cell, row) for row in _rows(table))


def _write_parquet(table: Table, path: Path) -> None:
    import pyarrow
    import pyarrow.parquet

    def column(values: Any) -> Any:
        is_flat = getattr(values, "ndim", 0) == 1 and values.dtype != object
        values = values if is_flat else plain(values)
        try:
            return pyarrow.array(values)
        except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError):
            # A property may be a number on one node and text on the next.
            return pyarrow.array([None if value is None else str(value) for value in values])

    columns = {name: column(values) for name, values in table.items()}
    pyarrow.parquet.write_table(pyarrow.table(columns), path)
