"""Cases as text in a terminal, and the commands that decide them."""

import shlex
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from loopwise.findings.decisions import OPEN
from loopwise.findings.timing import first_of
from loopwise.jobs.job import Job
from loopwise_cli.display import printable
from loopwise_cli.flag_groups import EDGES, READING, algorithm_flags
from loopwise_cli.setting_flags import Keys, typed

# The flags that say which cases a file has. In `loopwise review`, --until is the dismissal's.
SEARCH = [
    replace(each, flag=replace(each.flag, names="--payments-until"))
    if each.path[-1] == "until"
    else each
    for each in algorithm_flags(["cases"]) + EDGES
    if each.path[-1] != "limit"
]
_MAX_ACCOUNTS = 24
_WIDEST = 100
_INDENT = "   "


def print_case(case: Mapping[str, Any]) -> None:
    """Print a row of the query `cases`."""
    status = "" if case["status"] == OPEN else f", {case['status']}"
    print(f"\n{case['rank']}. {case['shape']}, score {case['score']:.1f}, id {case['id']}{status}")
    if case["came_back"]:
        say(f"It has come back. {case['came_back']}", _INDENT)
    say(f"{case['reason']}.", _INDENT)
    say(f"Accounts: {first_of(case['nodes'], _MAX_ACCOUNTS)}", _INDENT)
    if case["first_seen"]:
        seen = f"First seen on {case['first_seen'].date()}."
        if case["unseen_since"]:
            seen += f" Since {case['unseen_since'].date()} the job no longer finds all of it."
        say(seen, _INDENT)


def print_queue(cases: Sequence[Mapping[str, Any]], limit: int, flags: str) -> None:
    """Print the stored cases. `flags` point another command at the same database."""
    if not cases:
        print("No such case is in the queue. `loopwise query cases --status all` lists them all.")
        return
    for case in cases:
        print_case(case)
    print()
    if len(cases) == limit:
        print(f"These are the best {limit:,}; raise --limit for any others.")
    print_next_steps(flags)


def print_next_steps(flags: str) -> None:
    print("To hand a case over, and to decide it with --dismiss or --confirm:")
    for command in ("report --case ID -o case.html", "review ID --dismiss --note TEXT"):
        print(printable(f"  loopwise {command} {flags}".rstrip()))


def flags_of_search(files: Sequence[Path], reading: Keys, job: Job, decisions: Path | None) -> str:
    """Return the flags with which another command finds the same cases in the same files."""
    from loopwise.store.decision_file import USUAL_FILE
    from loopwise.views.report.commands import search_keys

    paths = [*(("--file", file) for file in files), ("--decisions", decisions or USUAL_FILE)]
    flags = [f"{name} {shlex.quote(str(path))}" for name, path in paths]
    return " ".join([*flags, *typed(SEARCH, search_keys(job)), *typed(READING, reading)])


def say(text: str, indent: str = "") -> None:
    """Wrap the text for a terminal. Elsewhere it stays one line, which `grep` can find."""
    text = printable(text.strip())
    width = min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else sys.maxsize
    lines = textwrap.wrap(text, width - len(indent), break_long_words=False, break_on_hyphens=False)
    print("\n".join(indent + line for line in lines))
