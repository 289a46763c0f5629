"""`loopwise report`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError, needing_extra, require_whole
from loopwise_cli.commands.browsing import WhichScores
from loopwise_cli.display import showing_progress
from loopwise_cli.graph_flags import EdgeFlags
from loopwise_cli.job_flags import JobFlags
from loopwise_cli.options import Connection, FileFlags, Output, flag, given
from loopwise_connectors.files.output.writing import check_destination, replacing

if TYPE_CHECKING:
    from loopwise.views.report.content import Findings

REPORT_FILE = Path("loopwise-report.html")


def report(
    *,
    output: Output = REPORT_FILE,
    file: Annotated[Path | None, flag(help="Score this file, and use no database.")] = None,
    memo: Annotated[
        list[str] | None,
        flag(
            help="Show this property or column beside each payment. Repeat it for several, or "
            "give '' for none. By default, those titled like a memo or a currency are shown.",
            value="PROP",
        ),
    ] = None,
    which: WhichScores,
    edges: EdgeFlags,
    flags: JobFlags,
    reading: FileFlags,
    connection: Connection,
) -> None:
    """Write one offline HTML page on the rings and the other scores.

    It shows what is stored in the database. With --file it scores that file, and looks for rings
    unless -a or --job names other algorithms. The flags on the graph, the rings and the algorithms
    apply only then, except for --limit.

    Examples:
        loopwise report --prefix lw_ -o rings.html
        loopwise report --file ledger.csv --strength amount --time booked --window 7d
    """
    from loopwise.views.report.content import Wishes

    check_destination(output)
    memos = memo and [title for title in memo if title]
    wishes = Wishes(**given(most_rings=flags.limit))._replace(memos=memos)
    require_whole(wishes.most_rings, "--limit", 1)
    if file:
        from loopwise.views.report.from_file import findings_in_file

        if output.resolve() == file.resolve():
            raise InputError(f"The report would overwrite {file}. Choose another --output.")
        if not (flags.algorithm or which.job):
            flags = replace(flags, algorithm=["rings"])
        job = flags.job(which.job, projection=edges.projection())
        with showing_progress() as progress:
            findings = findings_in_file(
                file, reading.options(), job, wishes, Runtime(progress=progress)
            )
    else:
        from loopwise.views.report.from_store import findings_in_database

        if (replace(flags, limit=None), edges, reading) != (JobFlags(), EdgeFlags(), FileFlags()):
            raise InputError(
                "Without --file, the report shows the stored scores and computes none. Give those "
                "flags to `loopwise enrich` first, or add --file."
            )
        with which.open(connection) as (db, scope):
            findings = findings_in_database(db, scope, wishes)
    write_report(findings, output)


def write_report(findings: "Findings", output: Path) -> None:
    with needing_extra("report", "The report"):
        from loopwise.views.report.page import render_report
    with replacing(output) as draft:
        draft.write_text(render_report(findings), encoding="utf-8")
    print(f"Wrote the report: {output.resolve().as_uri()}")
