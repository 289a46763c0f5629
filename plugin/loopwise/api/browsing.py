"""`report` and `bloom`: write the two files in which people browse results."""

import json
import os
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import neo4j

from loopwise.api.arguments import is_driver, refuse_given, table_source
from loopwise.api.table_report import (
    report_on_table,
    report_options,
    usual_algorithms,
    write_handover,
    write_report,
)
from loopwise.jobs.job import DEFAULT_PREFIX, Job
from loopwise.views.bloom.perspective import build_perspective
from loopwise.views.comparison import Comparison
from loopwise.views.report.commands import python_commands, shell_commands
from loopwise.views.report.content import Options
from loopwise.views.report.from_store import content_of_store
from loopwise.views.report.sections_of_store import handover_of_store
from loopwise.views.stored_results import StoredResults
from loopwise.views.what_if import WhatIf
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import require
from loopwise_connectors.database.session import Database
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
    case: str | None = None,
    account_property: str | Sequence[str] | None = None,
    decisions: str | os.PathLike[str] | None = None,
    merge: str | None = None,
    what_if: WhatIf | None = None,
    comparison: Comparison | None = None,
    runtime: Runtime | None = None,
    **file_keywords: Any,
) -> Path:
    """Write one offline HTML page, and return its path. It needs the extra `report`.

    If `data` is a Neo4j driver, the page shows what is stored under the `prefix`. Anything else is
    scored first, with the `algorithms`, `projection` and other keywords of `score`.

    It lists the best 1,000 findings of each kind, or `limit`. `memo` names the properties or
    columns to show beside each payment; by default, those titled like a memo or a currency.

    With the id of a `case`, the page has that case alone, and the properties of its accounts that
    `account_property` names. An `output` that ends in .csv or .json then gets that format.
    `decisions` is the file in which `review` keeps those on the cases of a table.

    `merge` is "parallel" or "roads", for the lists of top relationships. The results of `what_if`
    and of `compare` each get a section.
    """
    for name, given, kind in (("what_if", what_if, WhatIf), ("comparison", comparison, Comparison)):
        require(isinstance(given, kind | None), name, f"a {kind.__name__}", given)
    of_networks: dict[str, Any] = {"merge": merge, "what_if": what_if, "comparison": comparison}
    output, shown = Path(output), (limit, memo, case, account_property)
    if is_driver(data):
        unused = {"algorithms": algorithms, "projection": projection, "decisions": decisions}
        refuse_given(unused | file_keywords, "a report on a database shows what is stored there")
        prefix = DEFAULT_PREFIX if prefix is None else prefix
        flags = ["--prefix", prefix] if prefix != DEFAULT_PREFIX else []
        flags += ["--database", database] if database else []
        options = report_options(shell_commands(shlex.join(flags)), *shown, **of_networks)
        return report_on_database(Database(data, database), prefix, output, options)
    refuse_given({"prefix": prefix, "database": database}, "no database is read")
    path = Path(decisions) if decisions else None
    job = Job(algorithms=algorithms or usual_algorithms(case, path), projection=projection or {})
    options = report_options(python_commands(job, path, file_keywords), *shown, **of_networks)
    source = table_source(data, file_keywords)
    return report_on_table(source, job, output, options, runtime or Runtime(), path)


def report_on_database(db: Database, prefix: str, output: Path, options: Options) -> Path:
    check_destination(output)
    if options.case is not None:
        return write_handover(handover_of_store(db, prefix, options), output)
    return write_report(content_of_store(db, StoredResults.read(db, prefix), options), output)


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
