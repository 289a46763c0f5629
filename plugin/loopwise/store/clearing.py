"""Remove all that Loopwise wrote under a prefix, and nothing else."""

import logging

from loopwise.findings.timing import counted
from loopwise.jobs.algorithm import ENTITIES, Entity
from loopwise.jobs.registry import kinds
from loopwise.store.decisions import count_decisions, delete_decisions
from loopwise.store.findings import delete_findings
from loopwise.store.lease import Lease
from loopwise.store.manifest import Manifest
from loopwise.store.records import delete_records
from loopwise.store.removal import Removal
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.session import Database
from loopwise_connectors.database.write.writer import Writer

_LEASE_SECONDS = 30

log = logging.getLogger("loopwise")


def clear_prefix(
    db: Database, prefix: str, with_decisions: bool, progress: Progress | None
) -> dict[Entity, int]:
    """Return how many nodes and relationships lost their scores."""
    lease = Lease(db, prefix, _LEASE_SECONDS)
    with lease.held():
        manifest = Manifest.read(db, prefix)
        warnings = delete_records(lease)
        for entry in manifest.algorithms.values():
            entry.fingerprint = None
        lease.save(manifest)
        for kind in kinds().values():
            warnings += delete_findings(lease, kind)
        if with_decisions:
            warnings += delete_decisions(lease)
        elif count := count_decisions(db, prefix):
            hint = f"To remove them too, pass {setting('decisions', True)}."
            log.info("%s", Message(f"Kept {counted(count, 'decision')} on cases. {hint}"))
        for warning in warnings:
            log.warning("%s", warning)
        for index in manifest.indexes:
            db.write(f"DROP INDEX {quote(index)} IF EXISTS")
        writer = Writer(db, lease.fence, progress)
        cleared = {
            entity: Removal(writer, prefix, manifest, entity, manifest.algorithms).everywhere()
            for entity in ENTITIES
        }
        # The manifest goes last, so that an interrupted clear can be run again.
        lease.save(Manifest())
    return cleared
