"""`load`: put a file or a table into Neo4j."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import neo4j

from loopwise.run.result import RunLog
from loopwise.sources.table import reading
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.options import file_options

AnyPath = str | os.PathLike[str]

log = logging.getLogger("loopwise")


@dataclass(frozen=True, kw_only=True)
class Loaded:
    """How many nodes and rows the data has, and how many of them were not in the database yet."""

    nodes: int
    relationships: int
    new_nodes: int
    new_relationships: int
    warnings: list[str]


def load(
    driver: neo4j.Driver,
    data: Any,
    *,
    label: str = "Node",
    type: str = "LINK",
    key: str = "name",
    node_file: AnyPath | Sequence[AnyPath] = (),
    node_key: str | None = None,
    node_sheet: str | None = None,
    database: str | None = None,
    runtime: Runtime | None = None,
    **file_keywords: Any,
) -> Loaded:
    """Load a graph file, or a table with a row for each edge. Loading it again adds nothing.

    The nodes get the `label`, with their names in the property `key`, and the relationships get
    the `type`. `node_file` names one or more tables of the nodes' properties, whose names are in
    the column `node_key`. The other keywords say how to read the data: those of `score`, and
    `date_order`.
    """
    # Arrow is slow to import, and most programs load nothing.
    from loopwise_connectors.database.load.loader import load_table
    from loopwise_connectors.database.load.values import properties_of
    from loopwise_connectors.files.node_file import add_node_file

    options, run_log = file_options(**file_keywords), RunLog()
    node_files = [node_file] if isinstance(node_file, str | os.PathLike) else node_file
    if (node_key or node_sheet) and not node_files:
        raise InputError(
            f"{setting('node_key')} and {setting('node_sheet')} need {setting('node_file')}, the "
            "table of the nodes."
        )
    if isinstance(data, Graph):
        raise InputError("A Graph cannot be loaded. Give the file or table that it was made from.")
    db, data = (
        Database(driver, database),
        Path(data) if isinstance(data, str | os.PathLike) else data,
    )
    with reading(data, options, run_log.warn) as table:
        # As from a file, so that a table and its export are the same nodes.
        table.names = list(map(str, table.names))
        for each in node_files:
            add_node_file(table, Path(each), node_key, node_sheet)
        properties = properties_of(table, key)
    loaded = load_table(db, table, label, type, key, (runtime or Runtime()).progress, properties)
    run_log.warn(*table.notes)
    if node_files and (there := loaded.nodes - loaded.new_nodes):
        run_log.warn(f"{there:,} of the nodes were there already, and were left as they are.")
    if not table.directed:
        hint = Message(
            f"The file is undirected: score it with {setting('direction', 'undirected')}."
        )
        log.info("%s", hint)
    return Loaded(**loaded._asdict(), warnings=run_log.warnings)
