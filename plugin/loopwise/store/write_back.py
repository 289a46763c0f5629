"""Put a job's scores into the database, in an order that any later run can repair."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from loopwise.jobs.algorithm import ENTITIES, Entity
from loopwise.jobs.job import Job
from loopwise.jobs.plan import holder_of, scores_anything_on, steps
from loopwise.jobs.registry import kinds
from loopwise.run.result import Result
from loopwise.sources.database_span import DatabaseSpan
from loopwise.store.findings import count_findings, store_findings
from loopwise.store.lease import Lease
from loopwise.store.manifest import Entry, Manifest
from loopwise.store.ownership import refuse_overwriting, run_id_property
from loopwise.store.records import finished_runs
from loopwise.store.removal import Removal
from loopwise.store.selection import Selection, select
from loopwise.store.spans import scored_by_last_run, written_span
from loopwise.store.stale import remove_stale
from loopwise.store.tolerance import (
    Changes,
    Stored,
    compared_names,
    few_without_run_id,
    find_changes,
    stored_values,
)
from loopwise.store.unchanged import is_all_there
from loopwise_algorithms.arrays import Array, Flags
from loopwise_algorithms.compute.runtime import Progress
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.read.subgraph import Subgraph
from loopwise_connectors.database.write.writer import Writer


@dataclass
class WriteBack:
    lease: Lease
    job: Job
    read: Subgraph
    manifest: Manifest
    fingerprint: str
    span: DatabaseSpan | None = None

    def __post_init__(self) -> None:
        relationships, projection = self.read.relationships, self.job.projection
        counts: dict[Entity, int] = {"nodes": len(self.read.node_ids)}
        if relationships:
            counts["relationships"] = len(relationships.ids)
        self.counts = {e: count for e, count in counts.items() if scores_anything_on(self.job, e)}
        self.entries = {
            algorithm.name: self._entry(
                algorithm.names(settings, "nodes", projection),
                algorithm.names(settings, "relationships", projection) if relationships else [],
            )
            for algorithm, settings in steps(self.job)
        }
        self.stored: dict[Entity, Stored] = {}  # under a tolerance

    def unchanged_since(self) -> str | None:
        """Return the id of a finished run that left exactly what this one would, if any."""
        stored = (self.manifest.algorithms.get(name) for name in self.entries)
        earlier = [entry for entry in stored if entry and entry.fingerprint == self.fingerprint]
        if len(earlier) < len(self.entries):
            return None
        edges = self.span.ranges.match("x") if self.span and self.span.is_indexed else None
        is_there = is_all_there(self.lease.db, self.job, self.counts, earlier, edges)
        return earlier[0].run if is_there else None

    def read_stored(self) -> None:
        for entity in self.counts:
            if names := compared_names(self.job, self.manifest, entity):
                self.stored[entity] = stored_values(self.lease.db, self.read, entity, names)

    def check(self) -> None:
        """Refuse to overwrite the user's values. With a span, `write` does the checking."""
        if self.span:
            return
        for holder in dict.fromkeys(holder_of(self.job, entity) for entity in self.counts):
            stored = self.stored.get(holder) if holder == "relationships" else None
            self._refuse_overwriting(holder, few_without_run_id(self.job, self.read, stored))

    def _refuse_overwriting(self, holder: Entity, among: PackedIds | None) -> None:
        names = [name for entry in self.entries.values() for name in entry.on(holder)]
        refuse_overwriting(
            self.lease.db, self.job.prefix, self.manifest, self.read, holder, names, among
        )

    def write(self, result: Result, progress: Progress) -> dict[Entity, int]:
        """Write the scores and findings, and return how many entities were written."""
        lease, manifest = self.lease, self.manifest
        selections = {entity: select(result, entity) for entity in self.counts}
        changes = self._changes(selections)
        due = {e: self._due(e, selection, changes.get(e)) for e, selection in selections.items()}
        if self.span:
            for entity in due:
                self._refuse_overwriting(
                    holder_of(self.job, entity), self._ids(entity, due[entity])
                )
        earlier = [manifest.algorithms[n] for n in self.entries if n in manifest.algorithms]
        scored = scored_by_last_run(lease.db, self.job.prefix, earlier)
        for name, entry in self.entries.items():
            manifest.enter(name, entry.joined(manifest.algorithms.get(name)))
        lease.save(manifest)

        writer = Writer(lease.db, lease.fence, progress)
        written, span = dict.fromkeys(ENTITIES, 0), None
        for entity, selection in selections.items():
            only = due[entity]
            written[entity] = self._write_to(writer, entity, selection, only)
            if missed := self._count(entity, only) - written[entity]:
                result.log.warn(
                    f"{missed:,} of the {entity} were deleted, replaced or changed after the read, "
                    "and got no score. The next run scores what is there."
                )
                scored = None if entity == "relationships" else scored
            elif entity == "relationships" and self.span:
                span = written_span(self.span.ranges, self._count(entity, selection.receivers))
        if earlier:
            for holder in ENTITIES:
                if holder == "relationships" and scored is not None:
                    self._removal(writer, holder).among(self._not_scored_now(scored, selections))
                else:
                    dropped = {
                        e: c.to_remove
                        for e, c in changes.items()
                        if holder_of(self.job, e) == holder
                    }
                    remove_stale(lease.db, self._removal(writer, holder), self.read, dropped)
        for name, entry in self.entries.items():
            entry.sizes, entry.span = self._sizes(entry, selections), span
            entry.earlier_runs = sorted({run for c in changes.values() for run in c.standing_runs})
            if kind := kinds().get(name):
                findings = result.by_algorithm[name].findings
                warnings = store_findings(lease, self.job, name, findings, self.read)
                result.log.warn(*warnings, algorithm=name)
                entry.sizes[kind.plural] = count_findings(lease.db, self.job.prefix, kind)
            manifest.enter(name, entry)
        return written

    def seal(self) -> None:
        """Save the fingerprint, which lets a later run skip its work. The run must be finished."""
        for entry in self.entries.values():
            entry.fingerprint = self.fingerprint
        self.lease.save(self.manifest)

    def _entry(self, on_nodes: list[str], on_edges: list[str]) -> Entry:
        projection = self.job.projection
        nodes, edges = ([self.job.prefix + name for name in each] for each in (on_nodes, on_edges))
        return Entry(
            run=self.lease.run_id,
            types=projection.relationships,
            nodes=nodes,
            relationships=[] if projection.via else edges,
            via=edges if projection.via else [],
        )

    def _positions(self, entity: Entity) -> Array | slice:
        """Return the rows that can be written to. An edge from a query may have no relationship."""
        on_edges = entity == "relationships" and self.read.relationships
        return on_edges.edges if on_edges else slice(None)

    def _count(self, entity: Entity, only: Flags | None) -> int:
        return self.counts[entity] if only is None else int(only[self._positions(entity)].sum())

    def _sizes(self, entry: Entry, selections: Mapping[Entity, Selection]) -> dict[str, int]:
        """Count the nodes and the relationships that hold the entry's first property."""
        return {
            entity: self._count(entity, only)
            for entity, selection in selections.items()
            for name in entry.scoring(entity)[:1]
            if (only := selection.holders.get(name)) is not None
        }

    def _changes(self, selections: Mapping[Entity, Selection]) -> dict[Entity, Changes]:
        if not self.stored:
            return {}
        finished = finished_runs(self.lease.db, self.job.prefix)
        return {
            entity: find_changes(
                self.job, held, selections[entity], self._positions(entity), finished
            )
            for entity, held in self.stored.items()
        }

    def _due(self, entity: Entity, selection: Selection, changes: Changes | None) -> Flags | None:
        """Return the nodes or given edges to write to, or None for all."""
        if changes is None:
            return selection.receivers
        graph = self.read.graph
        due = np.zeros(graph.n_nodes if entity == "nodes" else len(graph.sources), np.bool_)
        due[self._positions(entity)] = changes.to_write
        return due

    def _write_to(
        self, writer: Writer, entity: Entity, selection: Selection, only: Flags | None
    ) -> int:
        """Write the selection, and remove what the algorithms wrote before but write no more."""
        entries = (self.manifest.algorithms[name] for name in self.entries)
        owned = (name for entry in entries for name in entry.on(holder_of(self.job, entity)))
        constants: dict[str, str | None] = {n: None for n in owned if n not in selection.columns}
        constants[run_id_property(self.job.prefix)] = self.lease.run_id
        write = writer.write_nodes if entity == "nodes" else writer.write_relationships
        return write(self.read, selection.masked(), constants, only)

    def _removal(self, writer: Writer, holder: Entity) -> Removal:
        prefix, run_id = self.job.prefix, self.lease.run_id
        return Removal(writer, prefix, self.manifest, holder, self.entries, run_id)

    def _not_scored_now(self, ids: PackedIds, selections: Mapping[Entity, Selection]) -> PackedIds:
        if not (selection := selections.get("relationships")):
            return ids
        return ids[~ids.are_in(self._ids("relationships", selection.receivers))]

    def _ids(self, entity: Entity, only: Flags | None) -> PackedIds:
        on_edges = entity == "relationships" and self.read.relationships
        ids = on_edges.ids if on_edges else PackedIds.of(self.read.node_ids)
        return ids if only is None else ids[only[self._positions(entity)]]
