"""Stored rings: a `(:LoopwiseRing)` for each of the best, with no relationships.

They are brought into line with the latest run by their ids, so any run repairs a killed one.
"""

from collections.abc import Sequence
from typing import Any

from loopwise.jobs.algorithm import NamedRing
from loopwise.store.lease import Lease
from loopwise.store.manifest import FORMAT_VERSION
from loopwise_connectors.database.batches import in_batches
from loopwise_connectors.database.cypher import (
    RING_LABEL,
    holds_nothing_of_users,
    literal,
    seek_nodes,
)
from loopwise_connectors.database.read.subgraph import Subgraph, times_as_read
from loopwise_connectors.database.session import Database

_AT_ONCE = 1000
_PROPERTIES = (
    *("id", "prefix", "format_version", "run", "rank", "surprise", "length", "names", "node_ids"),
    *("relationship_ids", "times", "amounts", "elapsed", "reason", "first_seen", "gone"),
)
_OF_PREFIX = f"MATCH (r:{RING_LABEL} {{prefix: $prefix}})"
_SOUGHT = f"{seek_nodes('r')} WHERE r:{RING_LABEL} AND r.prefix = $prefix"


def store_rings(lease: Lease, rings: Sequence[NamedRing], read: Subgraph) -> list[str]:
    """A ring that is there already keeps its node and its `first_seen`. Returns any warnings."""
    rows = {ring.id: _row(lease, rank, ring, read) for rank, ring in enumerate(rings, 1)}
    there = dict(_stored(lease))
    old = [ring_id for ring_id in rows if ring_id in there]
    _send(
        lease,
        f"{_SOUGHT} SET r += $rows[i] REMOVE r.gone",
        ids=[there[ring_id] for ring_id in old],
        rows=[rows[ring_id] for ring_id in old],
    )
    _send(
        lease,
        f"UNWIND $rows AS row CREATE (r:{RING_LABEL}) SET r = row, r.first_seen = datetime()",
        rows=[row for ring_id, row in rows.items() if ring_id not in there],
    )
    # Read again, since a batch whose commit was in doubt may have been made twice.
    stored = _stored(lease)
    current = dict(stored) | there
    return _remove(lease, [node for id_, node in stored if id_ not in rows or node != current[id_]])


def delete_rings(lease: Lease) -> list[str]:
    return _remove(lease, [node for _, node in _stored(lease)])


def count_rings(db: Database, prefix: str) -> int:
    return int(db.read(f"{_OF_PREFIX} RETURN count(r.rank)", prefix=prefix)[0][0])


def _stored(lease: Lease) -> list[tuple[str, str]]:
    """Each ring's id, and its node's."""
    query = f"{_OF_PREFIX} RETURN collect([r.id, elementId(r)])"
    return [(ring, node) for ring, node in lease.db.read(query, prefix=lease.prefix)[0][0]]


def _remove(lease: Lease, nodes: list[str]) -> list[str]:
    """Delete the rings, but only mark those to which the user has added something."""
    mark = "SET r.gone = coalesce(r.gone, datetime()) REMOVE r.rank"
    is_ours = holds_nothing_of_users("r", f"key IN {literal(_PROPERTIES)}")
    _send(lease, f"{_SOUGHT} {mark} WITH r WHERE {is_ours} DELETE r", ids=nodes)
    n_kept = lease.db.read(f"{_OF_PREFIX} RETURN count(r.gone)", prefix=lease.prefix)[0][0]
    warning = (
        f"{n_kept:,} of the old {RING_LABEL} nodes have properties, labels or relationships of "
        "yours, so they were marked `gone` and not deleted."
    )
    return [warning] if n_kept else []


def _send(lease: Lease, query: str, **columns: list[Any]) -> None:
    def send(batch: slice) -> None:
        lease.write(query, prefix=lease.prefix, **{k: v[batch] for k, v in columns.items()})

    in_batches(send, max(map(len, columns.values())), _AT_ONCE, overlap=1)


def _row(lease: Lease, rank: int, ring: NamedRing, read: Subgraph) -> dict[str, Any]:
    """A list that is a property has values of one type, and no nulls."""
    names_fit = {type(name) for name in ring.names} in ({str}, {int})
    times_fit = len({(type(t), not getattr(t, "tzinfo", None)) for t in ring.times or ()}) < 2
    payments = read.relationships.ids_of(ring.edges) if read.relationships else []
    return {
        "id": ring.id,
        "prefix": lease.prefix,
        "format_version": FORMAT_VERSION,
        "run": lease.run_id,
        "rank": rank,
        "surprise": ring.surprise,
        "length": len(ring.nodes),
        "names": ring.names if names_fit else [str(name) for name in ring.names],
        "node_ids": [read.node_ids[node] for node in ring.nodes],
        "relationship_ids": [each or "" for each in payments] or None,
        "times": ring.times if times_fit else times_as_read(read, ring.edges),
        "amounts": ring.amounts,
        "elapsed": ring.elapsed,
        "reason": ring.reason,
    }
