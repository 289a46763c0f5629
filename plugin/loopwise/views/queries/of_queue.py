"""The named queries on a queue of cases, and on the decisions that reviewers have made."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from loopwise.findings.decisions import ALL, OPEN, check_status
from loopwise.findings.finding import Kind
from loopwise.jobs.entries.cases.settings import known_shapes
from loopwise.store.queue_cypher import match_decisions
from loopwise.views.queries.of_findings import rows_of
from loopwise.views.queries.query import Query
from loopwise.views.stored_findings import StoredFindings
from loopwise.views.stored_results import StoredResults
from loopwise_algorithms.errors import about, require
from loopwise_connectors.database.cypher import all_of, literal
from loopwise_connectors.database.names import as_texts
from loopwise_connectors.values.spans import moment_of

# Under `merge_by`, an account is also found by its own name, and not only by its owner's.
_HAS_ACCOUNT = (
    "any(name IN {node}.names + coalesce({node}.payer_accounts + {node}.payee_accounts, [])\n"
    "  WHERE toString(name) = {value})"
)
_CONDITIONS = {
    "min_score": "{node}.score >= {value}",
    "shape": "{node}.shape IN {value}",
    "account": _HAS_ACCOUNT,
    "since": "{node}.{time} >= datetime({value})",
}


def queries_of_queue(algorithm: str, kind: Kind) -> dict[str, Query]:
    return {
        kind.plural: Query(
            f"The queue: the open {kind.plural}, best first.",
            ["limit", "status", *_CONDITIONS],
            partial(_queue, algorithm),
        ),
        "decisions": Query(
            f"The reviewers' decisions on {kind.plural}, newest first.",
            ["limit", *_CONDITIONS],
            _decisions,
            needs_scores=False,  # Decisions outlast `clear`.
        ),
    }


def _queue(
    algorithm: str, stored: StoredResults, limit: str, status: str = literal(OPEN), **filters: str
) -> str:
    findings = StoredFindings.of(stored, algorithm)
    conditions = [f"{status} IN [status, {literal(ALL)}]"]
    conditions += _conditions(filters, "finding", "first_seen")
    return (
        f"{findings.with_status()}\nWHERE {all_of(conditions)}\n{rows_of(findings)} LIMIT {limit}"
    )


def _decisions(stored: StoredResults, limit: str, **filters: str) -> str:
    conditions = all_of(_conditions(filters, "decision", "decided"))
    columns = ("decided", "verdict", "reviewer", "note", "until", "case_id", "shape", "score")
    returned = ",\n  ".join(f"decision.{name} AS {name}" for name in columns)
    return (
        f"{match_decisions(literal(stored.prefix))} AND {conditions}\n"
        f"RETURN {returned} ORDER BY decided DESC LIMIT {limit}"
    )


def _conditions(filters: Mapping[str, str], node: str, time: str) -> list[str]:
    return [_CONDITIONS[key].format(node=node, time=time, value=v) for key, v in filters.items()]


def filter_values(given: Mapping[str, Any]) -> dict[str, Any]:
    """Check those of the queue's filters that are given, and return the values for Cypher."""
    values = {key: given[key] for key in ("status", *_CONDITIONS) if given.get(key) is not None}
    check_status(values.get("status", OPEN))
    if (least := values.get("min_score")) is not None:
        is_number = isinstance(least, int | float) and 0 <= least < 1e9
        require(is_number, "min_score", "a number of 0 or more", least)
    if "shape" in values:
        with about("shape"):
            values["shape"] = known_shapes(as_texts(values["shape"]))
    if "account" in values:
        values["account"] = str(values["account"])
    if "since" in values:
        with about("since"):
            values["since"] = moment_of(values["since"]).isoformat()
    return values
