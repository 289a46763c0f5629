"""`enrich`: run a job on a database, in the job's mode."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import neo4j

from loopwise.api.scoring import stream_table, summary_of, summary_of_read
from loopwise.api.summary import Summary
from loopwise.jobs.algorithm import ENTITIES
from loopwise.jobs.job import Job
from loopwise.jobs.plan import scores_anything_on
from loopwise.run.driver import run, started
from loopwise.run.estimates import estimate
from loopwise.sources.database import DatabaseSource
from loopwise.sources.source import Source
from loopwise.store.writing import write
from loopwise.views.queries.running import MAX_LIMIT, ask
from loopwise.views.stored_results import StoredResults
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_connectors.database.session import Database


def enrich(
    driver: neo4j.Driver,
    job: Job | Mapping[str, Any] | str | os.PathLike[str],
    *,
    runtime: Runtime | None = None,
) -> Summary:
    """Run a job on Neo4j. By default it writes the scores back as properties.

    Warnings go to the logger "loopwise", and into the result.

    Args:
        driver: The Neo4j driver. It stays open.
        job: A `Job`, a dict of its keys, or the path of a job file.
        runtime: The threads, GPU or cluster to use, and a callback for progress.

    Returns:
        A `Summary`. In mode stream, its `to_pandas` and `to_arrow` give the scores.

    Raises:
        InputError: The job or the graph has a mistake.
        AlreadyRunning: Another run is using the prefix.
        LoopwiseError: The run failed for another reason.

    Example:
        >>> job = {"algorithms": ["looprank"], "projection": {"nodes": "Account"}}
        >>> lw.enrich(driver, job).nodes_written
        46
    """
    if not isinstance(job, Job):
        job = Job(**job) if isinstance(job, Mapping) else Job.from_file(job)
    return enrich_database(Database(driver, job.database), job, runtime or Runtime(), True)


def enrich_database(db: Database, job: Job, runtime: Runtime, all_tables: bool = False) -> Summary:
    """Run a job in its mode. Without `all_tables`, a stream computes only the summary's `table`."""
    source = DatabaseSource(db)
    if job.mode == "estimate":
        return _estimate(source, job, runtime)
    if job.mode == "write":
        return _write(source, job, runtime)
    if job.mode == "stream":
        return stream_table(source, job, runtime, all_tables)
    return summary_of(run(source, job, runtime, ENTITIES))


def _estimate(source: Source, job: Job, runtime: Runtime) -> Summary:
    with started(source, job, runtime) as this:
        size = this.exact_size()
        this.warn_ahead(size)
    return Summary(
        status="estimated",
        mode=job.mode,
        nodes=size.nodes,
        relationships=size.edges,
        warnings=this.log.warnings,
        estimate=estimate(job, size),
    )


def _write(source: DatabaseSource, job: Job, runtime: Runtime) -> Summary:
    with started(source, job, runtime, edge_ids=scores_anything_on(job, "relationships")) as this:
        written = write(this, source)
    if written.result is None:
        unchanged = summary_of_read(job, written.data, this.log)
        return replace(unchanged, status="unchanged", run_id=written.run_id)
    return replace(
        summary_of(written.result),
        run_id=written.run_id,
        nodes_written=written.counts["nodes"],
        relationships_written=written.counts["relationships"],
        new_cases=_new_cases(source.db, job),
    )


def _new_cases(db: Database, job: Job) -> list[dict[str, Any]]:
    if "cases" not in job.algorithms:
        return []
    return ask(db, StoredResults.read(db, job.prefix), "new-cases", {"limit": MAX_LIMIT})
