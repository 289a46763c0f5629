"""Write columns as CSV, JSON Lines or Parquet. A file appears whole or not at all."""

import bz2
import csv
import gzip
import io
import json
import lzma
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any, Literal, TextIO

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.output.json_values import json_list, json_value

Format = Literal["csv", "jsonl", "parquet"]
Table = Mapping[str, Any]

_FORMATS = {
    "": "csv",
    ".csv": "csv",
    ".txt": "csv",
    ".tsv": "tsv",
    ".json": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".parquet": "parquet",
}
_PACKINGS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", fileobj=file),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
}
_ROWS_AT_ONCE = 50_000
# What a spreadsheet would run. A sign or @ before one plain word or number is harmless.
_FORMULA = re.compile(r"[=\t\r]|[+\-@](?![\w.]*$)")


def check_destination(path: Path | None, file_format: Format | None = None) -> None:
    """Fail before the work, not after it."""
    if path is None:
        if file_format == "parquet":
            raise InputError(
                f"Parquet cannot go to standard output. Name a file with {setting('output')}."
            )
    elif path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}. Name a file in a folder that can be written to.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file, which replaces `path` if all goes well."""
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


@contextmanager
def packed_draft(path: Path) -> Iterator[IO[bytes]]:
    """Yield a stream to the path's draft, which compresses if the path ends like .gz."""
    pack = _PACKINGS.get(path.suffix.casefold(), nullcontext)
    with replacing(path) as draft, draft.open("wb") as file, pack(file) as stream:
        yield stream


def write_table(table: Table, path: Path | None, file_format: Format | None = None) -> list[str]:
    """Write to standard output if there is no path, and return any warnings.

    Unless it is given, the format is the one that the path's ending names, or else CSV.
    """
    check_destination(path, file_format)
    if path is None:
        _write_text(table, sys.stdout, file_format or "csv")
        return []
    ending = ending_of(path)
    chosen = file_format or _FORMATS.get(ending)
    with packed_draft(path) as stream:
        if chosen == "parquet":
            _write_parquet(table, stream)
        else:
            text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
            _write_text(table, text, chosen or "csv")
            text.detach()
    warning = (
        f"Loopwise does not write {ending} files, so {path.name} holds CSV. Give it one of the "
        f"endings {', '.join(filter(None, _FORMATS))}."
    )
    return [] if chosen else [warning]


def ending_of(path: Path) -> str:
    """Return the ending that names the format, which comes before any such as .gz."""
    return (Path(path.stem) if path.suffix.casefold() in _PACKINGS else path).suffix.casefold()


def names_a_table(path: Path) -> bool:
    return ending_of(path) in _FORMATS.keys() - {""}


def _rows(table: Table) -> Iterator[Sequence[Any]]:
    n_rows = max(map(len, table.values()), default=0)
    for start in range(0, n_rows, _ROWS_AT_ONCE):
        part = (json_list(values[start : start + _ROWS_AT_ONCE]) for values in table.values())
        yield from zip(*part, strict=True)


def csv_cell(value: Any) -> Any:
    """Format a value for CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""
    value = json_value(value)
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _write_text(table: Table, stream: TextIO, file_format: str) -> None:
    if file_format in ("csv", "tsv"):
        separator = "," if file_format == "csv" else "\t"
        writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
        writer.writerow(map(csv_cell, table))
        writer.writerows(map(csv_cell, row) for row in _rows(table))
        return
    records = (json_value(dict(zip(table, row, strict=True))) for row in _rows(table))
    lines = (json.dumps(record, ensure_ascii=False) for record in records)
    if file_format == "jsonl":
        stream.writelines(f"{line}\n" for line in lines)
    else:
        stream.write("[")
        stream.writelines(f"{',' if row else ''}\n{line}" for row, line in enumerate(lines))
        stream.write("\n]\n")


def _write_parquet(table: Table, stream: IO[bytes]) -> None:
    import pyarrow.parquet

    from loopwise_connectors.files.output.arrow import arrow_table

    # As in the other formats: Arrow would take the driver's durations for lists.
    columns = {
        name: values if _is_numeric(values) else json_value(values)
        for name, values in table.items()
    }
    pyarrow.parquet.write_table(arrow_table(columns), stream)


def _is_numeric(values: Any) -> bool:
    return hasattr(values, "dtype") and values.dtype.kind in "biuf"
