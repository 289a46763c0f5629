"""How long `loopwise score` takes on a small file when it must compile, and afterwards."""

import os
import subprocess
import sys
import tempfile
from itertools import count
from pathlib import Path

from benchmarks.graphs import generated
from benchmarks.harness import best_of, heading, row
from loopwise.jobs.registry import ALGORITHMS


def run():
    heading("`loopwise score` on 60 edges (seconds)", "Algorithm", "First run", "Later runs")
    graph = generated(40, 60, directed=True)
    for name in ALGORITHMS:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "edges.txt")
            rows = map("{} {} {}\n".format, graph.sources, graph.targets, count(1))
            file.write_text("from to amount\n" + "".join(rows))
            command = [sys.executable, "-m", "loopwise_cli", "score", file, "-a", name]
            if ALGORITHMS[name].needs_ledger:
                command += ["--amount", "amount", "--time", "amount"]
            if name == "trace":
                command += ["--sources", str(graph.sources[0])]
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}

            def score(command=command, environment=environment):
                subprocess.run(command, env=environment, check=True, capture_output=True)

            row(name, best_of(score, 1)[0], best_of(score)[0])
