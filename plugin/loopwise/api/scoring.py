"""`score`: run a job on a table. It imports no driver, which would delay the first hint."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from loopwise.api.arguments import decisions_for
from loopwise.api.summary import Summary
from loopwise.findings.overlaps import standings_of
from loopwise.jobs.algorithm import ENTITIES
from loopwise.jobs.job import Job, Stream
from loopwise.jobs.plan import scored_entities, streamed_table
from loopwise.jobs.registry import STREAMED_BY_ELEMENT_ID
from loopwise.run.driver import run
from loopwise.run.result import Result, RunLog
from loopwise.sources.graph_data import GraphData
from loopwise.sources.source import Source
from loopwise.sources.table import TableSource
from loopwise.views.tables import Tables
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_connectors.files.options import file_options
from loopwise_connectors.files.output.graphs import names_a_graph, write_graph
from loopwise_connectors.files.output.writing import check_destination, write_table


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
    node_file: Any = None,
    node_key: str | None = None,
    node_sheet: str | None = None,
    decisions: str | os.PathLike[str] | None = None,
    runtime: Runtime | None = None,
) -> Summary:
    """Run algorithms on files or on a table in memory, with no database.

    The keywords from `source` to `sheet` are needed only if the file is not recognised.

    Args:
        data: A pandas, Polars or Arrow table with a row for each edge, a dict of columns, a
            `Graph`, or a path, folder or wildcard, or a list of those.
        algorithms: A name, a list of names, or a mapping from each name to its settings.
        projection: The keys of a job's projection, with columns in place of properties.
        source: The column of the edges' sources, by title or number. Join several with "+".
        target: The column of the edges' targets.
        header: Whether the first row holds titles.
        separator: The character between the columns, or "tab" or "space".
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of the text, such as "cp1252".
        sheet: The sheet of a workbook, by name or number.
        node_file: A file or table of the nodes' properties, for keys such as `merge_by`.
        node_key: The column of that table that holds the nodes' names.
        node_sheet: The sheet to read, if that table is a workbook.
        decisions: The file in which `review` keeps decisions. It adds `status` and `came_back` to
            the table of cases.
        runtime: The threads, GPU or cluster to use, and a callback for progress.

    Returns:
        A `Summary`, whose `to_pandas`, `to_arrow` and `to_networkx` give the scores and findings.

    Example:
        >>> edges = {"from": ["a", "b", "c"], "to": ["b", "c", "d"]}
        >>> summary = lw.score(edges, {"betweenness": {"normalized": False}})
        >>> summary.to_pandas()["betweenness"].tolist()
        [0.0, 2.0, 2.0, 0.0]
    """
    options = file_options(
        source=source,
        target=target,
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        node_file=node_file,
        node_key=node_key,
        node_sheet=node_sheet,
    )
    job = Job(algorithms=algorithms, projection=projection or {})
    decided = decisions_for(job, Path(decisions)) if decisions else None
    summary = score_table(TableSource(data, options), job, runtime or Runtime(), True)
    if decided is None or summary._tables is None:
        return summary
    standings = standings_of(summary._tables.findings["cases"], decided)
    return replace(summary, _tables=replace(summary._tables, standings=standings))


def score_table(
    source: TableSource, job: Job, runtime: Runtime, all_tables: bool = False
) -> Summary:
    """Stream the job's table, whatever its mode."""
    source.check_output(job.stream.output)
    return stream_table(source, job.model_copy(update={"mode": "stream"}), runtime, all_tables)


def stream_table(source: Source, job: Job, runtime: Runtime, all_tables: bool) -> Summary:
    stream, name = job.stream, streamed_table(job)
    if stream.output:
        check_destination(stream.output)
    writes_graph = _writes_graph(stream, name)
    gives_all = writes_graph or (all_tables and not stream.table)
    entities = [entity for entity in scored_entities(job) if gives_all or entity == name]
    keys = stream.keys or list(filter(None, [job.projection.key]))
    by_ids = job.algorithms.keys() <= STREAMED_BY_ELEMENT_ID and not job.projection.group_by
    needs = {"names": True} if all_tables or writes_graph or not (keys or by_ids) else {}
    result = run(source, job, runtime, entities, node_values=keys, **needs)

    keyed = source.node_values()
    tables = Tables.of(
        result, name, keyed or {"": (by_ids and source.node_ids()) or source.names()}
    )
    table = tables.columns()
    named = replace(tables, keys={"": source.names(), **(keyed if stream.keys else {})})
    if stream.output:
        with result.log.timing("write"):
            result.log.warn(*write_output(named if writes_graph else tables, stream))
    return replace(summary_of(result), table=table, _tables=named if all_tables else None)


def write_output(tables: Tables, stream: Stream) -> list[str]:
    """Write the whole graph or the usual table, as the ending says. Return any warnings."""
    if not (stream.output and _writes_graph(stream, tables.usual)):
        return write_table(tables.columns(), stream.output, stream.format)
    from loopwise.views.networks import networkx_graph

    write_graph(networkx_graph(tables), stream.output)
    return []


def _writes_graph(stream: Stream, table: str) -> bool:
    """Return whether the output is a graph's file. A table of findings never is."""
    has_ending = stream.output is not None and names_a_graph(stream.output)
    return has_ending and not stream.format and table in ENTITIES


def summary_of(result: Result) -> Summary:
    return replace(summary_of_read(result.job, result.data, result.log), results=result.results)


def summary_of_read(job: Job, data: GraphData, log: RunLog) -> Summary:
    return Summary(
        status="finished",
        mode=job.mode,
        nodes=data.graph.n_nodes,
        relationships=len(data.graph.sources),
        warnings=log.warnings,
        **log.seconds,
    )
