"""Run records: a `(:LoopwiseRun)` for each job that set out to write."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from loopwise.jobs.job import Job
from loopwise.store.lease import Lease
from loopwise.store.manifest import FORMAT_VERSION, Manifest, check_version
from loopwise_algorithms.errors import LoopwiseError
from loopwise_connectors.database.cypher import (
    PREFIX_LABEL,
    RUN_LABEL,
    holds_nothing_of_users,
    literal,
)
from loopwise_connectors.database.session import Database

_THIS_RUN = f"MATCH (r:{RUN_LABEL} {{id: $id}})"
_OF_PREFIX = f"MATCH (r:{RUN_LABEL} {{prefix: $prefix}})"
_PROPERTIES = (
    *("id", "prefix", "format_version", "status", "algorithms", "job", "started", "finished"),
    *("checked", "error", "nodes", "relationships", "edges", "result_names"),
)
# Releases before 0.9 did not list a record's results, which are then known by how they begin.
_OLDER_RESULTS = (
    *("nodes_", "relationships_", "indexed_", "warnings", "ran_on"),
    *("read_seconds", "compute_seconds", "write_seconds"),
)
_IS_OURS = holds_nothing_of_users(
    "r",
    f"key IN {literal(_PROPERTIES)} OR coalesce(key IN r.result_names, "
    f"any(start IN {literal(_OLDER_RESULTS)} + [name IN r.algorithms | name + '_'] "
    "WHERE key STARTS WITH start))",
)


@contextmanager
def recording(lease: Lease, job: Job, facts: Mapping[str, Any]) -> Iterator[None]:
    """Open the record, and mark it if the run ends early."""
    # A query's parameters may be personal data or secrets.
    described = job.model_dump_json(exclude={"projection": {"parameters"}})
    opening = {
        "format_version": FORMAT_VERSION,
        "prefix": job.prefix,
        "status": "running",
        "algorithms": list(job.algorithms),
        "job": described,
        "result_names": [],
        **facts,
    }
    lease.write(
        f"OPTIONAL {_OF_PREFIX} WHERE r.status = 'running' AND r.id <> $id "
        "SET r.status = 'abandoned' WITH count(*) AS earlier "
        f"MERGE (new:{RUN_LABEL} {{id: $id}}) SET new += $opening, new.started = datetime()",
        prefix=job.prefix,
        id=lease.run_id,
        opening=opening,
    )
    try:
        yield
    except BaseException as error:
        lease.write_cleanup(
            f"{_THIS_RUN} WHERE r.status = 'running' "
            "SET r.status = $status, r.error = $error, r.finished = datetime()",
            id=lease.run_id,
            status="failed" if isinstance(error, Exception) else "interrupted",
            error=str(error) if isinstance(error, LoopwiseError) else type(error).__name__,
        )
        raise


def finish(lease: Lease, job: Job, manifest: Manifest, facts: Mapping[str, Any]) -> None:
    """Close the record, and prune the others.

    The newest stay, and those that current scores came from, or that the user has added to.
    """
    lease.write(
        f"{_THIS_RUN} SET r += $facts, r.status = 'finished', r.finished = datetime() "
        f"WITH count(*) AS closed {_OF_PREFIX} WITH r ORDER BY r.started DESC SKIP $keep "
        f"WITH r WHERE NOT r.id IN $current AND {_IS_OURS} DELETE r",
        id=lease.run_id,
        facts={**facts, "result_names": sorted(facts)},
        prefix=job.prefix,
        keep=job.keep_runs,
        current=manifest.current_runs(),
    )


def note_unchanged(lease: Lease, run_id: str) -> None:
    lease.write(f"{_THIS_RUN} SET r.checked = datetime()", id=run_id)


def delete_records(lease: Lease) -> list[str]:
    """Delete the records, but only mark those that the user has added to. Return any warnings."""
    query = f"{_OF_PREFIX} SET r.status = 'cleared' WITH r WHERE {_IS_OURS} DELETE r"
    lease.write(query, prefix=lease.prefix)
    n_kept = lease.db.read(f"{_OF_PREFIX} RETURN count(r)", prefix=lease.prefix)[0][0]
    warning = (
        f"{n_kept:,} of the {RUN_LABEL} nodes have properties, labels or relationships of yours, "
        "so they got the status `cleared` and were not deleted."
    )
    return [warning] if n_kept else []


def finished_runs(db: Database, prefix: str) -> set[str]:
    query = f"{_OF_PREFIX} WHERE r.status = 'finished' RETURN r.id"
    return {run_id for (run_id,) in db.read(query, prefix=prefix)}


def true_status(run: str) -> str:
    """Return Cypher for a run's status. One that was killed could not record that."""
    return (
        f"CASE WHEN {run}.status = 'running' AND NOT EXISTS {{ (p:{PREFIX_LABEL})\n"
        f"    WHERE p.holder = {run}.id AND p.expires > datetime() }}\n"
        f"    THEN 'abandoned' ELSE {run}.status END"
    )


def read_records(db: Database, prefix: str | None = None) -> list[dict[str, Any]]:
    """Return the run records, newest first. A run whose lease has lapsed shows as abandoned."""
    rows = db.read(
        f"MATCH (r:{RUN_LABEL}) WHERE $prefix IS NULL OR r.prefix = $prefix "
        f"RETURN properties(r), {true_status('r')} ORDER BY r.started DESC",
        prefix=prefix,
    )
    for record, status in rows:
        check_version(record["format_version"])
        record["status"] = status
        record.pop("result_names", None)
    return [record for record, _ in rows]
