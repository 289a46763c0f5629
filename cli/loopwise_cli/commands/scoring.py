"""`loopwise enrich`, `score` and `load`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from loopwise.jobs.job import with_one_table
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_cli.display import log, print_json, print_rows, showing_progress
from loopwise_cli.graph_flags import EdgeFlags, SubgraphFlags
from loopwise_cli.job_flags import JobFlags
from loopwise_cli.options import AsJson, Connection, DateOrderFlag, FileFlags, flag, given
from loopwise_cli.table_flags import TableFlags
from loopwise_connectors.files.output.writing import check_destination, write_table

if TYPE_CHECKING:
    from loopwise.run.summary import Summary

GraphFile = Annotated[
    Path, Argument(help="Read this table, graph file, or folder of Parquet parts.", metavar="FILE")
]


def enrich(
    *,
    job_file: Annotated[
        Path | None,
        Argument(help="Run the job in this file. Flags override its keys.", metavar="JOB.toml"),
    ] = None,
    flags: JobFlags,
    subgraph: SubgraphFlags,
    edges: EdgeFlags,
    table: TableFlags,
    prefix: Annotated[
        str | None,
        flag(help="Begin the name of every property with this. The default is lw_.", value="TEXT"),
    ] = None,
    mode: Annotated[
        str | None,
        flag(
            help="Choose 'write' to store the scores, as by default; 'stream' for a table; 'stats' "
            "for graph-wide results; or 'estimate' for the memory and time.",
        ),
    ] = None,
    indexes: Annotated[
        bool | None,
        flag(help="Create range indexes on the scores, so that the top queries are quick."),
    ] = None,
    if_changed: Annotated[
        bool | None, flag(help="Skip the work if graph and settings are as they were last time.")
    ] = None,
    write_top: Annotated[
        int | None, flag(help="Store only the N highest of each score, with ties.", value="N")
    ] = None,
    write_tolerance: Annotated[
        float | None,
        flag(
            help="Leave a stored score that moved by no more than this share, such as 0.05.",
            value="SHARE",
        ),
    ] = None,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Score a subgraph of Neo4j, and write the scores back as properties.

    Examples:
        loopwise enrich -a rings --strength amount --time booked --window 7d
        loopwise enrich -a betweenness --nodes Account --relationships PAID
        loopwise enrich nightly.toml --mode estimate
    """
    from loopwise.run.pipeline import run_job

    projection = subgraph.projection() | edges.projection()
    overrides = given(prefix=prefix, mode=mode, indexes=indexes, if_changed=if_changed)
    write = given(top=write_top, tolerance=write_tolerance)
    job = flags.job(
        job_file, projection=projection, write=write, stream=table.stream(), **overrides
    )
    if write and job.mode in ("stream", "stats"):
        raise InputError(f"Mode {job.mode} stores nothing, so leave out the --write flags.")
    job = with_one_table(job) if job.mode == "stream" else job
    to_stdout = job.mode == "stream" and not job.stream.output
    if to_stdout:
        check_destination(None, job.stream.format)
    if job.mode == "write" and table.stream():
        raise InputError("--output, --format and --edges describe a table. Add --mode stream.")
    with connection.open(job.database) as db, showing_progress() as progress:
        summary = run_job(db, job, Runtime(progress=progress))
    if to_stdout and summary.table is not None:
        write_table(summary.table, None, job.stream.format or ("jsonl" if as_json else "csv"))
    elif as_json:
        estimate = summary.estimate and asdict(summary.estimate) | {"fits": summary.estimate.fits}
        facts = {k: value for k, value in vars(summary).items() if k not in ("table", "_tables")}
        print_json(facts | {"estimate": estimate})
    else:
        print_summary(summary)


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


def score(
    *,
    path: GraphFile,
    flags: JobFlags,
    edges: EdgeFlags,
    shape: TableFlags,
    file: FileFlags,
    as_json: AsJson = False,
) -> None:
    """Score a graph file, with no database.

    It prints the scores as CSV. With --json, it adds the graph-wide results.

    Examples:
        loopwise score ledger.csv -a betweenness --strength amount -o scores.csv
    """
    from loopwise.run.scoring_data import score_data

    job = with_one_table(flags.job(None, projection=edges.projection(), stream=shape.stream()))
    with showing_progress() as progress:
        summary = score_data(path, file.options(), job, Runtime(progress=progress))
    table = summary.table or {}
    if job.stream.output or not as_json:
        for warning in write_table(table, job.stream.output, job.stream.format):
            log.warning("%s", warning)
            summary.warnings.append(warning)
    if as_json:
        rows = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        listed = {} if job.stream.output else {"scores": rows}
        print_json(listed | {"results": summary.results, "warnings": summary.warnings})


def load(
    *,
    path: GraphFile,
    label: Annotated[str, flag("--label", "--nodes", help="Give the nodes this label.")] = "Node",
    relationship_type: Annotated[
        str,
        flag("--type", "--relationships", help="Give the relationships this type.", value="TYPE"),
    ] = "LINK",
    key: Annotated[str, flag(help="Store each node's id in this property.", value="PROP")] = "name",
    node_file: Annotated[
        list[Path] | None,
        flag(
            help="Take the nodes' properties from this table. Repeat it for several.", value="FILE"
        ),
    ] = None,
    node_key: Annotated[
        str | None,
        flag(
            help="Take that table's ids from this column, by title or number. Join several with +.",
            value="COLUMN",
        ),
    ] = None,
    node_sheet: Annotated[
        str | None, flag(help="Read this sheet of that table, if it is a workbook.", value="NAME")
    ] = None,
    file: FileFlags,
    date_order: DateOrderFlag = None,
    as_json: AsJson = False,
    connection: Connection,
) -> None:
    """Load a graph file into Neo4j.

    Loading the same file again adds nothing, and an export that overlaps it adds only its new rows.

    Examples:
        loopwise load ledger.csv --label Account --type PAID
    """
    from loopwise.run.on_files import reading
    from loopwise_connectors.database.load.loader import load_table
    from loopwise_connectors.database.load.values import properties_of
    from loopwise_connectors.files.node_file import add_node_file

    if (node_key or node_sheet) and not node_file:
        raise InputError("--node-key and --node-sheet need --node-file, the table of the nodes.")
    with connection.open() as db:
        with reading(path, file.options(date_order)) as table:
            for each in node_file or []:
                add_node_file(table, each, node_key, node_sheet)
            properties = properties_of(table, key)
        n_logged = len(table.notes)
        with showing_progress() as progress:
            loaded = load_table(db, table, label, relationship_type, key, progress, properties)
    if node_file and (there := loaded.nodes - loaded.new_nodes):
        table.notes.append(f"{there:,} of the nodes were there already, and were left as they are.")
    for note in table.notes[n_logged:]:
        log.warning("%s", note)
    if not table.directed:
        log.info("The file is undirected: pass --undirected to `loopwise enrich`.")
    if as_json:
        print_json(loaded._asdict() | {"warnings": table.notes})
    else:
        print(
            f"Loaded {loaded.nodes:,} nodes ({loaded.new_nodes:,} new) and "
            f"{loaded.relationships:,} relationships ({loaded.new_relationships:,} new)."
        )
