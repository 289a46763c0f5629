"""Flags that several commands share, as dataclasses that `grouped` spreads over a command."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from loopwise_connectors.files.options import FileOptions

if TYPE_CHECKING:
    from loopwise_connectors.database.session import Database


def flag(
    *names: str, help: str, value: str | None = None, panel: str | None = None, **more: Any
) -> Any:
    """`value` stands for the flag's value in the help.

    Leave it out if it is the flag's own name, which Typer 0.27 would then spell in capitals.
    """
    return Option(*names, help=help, metavar=value, rich_help_panel=panel, **more)


AsJson = Annotated[bool, flag("--json", help="Print the result as JSON.")]
Output = Annotated[Path, flag("-o", "--output", help="Write to this file.", value="FILE")]


def given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value != []}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Give Typer the fields of each dataclass parameter, and the command the dataclass."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation
        for name, each in own.items()
        if dataclasses.is_dataclass(each.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        each for name in own for each in (fields[name].values() if name in groups else [own[name]])
    ]

    @functools.wraps(command)
    def call(**given: Any) -> None:
        made = {name: groups[name](**{f: given.pop(f) for f in fields[name]}) for name in groups}
        command(**given, **made)

    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in flat]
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


_file_flag = functools.partial(flag, panel="Reading a file (recognised unless given)")
DATE_ORDER_HELP = (
    "Read dates such as 01/02/2026 as dmy, mdy or ymd, if their column leaves a doubt."
)
METHOD_HELP = (
    "Estimate cycle statistics by the Markov 'chain', as by default, or by 'propagation', which is "
    "quick at any size but approximate. 'auto' picks one for each block of the graph."
)
DateOrderFlag = Annotated[str | None, _file_flag(help=DATE_ORDER_HELP, value="ORDER")]


@dataclass
class FileFlags:
    source: Annotated[
        str | None,
        _file_flag(
            help="Take the payers or sources from this column, by title or number. Join several "
            "with +.",
            value="COLUMN",
        ),
    ] = None
    target: Annotated[
        str | None, _file_flag(help="Take the payees or targets from this column.", value="COLUMN")
    ] = None
    header: Annotated[bool | None, _file_flag(help="Say whether the first row holds titles.")] = (
        None
    )
    separator: Annotated[
        str | None,
        _file_flag(help="Split the rows at this character, or at 'tab' or 'space'.", value="CHAR"),
    ] = None
    decimal: Annotated[
        str | None, _file_flag(help="Take '.' or ',' as the decimal mark.", value="CHAR")
    ] = None
    encoding: Annotated[
        str | None, _file_flag(help="Read the text in this encoding, such as cp1252.", value="NAME")
    ] = None
    sheet: Annotated[
        str | None,
        _file_flag(help="Read this sheet of a workbook, by name or number.", value="NAME"),
    ] = None

    def options(self, date_order: Any = None) -> FileOptions:
        return FileOptions(**dataclasses.asdict(self), date_order=date_order)
