"""A report on a file or table. Like `score`, it imports no driver."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from loopwise.api.arguments import decisions_for, refuse_given
from loopwise.api.case_list import with_every_case
from loopwise.jobs.job import Job
from loopwise.jobs.plan import scored_entities
from loopwise.jobs.registry import DEFAULT_FOR_REPORT
from loopwise.run.driver import run
from loopwise.sources.table import TableSource
from loopwise.views.merged_links import check_merge
from loopwise.views.report.commands import Commands
from loopwise.views.report.content import Content, Handover, Options
from loopwise.views.report.from_result import content_of_result
from loopwise.views.report.handover import json_text, payments_of, payments_table
from loopwise.views.report.memos import wanted_columns
from loopwise.views.report.sections_of_result import handover_of_result, sections_of_result
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError, needing_extra, require_whole
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.names import as_texts
from loopwise_connectors.files.output.writing import (
    check_destination,
    names_a_table,
    replacing,
    write_table,
)


def report_options(
    commands: Commands,
    limit: int | None,
    memo: str | Sequence[str] | None,
    case: str | None,
    account_property: str | Sequence[str] | None,
    **of_networks: Any,
) -> Options:
    """Check and gather the report's options. An empty memo title means that none is shown."""
    check_merge(of_networks.get("merge"))
    if case is not None:
        refuse_given(of_networks, "the page has one case")
    if account_property and case is None:
        raise InputError(
            f"{setting('account_property')} is for the page of one case. Add {setting('case')}."
        )
    if limit is not None and case is not None:
        raise InputError(f"The page has one case, so leave out {setting('limit')}.")
    options = Options(
        commands=commands,
        memos=None if memo is None else list(filter(None, as_texts(memo))),
        case=None if case is None else str(case),
        account_properties=as_texts(account_property or ()),
        **of_networks,
    )
    if limit is None:
        return options
    require_whole(limit, "limit", 1)
    return options._replace(limit=limit)


def usual_algorithms(case: str | None, decision_file: Path | None) -> list[str]:
    """Return what a report on a table computes, unless it is told otherwise."""
    return DEFAULT_FOR_REPORT if case is None and decision_file is None else ["cases"]


def report_on_table(
    source: TableSource,
    job: Job,
    output: Path,
    options: Options,
    runtime: Runtime,
    decision_file: Path | None,
) -> Path:
    check_destination(output)
    source.check_output(output)
    if decision_file and decision_file.resolve() == output.resolve():
        raise InputError(f"That would overwrite the decisions. Choose another {setting('output')}.")
    decisions = decisions_for(job, decision_file) if decision_file else []
    if decisions or options.case is not None:
        job = with_every_case(job)
    result = run(
        source,
        job,
        runtime,
        scored_entities(job),
        edge_values=wanted_columns(options, job.projection),
        node_values=options.account_properties,
        node_values_setting="account_property",
        takes_evident_columns=list(job.algorithms) == ["cases"],
    )
    if options.case is None:
        sections = sections_of_result(result, source, options, decisions)
        return write_report(content_of_result(result, options, sections), output)
    return write_handover(handover_of_result(result, source, options, decisions), output)


def names_a_page(output: Path | None) -> bool:
    return output is not None and output.suffix.casefold() in (".html", ".htm")


def write_report(content: Content, output: Path) -> Path:
    with needing_extra("report", "The report"):
        from loopwise.views.report.page import render_report
    return _write_text(render_report(content), output)


def write_handover(handover: Handover, output: Path) -> Path:
    """Write one case as JSON, as a table of payments or as a page, by the ending of the path."""
    ending, is_table = output.suffix.casefold(), names_a_table(output)
    if ending and not (is_table or names_a_page(output)):
        raise InputError(
            f"A case is not written as {output.suffix}. End {setting('output')} in .html, .csv or "
            ".json. For a PDF, print the page."
        )
    payments = payments_of(handover)
    if ending == ".json":
        return _write_text(f"{json_text(handover, payments)}\n", output)
    if is_table:
        write_table(payments_table(handover, payments), output)
        return output
    with needing_extra("report", "The report"):
        from loopwise.views.report.page import render_handover
    return _write_text(render_handover(handover, payments), output)


def _write_text(text: str, output: Path) -> Path:
    with replacing(output) as draft:
        draft.write_text(text, encoding="utf-8")
    return output
