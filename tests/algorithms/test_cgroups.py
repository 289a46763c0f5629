"""The limits of a systemd service or a container, as Linux shows them."""

import math

import psutil
import pytest

from loopwise.run.estimates import available_gb
from loopwise_algorithms.compute import cgroups
from loopwise_algorithms.compute.runtime import Runtime, thread_count

GIB = 2**30


@pytest.fixture
def linux(tmp_path, monkeypatch):
    def show(groups, files):
        for name, text in (files | {"own": groups}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(cgroups, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(cgroups, "_MOUNT", tmp_path)
    cgroups.cpu_quota.cache_clear()
    yield show
    cgroups.cpu_quota.cache_clear()


def test_the_tightest_group_above_a_service_counts(linux):
    service = "system.slice/neo4j.service"
    files = {
        f"{service}/memory.max": 4 * GIB,
        f"{service}/memory.stat": f"anon {2 * GIB}\nfile {GIB}",
        f"{service}/cpu.max": "50000 100000",
        "system.slice/memory.max": 6 * GIB,
        "system.slice/memory.stat": f"anon {5 * GIB}",
        "system.slice/cpu.max": "max 100000",
        "user.slice/memory.max": 1,
    }
    linux(f"0::/{service}", files)
    assert (cgroups.free_bytes(), thread_count(Runtime())) == (GIB, 1)
    own = psutil.Process().memory_info().rss / GIB
    assert available_gb() == pytest.approx(1 + own, abs=0.05)
    assert thread_count(Runtime(threads=3)) == 3


def test_a_container_of_version_1_sees_its_group_at_the_top(linux):
    files = {
        "memory/memory.limit_in_bytes": 3 * GIB,
        "memory/memory.stat": f"total_rss {GIB}",
        "cpu/cpu.cfs_quota_us": 150000,
        "cpu/cpu.cfs_period_us": 100000,
    }
    linux("4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n0::/", files)
    assert (cgroups.free_bytes(), cgroups.cpu_quota()) == (2 * GIB, 1.5)


def test_no_limit(linux):
    assert cgroups.free_bytes() == math.inf
    linux("1:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000})
    assert cgroups.cpu_quota() == math.inf
