"""Jobs on graph files, with no database."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from loopwise.jobs.algorithm import Context, Details, Size
from loopwise.jobs.job import Job, check_algorithms, date_order, streamed_entity, time_property
from loopwise.jobs.scores import Scores
from loopwise.running.estimates import refuse_if_too_big, warn_if_long
from loopwise.running.hardware import runtime_for
from loopwise.running.scoring import compute_scores, score_table
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.runtime import Runtime, thread_count
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.output import check_destination

if TYPE_CHECKING:
    from loopwise_connectors.files.edge_table import EdgeTable

log = logging.getLogger("loopwise")


@contextmanager
def reading(
    path: Path, options: FileOptions, wanted: Sequence[str] | None = None
) -> Iterator["EdgeTable"]:
    """Afterwards it says which columns were used, and what was in doubt."""
    # Arrow is slow to import, and many commands read no file.
    from loopwise_connectors.files.reading import read_table

    table = read_table(path, options, wanted)
    try:
        yield table
        if table.taken:
            log.info("Took %s.", ", ".join(table.taken))
    finally:
        for note in table.notes:
            log.warning("%s", note)


@contextmanager
def reading_for_job(
    path: Path, options: FileOptions, job: Job, runtime: Runtime
) -> Iterator[Context]:
    """The file's format gives the direction, unless the job sets one."""
    projection, time = job.projection, time_property(job)
    options = replace(options, date_order=date_order(job))
    with reading(path, options, [each for each in (projection.weight, time) if each]) as table:
        graph = table.to_graph(
            projection.direction != "undirected"
            if "direction" in projection.model_fields_set
            else None,
            projection.cost,
            projection.strength,
            projection.default_weight,
            reverse=projection.direction == "reversed",
        )
        weighted, threads = bool(graph.weight_kind), thread_count(runtime)
        size = Size(graph.n_nodes, len(graph.sources), graph.directed, weighted, threads)
        refuse_if_too_big(job, size)
        warn_if_long(job, size._replace(edges=graph.n_edges))
        stamps = table.stamps(time) if time else None
        details = Details(
            times=stamps.times(time) if stamps and time else None,
            look_up_names=lambda nodes: [graph.names[node] for node in nodes],
            look_up_stamps=stamps.at if stamps else list,
        )
        yield Context(graph, runtime, (), details)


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
        with reading_for_job(path, options, job, placed) as context:
            graph, details = context.graph, context.details
        scores = compute_scores(graph, job, placed, [entity], details)
    return score_table(graph, scores, entity, {"": graph.names}, job.projection.direction), scores
