"""What the registry knows of an algorithm. Jobs, write-back, queries and styles follow from it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar

from loopwise.findings.building import Match
from loopwise.findings.finding import Kind, Scale
from loopwise.sources.graph_data import GraphData
from loopwise.sources.lookup import Lookup
from loopwise.sources.request import Focus
from loopwise_algorithms.compute.uncompiled import rows_in, try_interpreting
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.settings import Model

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
    optional_bytes: float = 0.0  # more that a faster method takes, if there is room for it


@dataclass(frozen=True)
class Property:
    """A stored value, named without the prefix. A score also gets a rank, an index and a style."""

    name: str
    on: Entity
    meaning: str
    is_score: bool = False
    when: Callable[[Any], object] = lambda settings: True
    resolution: float = 1e-10  # scores that differ by less than this, relatively, rank equal
    is_about_loops: bool = False  # such a score sets the colour in Bloom
    is_about_failure: bool = False  # and so does this one, if there is none about loops
    is_flow: bool = False  # Bloom can follow such a score on and back along the relationships
    scale: Scale | None = None
    # Whether a node's values in several currencies add up. If not, it gets the highest score, and
    # any other value of the currency in which the algorithm's first score is highest.
    adds_up: bool = False


@dataclass(frozen=True)
class Output:
    """What one algorithm gives. The run adds ranks, findings and the ids of those."""

    nodes: Mapping[str, "Array | None"] = field(default_factory=dict)
    relationships: Mapping[str, "Array | None"] = field(default_factory=dict)
    results: Mapping[str, Any] = field(default_factory=dict)  # graph-wide: scalars and flat lists
    warnings: Sequence[str] = ()
    stored_on: Mapping[Entity, "Flags"] = field(default_factory=dict)  # if not on all
    matches: Sequence[Match] = ()  # these become findings of the algorithm's kind
    raw: Any = None  # the kernel's own result, for whatever builds on it


@dataclass(frozen=True)
class Context:
    data: GraphData
    lookup: Lookup
    runtime: "Runtime"
    entities: Sequence[Entity]  # whose scores will be used
    is_reversed: bool = False  # whether the graph's edges point against the user's
    # The settings and the raw result of each algorithm that has run, by its name.
    earlier: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    @property
    def graph(self) -> "Graph":
        return self.data.graph


@dataclass
class Algorithm(Generic[Settings]):
    """A registry entry. `compute` imports its kernels, so that the registry loads without Numba.

    If its settings are `TimeSettings`, the edges' times are read for it.
    """

    name: str
    settings: type[Settings]
    properties: Sequence[Property]
    compute: Callable[[Context, Settings], Output]
    cost: Callable[[Size, Settings], Cost]
    check: Callable[[Projection, Settings], None] = lambda projection, settings: None
    check_read: Callable[[GraphData], None] = lambda data: None  # before anything is written
    finds: Kind | None = None
    # Its settings that choose nodes: by name, or in a database by label or filter too.
    choices: Sequence[str] = ()
    given_payments: Callable[[Settings], Sequence[str]] = lambda settings: ()  # their ids
    payments_setting: str = "payments"  # the setting that gives those
    needs_ledger: bool = False  # whether it cannot do without times and amounts
    focus: Callable[[Settings], Focus | None] = lambda settings: None
    follows_direction: bool = True
    # Whether it can score all the groups of `group_by` at once, as if each were alone.
    is_local: Callable[[Settings], bool] = lambda settings: False
    needs_names: bool = False  # of all the nodes, as any algorithm with findings does
    may_be_interpreted: bool = False  # whether its kernels give the same results as Python

    def __post_init__(self) -> None:
        if kind := self.finds:
            meaning = f"the stored {kind.plural} that it lies on, best first"
            ids = [Property(kind.ids_property, entity, meaning) for entity in ENTITIES]
            self.properties = [*self.properties, *ids]

    def run(self, context: Context, settings: Settings) -> Output:
        if self.may_be_interpreted and context.runtime.client is None:
            n_rows = rows_in(context.graph.n_nodes, len(context.graph.sources))
            output = try_interpreting(n_rows, lambda: self.compute(context, settings))
        else:
            output = self.compute(context, settings)
        context.earlier[self.name] = settings, output.raw
        return output

    def written(self, settings: Settings, on: Entity) -> list[Property]:
        return [each for each in self.properties if each.on == on and each.when(settings)]

    def names(self, settings: Settings, on: Entity, projection: Projection) -> list[str]:
        """Return the names of the properties that it writes, including ranks and groups."""
        names = []
        for each in self.written(settings, on):
            names.append(each.name)
            if each.is_score:
                names.append(rank_of(each.name))
            if each.is_score and projection.group_by:
                names.append(group_of(each.name))
        return names


def rank_of(score: str) -> str:
    return f"{score}_rank"


def group_of(score: str) -> str:
    return f"{score}_group"


def check_chosen(data: GraphData, names: Sequence[str]) -> None:
    """Refuse the settings with these names if they choose nodes that the graph does not have."""
    for name in names:
        if absent := data.absent.get(name):
            raise InputError(
                f"{setting(name)}: the node {absent[0]!r} is not in the projection. Check the span "
                "and the filters."
            )
        if data.chosen.get(name) == []:
            raise InputError(
                f"{setting(name)} matches no node of the projection. Check its labels and filters, "
                "and those of the projection."
            )
