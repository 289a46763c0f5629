"""`loopwise review`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument

from loopwise.findings.decisions import GROWTH
from loopwise.findings.timing import first_of
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_cli.case_display import SEARCH, say
from loopwise_cli.commands.browsing import WhichScores
from loopwise_cli.display import print_json, showing_progress
from loopwise_cli.flag_groups import READING
from loopwise_cli.options import (
    AsJson,
    Connection,
    DecisionFile,
    Files,
    flag,
    given,
    refuse_decisions_without_file,
)
from loopwise_cli.setting_flags import Keys
from loopwise_connectors.files.options import FileOptions

if TYPE_CHECKING:
    from loopwise.api.reviewing import Reviewed

_MAX_ACCOUNTS = 12


def review(
    *,
    case: Annotated[str, Argument(help="Decide the case with this id.", metavar="ID")],
    dismiss: Annotated[bool, flag("--dismiss", help="The case is innocent.")] = False,
    confirm: Annotated[bool, flag("--confirm", help="The case is real.")] = False,
    reopen: Annotated[bool, flag("--reopen", help="Put the case back in the queue.")] = False,
    note: Annotated[str, flag(help="Say why.", value="TEXT", show_default=False)] = "",
    until: Annotated[
        str | None,
        flag(
            help="End the dismissal on this date, or after a time such as 90d. By default it "
            "lasts a year.",
            value="WHEN",
        ),
    ] = None,
    reviewer: Annotated[
        str | None, flag(help="Say who decides. The default is your login name.", value="NAME")
    ] = None,
    file: Files = None,
    decisions: DecisionFile = None,
    as_json: AsJson = False,
    which: WhichScores,
    keys: Annotated[Keys, SEARCH],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """Record a decision on a case, with who made it, when, why, and a copy of the evidence.

    The case is one that `loopwise enrich -a cases` has stored. With --file it is one of that
    ledger, which is searched again: give the flags that listed it, and a file for --decisions.

    Examples:
        loopwise review 33427baf02402645 --dismiss --note "Daily cash pool" --until 180d
        loopwise review 33427baf02402645 --confirm --file ledger.csv --decisions decisions.jsonl
    """
    from loopwise.api.case_list import job_for_cases
    from loopwise.api.reviewing import review_in_file, review_stored
    from loopwise.sources.table import TableSource
    from loopwise.store.decision_format import new_decision

    verdicts = {"dismiss": dismiss, "confirm": confirm, "reopen": reopen}
    if sum(verdicts.values()) != 1:
        raise InputError("Give exactly one of --dismiss, --confirm and --reopen.")
    own = new_decision(max(verdicts, key=verdicts.__getitem__), note, until, reviewer)
    if file:
        job = job_for_cases(which.job, reads_a_file=True, **keys | given(prefix=which.prefix))
        connection.warn_if_given()
        source = TableSource(file, FileOptions(**reading))
        with showing_progress() as progress:
            reviewed = review_in_file(source, job, Runtime(progress=progress), decisions, case, own)
    elif keys or reading:
        raise InputError(
            "Without --file, a stored case is decided, and nothing is searched. Leave out the "
            "flags on the ledger, or add --file."
        )
    else:
        refuse_decisions_without_file(decisions)
        with which.open(connection) as (db, prefix):
            reviewed = review_stored(db, prefix, case, own)
    if as_json:
        print_json(reviewed.decision.row())
    else:
        _print_decision(reviewed)


def _print_decision(reviewed: "Reviewed") -> None:
    decision, before = reviewed
    case = decision.evidence
    say(f"{decision.summary()}: the {case.values['shape']} {case.id}.")
    say(f"{case.reason}.", "   ")
    say(f"Accounts: {first_of(case.names, _MAX_ACCOUNTS)}", "   ")
    if before:
        say(f"Before that: {before.summary()}. {before.note}")
    if decision.verdict != "reopen":
        say(
            f"It comes back if an account joins, if its shape changes, or if a round is over "
            f"{GROWTH} times its largest so far."
        )
