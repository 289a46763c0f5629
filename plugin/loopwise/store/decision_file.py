"""Decisions on the cases of files: JSON Lines, to which each decision is appended in one write."""

import json
import logging
import os
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from loopwise.findings.decisions import Decision
from loopwise.findings.finding import Finding
from loopwise.store.decision_format import decision_of, oldest_first
from loopwise.store.finding_format import properties_of
from loopwise_algorithms.errors import InputError, LoopwiseError
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.output.json_values import json_value

USUAL_FILE = "decisions.jsonl"
_START_OF_LINE = '{"verdict": '
_OF_DATABASES = ("of_prefix", "relationship_ids")
_LARGEST_BYTES = 2**28

log = logging.getLogger("loopwise")


def read_decision_file(path: Path) -> list[Decision]:
    """Return the decisions, oldest first. A file that is not there yet has none."""
    if not path.exists():
        log.warning("There is no file %s yet, so no case is decided.", path)
        return []
    if not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
        raise _not_decisions(path, "it is not an ordinary file, or it is larger than 256 MB")
    data, decisions = path.read_bytes(), {}
    text = data.decode(json.detect_encoding(data), "replace")
    for number, line in enumerate(map(str.strip, text.replace("\r", "\n").split("\n")), 1):
        if line and (decision := _decision_on(line, path, number)):
            decisions[decision.id] = decision  # Files that were joined may repeat one.
    return oldest_first(decisions.values())


def _decision_on(line: str, path: Path, number: int) -> Decision | None:
    try:
        return decision_of(json.loads(line))
    except (ValueError, LookupError, TypeError, AssertionError, RecursionError) as error:
        is_ours = _START_OF_LINE.startswith(line[: len(_START_OF_LINE)])
        if is_ours and isinstance(error, json.JSONDecodeError):
            log.warning("Line %d of %s is cut off or damaged, and is left out.", number, path)
            return None
        raise _not_decisions(path, f"line {number} is not a decision") from None


def _not_decisions(path: Path, why: str) -> InputError:
    return InputError(
        f"{path} is not a file of decisions: {why}. Restore it from a copy, or name another with "
        f"{setting('decisions')}, such as {USUAL_FILE}."
    )


def append_decision(path: Path, case: Finding, found_by: str, own: Mapping[str, Any]) -> Decision:
    """Add a decision to the file.

    `own` comes from `new_decision`, and `found_by` from `description_of_search`.
    """
    evidence = {k: v for k, v in properties_of(case, "").items() if k not in _OF_DATABASES}
    record = {"verdict": own["verdict"], **own, "case_id": case.id, "decided": datetime.now(UTC)}
    record |= {k: v for k, v in evidence.items() if k != "id" and v is not None}
    # As ASCII, the line is the same in whichever code page an editor saves the file.
    line = json.dumps(json_value(record | {"found_by": found_by}))
    before = path.read_bytes() if path.exists() else b""
    encoding = json.detect_encoding(before).removesuffix("-sig")
    if encoding != "utf-8":
        raise InputError(f"{path} is {encoding} text, so nothing was recorded. Save it as UTF-8.")
    added = (f"{line}\n" if before[-1:] in (b"", b"\n") else f"\n{line}\n").encode()
    with path.open("ab", buffering=0) as file:
        file.write(added)
        os.fsync(file.fileno())
    # On a network drive, two appends at once can overwrite each other.
    if added not in path.read_bytes():
        raise LoopwiseError(
            f"The decision did not reach {path}. Check that the disk has room, and record it again."
        )
    return decision_of(json.loads(line))
