"""Read the graph of a job with no database: from a file, a table in memory, or a `Graph`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from loopwise.jobs.algorithm import Context, Details, Size
from loopwise.jobs.job import Job, date_order, node_choices, time_property
from loopwise.run.estimates import refuse_if_too_big, warn_ahead
from loopwise_algorithms.compute.runtime import Runtime, thread_count
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.chosen_nodes import numbers_of
from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.files.detect.titles import Wanted
from loopwise_connectors.files.options import FileOptions

if TYPE_CHECKING:
    from loopwise_connectors.files.edge_table import EdgeTable

_NAMES_ONLY = " Labels and filters need a database."

log = logging.getLogger("loopwise")


@contextmanager
def reading(data: Any, options: FileOptions, wanted: Wanted | None = None) -> Iterator["EdgeTable"]:
    """Afterwards it says which columns were used, and what was in doubt."""
    table = _table_of(data, options, wanted)
    try:
        yield table
        if table.taken:
            log.info("Took %s.", ", ".join(table.taken))
    finally:
        for note in table.notes:
            log.warning("%s", note)


@contextmanager
def reading_for_job(
    data: Any, options: FileOptions, job: Job, runtime: Runtime, also: Wanted = ()
) -> Iterator[tuple[Context, "EdgeTable"]]:
    """The format gives the direction, unless the job sets one. `also` are more columns to keep."""
    projection, timed_by = job.projection, time_property(job)
    filters = projection.node_filters + projection.relationship_filters
    if filters or projection.via or projection.cypher:
        raise InputError(
            "Filters, via and cypher need a database. Load the table, or drop the rows yourself."
        )
    wanted = [*filter(None, (projection.weight, timed_by)), *also]
    with reading(data, replace(options, date_order=date_order(job)), wanted) as table:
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
        graph.is_matrix = isinstance(data, Graph) and data.is_matrix and not graph.directed
        chosen = {
            setting: numbers_of(graph, names, setting, _NAMES_ONLY)
            for setting, names in node_choices(job).items()
        }
        counts = {setting: len(nodes) for setting, nodes in chosen.items()}
        size = Size(graph.n_nodes, len(graph.sources), graph.directed, weighted, threads, counts)
        refuse_if_too_big(job, size)
        warn_ahead(job, size._replace(edges=graph.n_edges))
        stamps = table.stamps(timed_by) if timed_by else None
        details = Details(
            times=stamps.times(timed_by) if stamps and timed_by else None,
            chosen=chosen,
            look_up_names=lambda nodes: [graph.names[node] for node in nodes],
            look_up_stamps=stamps.at if stamps else list,
        )
        yield Context(graph, runtime, (), details), table


def _table_of(data: Any, options: FileOptions, wanted: Wanted | None) -> "EdgeTable":
    # Arrow is slow to import, and many commands read no table.
    from loopwise_connectors.files.edge_table import table_of_graph
    from loopwise_connectors.files.formats.frames import read_frame
    from loopwise_connectors.files.reading import read_table

    if isinstance(data, Graph):
        return table_of_graph(data, weight=str(wanted[0]) if wanted else None)
    return (read_table if isinstance(data, Path) else read_frame)(data, options, wanted)
