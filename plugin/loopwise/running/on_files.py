"""Jobs on graph files, with no database."""

import logging
from pathlib import Path
from typing import Any

from loopwise.jobs.algorithm import Details, Size
from loopwise.jobs.job import Job, check_algorithms, streamed_entity, time_property
from loopwise.jobs.scores import Scores
from loopwise.running.estimates import refuse_if_too_big, warn_if_long
from loopwise.running.hardware import runtime_for
from loopwise.running.scoring import compute_scores, score_table
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph import Graph
from loopwise_algorithms.runtime import Runtime, thread_count
from loopwise_algorithms.times import as_times
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.output import check_destination
from loopwise_connectors.files.reading import read_table

log = logging.getLogger("loopwise")


def read_reporting(path: Path, options: FileOptions) -> EdgeTable:
    table = read_table(path, options)
    for note in table.notes:
        log.warning("%s", note)
    return table


def read_for_job(
    path: Path, options: FileOptions, job: Job, runtime: Runtime
) -> tuple[Graph, Details]:
    """The file's format gives the direction, unless the job sets one."""
    projection, table = job.projection, read_reporting(path, options)
    graph = table.to_graph(
        projection.direction != "undirected"
        if "direction" in projection.model_fields_set
        else None,
        projection.cost,
        projection.strength,
        projection.default_weight,
        reverse=projection.direction == "reversed",
    )
    weighted = bool(graph.weight_kind)
    size = Size(graph.n_nodes, len(graph.sources), graph.directed, weighted, thread_count(runtime))
    refuse_if_too_big(job, size)
    warn_if_long(job, size._replace(edges=graph.n_edges))
    time = time_property(job)
    stamps = table.stamps(time) if time else []
    return graph, Details(
        times=as_times(stamps, time) if time else None,
        look_up_names=lambda nodes: [graph.names[node] for node in nodes],
        look_up_stamps=lambda edges: [stamps[edge] for edge in edges],
    )


def score_file(
    path: Path, options: FileOptions, job: Job, runtime: Runtime
) -> tuple[dict[str, Any], Scores]:
    """The table of scores."""
    entity = streamed_entity(job)
    check_algorithms(job)
    check_destination(job.stream.output, job.stream.format)
    if job.stream.output and job.stream.output.resolve() == path.resolve():
        raise InputError(f"The scores would overwrite {path}. Choose another --output.")
    with runtime_for(job, runtime) as placed:
        graph, details = read_for_job(path, options, job, placed)
        scores = compute_scores(graph, job, placed, [entity], details)
    return score_table(graph, scores, entity, {"": graph.names}, job.projection.direction), scores
