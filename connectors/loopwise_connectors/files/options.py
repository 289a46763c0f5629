"""The options for reading a graph file, for whatever is not recognised automatically."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

from loopwise_algorithms.errors import InputError, require, suggestion
from loopwise_algorithms.messages import setting
from loopwise_connectors.settings import Flag
from loopwise_connectors.values.dates import DateOrder, check_date_order

DateOrderSetting = Annotated[
    DateOrder | None,
    Flag("Read dates such as 01/02/2026 as dmy, mdy or ymd, if the column is ambiguous.", "ORDER"),
]


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """How to read a file. None means detect it. Columns go by title, or by number from 1."""

    source: Annotated[
        str | None,
        Flag(
            "Take the payers or sources from this column, by title or number. Join several with +.",
            "COLUMN",
        ),
    ] = None
    target: Annotated[
        str | None, Flag("Take the payees or targets from this column.", "COLUMN")
    ] = None
    header: Annotated[bool | None, Flag("Say whether the first row holds titles.")] = None
    separator: Annotated[
        str | None, Flag("Split the rows at this character, or at 'tab' or 'space'.", "CHAR")
    ] = None
    decimal: Annotated[str | None, Flag("Take '.' or ',' as the decimal mark.", "CHAR")] = None
    encoding: Annotated[str | None, Flag("Read the text in this encoding, such as cp1252.")] = None
    sheet: Annotated[str | None, Flag("Read this sheet of a workbook, by name or number.")] = None
    date_order: DateOrderSetting = None
    node_file: Annotated[  # paths, or tables in memory
        list[Any] | None,
        Flag("Take the nodes' properties, such as owners, from this table.", "FILE"),
    ] = None
    node_key: Annotated[
        str | None,
        Flag(
            "Take that table's ids from this column, by title or number. Join several with +.",
            "COLUMN",
        ),
    ] = None
    node_sheet: Annotated[
        str | None, Flag("Read this sheet of that table, if it is a workbook.")
    ] = None

    def check(self) -> None:
        if (self.node_key or self.node_sheet) and not self.node_file:
            raise InputError(
                f"{setting('node_key')} and {setting('node_sheet')} need {setting('node_file')}, "
                "the table of the nodes."
            )
        require(self.decimal in (None, ".", ","), "decimal", "'.' or ','", self.decimal)
        check_date_order(self.date_order)


def file_options(**keywords: Any) -> FileOptions:
    """Make the options from a Python caller's keywords, where a column may be a number."""
    known = [field.name for field in fields(FileOptions)]
    for name, value in keywords.items():
        if name not in known:
            raise InputError(f"There is no keyword {name!r}. {suggestion(name, known)}")
        if name in ("source", "target", "node_key") and value is not None:
            keywords[name] = str(value)
        if name == "node_file" and value is not None:
            keywords[name] = list(value) or None if isinstance(value, list | tuple) else [value]
    return FileOptions(**keywords)
