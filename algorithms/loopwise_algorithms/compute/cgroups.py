"""The limits that Linux sets on this process, as in a container or a systemd service.

A process is in one control group for each resource, and is bound by all the groups above it too.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_OWN_GROUPS = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")
# In versions 2 and 1: the file with the limit, and the name of what programs hold.
_MEMORY_FILES = {"memory.max": "anon", "memory.limit_in_bytes": "total_rss"}


def free_bytes() -> float:
    """Return how much more memory the groups allow. Neo4j may be in them too."""
    free = math.inf
    for folder in _folders("memory"):
        for name, held in _MEMORY_FILES.items():
            # The file of a group with no limit is missing, or says "max".
            with suppress(OSError, ValueError):
                limit = int((folder / name).read_text())
                free = min(free, limit)
                counters = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                free = min(free, limit - int(counters.get(held, 0)))
    return free


@cache
def cpu_quota() -> float:
    """Return how many cores' worth of time the groups allow."""
    cores = math.inf
    for folder in _folders("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                words = " ".join((folder / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0:
                    cores = min(cores, quota / period)
    return cores


def _folders(resource: str) -> Iterator[Path]:
    """Yield the folder of this process's group, and those above. A container sees only the top."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, resources, group = line.split(":", 2)
        if not resources or resource in resources.split(","):
            mount, own = _MOUNT / resource if resources else _MOUNT, Path(group.lstrip("/"))
            yield from (mount / each for each in (own, *own.parents))
