"""Parquet: a file, or a folder of parts as Spark and warehouses write them."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.formats.unsupported import refusal
from loopwise_connectors.files.streams.unpacking import MAX_BYTES, allowance, too_big
from loopwise_connectors.files.tables.grid import Grid
from loopwise_connectors.files.tables.typed_grid import CELLS_AT_ONCE, typed_grid

Part = tuple[Path | IO[bytes], dict[str, Any]]  # a file, and the values that its folders give

_MARK = b"PAR1"
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
# Repeated values take almost no room in Parquet, so it may unpack further than other files.
_MORE_UNPACKING = 8
_WITH_OLD_VERSIONS = {"_delta_log": "a Delta table", ".hoodie": "a Hudi table"}
_WITH_OLD_VERSIONS["metadata/version-hint.text"] = "an Iceberg table"


def read_parquet(path: Path, file: IO[bytes]) -> Grid:
    stored = _opened(file)
    limit = _checked_limit(path, [stored.metadata], file.seek(0, 2))
    return _grid(path, _schema_of(stored), [(file, {})], limit)


def read_parquet_folder(folder: Path) -> Grid:
    """Read a folder of Parquet parts. Subfolders such as `day=3` become columns."""
    for name, what in _WITH_OLD_VERSIONS.items():
        if (folder / name).exists():
            raise refusal(folder, what, "Its folder keeps old rows too: export it as Parquet")
    parts = _parts(folder)
    metadata, schemas = [], []
    for part in parts:
        with _opened(part) as stored:
            metadata.append(stored.metadata)
            schemas.append(_schema_of(stored))
    limit = _checked_limit(folder, metadata, sum(part.stat().st_size for part in parts))
    keys = [_partition_keys(part.relative_to(folder)) for part in parts]
    partitions, padded = _partition_schema(keys, schemas[0].names)
    schema = pa.unify_schemas([schemas[0], partitions, *schemas], promote_options="permissive")
    grid = _grid(folder, schema, list(zip(parts, keys, strict=True)), limit)
    for name in padded:
        grid.misreadings[(grid.header or []).index(name)] = lambda cells: cells.cast(pa.int32())
    return grid


def _opened(file: Path | IO[bytes], **options: Any) -> Any:
    # In nanoseconds, Arrow's default for INT96, a date after 2262 would wrap around.
    return pyarrow.parquet.ParquetFile(file, coerce_int96_timestamp_unit="us", **options)


def _schema_of(stored: Any) -> Any:
    """Return the Arrow schema. Older releases of Arrow would leave UUIDs as bytes."""
    uuids = {column.name for column in stored.schema if column.logical_type.type == "UUID"}
    return pa.schema(f.with_type(pa.uuid()) if f.name in uuids else f for f in stored.schema_arrow)


def _partition_keys(part: Path) -> dict[str, str | None]:
    pairs = (name.split("=", 1) for name in part.parent.parts if "=" in name)
    return {unquote(name): None if text == _HIVE_NULL else unquote(text) for name, text in pairs}


def _partition_schema(keys: list[dict[str, str | None]], held: list[str]) -> tuple[Any, list[str]]:
    """Return the folders' columns, and those that are text only to keep their leading zeros."""
    kinds, padded = {}, []
    for name in dict.fromkeys(name for each in keys for name in each if name not in held):
        texts = [text for each in keys if (text := each.get(name)) is not None]
        kinds[name] = pa.string()
        with suppress(pa.ArrowInvalid):
            if pa.array(texts, pa.string()).cast(pa.int32()).cast(pa.string()).to_pylist() == texts:
                kinds[name] = pa.int32()
            else:
                padded.append(name)
    return pa.schema(kinds), padded


def visible_files(folder: Path) -> list[Path]:
    """Return the files in and below a folder, without the empty ones, markers and lock files."""

    def is_hidden(path: Path) -> bool:
        return any(name.startswith((".", "_", "~$")) for name in path.relative_to(folder).parts)

    files = (path for path in folder.rglob("*") if not is_hidden(path) and path.is_file())
    return sorted(path for path in files if path.stat().st_size)


def is_parquet(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_MARK)) == _MARK
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its rights.") from None


def _parts(folder: Path) -> list[Path]:
    parts = visible_files(folder)
    if others := [path for path in parts if not is_parquet(path)]:
        raise InputError(
            f"{folder} is a folder, and {others[0].name} in it is not Parquet. Choose the files "
            "with a wildcard, or name a folder that holds only Parquet parts."
        )
    if not parts:
        raise InputError(f"{folder} is a folder with no Parquet parts. Name a file.")
    return parts


def _checked_limit(path: Path, metadata: list[Any], size: int) -> int:
    limit = min(MAX_BYTES, _MORE_UNPACKING * allowance(size))
    groups = [each.row_group(i) for each in metadata for i in range(each.num_row_groups)]
    if sum(max(g.total_byte_size, 4 * g.num_rows * g.num_columns) for g in groups) > limit:
        raise too_big(path, limit)
    return limit


def _grid(path: Path, schema: Any, parts: list[Part], limit: int) -> Grid:
    def read(fields: list[Any]) -> Iterator[list[Any]]:
        n_bytes = 0
        for columns in chain.from_iterable(_stored(part, fields) for part in parts):
            if (n_bytes := n_bytes + sum(map(_unpacked_bytes, columns))) > limit:
                raise too_big(path, limit)
            yield columns

    int96 = {c.name for c in _opened(parts[0][0]).schema if c.physical_type == "INT96"}
    grid = typed_grid(str(path), schema, read)
    grid.misreadings = {i: _wrapped for i, name in enumerate(grid.header or []) if name in int96}
    return grid


def _wrapped(times: Any) -> Any:
    """Return the times as they come out of a count of nanoseconds that overflows."""
    nanoseconds = pc.multiply(times.cast(pa.int64()), 1000).cast(pa.timestamp("ns"))
    return nanoseconds.cast(times.type, safe=False)


def _stored(part: Part, fields: list[Any]) -> Iterator[list[Any]]:
    """Yield a part's columns in batches. Text comes as dictionaries, whose size can be checked."""
    file, keys = part
    held = _opened(file).schema_arrow.names
    names = [field.name for field in fields if field.name in held]
    stored = _opened(file, read_dictionary=names)
    lacking = {
        field.name: pa.scalar(keys.get(field.name)).cast(field.type)
        for field in fields
        if field.name not in held
    }
    for batch in stored.iter_batches(CELLS_AT_ONCE // len(fields), columns=names):
        columns = {name: pa.repeat(value, len(batch)) for name, value in lacking.items()}
        columns |= zip(batch.schema.names, batch.columns, strict=True)
        yield [columns[field.name] for field in fields]


def _unpacked_bytes(column: Any) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    lengths = pc.binary_length(column.dictionary).take(column.indices)
    return 4 * len(column) + int(pc.sum(lengths).as_py() or 0)
