"""The flags that are not settings of a job, and how groups of flags reach a command."""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from inspect import Parameter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

from typer import Argument, Option

from loopwise.jobs.job import Job
from loopwise.jobs.overrides import warn_of_unused
from loopwise.sources.source import Source
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_cli.setting_flags import Keys, SettingFlag, keys_of
from loopwise_cli.wording import use_flags
from loopwise_connectors.files.options import FileOptions

if TYPE_CHECKING:
    from loopwise_connectors.database.session import Database


def flag(
    *names: str, help: str, value: str | None = None, panel: str | None = None, **more: Any
) -> Any:
    """Declare a flag. `value` is the placeholder for its value in the help.

    Leave it out if it is the flag's own name, which Typer 0.27 would then spell in capitals.
    """
    return Option(*names, help=help, metavar=value, rich_help_panel=panel, **more)


AsJson = Annotated[bool, flag("--json", help="Print the result as JSON.")]
Output = Annotated[Path, flag("-o", "--output", help="Write to this file.", value="FILE")]
PageOrTable = Annotated[
    Path | None,
    flag(
        "-o",
        "--output",
        help="Also write a report to this .html file, or all the figures to a table such as .csv.",
        value="FILE",
    ),
]
Files = Annotated[
    list[Path] | None,
    flag(
        "--file",
        help="Read this file, folder or wildcard, and no database. Repeat it for several.",
        value="FILE",
    ),
]
MoreFiles = Annotated[
    list[Path] | None, Argument(help="Read these files, as with --file.", metavar="[FILE...]")
]
JobFile = Annotated[
    Path | None,
    flag("--job", help="Take the graph and the settings from this job file.", value="FILE"),
]
DecisionFile = Annotated[
    Path | None,
    flag("--decisions", help="The file that holds the decisions on a file's cases.", value="FILE"),
]
Merge = Annotated[
    str | None,
    flag(
        "--merge",
        help="In a list of top relationships, merge the 'parallel' ones, or also the consecutive "
        "pieces of 'roads'.",
        value="HOW",
    ),
]
Status = Annotated[
    str | None,
    flag(
        "--status",
        help="List the cases that are open, dismissed or confirmed, or all. The default is open.",
        value="NAME",
    ),
]


def given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value != []}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Spread a command's groups of flags over the parameters that Typer sees.

    A group is a dataclass, or `Keys` annotated with a list of `SettingFlag`s.
    """
    own = inspect.signature(command).parameters
    classes: dict[str, Any] = {
        n: p.annotation for n, p in own.items() if dataclasses.is_dataclass(p.annotation)
    }
    generated: dict[str, list[SettingFlag]] = {
        name: get_args(each.annotation)[1]
        for name, each in own.items()
        if get_args(each.annotation)[:1] == (Keys,)
    }
    flat: list[Parameter] = []
    for name, each in own.items():
        if name in generated:
            flat += (
                Parameter(
                    f.parameter, Parameter.KEYWORD_ONLY, default=None, annotation=f.annotation()
                )
                for f in generated[name]
            )
        else:
            flat += (
                inspect.signature(classes[name]).parameters.values() if name in classes else [each]
            )

    @functools.wraps(command)
    def call(**values: Any) -> None:
        use_flags([flag for flags in generated.values() for flag in flags], values.keys())
        made: dict[str, Any] = {name: keys_of(flags, values) for name, flags in generated.items()}
        for name, group in classes.items():
            made[name] = group(**{f: values[f] for f in inspect.signature(group).parameters})
        command(**{name: made[name] if name in made else values[name] for name in own})

    parameters = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in flat]
    call.__dict__["__signature__"] = inspect.Signature(parameters)
    call.__annotations__ = {each.name: each.annotation for each in flat}
    del call.__dict__["__wrapped__"]
    return call


_connection_flag = functools.partial(flag, panel="Connection")


@dataclass
class Connection:
    env_file: Annotated[
        Path | None,
        _connection_flag(
            help="Read NEO4J_URI and the login from this file. Without it they come from the "
            "environment, or else the local server is used.",
            value="FILE",
        ),
    ] = None
    database: Annotated[
        str | None, _connection_flag(help="Use this database of the server.", value="NAME")
    ] = None

    def open(self, database: str | None = None) -> AbstractContextManager["Database"]:
        from loopwise_connectors.database.connection import connect, find_login

        login = find_login(self.env_file)
        chosen = self.database or database or login.database
        return connect(login.model_copy(update={"database": chosen}))

    def as_flags(self, database: str | None) -> list[str]:
        """Return the flags with which another command reaches the same database."""
        chosen = {"--env-file": self.env_file, "--database": self.database or database}
        return [str(part) for pair in given(**chosen).items() for part in pair]

    def warn_if_given(self) -> None:
        """Warn of these flags in a command that reads a file."""
        warn_of_unused(list(given(**vars(self))), "a file is read and no database")


def with_expanded_wildcard(files: list[Path], arguments: list[str]) -> tuple[list[Path], list[str]]:
    """Move to the files those arguments that the shell made of a wildcard after --file."""
    suffixes = {file.suffix for file in files} - {""}
    more = [each for each in arguments if Path(each).suffix in suffixes and os.path.isfile(each)]
    return [*files, *map(Path, more)], [each for each in arguments if each not in more]


def refuse_without_file(reading: Keys) -> None:
    """Refuse the flags on reading a file in a command that reads the database."""
    if reading:
        name = setting(next(iter(reading)))
        raise InputError(f"{name} says how to read a file. Name a file too, or leave it out.")


def refuse_decisions_without_file(decisions: Path | None) -> None:
    if decisions:
        raise InputError(
            "A database keeps its own decisions. Leave out --decisions, or name the ledger's file."
        )


def refuse_cypher_of_file(cypher: bool, files: list[Path]) -> None:
    if cypher and files:
        raise InputError("--cypher gives element ids, which need a database. Load the file.")


@contextmanager
def opened_source(
    files: list[Path], reading: Keys, connection: Connection, job: Job
) -> Iterator[Source]:
    """Yield the files as a source, or else the job's database."""
    from loopwise.sources.table import TableSource

    if files:
        connection.warn_if_given()
        yield TableSource(files, FileOptions(**reading))
        return
    from loopwise.sources.database import DatabaseSource

    refuse_without_file(reading)
    with connection.open(job.database) as db:
        yield DatabaseSource(db)
