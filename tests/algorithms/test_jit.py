"""No state of Numba's cache stops a run. Each run is a process of its own."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
from loopwise_algorithms.compute.jit import kernel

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

    def run(home=tmp_path / "home", **more):
        places = {"HOME": str(home), "XDG_CACHE_HOME": str(home), **more}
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


def test_a_change_in_another_file_of_the_package_replaces_the_cached_kernel(run, tmp_path):
    package = tmp_path / "package"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "kernels.py").write_text(
        "from loopwise_algorithms.compute.jit import kernel\nfrom package.steps import step\n"
        "@kernel\ndef answer():\n    return step()\n"
    )
    (tmp_path / "program.py").write_text("from package.kernels import answer\nprint(answer())")
    for value in ("1", "22"):
        (package / "steps.py").write_text(
            f"from loopwise_algorithms.compute.jit import inlined\nstep = inlined(lambda: {value})"
        )
        assert run() == value
    assert len(list(package.glob("__pycache__/*.nb?"))) == 2


@pytest.mark.parametrize("in_package", [False, True])
def test_a_cache_that_was_filled_ahead_serves_though_nothing_can_be_written(
    run, tmp_path, in_package
):
    (tmp_path / "image").mkdir()
    places = {} if in_package else {"NUMBA_CACHE_DIR": str(tmp_path / "image")}
    assert run(**places) == "compiled"
    # Numba tries a folder by making a temporary file, and no permission holds back root.
    read_only = "import tempfile\ntempfile.TemporaryFile = lambda dir: open('/no/such/file')\n"
    program = tmp_path / "program.py"
    (tmp_path / "image" / "sitecustomize.py").write_text(read_only)
    places["PYTHONPATH"] = str(tmp_path / "image")
    assert run(**places) == "cached"
    program.write_text(PROGRAM.replace("2 * x", "x + x"))
    assert run(**places) == "compiled"
