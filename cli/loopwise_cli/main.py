"""The `loopwise` command: its subcommands, and how it ends."""

import _thread
import atexit
import gc
import io
import signal
import sys
import threading
from collections.abc import Sequence
from importlib.metadata import version
from typing import Annotated, Any, NoReturn

import typer

from loopwise_algorithms.errors import AlreadyRunning, InputError, LoopwiseError
from loopwise_cli.commands import (
    browsing,
    cases,
    compare,
    compiling,
    demo,
    failures,
    growth,
    load,
    plugin,
    report,
    review,
    rings,
    scoring,
    server,
    trace,
    upkeep,
)
from loopwise_cli.display import printable, start_logging
from loopwise_cli.help import Command, Group
from loopwise_cli.options import grouped
from loopwise_cli.wording import in_flags

FAILED = 1
WRONG_INPUT = 2
ALREADY_RUNNING = 3
_SIGNAL_PAUSE_SECONDS = 0.05
_OBJECTS_PER_COLLECTION = 100_000

# Typer's own tracebacks would show local variables, and so passwords.
app = typer.Typer(
    cls=Group,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_TO_SET_UP = "Try it, and set it up"
_COMMANDS: dict[str, list[Any]] = {
    "Investigate a ledger of payments": [cases.cases, trace.trace, rings.rings, review.review],
    "Analyse a network": [
        scoring.score,
        failures.what_if,
        failures.new_links,
        compare.compare,
        growth.growth,
    ],
    "Look at the results": [report.report, browsing.query, browsing.bloom],
    "Keep scores in Neo4j": [load.load, scoring.enrich, upkeep.runs, upkeep.clear],
    _TO_SET_UP: [demo.demo],
}
for purpose, commands in _COMMANDS.items():
    for command in commands:
        app.command(cls=Command, rich_help_panel=purpose)(grouped(command))
app.command("compile", cls=Command, rich_help_panel=_TO_SET_UP)(compiling.compile_ahead)
app.add_typer(server.app, name="db", rich_help_panel=_TO_SET_UP)
app.add_typer(plugin.app, name="plugin", rich_help_panel=_TO_SET_UP)


def _show_version(asked: bool) -> None:
    if asked:
        print(version("loopwise"))
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Find laundering cases, brokers and weak links, in Neo4j or in a file.

    Every command explains itself with --help.

    Examples:
        loopwise demo
        loopwise cases ledger.csv
    """


def _fail(message: str, code: int) -> NoReturn:
    print("Error:", printable(" ".join(in_flags(message).splitlines())), file=sys.stderr)
    sys.exit(code)


def _repeat_lost_signal(lost: "sys.UnraisableHookArgs") -> None:
    """Repeat a signal whose exception Python discarded, in a finaliser or a callback of LLVM."""
    if isinstance(lost.exc_value, SystemExit | KeyboardInterrupt):
        number = signal.SIGTERM if isinstance(lost.exc_value, SystemExit) else signal.SIGINT
        timer = threading.Timer(_SIGNAL_PAUSE_SECONDS, _thread.interrupt_main, [number])
        timer.daemon = True
        timer.start()
    else:
        sys.__unraisablehook__(lost)


def execute(arguments: Sequence[str] | None = None) -> None:
    """Run a command, by default the process's own, and exit with its code."""
    start_logging()
    try:
        app(arguments, prog_name="loopwise")
    except AlreadyRunning as error:
        _fail(error.message, ALREADY_RUNNING)
    except InputError as error:
        _fail(error.message, WRONG_INPUT)
    except LoopwiseError as error:
        _fail(error.message, FAILED)
    except OSError as error:
        _fail(str(error), FAILED)
    except MemoryError:
        _fail("Out of memory. Use a smaller graph or fewer --threads.", FAILED)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    # As an exception, so that the run is marked and its lease released.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    sys.unraisablehook = _repeat_lost_signal
    # Imports make most of a short run's objects, and collecting those frees nothing.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    execute()
