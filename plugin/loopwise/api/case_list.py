"""`loopwise cases`: run that algorithm alone, on the columns that evidently hold what it needs."""

from pathlib import Path
from typing import Any, NamedTuple

from loopwise.findings.finding import Finding
from loopwise.jobs.entries.cases.settings import CasesSettings
from loopwise.jobs.job import Job
from loopwise.jobs.overrides import overridden_job
from loopwise.run.driver import run
from loopwise.sources.source import Source
from loopwise_algorithms.compute.runtime import Runtime

LISTED = 20


class ListedCases(NamedTuple):
    findings: list[Finding]
    settings: CasesSettings
    n_cases: int  # also those beyond the limit
    n_payments: int
    pools: list[str]


def job_for_cases(file: Path | None, **overrides: Any) -> Job:
    settings = {"limit": LISTED} | overrides.get("settings", {})
    job = overridden_job(file, algorithms=["cases"], **overrides | {"settings": settings})
    return job.model_copy(update={"mode": "stream"})


def list_cases(source: Source, job: Job, runtime: Runtime) -> ListedCases:
    """Run a job from `job_for_cases`."""
    result = run(source, job, runtime, entities=(), edge_ids=True, takes_evident_columns=True)
    found, settings = result.by_algorithm["cases"], job.algorithms["cases"]
    assert isinstance(settings, CasesSettings)
    counts = (found.results[f"cases_{name}"] for name in ("total", "payments", "pools"))
    return ListedCases(found.findings, settings, *counts)
