"""`score`: a job with no database, for Python and for the command alike."""

import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from loopwise.jobs.job import Job, check_algorithms, tabled_entities, time_property
from loopwise.run.hardware import runtime_for
from loopwise.run.on_files import reading_for_job
from loopwise.run.scoring import compute_scores
from loopwise.run.summary import Summary
from loopwise.run.tables import Tables
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.output.writing import check_destination


def score(
    data: Any,
    algorithms: str | Sequence[str] | Mapping[str, Any],
    projection: Mapping[str, Any] | None = None,
    *,
    source: str | None = None,
    target: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    runtime: Runtime | None = None,
) -> Summary:
    """Score a pandas, Polars or Arrow table with a row for each edge, a `Graph`, or a file's path.

    `algorithms` and `projection` are those of a `Job`, with columns in place of properties. The
    columns of the ends are recognised, unless `source` and `target` name them. The other keywords
    say how to read a file, as for `read_graph`. The summary has `to_pandas` and `to_arrow`.

    >>> ledger = {"from": ["a", "b", "c"], "to": ["b", "c", "a"], "sum": [100, 98, 97]}
    >>> found = score(ledger, "rings", projection={"strength": "sum"})
    >>> found.to_arrow("rings")["nodes"].to_pylist()
    [['a', 'b', 'c']]
    """
    options = FileOptions(
        source=None if source is None else str(source),
        target=None if target is None else str(target),
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    job = Job(algorithms=algorithms, projection=projection or {}, mode="stream")
    if isinstance(data, Graph):
        if options != FileOptions():
            raise InputError("A Graph is read already. Leave out source, target and the like.")
        job = _fitted_to(data, job)
    elif isinstance(data, str | os.PathLike):
        data = Path(data)
    return score_data(data, options, job, runtime or Runtime())


def score_data(data: Any, options: FileOptions, job: Job, runtime: Runtime) -> Summary:
    entities, output = tabled_entities(job), job.stream.output
    check_algorithms(job)
    check_destination(output, job.stream.format)
    if output and output.resolve() == data.resolve():
        raise InputError(f"The scores would overwrite {data}. Choose another --output.")
    with runtime_for(job, runtime) as placed:
        started = time.perf_counter()
        with reading_for_job(data, options, job, placed) as (context, table):
            graph, notes = context.graph, table.notes
        del table  # whose columns may be large
        read_at = time.perf_counter()
        scores = compute_scores(graph, job, placed, entities, context.details)
    compute_seconds = time.perf_counter() - read_at
    tables = Tables(graph, scores, entities, {"": graph.names}, job.projection.direction)
    return Summary(
        status="finished",
        mode="stream",
        nodes=graph.n_nodes,
        relationships=len(graph.sources),
        read_seconds=read_at - started,
        compute_seconds=compute_seconds,
        warnings=notes + scores.warnings,
        results=scores.results,
        table=tables.of_scores(entities[0]),
        _tables=tables,
    )


def _fitted_to(graph: Graph, job: Job) -> Job:
    """A graph brings its own weights, under any name, and has no times."""
    projection, kind = job.projection, graph.weight_kind
    if time_property(job):
        raise InputError("A Graph has no times. Score the table itself, or use find_rings.")
    if projection.weight and not (kind and getattr(projection, kind)):
        raise InputError(
            f"The Graph has {f'{kind}s' if kind else 'no weights'}, so the projection cannot ask "
            "for others. Make the Graph with those, or score the table itself."
        )
    weighted = projection.model_copy(update={kind: "weight"} if kind else {})
    return job.model_copy(update={"projection": weighted})
