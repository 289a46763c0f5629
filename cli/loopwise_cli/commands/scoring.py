"""`loopwise enrich` and `score`."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from loopwise.jobs.algorithm import ENTITIES
from loopwise.jobs.job import DEFAULT_PREFIX, Job
from loopwise.jobs.overrides import overridden_job
from loopwise.jobs.plan import steps
from loopwise.jobs.registry import kinds
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_cli.display import print_json, print_rows, showing_progress
from loopwise_cli.flag_groups import COMPUTING, EDGES, READING, STORING, SUBGRAPH, TABLE
from loopwise_cli.options import AsJson, Connection
from loopwise_cli.setting_flags import Keys
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.output.writing import check_destination, write_table

if TYPE_CHECKING:
    from loopwise.api.summary import Summary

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
    from loopwise.api.scoring import enrich_database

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


def print_summary(summary: "Summary") -> None:
    size = f"{summary.nodes:,} nodes and {summary.relationships:,} relationships"
    if needs := summary.estimate:
        verdict = "fits" if needs.fits else "does not fit"
        room = f"{needs.available_gb:.2f} GB"
        print(f"{size}: about {needs.memory_gb:.2f} GB, which {verdict} in {room}.")
        stages = {"read": needs.read_seconds, **needs.compute_seconds, "write": needs.write_seconds}
        print_rows([{"stage": name, "rough seconds": round(s, 1)} for name, s in stages.items()])
    elif summary.status == "unchanged":
        print(f"Nothing has changed since run {summary.run_id}: {size}.")
    else:
        read, scored = summary.read_seconds, summary.compute_seconds
        print(f"Read {size} in {read:.1f} s, and scored them in {scored:.1f} s.")
    if summary.status == "finished" and summary.mode == "write":
        print(
            f"Run {summary.run_id} wrote to {summary.nodes_written:,} nodes and "
            f"{summary.relationships_written:,} relationships in {summary.write_seconds:.1f} s."
        )
    if summary.mode == "stats":
        print_rows([{"result": name, "value": value} for name, value in summary.results.items()])


def print_outcome(summary: "Summary", job: Job, connection_flags: list[str]) -> None:
    """Say what a run that writes has found and kept, and what to type next."""
    queries = []
    for name, kind in kinds().items():
        if name not in job.algorithms:
            continue
        queries.append(kind.plural)
        if (kept := summary.results.get(f"{name}_listed")) is not None:
            total = summary.results[f"{name}_total"]
            found = f"Found {total:,} {kind.name if total == 1 else kind.plural}"
            which = (
                f"the {kept:,} {kind.best}" if kept < total else "it" if kept == 1 else "them all"
            )
            print(f"{found}, and kept {which} as (:{kind.label})." if total else f"{found}.")
    for entity, query in zip(ENTITIES, ("top", "top-relationships"), strict=True):
        written = (
            each for entry, settings in steps(job) for each in entry.written(settings, entity)
        )
        if scores := [each.name for each in written if each.is_score]:
            print(f"Kept on the {entity}: {', '.join(job.prefix + score for score in scores)}.")
            queries += [] if queries else [f"{query} --score {scores[0]}"]
    flags = [] if job.prefix == DEFAULT_PREFIX else ["--prefix", job.prefix]
    commands = [*(f"query {query}" for query in queries), "report"]
    print("Next, type:")
    for command in commands:
        print(f"  loopwise {command} {shlex.join(flags + connection_flags)}".rstrip())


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
