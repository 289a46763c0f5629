"""`loopwise rings`."""

from typing import Annotated

from typer import Argument, Option

from loopwise.job import checked_projection
from loopwise_cli.display import print_json, print_rows, showing_progress
from loopwise_cli.job_flags import EdgeFlags, SubgraphFlags
from loopwise_cli.options import AsJson, Connection, flag


def rings(
    *,
    node: Annotated[str | None, Argument(help="The node's name, or its value of --key.")] = None,
    to: Annotated[str | None, flag(help="Only rings whose first step goes to this node.")] = None,
    relationship: Annotated[
        str | None, flag(help="Rings through this relationship instead.", metavar="ELEMENT_ID")
    ] = None,
    min_length: Annotated[int, Option(help="The fewest steps.")] = 2,
    max_length: Annotated[int, Option(help="The most steps.")] = 6,
    order: Annotated[str, Option(help="shortest, or heaviest: by the smallest step.")] = "shortest",
    limit: Annotated[int, Option(help="How many rings to list.")] = 20,
    time: Annotated[
        str | None, flag(help="Only rings that leave the node and return in order.", metavar="PROP")
    ] = None,
    window: Annotated[str | None, flag(help="From first step to last: 90m, 12h, 7d.")] = None,
    any_start: Annotated[bool, flag("--any-start", help="They may begin at another node.")] = False,
    cypher: Annotated[bool, flag("--cypher", help="Print a query that shows them.")] = False,
    as_json: AsJson = False,
    subgraph: SubgraphFlags,
    edges: EdgeFlags,
    connection: Connection,
) -> None:
    """List the cycles through a node or relationship."""
    from loopwise.ring_search import RingSearch, cypher_showing, ring_rows, search_rings

    projection = checked_projection(subgraph.projection() | edges.projection())
    search = RingSearch(
        node=node,
        to=to,
        relationship=relationship,
        min_length=min_length,
        max_length=max_length,
        order=order,
        limit=limit,
        time=time,
        window=window,
        any_start=any_start,
    )
    with connection.open() as db, showing_progress() as progress:
        found = search_rings(db, projection, search, progress)
    if cypher:
        print(cypher_showing(found))
    elif as_json:
        print_json(found)
    elif found:
        print_rows(ring_rows(found))
    else:
        print(f"No such ring of up to {max_length} steps.")
