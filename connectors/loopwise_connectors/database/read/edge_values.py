"""The properties of edges that a read brings along: how they are sent, received and joined."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

from loopwise_algorithms.arrays import Array
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.read.stored_values import StoredColumn, joined_by_name, sent_value
from loopwise_connectors.database.read.time_columns import (
    received_moments,
    received_times,
    sent_moment,
    sent_time,
)
from loopwise_connectors.database.read.weight_columns import WeightColumn
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.times import joined_times

if TYPE_CHECKING:
    from loopwise_connectors.files.detect.column_types import Column


class EdgeValues(NamedTuple):
    """Columns by edge."""

    weights: Mapping[str, WeightColumn]
    times: Array | None
    others: Mapping[str, "Column"]
    stored: dict[str, StoredColumn]


@dataclass(frozen=True, kw_only=True)
class EdgeFields:
    """What to read of each edge."""

    with_ids: bool = False  # the element ids
    weights: Sequence[str] = ()
    default_weight: float | None = None
    time: str | None = None
    date_order: DateOrder | None = None
    time_like: date | None = None  # a time that has the type of them all, if that is known
    others: Sequence[str] = ()  # such as a currency, or a payment's own id
    stored: Sequence[str] = ()  # scores of an earlier run

    def sent(self, value_of: Callable[[str], str] = lambda name: f"r.{quote(name)}") -> list[str]:
        """Return Cypher for each column but the ids. `collect` would drop a null, so it is []."""
        times = []
        if self.time:
            time = value_of(self.time)
            times = [sent_moment(time, self.time_like) if self.time_like else sent_time(time)]
        return [
            *(f"coalesce({value_of(name)}, [])" for name in self.weights),
            *times,
            *(f"coalesce({value_of(name)}, [])" for name in self.others),
            *(sent_value("r", name) for name in self.stored),
        ]

    def received(self, columns: Iterator[list[Any]]) -> EdgeValues:
        """Take one batch's columns, in the order of `sent`."""
        return EdgeValues(
            {name: WeightColumn.of(next(columns), self.default_weight) for name in self.weights},
            self._received_times(next(columns), self.time) if self.time else None,
            {name: as_column(next(columns)) for name in self.others},
            {name: StoredColumn.of(next(columns)) for name in self.stored},
        )

    def _received_times(self, sent: list[Any], name: str) -> Array:
        return received_moments(sent) if self.time_like else received_times(sent, name)

    def joined(self, parts: Sequence[EdgeValues]) -> EdgeValues:
        times = [part.times for part in parts if part.times is not None]
        return EdgeValues(
            {n: WeightColumn.joined([part.weights[n] for part in parts]) for n in self.weights},
            joined_times(times, self.time, self.date_order) if self.time else None,
            {name: _joined([part.others[name] for part in parts]) for name in self.others},
            joined_by_name(self.stored, [list(part.stored.values()) for part in parts]),
        )


def as_column(values: list[Any]) -> "Column":
    """Return a property's values as a table has them. An empty list stands for null."""
    # Arrow is slow to import, and many jobs read no such column.
    from loopwise_connectors.files.detect.column_types import column_of

    if list in set(map(type, values)):
        values = [(str(each) if each else None) if type(each) is list else each for each in values]
    return column_of(values)


def _joined(parts: list["Column"]) -> "Column":
    from loopwise_connectors.files.detect.column_types import joined_columns

    return joined_columns(parts)
