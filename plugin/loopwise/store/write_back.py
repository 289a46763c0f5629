"""Put a job's scores into the database, in an order that any later run can repair."""

import hashlib
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

from loopwise.jobs.algorithm import ENTITIES, Entity
from loopwise.jobs.job import Job, scores_anything_on, steps
from loopwise.jobs.scores import Scores
from loopwise.store.lease import Lease
from loopwise.store.ledger import Entry, Ledger
from loopwise.store.ownership import count_stamped, refuse_overwriting, remove_scores, stamp_of
from loopwise.store.rings import count_rings, store_rings
from loopwise_algorithms.arrays import Flags
from loopwise_algorithms.runtime import Progress
from loopwise_connectors.database.schema import match_edges, match_ends
from loopwise_connectors.database.subgraph import Subgraph
from loopwise_connectors.database.writer import Columns, Writer

# These change how a job runs, not what it leaves in the database.
_NEUTRAL_KEYS = {"if_changed", "keep_runs", "lease_seconds", "max_memory_gb", "threads", "stream"}
_NEUTRAL_KEYS |= {"backend", "scheduler"}


@dataclass
class WriteBack:
    lease: Lease
    job: Job
    read: Subgraph
    ledger: Ledger

    def __post_init__(self) -> None:
        relationships = self.read.relationships
        counts: dict[Entity, int] = {"nodes": len(self.read.node_ids)}
        if relationships:
            counts["relationships"] = len(relationships.ids)
        self.counts = {e: count for e, count in counts.items() if scores_anything_on(self.job, e)}
        self.entries = {
            algorithm.name: self._entry(
                algorithm.names(settings, "nodes"),
                algorithm.names(settings, "relationships") if relationships else [],
            )
            for algorithm, settings in steps(self.job)
        }
        self.fingerprint = self._fingerprint()

    def unchanged_since(self) -> str | None:
        """The finished run that left exactly what this one would."""
        stored = (self.ledger.algorithms.get(name) for name in self.entries)
        earlier = [entry for entry in stored if entry and entry.fingerprint == self.fingerprint]
        is_whole = len(earlier) == len(self.entries) and self._is_all_there(earlier)
        return earlier[0].run if is_whole else None

    def check(self) -> None:
        for holder in dict.fromkeys(map(self._holder, self.counts)):
            names = [name for entry in self.entries.values() for name in entry.on(holder)]
            refuse_overwriting(
                self.lease.db, self.job.prefix, self.ledger, self.read, holder, names
            )

    def write(self, scores: Scores, progress: Progress) -> dict[Entity, int]:
        """Returns how many entities were written; the others had gone or been replaced."""
        lease, prefix, ledger = self.lease, self.job.prefix, self.ledger
        has_history = any(name in ledger.algorithms for name in self.entries)
        for name, entry in self.entries.items():
            ledger.enter(name, entry.joined(ledger.algorithms.get(name)))
        lease.save(ledger)

        writer = Writer(lease.db, lease.fence, progress)
        written = dict.fromkeys(ENTITIES, 0)
        for entity in self.counts:
            columns, only = self._columns(scores, entity)
            owned = (
                each
                for name in self.entries
                for each in ledger.algorithms[name].on(self._holder(entity))
            )
            constants: dict[str, str | None] = {name: None for name in owned if name not in columns}
            constants[stamp_of(prefix)] = lease.run_id
            write = writer.write_nodes if entity == "nodes" else writer.write_relationships
            written[entity] = write(self.read, columns, constants, only)
            if missed := self._count(entity, only) - written[entity]:
                scores.warn(
                    f"{missed:,} of the {entity} were deleted, replaced or changed after the read, "
                    "and got no score. The next run scores what is there."
                )
        if has_history:
            for entity in ENTITIES:
                remove_scores(writer, prefix, ledger, entity, self.entries, lease.run_id)
        for name, entry in self.entries.items():
            entry.sizes = {
                entity: self._count(entity, flags)
                for entity, flags in scores.stored_on[name].items()
            }
            if name in scores.rings:
                scores.warn(*store_rings(lease, scores.rings[name], self.read))
                entry.sizes["rings"] = len(scores.rings[name])
            ledger.enter(name, entry)
        return written

    def seal(self) -> None:
        """Only after the record says finished may a later run skip its work."""
        for entry in self.entries.values():
            entry.fingerprint = self.fingerprint
        self.lease.save(self.ledger)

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

    def _count(self, entity: Entity, only: Flags | None) -> int:
        """Of those that can be written to: an edge from a query may have no relationship."""
        if only is None or entity not in self.counts:
            return self.counts.get(entity, 0)
        on_edges = entity == "relationships" and self.read.relationships
        return int((only[on_edges.edges] if on_edges else only).sum())

    def _holder(self, entity: Entity) -> Entity:
        """What holds its scores in the database."""
        return "nodes" if self.job.projection.via else entity

    def _columns(self, scores: Scores, entity: Entity) -> tuple[Columns, Flags | None]:
        """Each is masked where its algorithm stores nothing; and who gets any, if not all."""
        columns, receivers = {}, np.zeros(1, np.bool_)
        for algorithm, settings in steps(self.job):
            only = scores.stored_on[algorithm.name].get(entity)
            for name in algorithm.names(settings, entity):
                if (values := scores.columns[entity].get(name)) is not None:
                    masked = values if only is None else np.ma.masked_array(values, ~only)
                    columns[self.job.prefix + name] = masked
                    receivers = receivers | (True if only is None else only)
        return columns, None if receivers.all() else receivers

    def _is_all_there(self, earlier: list[Entry]) -> bool:
        """A graph that was deleted and loaded again may have the same ids, but no scores."""
        db, prefix, projection = self.lease.db, self.job.prefix, self.job.projection
        for entity, count in self.counts.items():
            match = match_ends(projection) if entity == "nodes" else match_edges(projection)
            # One property speaks for all the algorithms that wrote to as many.
            witnesses = {
                e.sizes.get(entity, count): n for e in earlier for n in e.scoring(entity)[:1]
            }
            if any(count_stamped(db, prefix, match, name) != n for n, name in witnesses.items()):
                return False
        return all(
            count_rings(db, prefix) == e.sizes["rings"] for e in earlier if "rings" in e.sizes
        )

    def _fingerprint(self) -> str:
        graph, relationships = self.read.graph, self.read.relationships
        settings = self.job.model_dump_json(exclude=_NEUTRAL_KEYS)
        digest = hashlib.sha256(
            "\0".join([version("loopwise"), settings, *self.read.node_ids]).encode()
        )
        digest.update(relationships.ids.prefix if relationships else b"")
        for values in (
            graph.sources,
            graph.targets,
            graph.given_weights,
            self.read.times,
            relationships and relationships.ids.suffixes,
        ):
            if isinstance(values, np.ndarray):
                digest.update(np.ascontiguousarray(values).view(np.uint8).data)
        return digest.hexdigest()
