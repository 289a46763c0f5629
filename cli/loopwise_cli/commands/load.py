"""`loopwise load`."""

from pathlib import Path
from typing import Annotated

from loopwise_algorithms.compute.runtime import Runtime
from loopwise_cli.commands.scoring import GraphFile
from loopwise_cli.display import print_json, showing_progress
from loopwise_cli.flag_groups import READING_WITH_DATES
from loopwise_cli.options import AsJson, Connection, flag
from loopwise_cli.setting_flags import Keys


def load(
    *,
    path: GraphFile,
    label: Annotated[str, flag("--label", "--nodes", help="Give the nodes this label.")] = "Node",
    type: Annotated[
        str,
        flag("--type", "--relationships", help="Give the relationships this type.", value="TYPE"),
    ] = "LINK",
    key: Annotated[str, flag(help="Store each node's id in this property.", value="PROP")] = "name",
    node_file: Annotated[
        list[Path] | None,
        flag(
            help="Take the nodes' properties from this table. Repeat it for several.", value="FILE"
        ),
    ] = None,
    node_key: Annotated[
        str | None,
        flag(
            help="Take that table's ids from this column, by title or number. Join several with +.",
            value="COLUMN",
        ),
    ] = None,
    node_sheet: Annotated[
        str | None, flag(help="Read this sheet of that table, if it is a workbook.", value="NAME")
    ] = None,
    reading: Annotated[Keys, READING_WITH_DATES],
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Load a graph file into Neo4j.

    Loading the same file again adds nothing, and an export that overlaps it adds only its new rows.

    Examples:
        loopwise load ledger.csv --label Account --type PAID
    """
    from loopwise.api import loading

    with connection.open() as db, showing_progress() as progress:
        loaded = loading.load(
            db.driver,
            path,
            label=label,
            type=type,
            key=key,
            node_file=node_file or (),
            node_key=node_key,
            node_sheet=node_sheet,
            database=db.name,
            runtime=Runtime(progress=progress),
            **reading,
        )
    if as_json:
        print_json(vars(loaded))
    else:
        print(
            f"Loaded {loaded.nodes:,} nodes ({loaded.new_nodes:,} new) and "
            f"{loaded.relationships:,} relationships ({loaded.new_relationships:,} new)."
        )
