"""What `loopwise rings` prints: its findings as JSON records, or as rows of a table."""

from typing import Any

from loopwise.findings.finding import Finding

_OF_REPEATS = ("count", "sum", "first", "last")


def as_record(ring: Finding, is_ranked: bool) -> dict[str, Any]:
    """Convert a ring for JSON. Only a ranked ring has an id, a surprise and a reason."""
    amounts, node_ids = ring.by_step("amount"), [node.element_id for node in ring.nodes]
    record: dict[str, Any] = {}
    if is_ranked:
        record |= {"id": ring.id, "surprise": ring.score, "reason": ring.reason}
    record |= {"length": len(ring.steps), "nodes": ring.names}
    if amounts:
        record["bottleneck"] = ring.values.get("bottleneck", min(amounts))
        record["total"] = ring.values.get("total", sum(amounts))
    optional = {
        "times": ring.by_step("time"),
        "node_ids": node_ids if all(node_ids) else None,
        "relationship_ids": ring.values.get("relationship_ids"),
        "amounts": amounts if is_ranked else None,
        **ring.details(),
        **{name: ring.values.get(name) for name in _OF_REPEATS},
    }
    return record | {name: value for name, value in optional.items() if value is not None}


def as_row(ring: Finding, is_ranked: bool) -> dict[str, Any]:
    """Convert a ring to a table's row, whose `first` and `last` span all the ring's repeats."""
    record = as_record(ring, is_ranked)
    columns = ["length", "bottleneck", "total"]
    if is_ranked:
        columns = ["length", "surprise", *ring.kind.amounts]
        record |= {name: ring.row()[name] for name in ring.kind.amounts if "amounts" in record}
    shown = (*columns, "currency", "group", *_OF_REPEATS, "payment_ids")
    return {"ring": ring.route()} | {name: record[name] for name in shown if name in record}
