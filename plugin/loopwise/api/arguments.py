"""Check the arguments of the functions that take either a driver or a table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from loopwise.findings.decisions import Decision
from loopwise.jobs.job import Job
from loopwise.sources.source import Source
from loopwise.sources.table import TableSource
from loopwise.store.decision_file import read_decision_file
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.options import file_options


def is_driver(data: Any) -> bool:
    return hasattr(data, "session") and hasattr(data, "verify_connectivity")


def refuse_given(keywords: Mapping[str, Any], why: str) -> None:
    for name, value in keywords.items():
        if value is not None:
            raise InputError(f"Leave out {setting(name)}: {why}.")


def table_source(data: Any, file_keywords: Mapping[str, Any]) -> TableSource:
    if "date_order" in file_keywords:
        raise InputError(f"Give {setting('date_order')} to the projection, beside its time.")
    return TableSource(data, file_options(**file_keywords))


def source_of(data: Any, database: str | None, file_keywords: Mapping[str, Any]) -> Source:
    """Return a driver's database as a source, or else the table."""
    if not is_driver(data):
        refuse_given({"database": database}, "no database is read")
        return table_source(data, file_keywords)
    from loopwise.sources.database import DatabaseSource
    from loopwise_connectors.database.session import Database

    refuse_given(file_keywords, "no file is read")
    return DatabaseSource(Database(data, database))


def decisions_for(job: Job, path: Path) -> list[Decision]:
    """Read a file of decisions, unless the job has no use for them."""
    if "cases" not in job.algorithms:
        raise InputError(f"Decisions are on cases. Add {setting('algorithms', 'cases')}.")
    return read_decision_file(path)
