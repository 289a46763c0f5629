"""After compiling ahead, no kernel is left to compile."""

import subprocess
import sys

PROGRAM = """
import gc, importlib, pkgutil, sys
from contextlib import suppress

import loopwise_algorithms
from loopwise_algorithms.compute.jit import _Kernel
from loopwise_cli.main import execute

with suppress(SystemExit):
    execute(["plugin", "install", sys.argv[1]])
for module in pkgutil.walk_packages(loopwise_algorithms.__path__, "loopwise_algorithms."):
    importlib.import_module(module.name)
kernels = [each for each in gc.get_objects() if type(each) is _Kernel]
missed = [each.__name__ for each in kernels if not each._cache._cache_file._load_index()]
print(f"Of {len(kernels)} kernels, these are missed: {missed}")
"""


def test_installing_the_plugin_compiles_every_kernel(tmp_path):
    (tmp_path / "plugins").mkdir()
    command = [sys.executable, "-c", PROGRAM, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "The algorithms are compiled" in done.stdout
    assert done.stdout.endswith("these are missed: []\n")
    assert "Of 0 kernels" not in done.stdout
    assert "too few payments" not in done.stderr
