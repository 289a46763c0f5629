"""The commands that a page shows beside a case, which decide it or hand it over."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from loopwise.findings.decisions import STATUS_AFTER
from loopwise.jobs.job import Job
from loopwise.jobs.time_settings import TimeSettings
from loopwise.store.decision_file import USUAL_FILE

CASE_ID = "CASE_ID"  # The page's script puts the id in its place.


class Commands(NamedTuple):
    decide: dict[str, str]  # by verdict
    hand_over: str


def search_keys(job: Job) -> dict[str, dict[str, Any]]:
    """Return those of the job's keys with which another search finds the same cases."""
    projection, settings = job.projection.model_dump(exclude_defaults=True), {}
    if "cases" in job.algorithms:
        settings = job.algorithms["cases"].model_dump(exclude_defaults=True, exclude={"limit"})
    projection |= {key: settings.pop(key) for key in TimeSettings.model_fields if key in settings}
    return {"projection": projection, "settings": settings}


def shell_commands(flags: str) -> Commands:
    """Return the commands to show. `flags` point them at the same database, or the same files."""
    spaced = f" {flags}".rstrip()
    return Commands(
        {each: f'loopwise review {CASE_ID} --{each}{spaced} --note ""' for each in STATUS_AFTER},
        f"loopwise report --case {CASE_ID} -o case-{CASE_ID}.html{spaced}",
    )


def python_commands(job: Job, decisions: Path | None, file_keywords: Mapping[str, Any]) -> Commands:
    """Return the calls for a table in Python, which they name `data`."""
    keys = search_keys(job)
    keywords = {"projection": repr(keys["projection"])} if keys["projection"] else {}
    if keys["settings"]:
        keywords["algorithms"] = repr({"cases": keys["settings"]})
    for key, value in {**file_keywords, "decisions": decisions or USUAL_FILE}.items():
        value = str(value) if isinstance(value, Path) else value
        # A table of the nodes must not be printed into the page.
        keywords[key] = repr(value) if isinstance(value, str | bool | None) else key
    given = "".join(f", {key}={value}" for key, value in keywords.items())
    return Commands(
        {each: f"lw.review(data, '{CASE_ID}', {each!r}, note=''{given})" for each in STATUS_AFTER},
        f"lw.report(data, 'case-{CASE_ID}.html', case='{CASE_ID}'{given})",
    )
