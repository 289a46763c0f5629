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


def flag(*names: str, help: str, panel: str | None = None, **more: Any) -> Any:
    return Option(*names, help=help, rich_help_panel=panel, show_default=False, **more)


AsJson = Annotated[bool, flag("--json", help="Print JSON.")]
Prefix = Annotated[str, Option(help="The prefix of the job's properties.")]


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


@dataclass
class Connection:
    env_file: Annotated[
        Path | None, flag(help="A file that sets NEO4J_URI and the login.", panel="Connection")
    ] = None
    database: Annotated[str | None, flag(help="The database to use.", panel="Connection")] = None

    def open(self, database: str | None = None) -> AbstractContextManager["Database"]:
        from loopwise_connectors.database.connection import connect, find_login

        login = find_login(self.env_file)
        chosen = self.database or database or login.database
        return connect(login.model_copy(update={"database": chosen}))


_file_flag = functools.partial(flag, panel="File (recognised unless given)")
DATE_ORDER_HELP = (
    "How to read dates such as 01/02/2026, if their column leaves a doubt: dmy, mdy or ymd."
)
DateOrderFlag = Annotated[str | None, _file_flag(help=DATE_ORDER_HELP)]


@dataclass
class FileFlags:
    source: Annotated[
        str | None,
        _file_flag(help="The column of the sources, by title or number. Join several with +."),
    ] = None
    target: Annotated[str | None, _file_flag(help="The column of the targets, likewise.")] = None
    header: Annotated[bool | None, _file_flag(help="Whether the file has a header.")] = None
    separator: Annotated[str | None, _file_flag(help="One character, 'tab' or 'space'.")] = None
    decimal: Annotated[str | None, _file_flag(help="The decimal mark: '.' or ','.")] = None
    encoding: Annotated[str | None, _file_flag(help="Such as cp1252, if it is not Unicode.")] = None
    sheet: Annotated[str | None, _file_flag(help="A workbook's sheet, by name or number.")] = None

    def options(self, date_order: Any = None) -> FileOptions:
        return FileOptions(**dataclasses.asdict(self), date_order=date_order)
