"""Jobs on graph files, with no database."""

import logging
from pathlib import Path
from typing import Any

from loopwise.algorithm import Size
from loopwise.job import Job, streamed_entity
from loopwise.placing import runtime_for
from loopwise.planning import refuse_if_too_big, warn_if_long
from loopwise.scoring import Scores, compute_scores, score_table
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.runtime import Runtime, thread_count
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


def score_file(
    path: Path, options: FileOptions, job: Job, runtime: Runtime
) -> tuple[dict[str, Any], Scores]:
    """The table of scores. The file's format gives the direction, unless the job sets one."""
    entity, projection = streamed_entity(job), job.projection
    check_destination(job.stream.output, job.stream.format)
    if job.stream.output and job.stream.output.resolve() == path.resolve():
        raise InputError(f"The scores would overwrite {path}. Choose another --output.")
    is_set = "direction" in projection.model_fields_set
    with runtime_for(job, runtime) as placed:
        graph = read_reporting(path, options).to_graph(
            projection.direction != "undirected" if is_set else None,
            projection.cost,
            projection.strength,
            projection.default_weight,
            reverse=projection.direction == "reversed",
        )
        weighted = bool(graph.weight_kind)
        size = Size(graph.n_nodes, graph.n_edges, graph.directed, weighted, thread_count(placed))
        refuse_if_too_big(job, size)
        warn_if_long(job, size)
        scores = compute_scores(graph, job, placed, [entity])
    return score_table(graph, scores, entity, {"": graph.names}, projection.direction), scores
