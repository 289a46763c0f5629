"""Keep the workers within the memory that there is, so that Linux has no process to kill.

Under systemd and Kubernetes, a worker that is killed for memory may take Neo4j with it.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from loopwise.procedures.caller import Caller
from loopwise.run.estimates import GIB, available_gb

# Threads and libraries reserve memory that they never touch, and the limit counts that too.
_UNTOUCHED_BYTES = 2**29
_UNTOUCHED_BYTES_PER_THREAD = 2**24


@contextmanager
def reserved_memory(caller: Caller, needed_gb: float, threads: int) -> Iterator[float]:
    """Wait until the call fits beside the others, or is alone. Yield what it may use."""
    granted_gb = None
    while granted_gb is None:
        granted_gb = caller.reserve(needed_gb, available_gb())
    untouched = _UNTOUCHED_BYTES + _UNTOUCHED_BYTES_PER_THREAD * threads
    with _limited_to(int(granted_gb * GIB) + untouched):
        yield granted_gb


@contextmanager
def _limited_to(n_bytes: int) -> Iterator[None]:
    """Limit the process's memory, so that too low an estimate ends in a `MemoryError`."""
    if sys.platform != "linux":
        yield
        return
    import resource

    before, held = resource.getrlimit(resource.RLIMIT_DATA), psutil.Process().memory_info()
    limits = [held.data - held.rss + n_bytes, *(n for n in before if n != resource.RLIM_INFINITY)]
    resource.setrlimit(resource.RLIMIT_DATA, (min(limits), before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)
