"""`Source`: the one interface through which a run gets its graph.

A source serves one run. It is opened with a `Request`, may be counted, and is read once. After
that it looks up the few names and values that are shown.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from loopwise.sources.graph_data import GraphData
from loopwise.sources.hints import evident_columns
from loopwise.sources.request import Request, Warn
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.payment_keys import PaymentKeys
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.files.detect.titles import Sample

# The keys of a projection that every source honours.
COMMON_KEYS = (
    *("direction", "cost", "strength", "default_weight", "group_by"),
    *PaymentKeys.model_fields,
)
FILTER_KEYS = ("node_filters", "relationship_filters")

SizeCheck = Callable[[int, int], None]  # takes the numbers of nodes and edges so far, and may raise


class Counts(NamedTuple):
    nodes: int
    edges: int
    chosen: Mapping[str, int] = {}  # how many nodes each of the request's choices has, if known


class Source(ABC):
    noun: str  # what to call it in a message
    projection_keys: Collection[str]  # those that it honours
    if_empty: str  # what to try if the graph has no edges

    @property
    def name(self) -> str:
        """Return what a report calls the source in its title."""
        return self.noun

    @property
    def description(self) -> str:
        return self.name

    def check_output(self, output: Path | None) -> None:  # noqa: B027
        """Refuse to write over a file that is read."""

    def accept(self, projection: Projection) -> Projection:
        """Return the projection that will be read. Refuse a key that cannot be honoured."""
        for key in projection.model_dump(exclude_defaults=True):
            if key not in self.projection_keys:
                raise InputError(
                    f"{setting(f'projection.{key}')} does not apply to {self.noun}: labels, types, "
                    "keys and queries need a database. Leave it out, or load the data first."
                )
        return projection

    def open(self, request: Request, warn: Warn) -> None:
        """Check whatever can be checked before the read."""
        self.request, self.warn = request, warn

    def take_evident_columns(self, sample: Sample, is_table: bool) -> dict[str, str]:
        """Complete the request from the sample, if it allows that. Return the titles by setting."""
        request = self.request
        evident = (
            evident_columns(request, sample, is_table) if request.takes_evident_columns else {}
        )
        taken = {key: title for key, title in evident.items() if title}
        if taken:
            projection = request.projection.model_copy(update=taken)
            self.request = replace(
                request, projection=projection, time=taken.get("time", request.time)
            )
        return taken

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
