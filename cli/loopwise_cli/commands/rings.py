"""`loopwise rings`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from loopwise.jobs.job import Job, as_settings, merge, read_job_file, ring_settings
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_cli.display import log, print_json, print_rows, showing_progress
from loopwise_cli.graph_flags import EdgeFlags, SubgraphFlags
from loopwise_cli.job_flags import RingFlags, warn_of_replaced_filters
from loopwise_cli.options import AsJson, Connection, FileFlags, flag, given

_LISTED = 20
_THROUGH_A_NODE = {"max_length": 6, "ratio": "none"}
_WITH_A_NODE = "With a node"


def rings(
    *,
    node: Annotated[
        str | None,
        Argument(
            help="List the rings through the node with this name, or this value of --key. Leave it "
            "out for the whole graph.",
            metavar="NODE",
        ),
    ] = None,
    file: Annotated[Path | None, flag(help="Search this file, and not the database.")] = None,
    job_file: Annotated[
        Path | None,
        flag("--job", help="Take the graph and the rules from this job file.", value="FILE"),
    ] = None,
    min_length: Annotated[
        int | None,
        flag(help="List only rings with at least this many steps. The default is 2.", value="N"),
    ] = None,
    max_length: Annotated[
        int | None,
        flag(
            help="List only rings with at most this many steps. The default is 12, or 6 with a "
            "node.",
            value="N",
        ),
    ] = None,
    limit: Annotated[int, flag(help="List at most this many rings.", value="N")] = _LISTED,
    budget: Annotated[
        float | None,
        flag(
            help="Give up a search of the whole graph after this many steps. The default is 1e10.",
            value="STEPS",
        ),
    ] = None,
    cypher: Annotated[
        bool, flag("--cypher", help="Print a query that draws the rings in Neo4j Browser.")
    ] = False,
    as_json: AsJson = False,
    rules: RingFlags,
    to: Annotated[
        str | None,
        flag(
            help="List only rings whose first step goes to this node.",
            value="NODE",
            panel=_WITH_A_NODE,
        ),
    ] = None,
    relationship: Annotated[
        str | None,
        flag(
            help="List the rings that begin with the relationship that has this element id.",
            value="ID",
            panel=_WITH_A_NODE,
        ),
    ] = None,
    order: Annotated[
        str | None,
        flag(
            help="Put the 'shortest' rings first, as by default, or the 'heaviest', going by their "
            "smallest step.",
            panel=_WITH_A_NODE,
        ),
    ] = None,
    any_start: Annotated[
        bool,
        flag(
            "--any-start",
            help="Also list rings whose earliest payment is another node's.",
            panel=_WITH_A_NODE,
        ),
    ] = False,
    subgraph: SubgraphFlags,
    edges: EdgeFlags,
    reading: FileFlags,
    connection: Connection,
) -> None:
    """List the most surprising rings, or the cycles through one node.

    It searches afresh, and writes nothing.

    Examples:
        loopwise rings --file ledger.csv --strength amount --time booked --window 7d
        loopwise rings NL42 --key iban --strength amount --order heaviest
    """
    from loopwise.views import ring_lists
    from loopwise.views.focus import Focus
    from loopwise.views.ring_entries import cypher_showing, ring_rows

    has_focus = bool(given(node=node, relationship=relationship, to=to))
    if order and not has_focus:
        raise InputError("The rings of a whole graph go by surprise. Name a node to use --order.")
    if file and (cypher or subgraph.projection()):
        raise InputError("--cypher, labels, types and filters need a database. Load the file.")
    keys = read_job_file(job_file) if job_file else {}
    of_job = as_settings(keys.get("algorithms", [])).get("rings")
    usual = _THROUGH_A_NODE if has_focus else {}
    flags = rules.ring_settings() | given(min_length=min_length, max_length=max_length, limit=limit)
    overrides: dict[str, Any] = {"algorithms": {"rings": flags | given(budget=budget)}}
    overrides["projection"] = subgraph.projection() | edges.projection()
    warn_of_replaced_filters(keys, overrides)
    job = Job(
        **merge(keys | {"algorithms": {"rings": usual if of_job is None else of_job}}, overrides)
    )
    settings, focus = ring_settings(job), None
    if has_focus:
        # A job's rings begin anywhere.
        any_start |= of_job is not None and ring_lists.counts_single_payments(job)
        focus = Focus(
            node=node,
            to=to,
            relationship=relationship,
            order=order or "shortest",
            any_start=any_start,
            grouped=not (cypher or as_json),
        )

    with showing_progress() as progress:
        runtime = Runtime(progress=progress)
        if file:
            found = ring_lists.rings_in_file(file, reading.options(), job, focus, runtime)
        else:
            with connection.open(job.database) as db:
                found = ring_lists.rings_in_database(db, job, focus, runtime)
    if cypher:
        print(cypher_showing(found.entries, job.projection))
    elif as_json:
        print_json(found.entries)
    elif found.entries:
        print_rows(ring_rows(found.entries))
    else:
        print(f"No such ring of up to {settings.max_length} steps.")
    if found.is_cut:
        log.warning("The list was cut at %d, and there are more rings. Raise --limit.", limit)
    if not (has_focus or settings.time):
        log.warning("Without --time and --window, these payments may be in any order, years apart.")
