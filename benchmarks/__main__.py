import argparse
import os
import platform
from importlib import import_module

SUITES = [
    *("betweenness", "weighted", "sampled", "errors", "ends", "connector", "loops", "centrarank"),
    *("gds", "cyclestats", "internet", "propagation", "scale", "cluster", "first_run"),
    *("detection", "rings", "ledger", "files", "frames", "report", "odd_graphs", "numbering"),
    *("trace", "trace_database", "cases", "cuts"),
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("suites", nargs="+", choices=SUITES)
    suites = parser.parse_args().suites
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for suite in suites:
        import_module(f"benchmarks.{suite}").run()
