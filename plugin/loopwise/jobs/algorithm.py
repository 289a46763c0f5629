"""What the registry knows of an algorithm. Jobs, write-back, queries and styles follow from it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar

from loopwise_connectors.database.projection import Model, Projection

if TYPE_CHECKING:
    from loopwise_algorithms.arrays import Array, Flags
    from loopwise_algorithms.compute.runtime import Runtime
    from loopwise_algorithms.graph.graph import Graph

Entity = Literal["nodes", "relationships"]
ENTITIES: tuple[Entity, Entity] = ("nodes", "relationships")
Settings = TypeVar("Settings", bound=Model)


class Size(NamedTuple):
    """A graph as far as it is known before it is read."""

    nodes: int
    edges: int
    directed: bool
    weighted: bool
    threads: int
    chosen: Mapping[str, int] = MappingProxyType({})  # how many nodes, by the setting that asks

    @property
    def arcs(self) -> int:
        return self.edges if self.directed else 2 * self.edges


class Cost(NamedTuple):
    bytes: float
    seconds: float
    cheaper: str = ""  # the setting that shortens a long run
    advice: str = ""  # to be given beforehand, however short the run
    written_share: float = 1.0  # of the nodes and edges


@dataclass(frozen=True)
class Property:
    """A stored value, named without the prefix. A score also gets a rank, an index and a style."""

    name: str
    on: Entity
    meaning: str
    is_score: bool = False
    when: Callable[[Any], object] = lambda settings: True
    resolution: float = 1e-10  # scores that differ by less than this, relatively, rank equal


@dataclass(frozen=True, kw_only=True)
class Details:
    """What was read beside the graph, and how to look up the few values that are shown."""

    times: "Array | None" = None  # by given edge
    chosen: Mapping[str, list[int]] = field(default_factory=dict)  # see `Algorithm.choices`
    warnings: Sequence[str] = ()
    look_up_names: Callable[[list[int]], Sequence[Any]] = list
    look_up_stamps: Callable[[list[int]], Sequence[Any]] = list

    def names_of(self, nodes: Iterable[int]) -> dict[int, Any]:
        wanted = sorted(set(nodes))
        return dict(zip(wanted, self.look_up_names(wanted), strict=True))

    def stamps_of(self, edges: Iterable[int]) -> dict[int, Any]:
        """Their times as the user has them; nothing if no times were read."""
        wanted = [] if self.times is None else sorted(set(edges))
        return dict(zip(wanted, self.look_up_stamps(wanted), strict=True)) if wanted else {}


@dataclass(frozen=True, kw_only=True)
class NamedRing:
    id: str
    surprise: float
    nodes: list[int]
    edges: list[int]
    names: list[Any]
    times: list[Any] | None
    amounts: list[float] | None
    elapsed: list[float] | None  # since the earliest payment: seconds, if the times have a unit
    reason: str


@dataclass(frozen=True)
class Context:
    graph: "Graph"
    runtime: "Runtime"
    entities: Sequence[Entity]  # whose scores will be used
    details: Details
    earlier: dict[str, Any] = field(default_factory=dict)  # results that one leaves for the next


@dataclass(frozen=True)
class Output:
    nodes: Mapping[str, "Array | None"] = field(default_factory=dict)
    relationships: Mapping[str, "Array | None"] = field(default_factory=dict)
    results: Mapping[str, Any] = field(default_factory=dict)  # graph-wide: scalars and flat lists
    warnings: Sequence[str] = ()
    stored_on: Mapping[Entity, "Flags"] = field(default_factory=dict)  # if not on all
    rings: Sequence[NamedRing] | None = None  # to be stored as nodes, best first


@dataclass(frozen=True)
class Algorithm(Generic[Settings]):
    """`compute` imports its kernels when called, so that the registry loads without Numba."""

    name: str
    settings: type[Settings]
    properties: Sequence[Property]
    compute: Callable[[Context, Settings], Output]
    cost: Callable[[Size, Settings], Cost]
    check: Callable[[Projection, Settings], None] = lambda projection, settings: None
    # The edges' times, if it needs any.
    time: Callable[[Settings], str | None] = lambda settings: None
    # Its settings that choose nodes: by label or filter, or in a table, by name.
    choices: Sequence[str] = ()
    follows_direction: bool = True
    names_nodes: bool = False  # whether it calls `Details.names_of`

    def written(self, settings: Settings, on: Entity) -> list[Property]:
        return [each for each in self.properties if each.on == on and each.when(settings)]

    def names(self, settings: Settings, on: Entity) -> list[str]:
        """Of all that it writes, ranks included."""
        return [
            name
            for each in self.written(settings, on)
            for name in (each.name, rank_of(each.name))[: 1 + each.is_score]
        ]


def rank_of(score: str) -> str:
    return f"{score}_rank"
