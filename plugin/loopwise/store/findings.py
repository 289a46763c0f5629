"""Store findings: a node for each of the best, by prefix and kind, with no relationships.

They are brought into line with the latest run by their ids, so any run repairs a killed one.
"""

from collections.abc import Sequence
from typing import Any

from loopwise.findings.finding import Finding, Kind
from loopwise.jobs.description import description_of_search
from loopwise.jobs.job import Job
from loopwise.jobs.registry import kinds
from loopwise.store.finding_format import (
    labels_of,
    match_findings,
    own_keys,
    prefix_key,
    properties_of,
)
from loopwise.store.lease import Lease
from loopwise.store.queue import Rows, continued_queue, mark_returns
from loopwise_connectors.database.batches import in_batches
from loopwise_connectors.database.cypher import (
    holds_nothing_of_users,
    literal,
    seek_nodes,
)
from loopwise_connectors.database.read.subgraph import Subgraph
from loopwise_connectors.database.session import Database
from loopwise_connectors.values.times import times_as_read

_AT_ONCE = 1000


def store_findings(
    lease: Lease, job: Job, algorithm: str, findings: Sequence[Finding], read: Subgraph
) -> list[str]:
    """Replace the algorithm's findings, or continue their queue. Return any warnings."""
    kind = kinds()[algorithm]
    rows = {finding.id: _row(finding, lease, read) for finding in findings}
    if not kind.is_queued:
        return _replace(lease, kind, rows)
    found_by = description_of_search(
        job.projection, job.algorithms[algorithm], f"the database {lease.db.name}"
    )
    rows = {each: row | {"found_by": found_by} for each, row in rows.items()}
    warnings = _replace(lease, kind, continued_queue(lease.db, job, findings, rows))
    mark_returns(lease)
    return warnings


def _replace(lease: Lease, kind: Kind, rows: Rows) -> list[str]:
    """Replace the stored findings. One that exists already keeps its node and its `first_seen`."""
    there = dict(_stored(lease, kind))
    old = [each for each in rows if each in there]
    _send(
        lease,
        f"{_sought(kind)} SET finding += $rows[i] REMOVE finding.gone",
        ids=[there[each] for each in old],
        rows=[rows[each] for each in old],
    )
    _send(
        lease,
        f"UNWIND $rows AS row CREATE (finding:{':'.join(labels_of(kind))}) "
        "SET finding = row, finding.first_seen = coalesce(row.first_seen, datetime())",
        # The row of a case that is carried over is partial, and must not make a node.
        rows=[row for each, row in rows.items() if each not in there and "id" in row],
    )
    # Read again, since a batch whose commit may have failed may have been made twice.
    stored = _stored(lease, kind)
    current = dict(stored) | there
    outdated = [node for each, node in stored if each not in rows or node != current[each]]
    return _remove(lease, kind, outdated)


def delete_findings(lease: Lease, kind: Kind) -> list[str]:
    return _remove(lease, kind, [node for _, node in _stored(lease, kind)])


def count_findings(db: Database, prefix: str, kind: Kind) -> int:
    query = f"{match_findings(kind, '$prefix')} RETURN count(finding.rank)"
    return int(db.read(query, prefix=prefix)[0][0])


def _row(finding: Finding, lease: Lease, read: Subgraph) -> dict[str, Any]:
    row = properties_of(finding, lease.prefix) | {"run": lease.run_id}
    # A list cannot hold times of several types, so those are stored as they were read, in UTC.
    if len({(type(time), not getattr(time, "tzinfo", None)) for time in row["times"] or ()}) > 1:
        row["times"] = times_as_read(read.times, finding.by_step("edge") or ())
    if read.relationships and not row["relationship_ids"]:
        row["relationship_ids"] = [""] * len(finding.steps)
    return row


def _sought(kind: Kind) -> str:
    is_ours = f"finding:{kind.label} AND finding.{prefix_key(kind)} = $prefix"
    return f"{seek_nodes('finding')} WHERE {is_ours}"


def _stored(lease: Lease, kind: Kind) -> list[tuple[str, str]]:
    """Return each stored finding's id, and its node's."""
    query = f"{match_findings(kind, '$prefix')} RETURN collect([finding.id, elementId(finding)])"
    return [(each, node) for each, node in lease.db.read(query, prefix=lease.prefix)[0][0]]


def _remove(lease: Lease, kind: Kind, nodes: list[str]) -> list[str]:
    """Delete the findings, but only mark those to which the user has added something."""
    is_own_key = f"key IN {literal(own_keys(kind))}"
    is_ours = holds_nothing_of_users("finding", is_own_key, len(labels_of(kind)))
    mark = "SET finding.gone = coalesce(finding.gone, datetime()) REMOVE finding.rank"
    _send(lease, f"{_sought(kind)} {mark} WITH finding WHERE {is_ours} DELETE finding", ids=nodes)
    kept = f"{match_findings(kind, '$prefix')} RETURN count(finding.gone)"
    n_kept = lease.db.read(kept, prefix=lease.prefix)[0][0]
    warning = (
        f"{n_kept:,} of the old {kind.label} nodes have properties, labels or relationships of "
        "yours, so they were marked `gone` and not deleted."
    )
    return [warning] if n_kept else []


def _send(lease: Lease, query: str, **columns: list[Any]) -> None:
    def send(batch: slice) -> None:
        lease.write(query, prefix=lease.prefix, **{k: v[batch] for k, v in columns.items()})

    in_batches(send, max(map(len, columns.values())), _AT_ONCE, overlap=1)
