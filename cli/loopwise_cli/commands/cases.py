"""`loopwise cases`."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from loopwise.findings.finding import Finding
from loopwise.findings.timing import counted
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_cli.display import log, print_json, printable, showing_progress
from loopwise_cli.flag_groups import EDGES, READING, RUNNING, SUBGRAPH, algorithm_flags
from loopwise_cli.options import (
    AsJson,
    Connection,
    Files,
    JobFile,
    flag,
    opened_source,
    refuse_cypher_of_file,
)
from loopwise_cli.setting_flags import Keys

if TYPE_CHECKING:
    from loopwise.api.case_list import ListedCases

_SETTINGS = algorithm_flags(["cases"], limit=20)
_MOST_ACCOUNTS, _MOST_POOLS, _WIDEST = 24, 20, 100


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
    as_json: AsJson = False,
    keys: Annotated[Keys, _SETTINGS + SUBGRAPH + EDGES + RUNNING],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """List the rings, splits, chains and funnels that are rare in a ledger.

    It searches afresh, and writes nothing. To store the cases, run `loopwise enrich -a cases`.

    Examples:
        loopwise cases ledger.csv
        loopwise cases ledger.csv --amount eur --time booked --window 3d --json
        loopwise cases --nodes Account --relationships PAID --key iban
    """
    from loopwise.api.case_list import job_for_cases, list_cases
    from loopwise.views.browser_query import browser_query

    files = [*(files or ()), *(file or ())]
    refuse_cypher_of_file(cypher, files)
    job = job_for_cases(job_file, reads_a_file=bool(files), **keys)
    with showing_progress() as progress, opened_source(files, reading, connection, job) as source:
        found = list_cases(source, job, Runtime(progress=progress))
    if not (cypher or as_json):
        _print_cases(found)
        return
    for note in filter(None, (_on_the_rest(found), _on_pools(found.pools))):
        log.info("%s", note)
    if cypher:
        print(browser_query(found.findings, job.projection))
    else:
        print_json([_as_record(case) for case in found.findings])


def _as_record(case: Finding) -> dict[str, Any]:
    """Return the columns of the query `cases`, and the steps."""
    record = {"rank": case.rank, "id": case.id, "score": case.score, "nodes": case.names}
    record |= case.row() | {"reason": case.reason}
    record |= case.end_names() | {"amounts": case.by_step("amount"), "times": case.by_step("time")}
    return record | case.details()


def _print_cases(found: "ListedCases") -> None:
    least, among = f"{found.settings.min_score:g}", counted(found.n_payments, "payment")
    if found.findings:
        _say(f"Found {counted(found.n_cases, 'case')} among {among}. {_on_the_rest(found)}")
    else:
        _say(
            f"Found no case with a score of {least} or more among {among}. Lower --min-score to "
            "see weaker ones, or lengthen --window for slower ones."
        )
    for case in found.findings:
        print(f"\n{case.rank}. {case.values['shape']}, score {case.score:.1f}, id {case.id}")
        _say(f"{case.reason}.", indent="   ")
        _say(f"Accounts: {_first_of(case.names, _MOST_ACCOUNTS)}", indent="   ")
    if found.pools:
        print()
        _say(_on_pools(found.pools))
    if found.findings:
        print()
        _say(
            f"{found.findings[0].kind.about_score} Add --json for the payments of each case, or "
            "follow an account's money with `loopwise trace`."
        )


def _on_the_rest(found: "ListedCases") -> str:
    if found.n_cases == len(found.findings):
        return ""
    return (
        f"The best {len(found.findings):,} of {found.n_cases:,} are listed; raise --limit for more."
    )


def _on_pools(pools: list[str]) -> str:
    if not pools:
        return ""
    return (
        f"No case passes through a pool, which mixes its customers' money. Taken as pools: "
        f"{_first_of(pools, _MOST_POOLS)}. Change that with --pool or --not-pool."
    )


def _first_of(names: Sequence[Any], most: int) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + more


def _say(text: str, indent: str = "") -> None:
    """Wrap the text for a terminal. Elsewhere it stays one line, which `grep` can find."""
    text = printable(text.strip())
    width = min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else sys.maxsize
    lines = textwrap.wrap(text, width - len(indent), break_long_words=False, break_on_hyphens=False)
    print("\n".join(indent + line for line in lines))
