"""How long a command takes on a small file when no kernel is compiled yet, and afterwards."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import best_of, heading, row

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"
BARE_SCRIPT = """
import numba, pyarrow, pydantic, typer

@numba.njit(cache=True)
def next_number(number):
    return number + 1

next_number(1)
"""
LEDGER = ["--file", EXAMPLES / "bank.csv", "--amount", "Amount", "--time", "Booked"]
NETWORK = ["score", EXAMPLES / "grid.csv", "--undirected", "-a"]
COMMANDS = {
    "cases": ["cases", EXAMPLES / "bank.csv"],
    "trace": ["trace", "31-7489", *LEDGER],
    "rings": ["rings", *LEDGER, "--window", "7d"],
    **{name: [*NETWORK, name] for name in ("cuts", "betweenness", "centrarank", "looprank")},
    "compile": ["compile"],
}


def first_and_later(*arguments):
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}

        def start():
            command = [sys.executable, *arguments]
            subprocess.run(command, env=environment, check=True, capture_output=True)

        return best_of(start, 1)[0], best_of(start, 5)[0]


def run():
    columns = "First run", "Times the script's", "Later runs", "Times the script's"
    heading("With an empty kernel cache (seconds)", "Command", *columns)
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "bare.py")
        script.write_text(BARE_SCRIPT)
        first_and_later(script)  # This loads the libraries from disk.
        bare_first, bare_later = first_and_later(script)
    row("A bare script", bare_first, "", bare_later, "")
    for name, arguments in COMMANDS.items():
        first, later = first_and_later("-m", "loopwise_cli", *arguments)
        row(name, first, first / bare_first, later, later / bare_later)
