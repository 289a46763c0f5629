"""`Projection`: which part of a database is the graph, and how it is read."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.cypher import (
    all_of,
    any_of,
    is_users,
    lacks,
    quote,
    seek_nodes,
    seek_relationships,
)
from loopwise_connectors.database.filters import conditions, parse_filter
from loopwise_connectors.database.names import Name, Names, one_or_many
from loopwise_connectors.database.payment_keys import PaymentKeys, joined_names
from loopwise_connectors.settings import Flag, Model

WEIGHT_KEYS = ("cost", "strength", "amount")


def _checked_filter(text: str) -> str:
    parse_filter(text)
    return text


Filters = Annotated[list[Annotated[str, AfterValidator(_checked_filter)]], one_or_many]


class Via(Model):
    """Each node with the label is an edge, between the nodes that its two relationships reach."""

    label: Annotated[
        Name,
        Flag(
            "Treat each node with this label as an edge, as where payments are nodes.",
            "LABEL",
            "--via",
        ),
    ]
    source: Annotated[Name, Flag("Find the payer of such a node along this type.", "TYPE")]
    target: Annotated[Name, Flag("Find its payee along this type.", "TYPE")]

    @model_validator(mode="before")
    @classmethod
    def _is_whole(cls, given: Any) -> Any:
        if isinstance(given, str) or (isinstance(given, dict) and len(given) < 3):
            raise InputError(
                "give the payments' label and the types that link them to payer and payee: "
                f"{setting('via.label')}, {setting('via.source')} and {setting('via.target')}"
            )
        return given

    @property
    def links(self) -> tuple[str, str]:
        """Return the patterns from the source to such a node, and from there to the target.

        They have a direction only if both have the same type.
        """
        head = ">" if self.source == self.target else ""
        return f"-[:{quote(self.source)}]-{head}", f"-[:{quote(self.target)}]-{head}"


class Projection(PaymentKeys):
    """The part of a database that is the graph. With no labels or types, it is everything."""

    nodes: Annotated[Names, Flag("Include the nodes with this label.", "LABEL")] = []
    exclude_nodes: Annotated[Names, Flag("Leave out the nodes with this label.", "LABEL")] = []
    relationships: Annotated[Names, Flag("Include the relationships of this type.", "TYPE")] = []
    direction: Annotated[
        Literal["directed", "reversed", "undirected"],
        Flag(
            "Ignore the direction of the edges, or follow it. By default it is followed.",
            names="--undirected/--directed",
            sets=("undirected", "directed"),
        ),
        Flag("Follow the edges backwards.", names="--reversed", sets=("reversed",)),
    ] = "directed"
    cost: Annotated[
        Name | None, Flag("Take weights that are distances from this property or column.", "PROP")
    ] = None
    strength: Annotated[
        Name | None,
        Flag(
            "Take weights that are strengths, all positive, from this property or column.", "PROP"
        ),
    ] = None
    default_weight: Annotated[
        float | None, Field(gt=0), Flag("Give this weight to the edges that have none.")
    ] = None
    node_filters: Annotated[
        Filters,
        Flag(
            "Keep only the nodes that meet a condition, such as \"country = 'NL'\".",
            "FILTER",
            "--node-filter",
        ),
    ] = []
    relationship_filters: Annotated[
        Filters,
        Flag(
            'Keep only the edges that meet a condition, such as "status = settled".',
            "FILTER",
            "--relationship-filter",
        ),
    ] = []
    group_by: Annotated[
        Name | None,
        Flag(
            "Score the edges, or else the nodes, that share this property or column as a graph of "
            "their own.",
            "PROP",
        ),
    ] = None
    key: Annotated[Name | None, Flag("Identify and name the nodes by this property.", "PROP")] = (
        None
    )
    via: Via | None = None
    cypher: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        weights = [setting(key) for key in WEIGHT_KEYS if getattr(self, key)]
        if len(weights) > 1:
            raise InputError(f"give {weights[0]} or {weights[1]}, not both")
        if self.default_weight and not self.weight:
            raise InputError(
                f"{setting('default_weight')} needs {setting('cost')} or {setting('strength')}"
            )
        if self.rates and not (self.amount or self.strength):
            raise InputError(f"{setting('rates')} needs {setting('amount')}, which it converts")
        if self.group_by and self.keeps_currencies_apart:
            raise InputError(
                f"{setting('group_by')} and {setting('currency')} would each split the graph. "
                f"Convert the currencies with {setting('rates')}, or choose one with a filter"
            )
        if self.cypher and (self.relationships or self.relationship_filters):
            raise ValueError("with cypher, choose the relationships in the query itself")
        if self.parameters and not self.cypher:
            raise ValueError("parameters need cypher")
        if self.via and (self.cypher or self.relationships):
            raise ValueError(
                "with via, the edges are its nodes, so give no relationships or cypher"
            )
        if self.via and self.via.label in self.nodes:
            raise ValueError("the nodes of via are edges, so leave their label out of nodes")
        if both := {*self.nodes, self.via and self.via.label} & set(self.exclude_nodes):
            label = both.pop()
            raise ValueError(f"the label {label!r} is both included and excluded; choose one")
        return self

    @property
    def keeps_currencies_apart(self) -> bool:
        return bool(self.currency and not self.rates)

    @property
    def weight(self) -> str | None:
        return self.cost or self.strength or self.amount

    def weight_names(self, known: Iterable[str]) -> list[str]:
        """Return the properties of the weights, given those that there are."""
        return joined_names(self.amount, known) or ([self.weight] if self.weight else [])

    @property
    def weight_setting(self) -> str:
        return "projection." + next((key for key in WEIGHT_KEYS if getattr(self, key)), "amount")

    @property
    def labels(self) -> str:
        """Return the label expression that matches the projection's nodes."""
        return self._labels_without(self.exclude_nodes)

    @property
    def end_labels(self) -> str:
        """Return the label expression for the ends of a node of `via`, including excluded ones."""
        return self._labels_without([])

    def _labels_without(self, excluded: list[str]) -> str:
        unwanted = [f"!{quote(label)}" for label in self._no_nodes(excluded)]
        if not unwanted:
            return any_of(self.nodes)
        wanted = [f"({any_of(self.nodes)[1:]})"] if self.nodes else []
        return ":" + "&".join(wanted + unwanted)

    def _no_nodes(self, excluded: list[str]) -> list[str]:
        return [self.via.label, *excluded] if self.via else excluded

    @property
    def types(self) -> str:
        """Return the type expression that matches one relationship of each edge at a node."""
        return any_of([self.via.source, self.via.target] if self.via else self.relationships)

    @property
    def leaving(self) -> str:
        """Return the piece of a pattern by which an edge leaves its source."""
        return self.via.links[0] if self.via else f"-[{self.types}]->"

    def edge(self, source: str, edge: str, target: str, either_way: bool = False) -> str:
        """Return the pattern of one edge, whether that is a relationship or a node."""
        if not self.via:
            return f"({source})-[{edge}{self.types}]-{'' if either_way else '>'}({target})"
        into, out_of = [f"-[{self.types}]-"] * 2 if either_way else self.via.links
        return f"({source}){into}({edge}:{quote(self.via.label)}){out_of}({target})"

    def seek_edges(self, variable: str) -> str:
        return seek_nodes(variable) if self.via else seek_relationships(variable)

    def is_node(self, variable: str) -> str:
        """Return the condition that a node has the projection's labels."""
        return is_users(variable, self.nodes, self._no_nodes(self.exclude_nodes))

    def node_condition(self, variable: str) -> tuple[str, dict[str, Any]]:
        texts, parameters = conditions(variable, "node", self.node_filters)
        return all_of([self.is_node(variable), *texts]), parameters

    def relationship_condition(self, variable: str) -> tuple[str, dict[str, Any]]:
        texts, parameters = conditions(variable, "edge", self.relationship_filters)
        return all_of(texts + lacks(variable, self.exclude_nodes if self.via else [])), parameters

    def edge_condition(self, variable: str) -> tuple[str, dict[str, Any]]:
        """Return the condition on an edge and on its ends `a` and `b`, and its parameters."""
        parts = self.relationship_condition(variable), *map(self.node_condition, "ab")
        return all_of(text for text, _ in parts), {k: v for _, p in parts for k, v in p.items()}

    def end_counts(self, variable: str, labels: str = "") -> list[str]:
        """Return Cypher for the numbers of sources and of targets of a node of `via`."""
        assert self.via is not None
        into, out_of = self.via.links
        ends = f"({labels}){into}({variable})", f"({variable}){out_of}({labels})"
        return [f"COUNT {{ {end} }}" for end in ends]
