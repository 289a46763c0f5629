"""Run records: a `(:LoopwiseRun)` for each job that set out to write."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from loopwise.jobs.job import Job
from loopwise.store.lease import Lease
from loopwise.store.ledger import FORMAT_VERSION, Ledger, check_version
from loopwise_algorithms.errors import LoopwiseError
from loopwise_connectors.database.cypher import PREFIX_LABEL, RUN_LABEL
from loopwise_connectors.database.session import Database

_THIS_RUN = f"MATCH (r:{RUN_LABEL} {{id: $id}})"
_OF_PREFIX = f"MATCH (r:{RUN_LABEL} {{prefix: $prefix}})"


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
        lease.say_farewell(
            f"{_THIS_RUN} WHERE r.status = 'running' "
            "SET r.status = $status, r.error = $error, r.finished = datetime()",
            id=lease.run_id,
            status="failed" if isinstance(error, Exception) else "interrupted",
            error=str(error) if isinstance(error, LoopwiseError) else type(error).__name__,
        )
        raise


def finish(lease: Lease, job: Job, ledger: Ledger, facts: Mapping[str, Any]) -> None:
    """Close the record, and prune: the newest stay, and those that current scores came from."""
    lease.write(
        f"{_THIS_RUN} SET r += $facts, r.status = 'finished', r.finished = datetime() "
        f"WITH count(*) AS closed {_OF_PREFIX} WITH r ORDER BY r.started DESC SKIP $keep "
        "WITH r WHERE NOT r.id IN $current DETACH DELETE r",
        id=lease.run_id,
        facts=dict(facts),
        prefix=job.prefix,
        keep=job.keep_runs,
        current=ledger.current_runs(),
    )


def note_unchanged(lease: Lease, run_id: str) -> None:
    lease.write(f"{_THIS_RUN} SET r.checked = datetime()", id=run_id)


def delete_records(lease: Lease) -> None:
    lease.write(f"{_OF_PREFIX} DETACH DELETE r", prefix=lease.prefix)


def finished_runs(db: Database, prefix: str) -> set[str]:
    query = f"{_OF_PREFIX} WHERE r.status = 'finished' RETURN r.id"
    return {run_id for (run_id,) in db.read(query, prefix=prefix)}


def read_records(db: Database, prefix: str | None = None) -> list[dict[str, Any]]:
    """Newest first. A run whose lease has lapsed shows as abandoned."""
    rows = db.read(
        f"MATCH (r:{RUN_LABEL}) WHERE $prefix IS NULL OR r.prefix = $prefix "
        f"RETURN properties(r), EXISTS {{ (p:{PREFIX_LABEL}) WHERE p.holder = r.id AND "
        "p.expires > datetime() } ORDER BY r.started DESC",
        prefix=prefix,
    )
    for record, is_held in rows:
        check_version(record["format_version"])
        if record["status"] == "running" and not is_held:
            record["status"] = "abandoned"
    return [record for record, _ in rows]
