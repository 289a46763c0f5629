"""Take a started run through the write protocol, which docs/architecture.md describes."""

from dataclasses import replace
from importlib.metadata import version
from typing import Any, NamedTuple

from loopwise.jobs.algorithm import Entity
from loopwise.jobs.job import Job
from loopwise.jobs.plan import scores_anything_on
from loopwise.run.driver import Run
from loopwise.run.result import Result
from loopwise.sources.database import DatabaseSource
from loopwise.sources.graph_data import GraphData
from loopwise.store import records
from loopwise.store.indexes import create_indexes, create_own_indexes
from loopwise.store.lease import Lease
from loopwise.store.manifest import Manifest
from loopwise.store.tolerance import compared_names
from loopwise.store.unchanged import fingerprint
from loopwise.store.write_back import WriteBack
from loopwise_algorithms.compute.runtime import report
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.read.by_cypher import check_query
from loopwise_connectors.database.session import Database
from loopwise_connectors.database.write.indexes import check_may_index


class Written(NamedTuple):
    run_id: str  # if nothing had changed, of the run that still stands
    data: GraphData
    result: Result | None  # None if nothing had changed
    counts: dict[Entity, int]  # how many were written to


def write(run: Run, source: DatabaseSource) -> Written:
    """Read, compute and store under the prefix's lease. The run must have asked for `edge_ids`."""
    _check_writable(source.db, run.job)
    lease = Lease(source.db, run.job.prefix, run.job.lease_seconds)
    with lease.held():
        return _write(run, source, lease)


def _check_writable(db: Database, job: Job) -> None:
    if job.indexes:
        check_may_index(db)
    needs_relationships = job.projection.cypher and not scores_anything_on(job, "nodes")
    if needs_relationships and "relationship" not in check_query(db, job.projection):
        raise InputError(
            "This job scores only relationships, and projection.cypher returns none to write to. "
            f"Return a column `relationship`, or use {setting('mode', 'stream')}."
        )


def _write(run: Run, source: DatabaseSource, lease: Lease) -> Written:
    job, log, callers = run.job, run.log, run.runtime

    def progress(stage: str, done: float, total: float) -> None:
        lease.check()
        report(callers, stage, done, total)

    run.runtime = replace(callers, progress=progress)
    manifest = Manifest.read(source.db, job.prefix)
    source.stored_names = compared_names(job, manifest, "relationships")
    data = run.read()
    read = source.subgraph
    write_back = WriteBack(lease, job, read, manifest, fingerprint(job, read, data), source.span)
    if job.if_changed and (standing := write_back.unchanged_since()):
        records.note_unchanged(lease, standing)
        return Written(standing, data, None, {})
    with log.timing("read"):
        write_back.read_stored()
        write_back.check()

    graph = data.graph
    sizes = {"nodes": graph.n_nodes, "relationships": len(graph.sources), "edges": graph.n_edges}
    with records.recording(lease, job, sizes):
        result = run.compute(data, list(write_back.counts))
        with log.timing("write"):
            written = write_back.write(result, progress)
        facts: dict[str, Any] = {f"{entity}_written": n for entity, n in written.items()}
        facts |= log.seconds | {"warnings": log.warnings, "warned_by": log.warned_by}
        facts["version"] = version("loopwise")
        if job.indexes:
            for entity in write_back.counts:
                facts[f"indexed_{entity}"] = create_indexes(lease, job, manifest, entity)
        if job.indexes and source.span:
            ranges = source.span.ranges
            create_own_indexes(lease, manifest, list(map(ranges.index_target, ranges.kinds)))
        records.finish(lease, job, manifest, facts | result.results)
    write_back.seal()
    return Written(lease.run_id, data, result, written)
