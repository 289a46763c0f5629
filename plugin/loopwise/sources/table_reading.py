"""Read files, a table in memory or a `Graph` as one `EdgeTable`, for a run or for a load."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from loopwise.sources.request import Warn
from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.files.detect.titles import Choice
from loopwise_connectors.files.options import FileOptions

if TYPE_CHECKING:
    from loopwise_connectors.files.edge_table import EdgeTable

log = logging.getLogger("loopwise")


def paths_in(data: Any) -> list[Path]:
    """Return the paths that were given, or none for a table in memory."""
    given = data if isinstance(data, list | tuple) else [data]
    return list(map(Path, given)) if all(isinstance(e, str | os.PathLike) for e in given) else []


def read_tables(data: Any, options: FileOptions, choice: Choice | None = None) -> list["EdgeTable"]:
    """Return a table for each file, with all its columns or the chosen ones."""
    # Arrow is slow to import, and many commands read no table.
    from loopwise_connectors.files.edge_table import table_of_graph
    from loopwise_connectors.files.formats.frames import read_frame
    from loopwise_connectors.files.several import files_in, read_each

    if paths := paths_in(data):
        return read_each(files_in(paths, options), options, choice)
    if not isinstance(data, Graph):
        return [read_frame(data, options, choice)]
    options.check()
    table = table_of_graph(data, weight="weight")
    table.options = options
    if choice:
        choice.more({})
    return [table]


@contextmanager
def announcing(table: "EdgeTable", warn: Warn) -> Iterator[None]:
    """Log which of the table's columns were used, and pass on its warnings, once the block ends."""
    try:
        yield
        if table.taken:
            log.info("Took %s.", ", ".join(table.taken))
    finally:
        warn(*table.notes)
        table.notes.clear()
