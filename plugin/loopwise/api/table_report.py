"""A report on a file or table. Like `score`, it imports no driver."""

from collections.abc import Sequence
from pathlib import Path

from loopwise.jobs.job import Job
from loopwise.jobs.plan import scored_entities
from loopwise.run.driver import run
from loopwise.sources.table import TableSource
from loopwise.views.report.content import MEMO_TITLE, Content, Options
from loopwise.views.report.from_result import content_of_result
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import needing_extra, require_whole
from loopwise_connectors.files.detect.titles import Wanted
from loopwise_connectors.files.output.writing import check_destination, replacing


def report_options(limit: int | None, memo: str | Sequence[str] | None) -> Options:
    """An empty title stands for no memo, as a flag has no other way to say that."""
    memos = None if memo is None else list(filter(None, [memo] if isinstance(memo, str) else memo))
    if limit is None:
        return Options(memos=memos)
    require_whole(limit, "limit", 1)
    return Options(limit, memos)


def report_on_table(
    source: TableSource, job: Job, output: Path, options: Options, runtime: Runtime
) -> Path:
    check_destination(output)
    source.check_output(output)
    memos: Wanted = [MEMO_TITLE] if options.memos is None else options.memos
    result = run(source, job, runtime, scored_entities(job), edge_values=memos)
    return write_report(content_of_result(result, source, options.limit), output)


def write_report(content: Content, output: Path) -> Path:
    with needing_extra("report", "The report"):
        from loopwise.views.report.page import render_report
    with replacing(output) as draft:
        draft.write_text(render_report(content), encoding="utf-8")
    return output
