"""`loopwise load`."""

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
    id: Annotated[
        str | None,
        flag(
            help="Take each payment's id from this column, and update the payments that are there "
            "already. Join several with +.",
            value="COLUMN",
        ),
    ] = None,
    update_nodes: Annotated[
        bool,
        flag("--update-nodes", help="Set the node file's values on nodes that are there already."),
    ] = False,
    reading: Annotated[Keys, READING_WITH_DATES],
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Load graph files into Neo4j.

    Loading the same file again adds nothing, and an export that overlaps it adds only its new rows.

    Examples:
        loopwise load ledger.csv --label Account --type PAID
        loopwise load exports/*.csv --id reference
    """
    from loopwise.api import loading

    with connection.open() as db, showing_progress() as progress:
        loaded = loading.load(
            db.driver,
            path,
            label=label,
            type=type,
            key=key,
            id=id,
            update_nodes=update_nodes,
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
        if id or update_nodes:
            print(
                f"Updated {loaded.updated_nodes:,} nodes and {loaded.updated_relationships:,} "
                "relationships."
            )
