"""Keep the stored cases as a queue, from which a case does not drop just because a run missed it.

A case that a run finds takes the place of its earlier forms, and inherits their ids and the time
at which they were first seen. The other stored cases are carried over for `keep_days`.
"""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from loopwise.findings.finding import Finding
from loopwise.findings.overlaps import Footprint, KnownCases
from loopwise.jobs.entries.cases.kind import CASE
from loopwise.jobs.job import Job
from loopwise.store.decision_format import stored_moment
from loopwise.store.decisions import read_decisions
from loopwise.store.finding_format import finding_of, match_findings
from loopwise.store.lease import Lease
from loopwise.store.queue_cypher import with_status
from loopwise_connectors.database.session import Database

Rows = dict[str, dict[str, Any]]  # the properties to set, by the id of their case

_CASES = f"{match_findings(CASE, '$prefix')} WHERE finding.rank > 0"
_HAS_JUST_COME_BACK = (
    f"{with_status('$prefix')}\n"
    "WHERE came_back IS NOT NULL AND coalesce(finding.returned < decision.decided, true)"
)


def continued_queue(db: Database, job: Job, found: Sequence[Finding], rows: Rows) -> Rows:
    """Return the rows of the whole queue, given those of the cases that a run has found."""
    queue = _Queue(db, job, found)
    for case in found:
        queue.take_in(case, rows[case.id])
    return queue.ranked_rows()


class _Queue:
    def __init__(self, db: Database, job: Job, found: Sequence[Finding]) -> None:
        self.job, self.now = job, stored_moment(db.read("RETURN datetime()")[0][0])
        rows = db.read(
            f"{_CASES} RETURN properties(finding) ORDER BY finding.rank", prefix=job.prefix
        )
        self.stored: Rows = {row["id"]: row for (row,) in rows}
        self.earlier = KnownCases(finding_of(CASE, row) for row in self.stored.values())
        self.judged = KnownCases(each.evidence for each in read_decisions(db, job.prefix))
        self.found_now = {case.id for case in found}
        self.current: Rows = {}
        self.replaced: set[str] = set()
        self.remnants: dict[str, list[str]] = {}  # the ids of what is left of a stored case

    def take_in(self, case: Finding, row: Mapping[str, Any]) -> None:
        new = Footprint(case)
        forms = self.earlier.forms_of(new, self.found_now)
        if whole := next((old for old in forms if self._is_remnant(new, old)), None):
            self.remnants.setdefault(whole.case.id, []).append(case.id)
            return
        replaced = [self.stored[old.case.id] for old in forms if _replaces(new, old)]
        self.replaced.update(old["id"] for old in replaced)
        ids = {each for old in replaced for each in (old["id"], *old.get("other_ids", ()))}
        ids.update(old.case.id for old in self.judged.forms_of(new, self.found_now))
        own = {"other_ids": sorted(ids - {case.id}), "unseen_since": None}
        self.current[case.id] = {**row, **own, **_inherited_from(replaced)}

    def _is_remnant(self, new: Footprint, old: Footprint) -> bool:
        """Return whether a look-back only cut off the start, so that the stored case says more."""
        is_cut = new.payments < old.payments and old.in_order[0] not in new.payments
        return bool(self.job.projection.since) and is_cut and self._may_stay(old.case.id)

    def _may_stay(self, case_id: str) -> bool:
        unseen_since = stored_moment(self.stored[case_id].get("unseen_since", self.now))
        return self.now - unseen_since < timedelta(days=self.job.keep_days)

    def ranked_rows(self) -> Rows:
        rows = dict(self.current)
        for case_id, old in self.stored.items():
            if case_id not in self.replaced and self._may_stay(case_id):
                ids = {*old.get("other_ids", ()), *self.remnants.get(case_id, ())} - {case_id}
                rows[case_id] = {
                    "score": old["score"],
                    "other_ids": sorted(ids),
                    "unseen_since": old.get("unseen_since", self.now),
                }
        best_first = sorted(rows, key=lambda case_id: -rows[case_id]["score"])
        return {each: rows[each] | {"rank": rank} for rank, each in enumerate(best_first, 1)}


def _inherited_from(replaced: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    inherited = {"first_seen": min(old["first_seen"] for old in replaced)} if replaced else {}
    if returned := [old for old in replaced if "returned" in old]:
        latest = max(returned, key=lambda old: old["returned"])
        inherited |= {key: latest[key] for key in ("returned", "returned_because")}
    return inherited


def _replaces(new: Footprint, old: Footprint) -> bool:
    """Return whether the new case replaces the old one.

    It does not if the old one has other payments, and an account that the new one lacks.
    """
    return new.case.id == old.case.id or new.shares_a_payment(old) or old.accounts <= new.accounts


def mark_returns(lease: Lease) -> None:
    """Note when a decided case is first open again, so that it counts as new once."""
    mark = "SET finding.returned = datetime.realtime(), finding.returned_because = came_back"
    lease.write(f"{_HAS_JUST_COME_BACK} {mark}", prefix=lease.prefix)


def is_queue_current(db: Database, job: Job) -> bool:
    """Return False if time alone has changed it: a dismissal has ended, or a case is too old."""
    too_old = f"{_CASES} AND finding.unseen_since + duration({{days: $days}}) <= datetime()"
    return not any(
        db.read(f"{match} RETURN 1 LIMIT 1", prefix=job.prefix, days=job.keep_days)
        for match in (too_old, _HAS_JUST_COME_BACK)
    )
