"""No state of Numba's cache stops a run. Each run is a process of its own."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
from loopwise_algorithms.jit import kernel

@kernel
def double(x):
    return 2 * x

assert double(21) == 42
print("cached" if double.stats.cache_hits else "compiled")
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    kept = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def run(home=tmp_path / "home"):
        places = {"HOME": str(home), "XDG_CACHE_HOME": str(home)}
        command = [sys.executable, tmp_path / "program.py"]
        return subprocess.check_output(command, env=kept | places, text=True).strip()

    return run


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_cut_off_file_is_compiled_again_and_mended(run, tmp_path, ending):
    run()
    (file,) = tmp_path.glob(f"__pycache__/*.{ending}")
    file.write_bytes(file.read_bytes()[:100])
    assert [run(), run()] == ["compiled", "cached"]


def test_without_a_writable_folder_the_users_cache_serves_or_else_none(run, tmp_path):
    # A file in its place, since no permission holds back root.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    assert [run(), run(), run(home=blocked)] == ["compiled", "cached", "compiled"]
