"""`report` and `bloom`: write the two files in which people browse results."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import neo4j

from loopwise.api.table_report import report_on_table, report_options, write_report
from loopwise.jobs.job import DEFAULT_PREFIX, Job
from loopwise.jobs.registry import DEFAULT_FOR_REPORT
from loopwise.sources.table import TableSource
from loopwise.views.bloom.perspective import build_perspective
from loopwise.views.report.from_store import content_of_store
from loopwise.views.stored_results import StoredResults
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.options import file_options
from loopwise_connectors.files.output.writing import check_destination, replacing


def report(
    data: Any,
    output: str | os.PathLike[str] = "loopwise-report.html",
    *,
    algorithms: str | Sequence[str] | Mapping[str, Any] | None = None,
    projection: Mapping[str, Any] | None = None,
    prefix: str | None = None,
    database: str | None = None,
    limit: int | None = None,
    memo: str | Sequence[str] | None = None,
    runtime: Runtime | None = None,
    **file_keywords: Any,
) -> Path:
    """Write one offline HTML page, and return its path. It needs the extra `report`.

    If `data` is a Neo4j driver, the page shows what is stored under the `prefix`. Anything else is
    scored first, with the `algorithms`, `projection` and other keywords of `score`.

    It lists the best 1,000 findings of each kind, or `limit`. `memo` names the properties or
    columns to show beside each payment; by default, those titled like a memo or a currency.
    """
    output, options = Path(output), report_options(limit, memo)
    if hasattr(data, "session") and hasattr(data, "verify_connectivity"):
        unused = {"algorithms": algorithms, "projection": projection, **file_keywords}
        _refuse_given(unused, "a report on a database shows what `enrich` has stored")
        check_destination(output)
        db = Database(data, database)
        stored = StoredResults.read(db, DEFAULT_PREFIX if prefix is None else prefix)
        return write_report(content_of_store(db, stored, options), output)
    _refuse_given({"prefix": prefix, "database": database}, "no database is read")
    if "date_order" in file_keywords:
        raise InputError(f"Give {setting('date_order')} to the projection, beside its time.")
    job = Job(algorithms=algorithms or DEFAULT_FOR_REPORT, projection=projection or {})
    source = TableSource(data, file_options(**file_keywords))
    return report_on_table(source, job, output, options, runtime or Runtime())


def bloom(
    driver: neo4j.Driver,
    output: str | os.PathLike[str] = "loopwise-perspective.json",
    *,
    prefix: str = DEFAULT_PREFIX,
    database: str | None = None,
) -> Path:
    """Write a Bloom perspective for the database and the prefix's results, and return its path."""
    db, output = Database(driver, database), Path(output)
    stored = StoredResults.read(db, prefix)
    with replacing(output) as draft:
        draft.write_text(json.dumps(build_perspective(db, stored), indent=2))
    return output


def _refuse_given(keywords: Mapping[str, Any], why: str) -> None:
    for name, value in keywords.items():
        if value is not None:
            raise InputError(f"Leave out {setting(name)}: {why}.")
