"""JSON Lines: an object on each line, as streams and blockchain exports write them.

It becomes a `Grid` of text like a CSV file, so that no number loses a digit on the way.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.formats.delimited import whole_lines
from loopwise_connectors.files.tables.grid import (
    SAMPLE_ROWS,
    Batch,
    Grid,
    check_density,
    check_width,
)
from loopwise_connectors.files.tables.skipped_lines import Skipped

_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str)
_WORDS = {None: "", True: "true", False: "false"}


def is_json_lines(text: str) -> bool:
    """Tell JSON Lines from one JSON document, which holds lists and is the only line."""
    first, _, rest = text.lstrip().partition("\n")
    record = _record(first) if first.startswith("{") else None
    if record is None:
        return False
    return bool(rest.strip()) or not any(isinstance(value, list) for value in record.values())


def read_json_lines(path: Path, pieces: Iterator[str]) -> Grid:
    """Read the whole file before the first batch, since a key may first appear on any line."""
    titles: dict[str, None] = {}
    lists: dict[str, None] = {}
    blocks: list[tuple[dict[str, Any], list[int]]] = []
    first_line = n_rows = n_bytes = 0
    for block in whole_lines(pieces):
        texts = block.split("\n")[:-1]
        lines = [first_line + i + 1 for i, text in enumerate(texts) if text.strip()]
        records = [_checked_record(path, texts[line - first_line - 1], line) for line in lines]
        keys = dict.fromkeys(key for record in records for key in record)
        titles |= keys
        first_line, n_rows, n_bytes = (
            first_line + len(texts),
            n_rows + len(lines),
            n_bytes + len(block),
        )
        check_width(len(titles))
        check_density(n_rows, len(titles), n_bytes)
        columns = {key: [record.get(key, "") for record in records] for key in keys}
        lists |= {key: None for key, cells in columns.items() if list in map(type, cells)}
        blocks.append(
            ({k: _as_text(cells) for k, cells in columns.items() if k not in lists}, lines)
        )
    header = [title for title in titles if title not in lists]
    batches = [
        Batch([held.get(title, pa.repeat("", len(lines))) for title in header], np.array(lines))
        for held, lines in blocks
        if lines
    ]
    sampled = zip(*(column[:SAMPLE_ROWS].to_pylist() for column in batches[0].columns), strict=True)
    return Grid(
        header=header,
        width=len(header),
        sample=list(zip(batches[0].lines.tolist(), map(list, sampled), strict=False)),
        batches=iter(batches),
        skipped=Skipped(),
        notes=[f"Skipped column {title!r}: it holds lists." for title in lists],
    )


def _checked_record(path: Path, text: str, line: int) -> dict[str, Any]:
    if (record := _record(text)) is None:
        raise InputError(
            f"Line {line} of {path} is not a JSON object: {text[:60]!r}. Correct or remove it."
        )
    return record


def _record(text: str) -> dict[str, Any] | None:
    try:
        record = _DECODER.decode(text)
        return _flattened(record) if isinstance(record, dict) else None
    except (ValueError, RecursionError):
        return None


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """Flatten inner objects. Their keys get titles such as amount.value."""
    if dict not in map(type, record.values()):
        return record
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": each for inner, each in _flattened(value).items()}
        else:
            flat[key] = value
    return flat


def _as_text(cells: list[Any]) -> Any:
    if set(map(type, cells)) != {str}:
        cells = [cell if isinstance(cell, str) else _WORDS[cell] for cell in cells]
    try:
        return pc.utf8_trim_whitespace(pa.array(cells, pa.string()))
    except UnicodeEncodeError:
        # JSON can spell half of a character, which is not valid text.
        return _as_text([cell.encode(errors="replace").decode() for cell in cells])
