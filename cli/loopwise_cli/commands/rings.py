"""`loopwise rings`."""

from typing import Annotated

from typer import Argument

from loopwise.jobs.entries.rings.through_node import ThroughNodeSettings
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_cli.display import print_json, print_rows, showing_progress
from loopwise_cli.flag_groups import EDGES, READING, SUBGRAPH, algorithm_flags
from loopwise_cli.options import (
    AsJson,
    Connection,
    Files,
    JobFile,
    flag,
    given,
    opened_source,
    refuse_cypher_of_file,
    with_expanded_wildcard,
)
from loopwise_cli.setting_flags import Keys, flags_of

_RULES = algorithm_flags(
    ["rings"],
    limit=20,
    max_length="12, or 6 with a node",
    ratio="auto, or none with a node",
    budget="1e10, or 5e8 with a node",
)
_FOCUS = flags_of(
    ThroughNodeSettings, only=("to", "relationship", "order", "any_start"), panel="With a node"
)


def rings(
    *,
    node: Annotated[
        list[str] | None,
        Argument(
            help="List the rings through the node with this name, or this value of --key. Leave it "
            "out for the whole graph.",
            metavar="NODE",
        ),
    ] = None,
    file: Files = None,
    job_file: JobFile = None,
    cypher: Annotated[
        bool, flag("--cypher", help="Print a query that draws the rings in Neo4j Browser.")
    ] = False,
    as_json: AsJson = False,
    keys: Annotated[Keys, _RULES + SUBGRAPH + EDGES],
    focus: Annotated[Keys, _FOCUS],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """List the most surprising rings, or the cycles through one node.

    It searches the data each time, and writes nothing.

    Examples:
        loopwise rings --file ledger.csv --amount amount --time booked --window 7d
        loopwise rings NL42 --key iban --amount amount --order heaviest
    """

    from loopwise.api.ring_list import job_for_listing, list_rings
    from loopwise.views import ring_list
    from loopwise.views.browser_query import browser_query

    file, names = with_expanded_wildcard(file or [], node or [])
    if len(names) > 1:
        raise InputError(f"Name one node, not {len(names)}. Put a name with spaces in quotes.")
    refuse_cypher_of_file(cypher, file)
    is_table = not (cypher or as_json)
    job = job_for_listing(
        job_file,
        given(node=next(iter(names), None)) | focus,
        is_table,
        reads_a_file=bool(file),
        **keys,
    )
    with showing_progress() as progress, opened_source(file, reading, connection, job) as source:
        found = list_rings(source, job, Runtime(progress=progress))
    if cypher:
        print(browser_query(found.findings, job.projection))
    elif as_json:
        print_json([ring_list.as_record(ring, found.is_ranked) for ring in found.findings])
    elif found.findings:
        print_rows([ring_list.as_row(ring, found.is_ranked) for ring in found.findings])
    else:
        print(f"No rings found (up to {found.settings.max_length} steps, under the given rules).")
