"""Parquet: a file, or a folder of parts as Spark and warehouses write them."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset
import pyarrow.parquet

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.foreign import refusal
from loopwise_connectors.files.grid import Grid
from loopwise_connectors.files.sources import MAX_BYTES, allowance, too_big
from loopwise_connectors.files.typed_grid import CELLS_AT_ONCE, typed_grid

Part = tuple[Path | IO[bytes], dict[str, Any]]  # a file, and the values that its folders give

_MARK = b"PAR1"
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
    def read(fields: list[Any]) -> Iterator[list[Any]]:
        n_bytes = 0
        for columns in chain.from_iterable(_stored(part, fields) for part in parts):
            if (n_bytes := n_bytes + sum(map(_unpacked_bytes, columns))) > limit:
                raise too_big(path, limit)
            yield columns

    return typed_grid(str(path), schema, read)


def _stored(part: Part, fields: list[Any]) -> Iterator[list[Any]]:
    """Text comes as dictionaries, whose size is known before they are unpacked."""
    file, keys = part
    held = pyarrow.parquet.ParquetFile(file).schema_arrow.names
    names = [field.name for field in fields if field.name in held]
    stored = pyarrow.parquet.ParquetFile(file, read_dictionary=names)
    lacking = {f.name: pa.scalar(keys.get(f.name), f.type) for f in fields if f.name not in held}
    for batch in stored.iter_batches(CELLS_AT_ONCE // len(fields), columns=names):
        columns = {name: pa.repeat(value, len(batch)) for name, value in lacking.items()}
        columns |= zip(batch.schema.names, batch.columns, strict=True)
        yield [columns[field.name] for field in fields]


def _unpacked_bytes(column: Any) -> int:
    if not pa.types.is_dictionary(column.type):
        return int(column.nbytes)
    lengths = pc.binary_length(column.dictionary).take(column.indices)
    return 4 * len(column) + int(pc.sum(lengths).as_py() or 0)
