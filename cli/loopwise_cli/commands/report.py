"""`loopwise report`."""

from pathlib import Path
from typing import Annotated

from loopwise.jobs.overrides import overridden_job
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_cli.case_display import flags_of_search
from loopwise_cli.commands.browsing import WhichScores
from loopwise_cli.display import showing_progress
from loopwise_cli.flag_groups import COMPUTING, EDGES, READING
from loopwise_cli.options import (
    Connection,
    DecisionFile,
    Files,
    Merge,
    MoreFiles,
    Output,
    flag,
    given,
    refuse_decisions_without_file,
)
from loopwise_cli.setting_flags import Keys
from loopwise_connectors.files.options import FileOptions

REPORT_FILE = Path("loopwise-report.html")


def report(
    *,
    more_files: MoreFiles = None,
    output: Output = REPORT_FILE,
    file: Files = None,
    memo: Annotated[
        list[str] | None,
        flag(
            help="Show this property or column beside each payment. Repeat it for several, or "
            "give '' for none. By default, those titled like a memo or a currency are shown.",
            value="PROP",
        ),
    ] = None,
    case: Annotated[
        str | None,
        flag(
            "--case",
            help="Write the case with this id alone, to hand it over. With -o, an ending .csv or "
            ".json chooses that format.",
            value="ID",
        ),
    ] = None,
    account_property: Annotated[
        list[str] | None,
        flag(
            help="With --case, show this property of its accounts. Repeat it for several.",
            value="PROP",
        ),
    ] = None,
    decisions: DecisionFile = None,
    merge: Merge = None,
    which: WhichScores,
    keys: Annotated[Keys, EDGES + COMPUTING],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """Write one offline HTML page on the findings and the scores.

    It shows what is stored in the database. With --file it scores that file, and looks for rings
    unless -a or --job names other algorithms; with --case or --decisions it looks for cases. The
    flags on the graph and the algorithms apply only then, except for --limit.

    The algorithm cuts adds the single points of failure. For a page with a what-if or a comparison,
    give `loopwise what-if` or `loopwise compare` an -o that ends in .html.

    Examples:
        loopwise report --prefix lw_ -o rings.html
        loopwise report --file ledger.csv -a cases --decisions decisions.jsonl
        loopwise report --file grid.gml -a cuts -a betweenness --merge roads
        loopwise report --case 33427baf02402645 --account-property owner -o case.html
    """
    from loopwise.api.table_report import report_on_table, report_options, usual_algorithms
    from loopwise.sources.table import TableSource
    from loopwise.views.report.commands import shell_commands

    limit = keys.get("settings", {}).get("limit")
    shown = (limit, memo, case, account_property)
    if files := [*(file or ()), *(more_files or ())]:
        usual = None if which.job else usual_algorithms(case, decisions)
        defaults = given(algorithms=usual, prefix=which.prefix)
        job = overridden_job(which.job, reads_a_file=True, **defaults | keys)
        connection.warn_if_given()
        source = TableSource(files, FileOptions(**reading))
        flags = flags_of_search(files, reading, job, decisions)
        options = report_options(shell_commands(flags), *shown, merge=merge)
        with showing_progress() as progress:
            report_on_table(source, job, output, options, Runtime(progress=progress), decisions)
    elif reading or keys not in ({}, {"settings": {"limit": limit}}):
        raise InputError(
            "Without --file, the report shows the stored scores and computes none. Give those "
            "flags to `loopwise enrich` first, or add --file."
        )
    else:
        from loopwise.api.browsing import report_on_database

        refuse_decisions_without_file(decisions)
        options = report_options(shell_commands(which.as_flags(connection)), *shown, merge=merge)
        with which.open(connection) as (db, prefix):
            report_on_database(db, prefix, output, options)
    announce_report(output, "report" if case is None else "case")


def announce_report(path: Path, what: str = "report") -> None:
    print(f"Wrote the {what}: {path.resolve().as_uri()}")
