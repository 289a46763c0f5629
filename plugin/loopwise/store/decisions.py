"""Decisions in a database: a `(:LoopwiseDecision)` for each, which is only ever added.

Recording one needs no lease, so reviewers can work while a job runs. Like a case, the node also
has the prefix node's label, which keeps it out of the projections of every release.
"""

from collections.abc import Mapping
from typing import Any

from loopwise.findings.decisions import Decision
from loopwise.jobs.entries.cases.kind import CASE
from loopwise.store.decision_format import OWN_KEYS, decision_of, oldest_first
from loopwise.store.finding_format import own_keys
from loopwise.store.lease import Lease
from loopwise.store.queue_cypher import DECISION_LABEL, match_case, match_decisions
from loopwise_connectors.database.cypher import PREFIX_LABEL, holds_nothing_of_users, literal
from loopwise_connectors.database.session import Database

_LABELS = (DECISION_LABEL, PREFIX_LABEL)
# The lock keeps a run from changing the case while it is copied, and puts reviewers in turn.
_OF_STORED_CASE = (
    f"{match_case('$prefix', '$case_id')}\n"
    "SET finding.id = finding.id WITH finding, finding.id AS case_id"
)
_OF_EARLIER_DECISION = (
    f"{match_decisions('$prefix')} AND decision.case_id = $case_id\n"
    "WITH decision AS finding, $case_id AS case_id ORDER BY finding.decided DESC LIMIT 1"
)
# A transaction whose commit may have failed is sent again, and MERGE then finds its node.
_RECORD = (
    f"MERGE (made:{':'.join(_LABELS)} {{id: $own.id}}) ON CREATE SET made = properties(finding),\n"
    "  made += $own, made.case_id = case_id, made.decided = datetime.realtime()\n"
    "RETURN properties(made)"
)


def record_decision(
    db: Database, prefix: str, case_id: str, own: Mapping[str, Any]
) -> Decision | None:
    """Return None if there is no such case. `own` comes from `new_decision`.

    A case that is no longer stored can still be decided again, on the evidence of the last time.
    """
    for match in (_OF_STORED_CASE, _OF_EARLIER_DECISION):
        if rows := db.write(f"{match}\n{_RECORD}", prefix=prefix, case_id=case_id, own=own):
            return decision_of(rows[0][0])
    return None


def read_decisions(db: Database, prefix: str, case_ids: list[str] | None = None) -> list[Decision]:
    """Return all of the prefix, or those on some cases, oldest first."""
    match = f"{match_decisions('$prefix')} AND ($ids IS NULL OR decision.case_id IN $ids)"
    rows = db.read(f"{match} RETURN properties(decision)", prefix=prefix, ids=case_ids)
    return oldest_first(decision_of(stored) for (stored,) in rows)


def count_decisions(db: Database, prefix: str) -> int:
    return int(db.read(f"{match_decisions('$prefix')} RETURN count(*)", prefix=prefix)[0][0])


def delete_decisions(lease: Lease) -> list[str]:
    """Delete them, except for those to which the user has added something. Return any warnings."""
    is_own_key = f"key IN {literal([*own_keys(CASE), *OWN_KEYS])}"
    is_ours = holds_nothing_of_users("decision", is_own_key, len(_LABELS))
    lease.write(f"{match_decisions('$prefix')} AND {is_ours} DELETE decision", prefix=lease.prefix)
    n_kept = count_decisions(lease.db, lease.prefix)
    warning = (
        f"{n_kept:,} of the {DECISION_LABEL} nodes have properties, labels or relationships of "
        "yours, so they were not deleted, and still count."
    )
    return [warning] if n_kept else []
