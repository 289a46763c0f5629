"""`Request`: what a run needs from its source."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from loopwise.sources.lookup import Lookup
from loopwise_algorithms.arrays import Flags
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.files.detect.titles import Wanted
from loopwise_connectors.values.dates import DateOrder
from loopwise_connectors.values.spans import Span

Warn = Callable[..., None]  # takes any number of warnings


@dataclass(frozen=True, kw_only=True)
class Focus:
    """Where a search starts. A source may read only what a cycle through there could touch."""

    nodes: Sequence[str] = ()  # by name
    relationship: str | None = None  # by element id
    max_length: int


@dataclass(frozen=True, kw_only=True)
class Outward:
    """A request to read the edges of a few nodes at a time, until the search needs no more."""

    start: str  # the choice whose nodes come first, with the ends of the request's payments
    # Takes what has been read and the nodes whose edges have not, and marks those that it needs.
    needed: Callable[[Lookup, Flags], Flags]


@dataclass(frozen=True, kw_only=True)
class Request:
    projection: Projection
    time: str | None = None  # the property or column with the edges' times
    date_order: DateOrder | None = None
    span: Span | None = None
    needing_time: Sequence[str] = ()  # the settings that cannot do without times
    needing_ledger: Sequence[str] = ()  # the algorithms that need both times and amounts
    takes_evident_columns: bool = False  # in place of those, if the projection lacks them
    searches_payments: bool = False  # whether times and amounts would change the result
    creates_indexes: bool = False
    choices: Mapping[str, list[str]] = field(default_factory=dict)  # of nodes, by their setting
    payments: Sequence[str] = ()  # to be found by the projection's `id`, or else by element id
    payments_setting: str = "payments"  # the setting that gives those
    node_weight: str | None = None  # the property with the nodes' weights
    focus: Focus | None = None
    outward: Outward | None = None
    follows_direction: bool = True

    # The rest says what will be looked up after the read.
    names: bool = False
    edge_ids: bool = False
    node_values: Sequence[str] = ()
    node_values_setting: str = "stream.keys"  # the setting that asks for those
    edge_values: Wanted = ()
