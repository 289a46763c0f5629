"""A reviewer's decision on a case, and whether it still covers that case.

`store/queue_cypher.py` states the same rule in Cypher, so that a decision which is recorded in
Neo4j Browser takes effect at once.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from loopwise.findings.finding import Finding
from loopwise.findings.timing import moment_text
from loopwise_algorithms.errors import require

OPEN = "open"
ALL = "all"
STATUS_AFTER = {"dismiss": "dismissed", "confirm": "confirmed", "reopen": OPEN}  # by verdict
STATUSES = (OPEN, "dismissed", "confirmed")
# A round with more than this many times the largest one that was judged brings a case back.
GROWTH = 3
MAX_NAMED = 5  # of the accounts that have joined

# Why a case has come back. Each {} stands for a value.
ENDED = "The dismissal ended on {}."
JOINED = "New accounts have joined: {}."
GROWN = "Its largest round is now at least {} times the one that was judged."
RESHAPED = "It was judged as a {}, and is now a {}."


@dataclass(frozen=True, kw_only=True)
class Decision:
    id: str
    verdict: str
    reviewer: str
    decided: datetime
    note: str
    until: datetime | None  # when a dismissal ends
    evidence: Finding  # the case as it then stood
    found_by: str  # from `description_of_search`

    def summary(self) -> str:
        """Return who decided what and when, such as "Confirmed by ann on 2026-03-01 09:00 UTC"."""
        end = f", until {moment_text(self.until)}" if self.until else ""
        return (
            f"{self.verdict.capitalize()}ed by {self.reviewer} on {moment_text(self.decided)}{end}"
        )

    def row(self) -> dict[str, Any]:
        """Return the decision, and the evidence in figures that name no account."""
        case = self.evidence
        row = {"id": self.id, "case_id": case.id, "verdict": self.verdict}
        row |= {"reviewer": self.reviewer, "note": self.note}
        figures = {name: case.values[name] for name in ("shape", "total", "payments")}
        return row | {"decided": self.decided, "until": self.until, "score": case.score} | figures


class Standing(NamedTuple):
    """Where a case stands in the queue. Only a stored case has the two times."""

    status: str = OPEN
    came_back: str | None = None  # why it is open although it was dismissed or confirmed
    first_seen: datetime | None = None
    unseen_since: datetime | None = None  # when the job no longer found all of it
    decisions: Sequence[Decision] = ()  # oldest first

    def row(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._fields if name != "decisions"}


def check_status(status: object) -> None:
    require(status in (*STATUSES, ALL), "status", f"{', '.join(STATUSES)} or {ALL}", status)


def decisions_by_case(
    decisions: Iterable[Decision], ids_by_case: Mapping[str, Iterable[str]]
) -> dict[str, list[Decision]]:
    """Return each case's decisions in their order, given the ids under which it is known."""
    cases_by_id = defaultdict(list)
    for case_id, ids in ids_by_case.items():
        for each in set(ids):
            cases_by_id[each].append(case_id)
    by_case: dict[str, list[Decision]] = {case_id: [] for case_id in ids_by_case}
    for decision in decisions:
        for case_id in cases_by_id[decision.evidence.id]:
            by_case[case_id].append(decision)
    return by_case


def standing_of(case: Finding, decisions: Sequence[Decision], now: datetime) -> Standing:
    """Work out a case's status from the decisions on it and on its earlier forms, oldest first."""
    if not decisions:
        return Standing()
    latest = ([each for each in decisions if each.evidence.id == case.id] or decisions)[-1]
    status = STATUS_AFTER.get(latest.verdict, OPEN)
    if status != OPEN and (changes := _changes_since(latest, case, now)):
        return Standing(OPEN, " ".join(changes), decisions=decisions)
    return Standing(status, decisions=decisions)


def _changes_since(decision: Decision, case: Finding, now: datetime) -> list[str]:
    judged, changes = decision.evidence, []
    if decision.until and decision.until <= now:
        changes.append(ENDED.format(decision.until.date()))
    known = set(map(str, judged.names))
    if joined := [name for name in map(str, case.names) if name not in known]:
        more = " and others" if len(joined) > MAX_NAMED else ""
        changes.append(JOINED.format(", ".join(joined[:MAX_NAMED]) + more))
    largest, largest_judged = (each.values["largest_round"] for each in (case, judged))
    if largest and largest_judged and largest > GROWTH * largest_judged:
        changes.append(GROWN.format(int(largest / largest_judged)))
    if case.values["shape"] != judged.values["shape"]:
        changes.append(RESHAPED.format(judged.values["shape"], case.values["shape"]))
    return changes
