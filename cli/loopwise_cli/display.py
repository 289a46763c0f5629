"""Print results on standard output, and progress and warnings on standard error.

Users' text is never treated as markup.
"""

import json
import logging
import re
import sys
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import floor, log10
from typing import Any

from rich import box
from rich import progress as bars
from rich.console import Console
from rich.table import Table
from rich.text import Text

from loopwise_algorithms.compute.runtime import Progress
from loopwise_cli.wording import in_flags
from loopwise_connectors.files.output.json_values import json_value

_LOG_EVERY_SECONDS = 60
_UNWRAPPED = 10_000
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

log = logging.getLogger("loopwise")


def printable(text: str) -> str:
    """Escape the control characters, so that the text cannot steer the terminal."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, since a live progress bar stands in for the stream.
        stream = sys.stderr
        if isinstance(record.args, tuple):
            record.args = tuple(in_flags(a) if isinstance(a, str) else a for a in record.args)
        text = printable(record.getMessage())
        if not stream.isatty():
            text = f"{time.strftime('%Y-%m-%dT%H:%M:%S%z')} {record.levelname} {text}"
        elif record.levelno > logging.INFO:
            text = f"{record.levelname.capitalize()}: {text}"
        print(text, file=stream)


def start_logging() -> None:
    log.handlers, log.propagate = [_ToStandardError()], False
    log.setLevel(logging.INFO)
    # The driver's notes on unknown names would repeat our own checks.
    logging.getLogger("neo4j").addHandler(logging.NullHandler())


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Show a progress bar on a terminal. Otherwise log a line for each stage and each minute."""
    if not sys.stderr.isatty():
        yield _logged_progress()
        return
    columns = (*bars.Progress.get_default_columns(), bars.TextColumn("left"))
    console = Console(stderr=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        tasks: dict[str, bars.TaskID] = {}

        def show(stage: str, done: float, total: float) -> None:
            if stage not in tasks:
                for task in tasks.values():
                    bar.remove_task(task)
                tasks.clear()
                tasks[stage] = bar.add_task(stage, total=total or None)
            bar.update(tasks[stage], completed=done, total=total or None)

        yield show


def _logged_progress() -> Progress:
    current, logged_at = "", 0.0

    def show(stage: str, done: float, total: float) -> None:
        nonlocal current, logged_at
        if stage != current or time.monotonic() - logged_at > _LOG_EVERY_SECONDS:
            log.info("%s%s", stage, f": {done / total:.0%}" if stage == current and total else "")
            current, logged_at = stage, time.monotonic()

    return show


def public_fields(result: object) -> dict[str, Any]:
    return {name: value for name, value in vars(result).items() if not name.startswith("_")}


def print_json(value: Any) -> None:
    if isinstance(value, dict) and "warnings" in value:
        value = value | {"warnings": [in_flags(warning) for warning in value["warnings"]]}
    print(json.dumps(json_value(value), ensure_ascii=False, indent=2))


def print_rows(
    rows: Sequence[Mapping[str, Any]], title: str = "", numbers: Collection[str] = ()
) -> None:
    """Print a table. `numbers` names the columns of text that should line up like numbers."""
    if title:
        print(f"\n{title}")
    if not rows:
        print("No rows.")
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, value in rows[0].items():
        justify: Any = "right" if type(value) in (int, float) or name in numbers else "left"
        table.add_column(Text(printable(name)), justify=justify, overflow="fold")
    columns = zip(*(json_value([*row.values()]) for row in rows), strict=True)
    for cells in zip(*map(_shown_alike, columns), strict=True):
        table.add_row(*(Text(printable(cell)) for cell in cells))
    Console(width=None if sys.stdout.isatty() else _UNWRAPPED).print(table)


def _shown_alike(values: Sequence[Any]) -> list[str]:
    """Format a column. Its numbers get the same decimals, unless they differ too much in size."""
    decimals = _decimals([abs(value) for value in values if isinstance(value, float) and value])
    return [_shown(value, decimals) for value in values]


def _decimals(sizes: list[float]) -> int | None:
    """Return the fewest decimals that lose nothing, up to six digits of the largest, or cents."""
    if not all(1e-4 <= size < 1e12 for size in sizes):
        return None
    most = max(2, 5 - floor(log10(max(sizes, default=1))))
    if min(sizes, default=1) < 10 ** (2 - most):
        return None
    return next((d for d in range(most) if all(round(s, d) == round(s, most) for s in sizes)), most)


def _shown(value: Any, decimals: int | None) -> str:
    if isinstance(value, list):
        return f"[{', '.join(_shown_alike(value))}]"
    if isinstance(value, float) and decimals is not None:
        return f"{value:.{decimals}f}"
    if isinstance(value, float):
        return f"{value:.2f}" if 1e4 <= abs(value) < 1e12 else f"{value:.6g}"
    return "" if value is None else str(value)
