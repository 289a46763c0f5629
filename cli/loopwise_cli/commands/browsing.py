"""`loopwise query`, `bloom` and `report`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from loopwise.jobs.job import Job
from loopwise_algorithms.errors import needing_extra, require
from loopwise_cli.display import print_json, print_rows, printable
from loopwise_cli.job_flags import given
from loopwise_cli.options import AsJson, Connection, flag
from loopwise_connectors.files.output import check_destination, replacing, write_table

if TYPE_CHECKING:
    from loopwise.browse.scope import Scope
    from loopwise_connectors.database.session import Database

REPORT_FILE = Path("loopwise-report.html")
PERSPECTIVE_FILE = Path("loopwise-perspective.json")
Output = Annotated[Path, Option("-o", "--output", help="The file to write.", metavar="FILE")]


@dataclass
class WhichScores:
    prefix: Annotated[str | None, flag(help="The prefix of the scores; lw_ by default.")] = None
    job: Annotated[Path | None, flag(help="Take prefix and database from this job file.")] = None

    @contextmanager
    def open(self, connection: Connection) -> Iterator[tuple["Database", "Scope"]]:
        from loopwise.browse.scope import Scope

        job = Job.from_file(self.job) if self.job else None
        with connection.open(job.database if job else None) as db:
            yield db, Scope.read(db, self.prefix or (job.prefix if job else "lw_"))


def query(
    *,
    name: Annotated[str | None, Argument(help="Leave it out to list them.")] = None,
    score: Annotated[str | None, flag(help="The score to sort by.")] = None,
    limit: Annotated[int | None, flag(help="How many rows; 10 by default.")] = None,
    among: Annotated[int | None, flag(help="How many top scorers to choose from.")] = None,
    node: Annotated[
        str | None, flag(help="The node's name, or its value of the job's key.")
    ] = None,
    show: Annotated[bool, flag("--show", help="Print the Cypher instead of running it.")] = False,
    format: Annotated[str, Option(help="table, csv or json.")] = "table",
    as_json: AsJson = False,
    which: WhichScores,
    connection: Connection,
) -> None:
    """Ask a ready-made question of the stored scores."""
    from loopwise.browse.asking import ask, parameters_of, queries, spell_out

    require(format in ("table", "csv", "json"), "--format", "table, csv or json", format)
    if name is None:
        rows = [
            {"query": each, "asks": asks, "takes": " ".join(f"--{p}" for p in parameters_of(each))}
            for each, asks in queries().items()
        ]
    else:
        parameters_of(name)
        values = given(score=score, limit=limit, among=among, node=node)
        with which.open(connection) as (db, scope):
            if show:
                print(printable(spell_out(scope, name, values)))
                return
            rows = ask(db, scope, name, values)
    if as_json or format == "json":
        print_json(rows)
    elif format == "csv":
        write_table(
            {column: [row[column] for row in rows] for row in rows[:1] for column in row}, None
        )
    elif node is not None:
        print_rows(
            [{"property": key, "value": value} for row in rows for key, value in row.items()]
        )
    else:
        print_rows(rows)


def bloom(*, output: Output = PERSPECTIVE_FILE, which: WhichScores, connection: Connection) -> None:
    """Write a Bloom perspective for this database and its scores."""
    from loopwise.browse.perspective import build_perspective

    with which.open(connection) as (db, scope), replacing(output) as draft:
        draft.write_text(json.dumps(build_perspective(db, scope), indent=2))
    print(f"Wrote {output}. In Bloom, open the Perspective gallery and choose Import.")


def report(*, output: Output = REPORT_FILE, which: WhichScores, connection: Connection) -> None:
    """Write a self-contained HTML page about the current scores."""
    check_destination(output)
    with which.open(connection) as (db, scope):
        write_report(db, scope, output)


def write_report(db: "Database", scope: "Scope", output: Path) -> None:
    with needing_extra("report", "The report"):
        from loopwise.browse.report import render_report
    with replacing(output) as draft:
        draft.write_text(render_report(db, scope), encoding="utf-8")
    print(f"Wrote the report: {output.resolve().as_uri()}")
