"""`loopwise runs` and `clear`."""

import sys
from typing import Annotated

import typer

from loopwise.jobs.job import DEFAULT_PREFIX
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_cli.display import print_json, print_rows, showing_progress
from loopwise_cli.options import AsJson, Connection, flag

_LISTED = ("id", "prefix", "status", "started", "algorithms", "nodes", "relationships", "error")


def runs(
    *,
    prefix: Annotated[
        str | None, flag(help="List only the runs with this prefix.", value="TEXT")
    ] = None,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """List the run records, newest first.

    Examples:
        loopwise runs --prefix lw_ --json
    """
    from loopwise.store.records import read_records

    with connection.open() as db:
        records = read_records(db, prefix)
    if as_json:
        print_json(records)
        return
    for record in records:
        record["started"] = record["started"].to_native().replace(microsecond=0)
    print_rows([{name: record.get(name) for name in _LISTED} for record in records])


def clear(
    *,
    prefix: Annotated[
        str, flag(help="Remove what has this prefix.", value="TEXT")
    ] = DEFAULT_PREFIX,
    decisions: Annotated[
        bool, flag("--decisions", help="Remove the reviewers' decisions on cases too.")
    ] = False,
    yes: Annotated[bool, flag("--yes", "-y", help="Do not ask first.")] = False,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Remove all that Loopwise wrote under a prefix.

    That is its scores, findings, indexes and run records. Your own data stays, and so do the
    decisions on cases.

    Examples:
        loopwise clear --prefix trial_ --yes
    """
    from loopwise.api import clearing

    with connection.open() as db:
        if not yes:
            question = f"Remove all that Loopwise wrote as {prefix!r} from {db.name!r}"
            question += ", with every decision on a case" if decisions else ""
            print(f"{question}? [y/N] ", end="", file=sys.stderr, flush=True)
            if not (answer := sys.stdin.readline()):
                raise InputError("Nobody answered, so nothing was removed. Pass --yes.")
            if answer.strip().casefold() not in ("y", "yes"):
                print("Nothing was removed.")
                raise typer.Exit(1)
        with showing_progress() as progress:
            cleared = clearing.clear(
                db.driver,
                prefix,
                decisions=decisions,
                database=db.name,
                runtime=Runtime(progress=progress),
            )
    if as_json:
        print_json(cleared)
    else:
        print(f"Cleared {cleared['nodes']:,} nodes and {cleared['relationships']:,} relationships.")
