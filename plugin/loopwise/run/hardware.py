"""Where a job's computing runs: threads, a GPU or a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from loopwise.jobs.job import Job
from loopwise_algorithms.compute.devices import device_of
from loopwise_algorithms.compute.runtime import Runtime


@contextmanager
def runtime_for(job: Job, callers: Runtime) -> Iterator[Runtime]:
    """Yield the caller's runtime, with whatever it leaves open taken from the job.

    A missing GPU or cluster is reported here, before anything is read.
    """
    backend = "gpu" if "gpu" in (callers.backend, job.backend) else "cpu"
    runtime = replace(callers, threads=callers.threads or job.threads, backend=backend)
    device_of(runtime)
    if job.scheduler and runtime.client is None:
        from loopwise_algorithms.compute.cluster import client_at

        with client_at(job.scheduler) as client:
            yield replace(runtime, client=client)
    else:
        yield runtime
