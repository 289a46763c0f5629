"""Put a job's scores into the database, in an order that any later run can repair."""

import hashlib
from dataclasses import dataclass
from importlib.metadata import version

import numpy as np

from loopwise.algorithm import ENTITIES, Entity
from loopwise.job import Job, scores_anything_on, steps
from loopwise.scoring import Scores
from loopwise.store.lease import Lease
from loopwise.store.ledger import Entry, Ledger
from loopwise.store.ownership import count_stamped, refuse_overwriting, remove_scores, stamp_of
from loopwise_algorithms.runtime import Progress
from loopwise_connectors.database.subgraph import Subgraph
from loopwise_connectors.database.writer import Writer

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
            algorithm.name: Entry(
                run=self.lease.run_id,
                types=self.job.projection.relationships,
                nodes=self._prefixed(algorithm.names(settings, "nodes")),
                relationships=self._prefixed(
                    algorithm.names(settings, "relationships") if relationships else []
                ),
            )
            for algorithm, settings in steps(self.job)
        }
        self.fingerprint = self._fingerprint()

    def unchanged_since(self) -> str | None:
        """The finished run that left exactly what this one would."""
        earlier = [self.ledger.algorithms.get(name) for name in self.entries]
        if not all(entry and entry.fingerprint == self.fingerprint for entry in earlier):
            return None
        # A graph that was deleted and loaded again may have the same ids, but no scores.
        types = self.job.projection.relationships
        for entity, count in self.counts.items():
            name = self._names(entity)[0]
            if count_stamped(self.lease.db, self.job.prefix, entity, types, name) != count:
                return None
        return next(entry.run for entry in earlier if entry)

    def check(self) -> None:
        for entity in self.counts:
            db, names = self.lease.db, self._names(entity)
            refuse_overwriting(db, self.job.prefix, self.ledger, self.read, entity, names)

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
            columns = {prefix + name: values for name, values in scores.columns[entity].items()}
            owned = (each for name in self.entries for each in ledger.algorithms[name].on(entity))
            constants: dict[str, str | None] = {name: None for name in owned if name not in columns}
            constants[stamp_of(prefix)] = lease.run_id
            write = writer.write_nodes if entity == "nodes" else writer.write_relationships
            written[entity] = write(self.read, columns, constants)
            if missed := self.counts[entity] - written[entity]:
                scores.warn(
                    f"{missed:,} of the {entity} were deleted, replaced or changed after the read, "
                    "and got no score. The next run scores what is there."
                )
        if has_history:
            for entity in ENTITIES:
                remove_scores(writer, prefix, ledger, entity, self.entries, lease.run_id)
        for name, entry in self.entries.items():
            ledger.enter(name, entry)
        return written

    def seal(self) -> None:
        """Only after the record says finished may a later run skip its work."""
        for entry in self.entries.values():
            entry.fingerprint = self.fingerprint
        self.lease.save(self.ledger)

    def _prefixed(self, names: list[str]) -> list[str]:
        return [self.job.prefix + name for name in names]

    def _names(self, entity: Entity) -> list[str]:
        return [name for entry in self.entries.values() for name in entry.on(entity)]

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
            graph.costs,
            relationships and relationships.ids.suffixes,
        ):
            if isinstance(values, np.ndarray):
                digest.update(np.ascontiguousarray(values).view(np.uint8).data)
        return digest.hexdigest()
