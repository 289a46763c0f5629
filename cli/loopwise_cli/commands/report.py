"""`loopwise report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from loopwise.jobs.overrides import overridden_job
from loopwise.jobs.registry import DEFAULT_FOR_REPORT
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_cli.commands.browsing import WhichScores
from loopwise_cli.display import showing_progress
from loopwise_cli.flag_groups import COMPUTING, EDGES, READING
from loopwise_cli.options import Connection, Files, Output, flag, given
from loopwise_cli.setting_flags import Keys
from loopwise_connectors.files.options import FileOptions

REPORT_FILE = Path("loopwise-report.html")


def report(
    *,
    more_files: Annotated[
        list[Path] | None, Argument(help="Read these files, as with --file.", metavar="[FILE...]")
    ] = None,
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
    which: WhichScores,
    keys: Annotated[Keys, EDGES + COMPUTING],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """Write one offline HTML page on the findings and the scores.

    It shows what is stored in the database. With --file it scores that file, and looks for rings
    unless -a or --job names other algorithms. The flags on the graph and the algorithms apply only
    then, except for --limit.

    Examples:
        loopwise report --prefix lw_ -o rings.html
        loopwise report --file ledger.csv --amount amount --time booked --window 7d
    """
    from loopwise.api.table_report import report_on_table, report_options
    from loopwise.sources.table import TableSource

    limit = keys.get("settings", {}).get("limit")
    if file := [*(file or ()), *(more_files or ())]:
        defaults = given(algorithms=None if which.job else DEFAULT_FOR_REPORT, prefix=which.prefix)
        job = overridden_job(which.job, reads_a_file=True, **defaults | keys)
        connection.warn_if_given()
        source, options = (
            TableSource(file, FileOptions(**reading)),
            report_options(limit, memo),
        )
        with showing_progress() as progress:
            report_on_table(source, job, output, options, Runtime(progress=progress))
    elif reading or keys not in ({}, {"settings": {"limit": limit}}):
        raise InputError(
            "Without --file, the report shows the stored scores and computes none. Give those "
            "flags to `loopwise enrich` first, or add --file."
        )
    else:
        from loopwise.api import browsing

        with which.open(connection) as (db, prefix):
            browsing.report(
                db.driver, output, prefix=prefix, database=db.name, limit=limit, memo=memo
            )
    announce_report(output)


def announce_report(path: Path) -> None:
    print(f"Wrote the report: {path.resolve().as_uri()}")
