"""`Rows`: a source's edges as it has them, before the projection's keys are applied."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from loopwise_algorithms.arrays import Array, Flags, Ids, Ints
from loopwise_connectors.values.weights import Weights

if TYPE_CHECKING:
    from loopwise_connectors.files.detect.column_types import Column


@dataclass(frozen=True, kw_only=True)
class Rows:
    n_nodes: int
    sources: Ids
    targets: Ids
    directed: bool
    names: Callable[[Sequence[int] | None], Sequence[Any]]  # of some nodes, or of all

    # The columns that the projection names. An amount or an id may have several.
    weights: Sequence[Weights] = ()
    times: Array | None = None
    currencies: "Column | None" = None
    ids: Sequence["Column"] = ()
    owners: "Column | None" = None  # by node
    groups: "Column | None" = None
    groups_are_of_nodes: bool = False
    node_weights: "Column | None" = None
    # The columns that it does not name, and that may call for a warning.
    watched: Mapping[str, "Column"] = field(default_factory=dict)

    # What the filters keep, in a source that has not applied them already.
    meets_filters: Flags | None = None
    nodes_meet_filters: Flags | None = None

    # Returns the rows of those of some element ids that it has, in a source that has element ids.
    find_edges: Callable[[Sequence[str]], dict[str, int]] | None = None

    order: Ints | None = None  # of the edges, if that of the rows is arbitrary
    n_described: int = 0  # how many nodes at the end only a node file names
    decimal: str | None = None  # the mark in numbers that are text, if the user has named it
    signs_gave_direction: bool = False
    # For a source that has read only a part: whether it has a node of some name elsewhere, and
    # its earliest and latest time.
    has_elsewhere: Callable[[str], bool] = lambda name: False
    time_extremes: Callable[[], tuple[Any, Any]] | None = None

    def example(self, row: int) -> str:
        """Return an edge as a message shows it, such as "a>b"."""
        names = self.names([int(self.sources[row]), int(self.targets[row])])
        return (">" if self.directed else "-").join(map(str, names))
