"""Parquet: a file, or a folder of parts as Spark and warehouses write them."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset
import pyarrow.parquet

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.foreign import refusal
from loopwise_connectors.files.grid import SAMPLE_ROWS, Batch, Grid, check_width
from loopwise_connectors.files.keys import as_text
from loopwise_connectors.files.skipped import Skipped
from loopwise_connectors.files.sources import MAX_BYTES, allowance, too_big

Part = tuple[Path | IO[bytes], dict[str, Any]]  # a file, and the values that its folders give

_MARK = b"PAR1"
_CELLS_AT_ONCE = 2**18
# Repeated values take almost no room in Parquet, so it may unpack further than other files.
_MORE_UNPACKING = 8
_WITH_OLD_VERSIONS = {"_delta_log": "a Delta table", ".hoodie": "a Hudi table"}
_WITH_OLD_VERSIONS["metadata/version-hint.text"] = "an Iceberg table"


def read_parquet(path: Path, file: IO[bytes]) -> Grid:
    stored = pyarrow.parquet.ParquetFile(file)
    limit = _checked_limit(path, [stored.metadata], file.seek(0, 2))
    return _grid(path, stored.schema_arrow, [(file, {})], limit)


def read_parquet_folder(folder: Path) -> Grid:
    """Folders such as `day=3` become columns."""
    for name, what in _WITH_OLD_VERSIONS.items():
        if (folder / name).exists():
            raise refusal(folder, what, "Its folder keeps old rows too: export it as Parquet")
    parts = _parts(folder)
    where = {"format": "parquet", "partitioning": "hive", "partition_base_dir": str(folder)}
    dataset = pyarrow.dataset.dataset([str(part) for part in parts], **where)
    fragments = list(dataset.get_fragments())
    size = sum(part.stat().st_size for part in parts)
    limit = _checked_limit(folder, [each.metadata for each in fragments], size)
    schemas = [dataset.schema, *(each.physical_schema for each in fragments)]
    schema = pa.unify_schemas(schemas, promote_options="permissive")
    keys = (pyarrow.dataset.get_partition_keys(each.partition_expression) for each in fragments)
    return _grid(folder, schema, list(zip(parts, keys, strict=True)), limit)


def _parts(folder: Path) -> list[Path]:
    parts = []
    for path in folder.rglob("*"):
        is_hidden = any(name.startswith((".", "_")) for name in path.relative_to(folder).parts)
        if not is_hidden and path.is_file() and path.stat().st_size:
            with path.open("rb") as file:
                if file.read(len(_MARK)) != _MARK:
                    raise InputError(
                        f"{folder} is a folder, and {path.name} in it is not Parquet. Name one "
                        "file, or a folder that holds only Parquet parts."
                    )
            parts.append(path)
    if not parts:
        raise InputError(f"{folder} is a folder with no Parquet parts. Name a file.")
    return sorted(parts)


def _checked_limit(path: Path, metadata: list[Any], size: int) -> int:
    limit = min(MAX_BYTES, _MORE_UNPACKING * allowance(size))
    groups = [each.row_group(i) for each in metadata for i in range(each.num_row_groups)]
    if sum(max(g.total_byte_size, 4 * g.num_rows * g.num_columns) for g in groups) > limit:
        raise too_big(path, limit)
    return limit


def _grid(path: Path, schema: Any, parts: list[Part], limit: int) -> Grid:
    check_width(len(schema))
    fields = [field for field in schema if not field.name.startswith("__index_level_")]
    flat = [field for field in fields if not pa.types.is_nested(field.type)]
    if len({field.name for field in flat}) < len(flat):
        raise InputError(f"Some columns of {path} have the same name. Rename them.")

    def batches() -> Iterator[Batch]:
        n_rows = n_bytes = 0
        for n_more, stored in chain.from_iterable(_stored(part, flat) for part in parts):
            n_bytes += sum(map(_unpacked_bytes, stored))
            if n_bytes > limit:
                raise too_big(path, limit)
            columns = [_plain(each, field.type) for each, field in zip(stored, flat, strict=True)]
            yield Batch(columns, n_rows + 1 + np.arange(n_more))
            n_rows += n_more

    rest = batches()
    if not flat or not (first := next(rest, None)):
        raise InputError(f"{path} holds no edges. Each row needs a source and a target.")
    texts = [_as_sample(column[:SAMPLE_ROWS]) for column in first.columns]
    return Grid(
        header=[field.name for field in flat],
        width=len(flat),
        sample=list(enumerate(map(list, zip(*texts, strict=True)), 1)),
        batches=chain([first], rest),
        skipped=Skipped(has_lines=False),
        is_untyped=False,
        notes=[
            f"Skipped column {f.name!r}: it is nested."
            for f in fields
            if pa.types.is_nested(f.type)
        ],
    )


def _stored(part: Part, fields: list[Any]) -> Iterator[tuple[int, list[Any]]]:
    """Text comes as dictionaries, whose size is known before they are unpacked."""
    file, keys = part
    held = pyarrow.parquet.ParquetFile(file).schema_arrow.names
    names = [field.name for field in fields if field.name in held]
    stored = pyarrow.parquet.ParquetFile(file, read_dictionary=names)
    lacking = {f.name: pa.scalar(keys.get(f.name), f.type) for f in fields if f.name not in held}
    for batch in stored.iter_batches(_CELLS_AT_ONCE // len(fields), columns=names):
        columns = {name: pa.repeat(value, len(batch)) for name, value in lacking.items()}
        columns |= zip(batch.schema.names, batch.columns, strict=True)
        yield len(batch), [columns[field.name] for field in fields]


def _unpacked_bytes(column: Any) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    lengths = pc.binary_length(column.dictionary).take(column.indices)
    return 4 * len(column) + int(pc.sum(lengths).as_py() or 0)


def _plain(column: Any, kind: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
    if pa.types.is_large_string(kind) or pa.types.is_string_view(kind):
        kind = pa.string()
    if pa.types.is_timestamp(kind):
        return column.cast(pa.timestamp("us", kind.tz), safe=False)
    return column.cast(kind)


def _as_sample(column: Any) -> list[str]:
    try:
        return [cell or "" for cell in as_text(column).to_pylist()]
    except pa.ArrowException:
        return ["?"] * len(column)
