"""`loopwise query` and `bloom`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from loopwise.jobs.job import Job
from loopwise_algorithms.errors import require
from loopwise_cli.display import print_json, print_rows, printable
from loopwise_cli.options import AsJson, Connection, Output, flag, given
from loopwise_connectors.files.output.writing import replacing, write_table

if TYPE_CHECKING:
    from loopwise.views.stored_results import Scope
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
    def open(self, connection: Connection) -> Iterator[tuple["Database", "Scope"]]:
        from loopwise.views.stored_results import Scope

        job = Job.from_file(self.job) if self.job else None
        with connection.open(job.database if job else None) as db:
            yield db, Scope.read(db, self.prefix or (job.prefix if job else "lw_"))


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
    ring: Annotated[
        str | None, flag(help="Open the ring with this rank or id. The default is 1.", value="RANK")
    ] = None,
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
        loopwise query rings
        loopwise query ring --ring 3 --show
        loopwise query top --score betweenness --limit 20
    """
    from loopwise.views.queries.asking import ask, parameters_of, queries, spell_out

    require(format in ("table", "csv", "json"), "--format", "table, csv or json", format)
    if name is None:
        rows = [
            {"query": each, "asks": asks, "takes": " ".join(f"--{p}" for p in parameters_of(each))}
            for each, asks in queries().items()
        ]
    else:
        parameters_of(name)
        values = given(score=score, limit=limit, among=among, node=node, ring=ring)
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
        for row in rows:
            _print_profile(row)
    else:
        print_rows(rows)


def _print_profile(profile: dict[str, Any]) -> None:
    print_rows([{"property": k, "value": value} for k, value in profile.items() if k != "on_rings"])
    if rings := profile.get("on_rings"):
        columns = ("rank", "nodes", "surprise", "id")
        print_rows([{name: ring[name] for name in columns} for ring in rings], "Its stored rings")


def bloom(*, output: Output = PERSPECTIVE_FILE, which: WhichScores, connection: Connection) -> None:
    """Write a Bloom perspective for this database and its scores.

    Examples:
        loopwise bloom --job nightly.toml -o perspective.json
    """
    from loopwise.views.bloom.perspective import build_perspective

    with which.open(connection) as (db, scope), replacing(output) as draft:
        draft.write_text(json.dumps(build_perspective(db, scope), indent=2))
    print(f"Wrote {output}. In Bloom, open the Perspective gallery and choose Import.")
