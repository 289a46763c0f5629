"""`loopwise query` and `bloom`."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from loopwise.jobs.job import DEFAULT_PREFIX, Job
from loopwise.jobs.registry import kinds
from loopwise_algorithms.errors import require
from loopwise_cli.case_display import print_queue
from loopwise_cli.display import print_json, print_rows, printable
from loopwise_cli.options import AsJson, Connection, Merge, Output, Status, flag, given
from loopwise_cli.setting_flags import Keys, SettingFlag
from loopwise_connectors.files.output.writing import write_table
from loopwise_connectors.settings import Flag

if TYPE_CHECKING:
    from loopwise_connectors.database.session import Database

PERSPECTIVE_FILE = Path("loopwise-perspective.json")


@dataclass
class WhichScores:
    prefix: Annotated[
        str | None, flag(help="Use the scores with this prefix. The default is lw_.", value="TEXT")
    ] = None
    job: Annotated[
        Path | None, flag(help="Take the prefix and the database from this job file.", value="FILE")
    ] = None

    @contextmanager
    def open(self, connection: Connection) -> Iterator[tuple["Database", str]]:
        """Yield the database and the prefix."""
        job = Job.from_file(self.job) if self.job else None
        with connection.open(job.database if job else None) as db:
            yield db, self.prefix or (job.prefix if job else DEFAULT_PREFIX)

    def as_flags(self, connection: Connection) -> str:
        """Return the flags with which another command reaches the same scores."""
        chosen = given(**{"--prefix": self.prefix, "--job": self.job}).items()
        return shlex.join([*connection.as_flags(None), *(str(p) for pair in chosen for p in pair)])


_ONE_FINDING = [
    SettingFlag(
        flag=Flag(f"Open the {kind.name} with this rank or id.", "RANK", f"--{kind.name}"),
        path=(kind.name,),
        settings=(kind.name,),
        type=str,
        defaults=(("", 1),),
    )
    for kind in kinds().values()
]


def query(
    *,
    name: Annotated[
        str | None,
        Argument(help="Run the query with this name. Leave it out to list them.", metavar="NAME"),
    ] = None,
    score: Annotated[str | None, flag(help="Sort by this score.", value="NAME")] = None,
    limit: Annotated[
        int | None, flag(help="Give at most this many rows. The default is 10.", value="N")
    ] = None,
    among: Annotated[
        int | None, flag(help="Choose from this many of the top scorers.", value="N")
    ] = None,
    node: Annotated[
        str | None,
        flag(help="Ask about the node with this name, or this value of the job's key."),
    ] = None,
    merge: Merge = None,
    status: Status = None,
    min_score: Annotated[
        float | None, flag(help="List the cases with at least this score.", value="SCORE")
    ] = None,
    shape: Annotated[
        list[str] | None,
        flag(help="List the cases of this shape. Repeat it for several.", value="NAME"),
    ] = None,
    account: Annotated[
        str | None, flag(help="List the cases of the account with this name.", value="NAME")
    ] = None,
    since: Annotated[
        str | None,
        flag(help="List what was first seen since this date, or look-back.", value="WHEN"),
    ] = None,
    finding: Annotated[Keys, _ONE_FINDING],
    show: Annotated[
        bool, flag("--show", help="Print the Cypher for Neo4j Browser, and do not run it.")
    ] = False,
    format: Annotated[
        str, flag(help="Print the rows as a table, as csv or as json.", value="NAME")
    ] = "table",
    as_json: AsJson = False,
    which: WhichScores,
    connection: Connection,
) -> None:
    """Ask a ready-made question of the stored scores.

    Examples:
        loopwise query cases --min-score 4 --since 7d
        loopwise query rings
        loopwise query ring --ring 3 --show
        loopwise query top --score betweenness --limit 20
    """
    from loopwise.views.queries import running
    from loopwise.views.queries.catalogue import catalogue

    require(format in ("table", "csv", "json"), "format", "table, csv or json", format)
    if name is None:
        rows = [
            {
                "query": key,
                "asks": each.asks,
                "takes": " ".join(f"--{p.replace('_', '-')}" for p in each.parameters),
            }
            for key, each in catalogue().items()
        ]
    else:
        running.find_query(name)  # A wrong name is refused before the login is needed.
        values = given(score=score, limit=limit, among=among, node=node, merge=merge) | finding
        values |= given(
            status=status, min_score=min_score, shape=shape, account=account, since=since
        )
        with which.open(connection) as (db, prefix):
            if show:
                print(printable(running.query_cypher(db.driver, name, prefix, db.name, **values)))
                return
            rows = running.query(db.driver, name, prefix, db.name, **values)
    if as_json or format == "json":
        print_json(rows)
    elif format == "csv":
        write_table(
            {column: [row[column] for row in rows] for row in rows[:1] for column in row}, None
        )
    elif name in ("cases", "new-cases"):
        print_queue(rows, limit or running.DEFAULT_LIMIT, which.as_flags(connection))
    elif node is not None:
        for row in rows:
            _print_profile(row)
    else:
        print_rows(rows)


def _print_profile(profile: dict[str, Any]) -> None:
    lists = {kind: profile.pop(f"on_{kind.plural}", None) for kind in kinds().values()}
    print_rows([{"property": name, "value": value} for name, value in profile.items()])
    for kind, findings in lists.items():
        if findings:
            columns = ("rank", "nodes", kind.score, "id")
            rows = [{name: each[name] for name in columns} for each in findings]
            print_rows(rows, f"Its stored {kind.plural}")


def bloom(*, output: Output = PERSPECTIVE_FILE, which: WhichScores, connection: Connection) -> None:
    """Write a Bloom perspective for this database and its scores.

    Examples:
        loopwise bloom --job nightly.toml -o perspective.json
    """
    from loopwise.api import browsing

    with which.open(connection) as (db, prefix):
        browsing.bloom(db.driver, output, prefix=prefix, database=db.name)
    print(f"Wrote {output}. In Bloom, open the Perspective gallery and choose Import.")
