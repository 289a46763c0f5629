"""The enrich pipeline: check, read once, compute, and write or stream."""

import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import neo4j

from loopwise.jobs.algorithm import ENTITIES, Context, Entity, Size
from loopwise.jobs.job import (
    Job,
    check_algorithms,
    date_order,
    node_choices,
    scores_anything_on,
    steps,
    tabled_entities,
    time_property,
)
from loopwise.jobs.scores import Scores
from loopwise.run.details import details_of
from loopwise.run.estimates import estimate, refuse_if_too_big, size_of, warn_ahead
from loopwise.run.hardware import runtime_for
from loopwise.run.scoring import compute_scores
from loopwise.run.summary import Summary
from loopwise.run.tables import Tables
from loopwise.store import records
from loopwise.store.indexes import create_indexes
from loopwise.store.lease import Lease
from loopwise.store.manifest import Ledger
from loopwise.store.tolerance import compared_names
from loopwise.store.write_back import WriteBack
from loopwise_algorithms.compute.runtime import Runtime, report
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.read.by_cypher import check_query, count_rows, read_by_cypher
from loopwise_connectors.database.read.by_labels import (
    count_at_most,
    count_projection,
    read_by_labels,
)
from loopwise_connectors.database.read.checks import (
    check_direction,
    check_node_properties,
    check_projection,
)
from loopwise_connectors.database.read.chosen_nodes import find_chosen, places_of
from loopwise_connectors.database.read.subgraph import (
    Subgraph,
    read_captions,
    read_properties,
)
from loopwise_connectors.database.session import Database
from loopwise_connectors.database.write.indexes import check_may_index
from loopwise_connectors.files.output.writing import check_destination, write_table

_RECORDED = (
    *("nodes_written", "relationships_written", "warnings"),
    *("read_seconds", "compute_seconds", "write_seconds"),
)

log = logging.getLogger("loopwise")


def enrich(
    driver: neo4j.Driver,
    job: Job | Mapping[str, Any] | str | os.PathLike[str],
    *,
    runtime: Runtime | None = None,
) -> Summary:
    """Run a job, given as a `Job`, its keys, or the path of its file. The driver stays open.

    In mode stream, the summary has the scores: see its `to_pandas` and `to_arrow`.
    Raises `InputError` for a mistake in the job or the graph, `AlreadyRunning` if another run
    has the prefix, and `LoopwiseError` for other failures. Warnings go to the logger "loopwise".
    """
    if not isinstance(job, Job):
        job = Job(**job) if isinstance(job, Mapping) else Job.from_file(job)
    return run_job(Database(driver, job.database), job, runtime or Runtime(), keeps_tables=True)


def run_job(db: Database, job: Job, runtime: Runtime, keeps_tables: bool = False) -> Summary:
    """With `keeps_tables`, a stream also reads the nodes' names, for `Summary.to_arrow`."""
    check_algorithms(job)
    with prepared(db, job, runtime) as run:
        run.check_writable()
        if job.mode == "estimate":
            return run.estimate()
        run.check_size()
        if job.mode == "write":
            lease = Lease(db, job.prefix, job.lease_seconds)
            with lease.held():
                return run.write(lease)
        return run.stream(keeps_tables) if job.mode == "stream" else run.stats()


@contextmanager
def prepared(db: Database, job: Job, runtime: Runtime) -> Iterator["Run"]:
    """A run whose names the database knows, and whose threads, GPU or cluster are at hand."""
    warnings = check_projection(db, job.projection, time_property(job))
    if any(algorithm.follows_direction for algorithm, _ in steps(job)):
        warnings += check_direction(db, job.projection)
    if job.projection.cypher:
        check_query(db, job.projection, time_property(job))
    chosen_ids = {}
    for setting, choice in node_choices(job).items():
        chosen_ids[setting], doubts = find_chosen(db, job.projection, choice, setting)
        warnings += doubts
    with runtime_for(job, runtime) as placed:
        yield Run(db, job, placed, warnings, chosen_ids)


@dataclass
class Run:
    db: Database
    job: Job
    runtime: Runtime
    warnings: list[str]  # of the projection, for each read to carry
    chosen_ids: dict[str, set[str]]
    seconds: dict[str, Any] = field(default_factory=dict)

    def estimate(self) -> Summary:
        count = count_rows if self.job.projection.cypher else count_projection
        size = self._size(*count(self.db, self.job.projection))
        ahead = warn_ahead(self.job, size)
        for warning in self.warnings:
            log.warning("%s", warning)
        return Summary(
            status="estimated",
            mode=self.job.mode,
            nodes=size.nodes,
            relationships=size.edges,
            warnings=[*ahead, *self.warnings],
            estimate=estimate(self.job, size),
        )

    def check_writable(self) -> None:
        job = self.job
        if job.mode == "write" and job.indexes:
            check_may_index(self.db)
        if job.mode != "write" or not job.projection.cypher or scores_anything_on(job, "nodes"):
            return
        if "relationship" not in check_query(self.db, job.projection):
            raise InputError(
                "This job scores only relationships, and projection.cypher returns none to write "
                "to. Return a column `relationship`, or use --mode stream."
            )

    def check_size(self) -> None:
        """A query's size is not known until it has run, so that is checked as its rows come."""
        if self.job.projection.cypher:
            return
        if not estimate(self.job, self._size(*count_at_most(self.db, self.job.projection))).fits:
            refuse_if_too_big(self.job, self._size(*count_projection(self.db, self.job.projection)))

    def stats(self) -> Summary:
        read = self.read(with_ids=False)
        return self._summary(read, self._compute(read, ENTITIES))

    def stream(self, keeps_tables: bool) -> Summary:
        projection, options = self.job.projection, self.job.stream
        entities = tabled_entities(self.job)
        keys = options.keys or list(filter(None, [projection.key]))
        check_node_properties(self.db, projection, keys)
        if options.output:
            check_destination(options.output)
        read = self.read(with_ids=False)
        with self._timing("read_seconds"):
            keyed = read_properties(self.db, read.node_ids, keys)
            captions = (
                read_captions(self.db, projection, read.node_ids, keyed) if keeps_tables else []
            )
        scores = self._compute(read, entities)
        tables = Tables(
            read.graph, scores, entities, keyed or {"": read.node_ids}, projection.direction
        )
        table = tables.of_scores(entities[0])
        if options.output:
            with self._timing("write_seconds"):
                scores.warn(*write_table(table, options.output, options.format))
        named = replace(tables, keys={"": captions, **(keyed if options.keys else {})})
        return replace(
            self._summary(read, scores), table=table, _tables=named if keeps_tables else None
        )

    def write(self, lease: Lease) -> Summary:
        job, callers = self.job, self.runtime

        def progress(stage: str, done: float, total: float) -> None:
            lease.check()
            report(callers, stage, done, total)

        self.runtime = replace(callers, progress=progress)
        ledger = Ledger.read(self.db, job.prefix)
        on_edges = compared_names(job, ledger, "relationships")
        read = self.read(with_ids=scores_anything_on(job, "relationships"), stored=on_edges)
        write_back = WriteBack(lease, job, read, ledger)
        if job.if_changed and (standing := write_back.unchanged_since()):
            records.note_unchanged(lease, standing)
            return replace(self._summary(read, Scores()), status="unchanged", run_id=standing)
        with self._timing("read_seconds"):
            write_back.read_stored()
            write_back.check()
        graph = read.graph
        counts = {
            "nodes": graph.n_nodes,
            "relationships": len(graph.sources),
            "edges": graph.n_edges,
        }
        with records.recording(lease, job, counts):
            scores = self._compute(read, list(write_back.counts))
            with self._timing("write_seconds"):
                written = write_back.write(scores, progress)
            summary = replace(
                self._summary(read, scores),
                run_id=lease.run_id,
                nodes_written=written["nodes"],
                relationships_written=written["relationships"],
            )
            facts = {name: getattr(summary, name) for name in _RECORDED}
            for entity in write_back.counts if job.indexes else ():
                facts[f"indexed_{entity}"] = create_indexes(lease, job, ledger, entity)
            records.finish(lease, job, ledger, facts | scores.results)
        write_back.seal()
        return summary

    def _size(self, n_nodes: int, n_edges: int) -> Size:
        chosen = {setting: len(ids) for setting, ids in self.chosen_ids.items()}
        return size_of(self.job, self.runtime, n_nodes, n_edges, chosen)

    def read(
        self, with_ids: bool, among: list[str] | None = None, stored: Sequence[str] = ()
    ) -> Subgraph:
        def grown(n_nodes: int, n_edges: int) -> None:
            refuse_if_too_big(self.job, self._size(n_nodes, n_edges))
            report(self.runtime, "reading", n_edges, 0)

        db, projection, timed_by = self.db, self.job.projection, time_property(self.job)
        order, progress = date_order(self.job), self.runtime.progress
        with self._timing("read_seconds"):
            if projection.cypher:
                read = read_by_cypher(db, projection, with_ids, grown, timed_by, order)
            else:
                read = read_by_labels(
                    db, projection, with_ids, progress, among, timed_by, stored, order
                )
        chosen = {key: places_of(ids, read.node_ids, key) for key, ids in self.chosen_ids.items()}
        return replace(read, warnings=self.warnings + read.warnings, chosen=chosen)

    def context(self, read: Subgraph) -> Context:
        return Context(read.graph, self.runtime, (), details_of(self.db, self.job, read))

    def _compute(self, read: Subgraph, entities: Sequence[Entity]) -> Scores:
        warn_ahead(self.job, self._size(read.graph.n_nodes, read.graph.n_edges))
        with self._timing("compute_seconds"):
            details = details_of(self.db, self.job, read)
            scores = compute_scores(read.graph, self.job, self.runtime, entities, details)
        if not read.graph.n_edges:
            scores.warn("The projection has no edges. Check its labels, types and filters.")
        return scores

    @contextmanager
    def _timing(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - started

    def _summary(self, read: Subgraph, scores: Scores) -> Summary:
        return Summary(
            status="finished",
            mode=self.job.mode,
            nodes=read.graph.n_nodes,
            relationships=len(read.graph.sources),
            warnings=scores.warnings,
            results=scores.results,
            **self.seconds,
        )
