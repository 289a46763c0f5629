"""`review`: record a decision on a case, in the database or in a file of decisions."""

import os
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from loopwise.api.arguments import is_driver, refuse_given, table_source
from loopwise.api.case_list import every_case
from loopwise.findings.decisions import Decision
from loopwise.jobs.description import description_of_search
from loopwise.jobs.job import DEFAULT_PREFIX, Job
from loopwise.sources.table import TableSource
from loopwise.store.decision_file import USUAL_FILE, append_decision, read_decision_file
from loopwise.store.decision_format import new_decision
from loopwise.store.decisions import read_decisions, record_decision
from loopwise.views.unknown_case import no_such_case_in, no_such_stored_case, warn_if_changed
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.output.writing import check_destination


class Reviewed(NamedTuple):
    decision: Decision
    before: Decision | None  # the last one on the same case, which a colleague may just have made


def review(
    data: Any,
    case: str,
    verdict: str,
    *,
    note: str = "",
    until: str | date | timedelta | None = None,
    reviewer: str | None = None,
    prefix: str | None = None,
    database: str | None = None,
    decisions: str | os.PathLike[str] | None = None,
    algorithms: str | Sequence[str] | Mapping[str, Any] | None = None,
    projection: Mapping[str, Any] | None = None,
    runtime: Runtime | None = None,
    **file_keywords: Any,
) -> dict[str, Any]:
    """Record a decision on a case.

    Args:
        data: A Neo4j driver that holds the case, or anything that `score` takes, which is searched
            for it.
        case: The id of the case.
        verdict: "dismiss", "confirm" or "reopen".
        note: The reason for the decision.
        until: When a dismissal ends: a date, or a length of time such as "90d". The default is a
            year.
        reviewer: Who decided. The default is the login name.
        prefix: The prefix under which the case is stored. The default is "lw_".
        database: The database to use, if not the server's default.
        decisions: For files or a table, the file to which the decision is added.
        algorithms: The settings with which `score` found the case.
        projection: The projection with which `score` found the case.
        runtime: The threads or cluster to use, and a callback for progress.
        **file_keywords: How to read files, as for `score`.

    Returns:
        The decision, as a dict.

    Raises:
        InputError: There is no such case.

    Example:
        >>> lw.review(driver, "63619610fdc17133", "dismiss", note="A refund")["note"]
        'A refund'
    """
    own = new_decision(verdict, note, until, reviewer)
    if is_driver(data):
        unused = {"decisions": decisions, "algorithms": algorithms, "projection": projection}
        refuse_given(unused | file_keywords, "the case and its decisions are in the database")
        db, prefix = Database(data, database), DEFAULT_PREFIX if prefix is None else prefix
        return review_stored(db, prefix, str(case), own).decision.row()
    refuse_given({"prefix": prefix, "database": database}, "no database is read")
    job = Job(algorithms=algorithms or "cases", projection=projection or {})
    if list(job.algorithms) != ["cases"]:
        raise InputError(f"Only cases are decided, so name no other in {setting('algorithms')}.")
    source, path = table_source(data, file_keywords), Path(decisions) if decisions else None
    return review_in_file(source, job, runtime or Runtime(), path, str(case), own).decision.row()


def review_stored(db: Database, prefix: str, case_id: str, own: Mapping[str, Any]) -> Reviewed:
    """Record a decision on a stored case. `own` comes from `new_decision`."""
    decision = record_decision(db, prefix, case_id, own)
    if decision is None:
        raise no_such_stored_case(db, prefix, case_id)
    warn_if_changed(case_id, decision.evidence.id)
    return _after(read_decisions(db, prefix, [decision.evidence.id]), decision)


def review_in_file(
    source: TableSource,
    job: Job,
    runtime: Runtime,
    path: Path | None,
    case_id: str,
    own: Mapping[str, Any],
) -> Reviewed:
    """Add a decision to a file. The ledger is searched again for a copy of the evidence."""
    if path is None:
        raise InputError(
            f"Decisions on a file's cases are kept in a file of their own. Name it with "
            f"{setting('decisions', USUAL_FILE)}."
        )
    check_destination(path)
    earlier = read_decision_file(path) if path.exists() else []
    found = {case.id: case for case in every_case(source, job, runtime)}
    judged = {each.evidence.id: each for each in earlier}
    if case_id in found:
        case = found[case_id]
        found_by = description_of_search(
            source.request.projection, job.algorithms["cases"], source.name
        )
    elif case_id in judged:
        case, found_by = judged[case_id].evidence, judged[case_id].found_by
    else:
        raise no_such_case_in(source.name, case_id, found)
    return _after(earlier, append_decision(path, case, found_by, own))


def _after(others: Sequence[Decision], decision: Decision) -> Reviewed:
    before = [
        each
        for each in others
        if each.evidence.id == decision.evidence.id and each.decided < decision.decided
    ]
    return Reviewed(decision, before[-1] if before else None)
