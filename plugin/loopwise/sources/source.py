"""`Source`: the one interface through which a run gets its graph.

A source serves one run. It is opened with a `Request`, may be counted, and is read once. After
that it looks up the few names and values that are shown.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from loopwise_algorithms.arrays import Array
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.files.detect.titles import Wanted
from loopwise_connectors.values.dates import DateOrder

if TYPE_CHECKING:
    from loopwise_algorithms.graph.graph import Graph

# The keys of a projection that every source honours.
COMMON_KEYS = ("direction", "cost", "strength", "default_weight")

Warn = Callable[..., None]  # takes any number of warnings
SizeCheck = Callable[[int, int], None]  # takes the numbers of nodes and edges so far, and may raise


@dataclass(frozen=True, kw_only=True)
class Focus:
    """Where a search starts. A source may read only what a cycle through there could touch."""

    nodes: Sequence[str] = ()  # by name
    relationship: str | None = None  # by element id
    max_length: int


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a run needs from its source."""

    projection: Projection
    time: str | None = None  # the property or column with the edges' times
    date_order: DateOrder | None = None
    choices: Mapping[str, list[str]] = field(default_factory=dict)  # of nodes, by their setting
    focus: Focus | None = None
    follows_direction: bool = True
    # The rest says what will be looked up after the read.
    names: bool = False
    edge_ids: bool = False
    node_values: Sequence[str] = ()
    edge_values: Wanted = ()


class Counts(NamedTuple):
    nodes: int
    edges: int
    chosen: Mapping[str, int] = {}  # how many nodes each of the request's choices has, if known


@dataclass(frozen=True)
class GraphData:
    """The graph, and what the algorithms need beside it. Nodes and edges go by their numbers."""

    graph: "Graph"
    times: Array | None = None  # by given edge
    chosen: Mapping[str, list[int]] = field(default_factory=dict)
    focus_nodes: Sequence[int] = ()  # empty if any of them is not in the graph
    focus_edges: Sequence[int] = ()


class Source(ABC):
    noun: str  # what to call it in a message
    projection_keys: Collection[str]  # those that it honours
    if_empty: str  # what to try if the graph has no edges

    def accept(self, projection: Projection) -> Projection:
        """Return the projection that will be read. Refuse a key that cannot be honoured."""
        for key in projection.model_dump(exclude_defaults=True):
            if key not in self.projection_keys:
                raise InputError(
                    f"{setting(f'projection.{key}')} does not apply to {self.noun}: labels, types, "
                    "keys, filters and queries need a database. Leave it out, or load the data "
                    "first."
                )
        return projection

    def open(self, request: Request, warn: Warn) -> None:
        """Check whatever can be checked before the read."""
        self.request, self.warn = request, warn

    def count(self, exact: bool) -> Counts | None:
        """Return the graph's size, or a quick upper bound. None if only the read can tell."""
        return None

    def reserve(self, needed_gb: float, threads: int) -> AbstractContextManager[float | None]:
        """Hold memory for the run. Yield how much it may use, or None for whatever is free."""
        return nullcontext()

    @abstractmethod
    def read(self, progress: Progress | None, check_size: SizeCheck) -> GraphData:
        """Read the graph. A source that cannot count ahead calls `check_size` as it grows."""

    @abstractmethod
    def names(self, nodes: Sequence[int] | None = None) -> Sequence[Any]:
        """Return what a person calls these nodes, or all of them."""

    @abstractmethod
    def timestamps(self, edges: Sequence[int]) -> Sequence[Any]:
        """Return the times of these edges, with their own type and zone where that is known."""

    def node_ids(self, nodes: Sequence[int] | None = None) -> Sequence[str] | None:
        """Return the element ids of these nodes, or of all. None if they have none."""
        return None

    def edge_ids(self, edges: Sequence[int]) -> Sequence[str | None] | None:
        """Return the element ids of these edges. None if none were read."""
        return None

    def node_values(self) -> Mapping[str, Sequence[Any]]:
        """Return the request's `node_values` of all the nodes."""
        return {}

    def edge_values(self, edges: Sequence[int]) -> Mapping[str, Sequence[Any]]:
        """Return the request's `edge_values` of these edges, by title."""
        return {}
