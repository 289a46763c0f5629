"""`loopwise trace`: run the trace alone, and let a database be read outward from its start."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from loopwise.findings.finding import Finding
from loopwise.jobs.entries.trace.computing import accounts_to_read
from loopwise.jobs.entries.trace.settings import TraceSettings
from loopwise.jobs.job import Job, as_settings, read_job_file
from loopwise.jobs.overrides import overridden_job
from loopwise.run.driver import run
from loopwise.sources.request import Outward
from loopwise.sources.source import Source
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting

_LISTED = 20


class Traced(NamedTuple):
    finding: Finding | None  # None if no payment carried traced money
    settings: TraceSettings
    results: dict[str, Any]  # named without the algorithm
    warnings: list[str]


def job_for_trace(file: Path | None, names: list[str], **overrides: Any) -> Job:
    """Build the job for a trace. A start that is given replaces that of the job file."""
    settings = {"limit": _LISTED} | overrides.get("settings", {})
    if names or settings.keys() & {"sources", "payments"}:
        sources = [*names, *settings.get("sources", ())]
        settings |= {"sources": sources or None, "payments": settings.get("payments", [])}
    elif not (file and "trace" in as_settings(read_job_file(file).get("algorithms", []))):
        raise InputError(
            f"Name the account whose money to follow, or give a payment with {setting('payments')}."
        )
    job = overridden_job(file, algorithms=["trace"], **overrides | {"settings": settings})
    return job.model_copy(update={"mode": "stream"})


def trace_money(source: Source, job: Job, runtime: Runtime) -> Traced:
    """Run a job from `job_for_trace`."""
    settings = job.algorithms["trace"]
    assert isinstance(settings, TraceSettings)
    outward = Outward(start="trace.sources", needed=partial(accounts_to_read, settings))
    result = run(source, job, runtime, entities=(), edge_ids=True, outward=outward)
    found = result.by_algorithm["trace"]
    results = result.results_of("trace")
    return Traced(next(iter(found.findings), None), settings, results, result.log.warnings)
