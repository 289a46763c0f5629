"""How a finding is kept as a node: its labels, its properties, and the way back to a `Finding`.

Releases before 0.10 know only the labels in `OWN_LABELS`, and would read a node without one of
those as part of a graph. So a finding of any later kind has the prefix node's label beside its
own. Its prefix is in `of_prefix`, since a `prefix` there would make it a part of the lease.
"""

from collections.abc import Mapping
from typing import Any

from loopwise.findings.finding import OPTIONAL_STEP_FIELDS, Finding, Kind, Node, Step
from loopwise.store.manifest import FORMAT_VERSION
from loopwise_connectors.database.cypher import OWN_LABELS, PREFIX_LABEL

_PROPERTIES = (
    *("id", "format_version", "run", "rank", "length", "names", "node_ids", "relationship_ids"),
    *("times", "amounts", "elapsed", "reason", "first_seen", "gone"),
    *("payment_currency", "payment_group", *(f"{name}s" for name in OPTIONAL_STEP_FIELDS)),
)
_OF_QUEUE = ("other_ids", "unseen_since", "returned", "returned_because", "found_by")


def labels_of(kind: Kind) -> list[str]:
    return [kind.label] if kind.label in OWN_LABELS else [kind.label, PREFIX_LABEL]


def prefix_key(kind: Kind) -> str:
    return "prefix" if kind.label in OWN_LABELS else "of_prefix"


def match_findings(kind: Kind, prefix: str) -> str:
    """Return Cypher that binds `finding`. `prefix` is the Cypher for the prefix's value."""
    return f"MATCH (finding:{kind.label} {{{prefix_key(kind)}: {prefix}}})"


def own_keys(kind: Kind) -> list[str]:
    """Return the properties that Loopwise may set. Any other on such a node is the user's."""
    ends = [] if kind.is_cycle else ["payers", "payees"]
    of_queue = _OF_QUEUE if kind.is_queued else ()
    return [*_PROPERTIES, prefix_key(kind), kind.score, *kind.values, *kind.lists, *ends, *of_queue]


def properties_of(finding: Finding, prefix: str) -> dict[str, Any]:
    """Convert a finding to properties. Neo4j needs each list to have one type and no nulls."""
    kind = finding.kind
    payments = finding.by_step("element_id")
    ends = {"payers": finding.by_step("payer"), "payees": finding.by_step("payee")}
    return {
        "id": finding.id,
        prefix_key(kind): prefix,
        "format_version": FORMAT_VERSION,
        "rank": finding.rank,
        kind.score: finding.score,
        "length": len(finding.steps),
        "names": _of_one_type(finding.names),
        "node_ids": [node.element_id for node in finding.nodes],
        "relationship_ids": payments and [each or "" for each in payments],
        "times": finding.by_step("time"),
        "amounts": finding.by_step("amount"),
        "elapsed": finding.by_step("elapsed"),
        "reason": finding.reason,
        # Not `currency`, which a user may have added to the node.
        "payment_currency": finding.currency,
        "payment_group": finding.group,
        **{f"{name}s": _of_one_type(finding.by_step(name)) for name in OPTIONAL_STEP_FIELDS},
        **({} if kind.is_cycle else ends),
        **{name: finding.values.get(name) for name in (*kind.values, *kind.lists)},
    }


def _of_one_type(values: list[Any] | None) -> list[Any] | None:
    if values is None or {type(value) for value in values} in ({str}, {int}):
        return values
    return ["" if value is None else str(value) for value in values]


def finding_of(kind: Kind, stored: Mapping[str, Any]) -> Finding:
    """Return the finding that a node's properties describe."""
    length = stored["length"]
    payers, payees = stored.get("payers"), stored.get("payees")
    if kind.is_cycle:
        payers, payees = range(length), [*range(1, length), 0]
    ids, amounts, times, elapsed = (
        stored.get(name) or [None] * length
        for name in ("relationship_ids", "amounts", "times", "elapsed")
    )
    optional = [stored.get(f"{name}s") or [None] * length for name in OPTIONAL_STEP_FIELDS]
    assert payers and payees
    return Finding(
        kind=kind,
        id=stored["id"],
        rank=stored.get("rank", 0),
        score=stored[kind.score],
        reason=stored.get("reason", ""),
        nodes=list(map(Node, stored["names"], [None] * len(stored["names"]), stored["node_ids"])),
        steps=[
            Step(payers[i], payees[i], None, ids[i] or None, *values)
            for i, values in enumerate(zip(amounts, times, elapsed, *optional, strict=True))
        ],
        currency=stored.get("payment_currency"),
        group=stored.get("payment_group"),
        values={name: stored.get(name) for name in (*kind.values, *kind.lists)},
    )
