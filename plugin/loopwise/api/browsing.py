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
    """Write the findings and scores as one offline HTML page. This needs the extra `report`.

    Args:
        data: A Neo4j driver, whose stored results are shown, or anything that `score` takes, which
            is scored first.
        output: The file to write. With `case`, it may also end in .csv or .json.
        algorithms: The algorithms to run on files or a table, as for `score`.
        projection: The projection of files or a table, as for `score`.
        prefix: The prefix of the stored results. The default is "lw_".
        database: The database to use, if not the server's default.
        limit: How many findings of each kind to list. The default is 1,000.
        memo: The properties or columns to show beside each payment. The default is those with a
            title like a memo's or a currency's.
        case: The id of a case. The page then shows that case alone.
        account_property: The properties of that case's accounts to show.
        decisions: The file in which `review` keeps the decisions on a table's cases.
        merge: "parallel" or "roads", to merge rows in the lists of top relationships.
        what_if: A result of `what_if`, which gets a section.
        comparison: A result of `compare`, which gets a section.
        runtime: The threads, GPU or cluster to use, and a callback for progress.
        **file_keywords: How to read files, as for `score`.

    Returns:
        The path of the file.

    Example:
        >>> payments = {"amount": "Amount", "time": "Booked"}
        >>> lw.report("docs/examples/bank.csv", algorithms="cases", projection=payments).name
        'loopwise-report.html'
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
    """Write a Bloom perspective for the database and the scores that it holds.

    Args:
        driver: The Neo4j driver.
        output: The file to write.
        prefix: The prefix of the scores.
        database: The database to use, if not the server's default.

    Returns:
        The path of the file.

    Example:
        >>> lw.bloom(driver, "perspective.json").name
        'perspective.json'
    """
    db, output = Database(driver, database), Path(output)
    stored = StoredResults.read(db, prefix)
    with replacing(output) as draft:
        draft.write_text(json.dumps(build_perspective(db, stored), indent=2))
    return output
