"""Range indexes on a job's scores, so that a top-k query reads only k entries, and on its time."""

from loopwise.jobs.algorithm import Entity
from loopwise.jobs.job import Job
from loopwise.jobs.plan import steps
from loopwise.store.lease import Lease
from loopwise.store.manifest import Manifest
from loopwise_connectors.database import schema
from loopwise_connectors.database.cypher import index_target
from loopwise_connectors.database.write.indexes import ensure_indexes, index_name


def create_indexes(lease: Lease, job: Job, manifest: Manifest, entity: Entity) -> list[str]:
    """Index the scores. Return the indexed labels or types, if those cover every scored entity."""
    db, via, covers_all = lease.db, job.projection.via, True
    if entity == "relationships":
        kinds = (
            [via.label] if via else job.projection.relationships or schema.relationship_types(db)
        )
    elif not (kinds := job.projection.nodes):
        kinds = [label for label in schema.labels(db) if not via or label != via.label]
        covers_all = not db.read("MATCH (n) WHERE labels(n) = [] RETURN 1 LIMIT 1")
    targets = [
        index_target(kind, job.prefix + score.name, on_nodes=entity == "nodes" or bool(via))
        for kind in kinds
        for algorithm, settings in steps(job)
        for score in algorithm.written(settings, entity)
        if score.is_score
    ]
    create_own_indexes(lease, manifest, targets)
    return kinds if covers_all else []


def create_own_indexes(lease: Lease, manifest: Manifest, targets: list[str]) -> None:
    # Where the user has the same index already, ours is never made, so `clear` leaves theirs.
    named = {index_name("loopwise", target): target for target in targets}
    manifest.indexes = sorted({*manifest.indexes, *named})
    lease.save(manifest)
    ensure_indexes(lease.db, named)
