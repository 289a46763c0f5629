"""`loopwise enrich` and `score`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument

from loopwise.jobs.overrides import overridden_job
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_cli.display import print_json, showing_progress
from loopwise_cli.flag_groups import COMPUTING, EDGES, READING, STORING, SUBGRAPH, TABLE
from loopwise_cli.options import AsJson, Connection
from loopwise_cli.setting_flags import Keys
from loopwise_cli.summaries import print_outcome, print_summary
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.output.writing import check_destination, write_table

GraphFile = Annotated[
    list[Path],
    Argument(
        help="Read these tables, graph files, folders or wildcards as one.", metavar="FILE..."
    ),
]


def enrich(
    *,
    job_file: Annotated[
        Path | None,
        Argument(help="Run the job in this file. Flags override its keys.", metavar="JOB.toml"),
    ] = None,
    keys: Annotated[Keys, STORING + SUBGRAPH + EDGES + COMPUTING + TABLE],
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Score a subgraph of Neo4j, and write the scores back as properties.

    Examples:
        loopwise enrich -a rings --amount amount --time booked --window 7d
        loopwise enrich -a betweenness --nodes Account --relationships PAID
        loopwise enrich nightly.toml --mode estimate
    """
    from loopwise.api.enriching import enrich_database

    job = overridden_job(job_file, **keys)
    to_stdout = job.mode == "stream" and not job.stream.output
    if to_stdout:
        check_destination(None, job.stream.format)
    with connection.open(job.database) as db, showing_progress() as progress:
        summary = enrich_database(db, job, Runtime(progress=progress))
    if to_stdout and summary.table is not None:
        write_table(summary.table, None, job.stream.format or ("jsonl" if as_json else "csv"))
    elif as_json:
        estimate = summary.estimate and asdict(summary.estimate) | {"fits": summary.estimate.fits}
        facts = {k: value for k, value in vars(summary).items() if k not in ("table", "_tables")}
        print_json(facts | {"estimate": estimate})
    else:
        print_summary(summary)
        if summary.mode == "write":
            print_outcome(summary, job, connection.as_flags(job.database))


def score(
    *,
    path: GraphFile,
    keys: Annotated[Keys, EDGES + COMPUTING + TABLE],
    reading: Annotated[Keys, READING],
    as_json: AsJson = False,
) -> None:
    """Score a graph file, with no database.

    It prints the scores as CSV. With --json, it adds the graph-wide results.

    Examples:
        loopwise score ledger.csv -a betweenness --amount amount -o scores.csv
    """
    from loopwise.api.scoring import score_table
    from loopwise.sources.table import TableSource

    job = overridden_job(None, reads_a_file=True, **keys)
    check_destination(job.stream.output, job.stream.format)
    with showing_progress() as progress:
        source = TableSource(path, FileOptions(**reading))
        summary = score_table(source, job, Runtime(progress=progress))
    table = summary.table or {}
    if as_json:
        rows = (dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True))
        listed = {} if job.stream.output else {"scores": list(rows)}
        print_json(listed | {"results": summary.results, "warnings": summary.warnings})
    elif not job.stream.output:
        write_table(table, None, job.stream.format)
