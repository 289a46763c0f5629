"""How a decision is kept: as the properties of its case at the time, and its own beside them.

A node and a line of a file hold the same.
"""

import getpass
import uuid
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

from loopwise.findings.decisions import STATUS_AFTER, Decision
from loopwise.findings.timing import moment_text
from loopwise.jobs.description import UNKNOWN_SEARCH
from loopwise.jobs.entries.cases.kind import CASE
from loopwise.store.finding_format import finding_of
from loopwise.store.manifest import check_version
from loopwise_algorithms.errors import InputError, about, require
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.output.json_values import json_value
from loopwise_connectors.values.spans import moment_of

OWN_KEYS = ("id", "case_id", "verdict", "reviewer", "decided", "note", "until")
USUAL_DISMISSAL = "365d"
_LONGEST_TEXT = 10_000


def new_decision(verdict: str, note: str, until: Any, reviewer: str | None) -> dict[str, Any]:
    """Check what a reviewer has given, and return the properties that follow from it."""
    require(verdict in tuple(STATUS_AFTER), "verdict", "dismiss, confirm or reopen", verdict)
    reviewer = _login_name() if reviewer is None else reviewer
    _check_text("note", note)
    _check_text("reviewer", reviewer)
    if not reviewer.strip():
        raise InputError(f"A decision records who made it. Name them with {setting('reviewer')}.")
    if until is not None and verdict != "dismiss":
        raise InputError(f"Only a dismissal has an end, so leave out {setting('until')}.")
    end = _end_of(USUAL_DISMISSAL if until is None else until) if verdict == "dismiss" else None
    identity = str(uuid.uuid4())
    return {"id": identity, "verdict": verdict, "reviewer": reviewer, "note": note, "until": end}


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return ""


def _check_text(name: str, text: Any) -> None:
    require(isinstance(text, str), name, "text", text)
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{setting(name)} may have {_LONGEST_TEXT:,} characters. Shorten it.")
    if text.encode(errors="replace").decode() != text:
        raise InputError(f"{setting(name)} is not UTF-8 text. Set the terminal to UTF-8.")


def _end_of(until: Any) -> datetime:
    with about("until"):
        end = moment_of(until, looks_ahead=True).replace(microsecond=0)
    if end <= datetime.now(UTC):
        raise InputError(
            f"{setting('until')} is {moment_text(end)}, which has passed, so nothing was "
            "recorded. Give a later date, or a length of time such as 90d."
        )
    return end


def decision_of(stored: Mapping[str, Any]) -> Decision:
    check_version(stored["format_version"])
    return Decision(
        id=str(stored["id"]),
        verdict=str(stored.get("verdict", "")),
        reviewer=str(stored.get("reviewer", "")),
        decided=stored_moment(stored["decided"]),
        note=str(stored.get("note", "")),
        until=stored_moment(stored["until"]) if stored.get("until") else None,
        evidence=finding_of(CASE, {**stored, "id": stored["case_id"]}),
        found_by=stored.get("found_by", UNKNOWN_SEARCH),
    )


def oldest_first(decisions: Iterable[Decision]) -> list[Decision]:
    return sorted(decisions, key=lambda each: (each.decided, each.id))


def stored_moment(stored: Any) -> datetime:
    """Take a time as the driver or a file gives it. A date begins at midnight in UTC."""
    moment = datetime.fromisoformat(json_value(stored))
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
