"""`loopwise cases`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from loopwise.findings.decisions import OPEN, Standing, check_status
from loopwise.findings.finding import Finding
from loopwise.findings.timing import counted, first_of
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_cli.case_display import flags_of_search, print_case, print_next_steps, say
from loopwise_cli.display import log, print_json, showing_progress
from loopwise_cli.flag_groups import EDGES, READING, RUNNING, SUBGRAPH, algorithm_flags
from loopwise_cli.options import (
    AsJson,
    Connection,
    DecisionFile,
    Files,
    JobFile,
    Status,
    flag,
    given,
    opened_source,
    refuse_cypher_of_file,
    refuse_decisions_without_file,
)
from loopwise_cli.setting_flags import Keys

if TYPE_CHECKING:
    from loopwise.api.case_list import ListedCases

_SETTINGS = algorithm_flags(["cases"], limit=20)
_MAX_POOLS = 20


def cases(
    *,
    files: Annotated[
        list[Path] | None,
        Argument(
            help="Read these files, folders or wildcards. Leave them out to read the database.",
            metavar="FILE...",
        ),
    ] = None,
    file: Files = None,
    job_file: JobFile = None,
    cypher: Annotated[
        bool, flag("--cypher", help="Print a query that draws the cases in Neo4j Browser.")
    ] = False,
    decisions: DecisionFile = None,
    prefix: Annotated[
        str | None, flag(help="Take the database's decisions with this prefix.", value="TEXT")
    ] = None,
    status: Status = None,
    as_json: AsJson = False,
    keys: Annotated[Keys, _SETTINGS + SUBGRAPH + EDGES + RUNNING],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """List the rings, splits, chains and funnels that are rare in a ledger.

    It writes nothing. To store the cases, run `loopwise enrich -a cases`.
    Cases that have been decided with `loopwise review` are left out.

    Examples:
        loopwise cases ledger.csv
        loopwise cases ledger.csv --amount eur --time booked --window 3d --json
        loopwise cases --nodes Account --relationships PAID --key iban
    """
    from loopwise.api.case_list import decisions_of, job_for_cases, list_cases
    from loopwise.views.browser_query import browser_query

    files = [*(files or ()), *(file or ())]
    refuse_cypher_of_file(cypher, files)
    status = OPEN if status is None else status
    check_status(status)
    job = job_for_cases(job_file, reads_a_file=bool(files), **keys | given(prefix=prefix))
    if not files:
        refuse_decisions_without_file(decisions)
    with showing_progress() as progress, opened_source(files, reading, connection, job) as source:
        decided = decisions_of(source, job, decisions)
        found = list_cases(source, job, Runtime(progress=progress), decided, status)
    records = [_as_record(case, found.standings[case.id]) for case in found.findings]
    if not (cypher or as_json):
        _print_cases(
            found, records, flags_of_search(files, reading, job, decisions) if files else None
        )
        return
    for note in filter(None, (_on_the_rest(found), _on_pools(found.pools))):
        log.info("%s", note)
    if cypher:
        print(browser_query(found.findings, job.projection))
    else:
        print_json(records)


def _as_record(case: Finding, standing: Standing) -> dict[str, Any]:
    """Return the columns of the query `cases`, and the steps."""
    record = {"rank": case.rank, "id": case.id, "score": case.score, "nodes": case.names}
    record |= case.row() | {"reason": case.reason} | standing.row()
    record |= case.end_names() | {"amounts": case.by_step("amount"), "times": case.by_step("time")}
    return record | case.details()


def _print_cases(found: "ListedCases", records: list[dict[str, Any]], flags: str | None) -> None:
    """Print the cases as text. `flags` point `loopwise review` at the same files."""
    least, among = f"{found.settings.min_score:g}", counted(found.n_payments, "payment")
    if found.n_cases:
        say(f"Found {counted(found.n_cases, 'case')} among {among}. {_on_the_rest(found)}")
    else:
        say(
            f"Found no case with a score of {least} or more among {among}. Lower --min-score to "
            "see weaker ones, or lengthen --window for slower ones."
        )
    for record in records:
        print_case(record)
    if found.pools:
        print()
        say(_on_pools(found.pools))
    if records:
        print()
        say(
            f"{found.findings[0].kind.about_score} Add --json for the payments of each case, or "
            "follow an account's money with `loopwise trace`."
        )
        if flags is None:
            say("`loopwise review` decides a case, once `loopwise enrich -a cases` has stored it.")
        else:
            print_next_steps(flags)


def _on_the_rest(found: "ListedCases") -> str:
    notes, n_wanted = [], found.n_cases - found.n_left_out
    if found.n_left_out:
        notes.append(f"Left out {found.n_left_out:,} with another status; see --status all.")
    if len(found.findings) < n_wanted:
        notes.append(
            f"The best {len(found.findings):,} of {n_wanted:,} are listed; raise --limit for more."
        )
    return " ".join(notes)


def _on_pools(pools: list[str]) -> str:
    if not pools:
        return ""
    return (
        f"No case passes through a pool, which mixes its customers' money. Taken as pools: "
        f"{first_of(pools, _MAX_POOLS)}. Change that with --pool or --not-pool."
    )
