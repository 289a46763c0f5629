"""Read any graph file, by what its name and its first bytes say it is."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from loopwise_algorithms.errors import InputError, require
from loopwise_algorithms.graph import Graph
from loopwise_connectors.files import formats
from loopwise_connectors.files.delimited import read_delimited
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.pajek import read_pajek
from loopwise_connectors.files.text import decode, read_bytes

# A format, its file endings, how its text begins, and its reader.
_TEXT_FORMATS = (
    ("GraphML", (".graphml", ".xml"), r"<(\?xml|graphml)", formats.read_graphml),
    ("GML", (".gml",), r"(Creator\s.*\s+)?graph\s*\[", formats.read_gml),
    ("Matrix Market", (".mtx",), r"%%MatrixMarket", formats.read_matrix_market),
    ("Pajek", (".paj",), r"(%.*\s+)*?\*(network|vertices)", read_pajek),
)


@contextmanager
def _as_format(path: Path, name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # The libraries raise errors of every type on a damaged file.
        reason = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(
            f"{path} is not valid {name}: {reason}. Correct it, or export it again."
        ) from None


def _read_text(path: Path, text: str, suffix: str, options: FileOptions) -> EdgeTable:
    head = text[:4096].lstrip()
    for name, suffixes, beginning, read in _TEXT_FORMATS:
        if suffix in suffixes or re.match(beginning, head, re.IGNORECASE):
            with _as_format(path, name):
                return replace(read(text), decimal=options.decimal)
    if suffix in (".json", ".jsonl"):
        raise InputError(f"{path} is JSON, which is not read. Convert it to CSV or GraphML.")
    return read_delimited(text, suffix, options)


def read_table(path: Path, options: FileOptions) -> EdgeTable:
    require(options.decimal in (None, ".", ","), "decimal", "'.' or ','", options.decimal)
    data = read_bytes(path)
    suffix = Path(path.name.casefold().removesuffix(".gz")).suffix
    if suffix == ".parquet" or data[:4] == data[-4:] == b"PAR1":
        with _as_format(path, "Parquet"):
            table = formats.read_parquet(data, options)
    else:
        table = _read_text(path, decode(path, data, options.encoding), suffix, options)
    if not table.names:
        raise InputError(f"{path} holds no edges. Each line needs a source and a target.")
    return table


def read_graph(
    path: str | os.PathLike[str],
    directed: bool | None = None,
    *,
    cost: str | None = None,
    strength: str | None = None,
    default_weight: float | None = None,
    source: str | None = None,
    target: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Graph:
    """The graph in a file, with its nodes' ids, as typed, in `names`.

    It is directed unless `directed` or the file's format says otherwise, and unweighted unless
    `cost` or `strength` names a column. Skipped lines are reported as warnings.
    """
    options = FileOptions(
        source=source,
        target=target,
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
    )
    table = read_table(Path(path), options)
    for note in table.notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return table.to_graph(directed, cost, strength, default_weight)
