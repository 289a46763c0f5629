"""`load`: put a file or a table into Neo4j."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import neo4j

from loopwise.run.result import RunLog
from loopwise.sources.table_reading import announcing, read_tables
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.options import file_options

if TYPE_CHECKING:
    from loopwise_connectors.files.edge_table import EdgeTable

AnyPath = str | os.PathLike[str]

log = logging.getLogger("loopwise")


@dataclass(frozen=True, kw_only=True)
class Loaded:
    """The result of `load`.

    Attributes:
        nodes: The number of nodes in the data.
        relationships: The number of rows in the data.
        new_nodes: How many nodes were created.
        new_relationships: How many relationships were created.
        updated_nodes: How many stored nodes were updated.
        updated_relationships: How many stored relationships were updated.
        warnings: The warnings that were logged.
    """

    nodes: int
    relationships: int
    new_nodes: int
    new_relationships: int
    updated_nodes: int = 0
    updated_relationships: int = 0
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
    id: str | None = None,
    update_nodes: bool = False,
    database: str | None = None,
    runtime: Runtime | None = None,
    **file_keywords: Any,
) -> Loaded:
    """Load files or a table into Neo4j. Loading the same rows again adds nothing.

    Args:
        driver: The Neo4j driver.
        data: Files, or a table with a row for each edge, as for `score`.
        label: The label of the nodes.
        type: The type of the relationships.
        key: The property that holds each node's name.
        node_file: One or more tables of the nodes' properties.
        node_key: The column of those tables that holds the names.
        node_sheet: The sheet to read, if such a table is a workbook.
        id: The column of payment ids. A row whose id is stored already updates that payment.
        update_nodes: Also set the properties of `node_file` on nodes that exist already.
        database: The database to use, if not the server's default.
        runtime: A callback for progress.
        **file_keywords: How to read the data: the keywords of `score`, and `date_order`.

    Returns:
        A `Loaded`, with the counts of what was created and updated.

    Example:
        >>> lw.load(driver, "docs/examples/grid.csv", label="Station", type="LINE").new_nodes
        12
    """
    # Arrow is slow to import, and most programs load nothing.
    from loopwise_connectors.database.load.ends import Destination
    from loopwise_connectors.database.load.loader import load_tables
    from loopwise_connectors.database.load.values import properties_of

    if isinstance(data, Graph):
        raise InputError("A Graph cannot be loaded. Give the file or table that it was made from.")
    of_nodes = {"node_file": node_file, "node_key": node_key, "node_sheet": node_sheet}
    options, run_log = file_options(**of_nodes, **file_keywords), RunLog()
    tables = read_tables(data, options)
    is_directed = all(table.directed for table in tables)
    with announcing(tables[0], run_log.warn):
        tables = _with_nodes_described(tables)
        properties = [properties_of(table, key) for table in tables]
    if update_nodes and not any(each.on_nodes for each in properties):
        raise InputError(
            f"{setting('update_nodes')} needs properties of the nodes. Give a table of those with "
            f"{setting('node_file')}."
        )

    into = Destination(Database(driver, database), label, type, key)
    progress = (runtime or Runtime()).progress
    loaded = load_tables(into, tables, properties, progress, id and str(id), update_nodes)
    run_log.warn(*dict.fromkeys(note for table in tables for note in table.notes))
    if options.node_file and not update_nodes and (there := loaded.nodes - loaded.new_nodes):
        run_log.warn(
            Message(
                f"{there:,} of the nodes were there already, and were left as they are. To set "
                f"their properties too, pass {setting('update_nodes', True)}."
            )
        )
    if not is_directed:
        hint = Message(
            f"The file is undirected: score it with {setting('direction', 'undirected')}."
        )
        log.info("%s", hint)
    return Loaded(**loaded._asdict(), warnings=run_log.warnings)


def _with_nodes_described(tables: list["EdgeTable"]) -> list["EdgeTable"]:
    """Add the node files. Several tables get them once, as a first table with no edges."""
    from loopwise_connectors.files.edge_table import table_of_lists
    from loopwise_connectors.files.node_file import add_node_files

    for table in tables:
        # As from a file, so that a table and its export are the same nodes.
        table.names = list(map(str, table.names))
    first = tables[0]
    if len(tables) > 1 and first.options.node_file:
        names = dict.fromkeys(name for table in tables for name in table.names)
        tables = [table_of_lists(list(names), [], [], {}), *tables]
        tables[0].options, tables[0].taken = first.options, first.taken
    add_node_files(tables[0])
    return tables
