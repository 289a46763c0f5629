"""How much memory there is, for a method that is faster but needs more than the usual one."""

import math
import sys
from dataclasses import replace

import psutil

from loopwise_algorithms.compute import cgroups
from loopwise_algorithms.compute.runtime import Runtime

# The rest is left for the results, and for errors in the estimates.
_USABLE_SHARE = 0.5


def free_bytes() -> float:
    return float(min(psutil.virtual_memory().available, cgroups.free_bytes()))


def with_spare_bytes(runtime: Runtime, n_bytes: float) -> Runtime:
    """Return a runtime in which a faster method may take at most this much more memory."""
    return replace(runtime, _spare_bytes=n_bytes)


def can_spare(runtime: Runtime, touched: float, allocated: float) -> bool:
    """Return whether arrays of `allocated` bytes fit, if only `touched` of them are ever used."""
    usable = min(runtime._spare_bytes, _USABLE_SHARE * free_bytes())
    return touched <= usable and allocated <= _USABLE_SHARE * _allocatable_bytes()


def _allocatable_bytes() -> float:
    """Return what the process's limits still allow. They also count untouched memory."""
    if sys.platform != "linux":
        return math.inf
    import resource

    held, room = psutil.Process().memory_info(), math.inf
    for kind, used in ((resource.RLIMIT_DATA, held.data), (resource.RLIMIT_AS, held.vms)):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            room = min(room, limit - used)
    return room
