"""How a graph file is to be read, where that is not to be recognised."""

from dataclasses import dataclass

from loopwise_algorithms.errors import require
from loopwise_connectors.values.dates import DateOrder, check_date_order


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """What is left as None is recognised. Columns go by name, or by number from 1."""

    source: str | None = None
    target: str | None = None
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    date_order: DateOrder | None = None

    def check(self) -> None:
        require(self.decimal in (None, ".", ","), "decimal", "'.' or ','", self.decimal)
        check_date_order(self.date_order)
