"""Read any graph file, by what its name and its first bytes say it is."""

import os
import warnings
from pathlib import Path

from loopwise_algorithms.errors import InputError, require
from loopwise_algorithms.graph import Graph
from loopwise_connectors.files.delimited import read_delimited
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.text import decode, read_bytes


def read_table(path: Path, options: FileOptions) -> EdgeTable:
    require(options.decimal in (None, ".", ","), "decimal", "'.' or ','", options.decimal)
    data = read_bytes(path)
    suffix = Path(path.name.casefold().removesuffix(".gz")).suffix
    table = read_delimited(decode(path, data, options.encoding), suffix, options)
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
