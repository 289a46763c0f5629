"""`loopwise cases`: run that algorithm alone, on the columns that evidently hold what it needs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from loopwise.findings.decisions import ALL, OPEN, Decision, Standing
from loopwise.findings.finding import Finding
from loopwise.findings.overlaps import standings_of
from loopwise.jobs.entries.cases.settings import MAX_KEPT, CasesSettings
from loopwise.jobs.job import Job
from loopwise.jobs.overrides import overridden_job
from loopwise.run.driver import run
from loopwise.run.result import AlgorithmResult
from loopwise.sources.source import Source
from loopwise.sources.table import TableSource
from loopwise.store.decision_file import read_decision_file
from loopwise_algorithms.compute.runtime import Runtime

LISTED = 20


class ListedCases(NamedTuple):
    findings: list[Finding]
    standings: dict[str, Standing]  # by id
    settings: CasesSettings
    n_cases: int  # also those beyond the limit
    n_left_out: int  # for their status
    n_payments: int
    pools: list[str]


def job_for_cases(file: Path | None, **overrides: Any) -> Job:
    settings = {"limit": LISTED} | overrides.get("settings", {})
    job = overridden_job(file, algorithms=["cases"], **overrides | {"settings": settings})
    return job.model_copy(update={"mode": "stream"})


def decisions_of(source: Source, job: Job, path: Path | None) -> list[Decision]:
    """Return the decisions in a file, or those of a database under the job's prefix."""
    if isinstance(source, TableSource):
        return read_decision_file(path) if path else []
    # These import the driver, which would delay the first answer on a file.
    from loopwise.sources.database import DatabaseSource
    from loopwise.store.decisions import read_decisions

    assert isinstance(source, DatabaseSource)
    return read_decisions(source.db, job.prefix)


def list_cases(
    source: Source, job: Job, runtime: Runtime, decisions: Sequence[Decision], status: str
) -> ListedCases:
    """Run a job from `job_for_cases`, and keep the best cases with this status."""
    settings = job.algorithms["cases"]
    assert isinstance(settings, CasesSettings)
    # Decided cases must not use up the limit.
    may_leave_out = decisions or status not in (OPEN, ALL)
    found = _search(source, with_every_case(job) if may_leave_out else job, runtime)
    standings = standings_of(found.findings, decisions)
    wanted = [case for case in found.findings if status in (ALL, standings[case.id].status)]
    n_cases, n_payments, pools = (
        found.results[f"cases_{name}"] for name in ("total", "payments", "pools")
    )
    n_left_out = len(found.findings) - len(wanted)
    listed = wanted[: settings.limit]
    return ListedCases(listed, standings, settings, n_cases, n_left_out, n_payments, pools)


def every_case(source: Source, job: Job, runtime: Runtime) -> list[Finding]:
    return _search(source, with_every_case(job), runtime).findings


def with_every_case(job: Job) -> Job:
    """Return the job with the highest limit on its cases."""
    if "cases" not in job.algorithms:
        return job
    settings = job.algorithms["cases"].model_copy(update={"limit": MAX_KEPT})
    return job.model_copy(update={"algorithms": job.algorithms | {"cases": settings}})


def _search(source: Source, job: Job, runtime: Runtime) -> AlgorithmResult:
    result = run(source, job, runtime, entities=(), edge_ids=True, takes_evident_columns=True)
    return result.by_algorithm["cases"]
