"""`loopwise compare`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from loopwise.jobs.overrides import overridden_job
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError, require_whole
from loopwise_cli.case_display import say
from loopwise_cli.display import log, print_json, print_rows, public_fields, showing_progress
from loopwise_cli.flag_groups import COMPUTING, EDGES, READING, SUBGRAPH
from loopwise_cli.options import (
    AsJson,
    Connection,
    Files,
    JobFile,
    PageOrTable,
    flag,
    opened_source,
)
from loopwise_cli.setting_flags import Keys
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.output.writing import check_destination

if TYPE_CHECKING:
    from loopwise.api.comparing import Asked
    from loopwise.views.comparison import Comparison

# Here --limit is the length of the lists.
_COMPUTING = [each for each in COMPUTING if each.long_name not in ("--limit", "--damage")]
_LISTED = 10
_LIKE_A_FILE = re.compile(r"[/\\*]|\.\w+$")


def compare(
    *,
    before: Annotated[str, Argument(help="The earlier prefix, file or date.")],
    after: Annotated[str, Argument(help="The later one. A date may be 'now'.")],
    score: Annotated[
        str | None, flag(help="Compare by this score, such as cut_off.", value="NAME")
    ] = None,
    edges: Annotated[bool, flag("--edges", help="Compare the relationships.")] = False,
    limit: Annotated[
        int | None,
        flag(
            help=f"List this many of each kind. The default is {_LISTED}, or all with --json.",
            value="N",
        ),
    ] = None,
    file: Files = None,
    job_file: JobFile = None,
    output: PageOrTable = None,
    as_json: AsJson = False,
    keys: Annotated[Keys, SUBGRAPH + EDGES + _COMPUTING],
    reading: Annotated[Keys, READING],
    connection: Connection,
) -> None:
    """Say who rose, fell, came and went between two prefixes, two files or two dates.

    Prefixes have their scores stored. Files are graphs, which are scored alike, or tables from
    `loopwise score`. At each date, the database or the --file is scored as it stood before then.

    Examples:
        loopwise compare old_ lw_ --score cut_off
        loopwise compare 2025.gml 2026.gml -o changes.html
        loopwise compare 2026-02-01 2026-03-01 --file ledger.csv --time booked --since 30d
    """
    from loopwise.api.comparing import Asked, write_comparison
    from loopwise.sources.table import TableSource
    from loopwise.views.comparison import KINDS, leading_rows, summary_sentence

    if limit is not None:
        require_whole(limit, "limit", 1)
    if output:
        check_destination(output)
        TableSource(
            [*filter(Path.is_file, map(Path, (before, after))), *(file or ())]
        ).check_output(output)
    found = _compared(
        (before, after), Asked(score, edges), file or [], job_file, keys, reading, connection
    )
    if output:
        for warning in write_comparison(found, output):
            log.warning("%s", warning)
    if as_json:
        facts = public_fields(found)
        print_json(facts | {kind: facts[kind][:limit] for kind in KINDS})
        return
    say(summary_sentence(found))
    for kind, rows in leading_rows(found, limit or _LISTED).items():
        print_rows(rows, kind.capitalize())
    if output:
        print(f"\nWrote {output}.")


def _compared(
    given: tuple[str, str],
    asked: "Asked",
    files: list[Path],
    job_file: Path | None,
    keys: Keys,
    reading: Keys,
    connection: Connection,
) -> "Comparison":
    from loopwise.api import comparing
    from loopwise.api.arguments import refuse_given
    from loopwise.sources.table import TableSource

    kinds = [_kind_of(each) for each in given]
    if kinds[0] != kinds[1]:
        raise InputError(
            f"{given[0]!r} is taken for a {kinds[0]}, and {given[1]!r} for a {kinds[1]}. Give two "
            "prefixes, two files, or two dates such as 2026-03-31."
        )
    if files and kinds[0] != "date":
        raise InputError("--file is the graph to score at two dates. Give those, or leave it out.")
    unused = (
        keys.get("projection", {}) | keys.get("settings", {}) | keys | reading | {"job": job_file}
    )
    if kinds[0] == "prefix":
        refuse_given(unused, "the two are prefixes, so --score chooses from what they have stored")
        with connection.open() as db:
            return comparing.compare_prefixes(db, *given, asked)
    if kinds[0] == "file" and (scored := comparing.compare_scored(given, asked, unused)):
        return scored
    if not keys.get("algorithms") and (asked.score or not job_file):
        keys["algorithms"] = [comparing.algorithm_for(asked)]
    job = overridden_job(job_file, reads_a_file=bool(files) or kinds[0] == "file", **keys)
    with showing_progress() as progress:
        runtime = Runtime(progress=progress)
        if kinds[0] == "file":
            connection.warn_if_given()
            runs = [(TableSource(each, FileOptions(**reading)), job, "") for each in given]
            return comparing.compare_runs(runs, asked, runtime)
        with opened_source(files, reading, connection, job) as source:
            return comparing.compare_dates(source, given, asked, job, runtime)


def _kind_of(text: str) -> str:
    from loopwise.api.comparing import is_date

    if Path(text).is_file():
        return "file"
    if is_date(text):
        return "date"
    return "file" if Path(text).exists() or _LIKE_A_FILE.search(text) else "prefix"
