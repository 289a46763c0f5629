"""Flags that stand for the keys of a projection."""

import functools
from dataclasses import dataclass
from typing import Annotated, Any

from loopwise_algorithms.errors import InputError
from loopwise_cli.options import flag, given

_graph = functools.partial(flag, panel="Graph")


@dataclass
class SubgraphFlags:
    nodes: Annotated[
        list[str] | None,
        _graph(help="Include the nodes with this label. Repeat it for several.", value="LABEL"),
    ] = None
    exclude_nodes: Annotated[
        list[str] | None,
        _graph(help="Leave out the nodes with this label. Repeat it for several.", value="LABEL"),
    ] = None
    relationships: Annotated[
        list[str] | None,
        _graph(help="Include the relationships of this type. Repeat it for several.", value="TYPE"),
    ] = None
    node_filter: Annotated[
        list[str] | None,
        _graph(
            help="Keep only the nodes that meet a condition, such as \"country = 'NL'\".",
            value="FILTER",
        ),
    ] = None
    relationship_filter: Annotated[
        list[str] | None,
        _graph(
            help='Keep only the relationships that meet a condition, such as "amount > 0".',
            value="FILTER",
        ),
    ] = None
    key: Annotated[
        str | None, _graph(help="Identify and name the nodes by this property.", value="PROP")
    ] = None
    via: Annotated[
        str | None,
        _graph(
            help="Treat each node with this label as an edge, as where payments are nodes.",
            value="LABEL",
        ),
    ] = None
    via_source: Annotated[
        str | None, _graph(help="Find the payer of such a node along this type.", value="TYPE")
    ] = None
    via_target: Annotated[
        str | None, _graph(help="Find its payee along this type.", value="TYPE")
    ] = None

    def projection(self) -> dict[str, Any]:
        return given(
            via=given(label=self.via, source=self.via_source, target=self.via_target) or None,
            nodes=self.nodes,
            exclude_nodes=self.exclude_nodes,
            relationships=self.relationships,
            node_filters=self.node_filter,
            relationship_filters=self.relationship_filter,
            key=self.key,
        )


@dataclass
class EdgeFlags:
    undirected: Annotated[
        bool | None,
        _graph(
            "--undirected/--directed",
            help="Ignore the direction of the edges, or follow it. By default it is followed.",
        ),
    ] = None
    reverse: Annotated[bool, _graph("--reversed", help="Follow the edges backwards.")] = False
    cost: Annotated[
        str | None,
        _graph(help="Take weights that are distances from this property or column.", value="PROP"),
    ] = None
    strength: Annotated[
        str | None,
        _graph(help="Take weights that are amounts from this property or column.", value="PROP"),
    ] = None
    default_weight: Annotated[
        float | None, _graph(help="Give this weight to the edges that have none.", value="NUMBER")
    ] = None

    def projection(self) -> dict[str, Any]:
        if self.reverse and self.undirected:
            raise InputError("Give --reversed or --undirected, not both.")
        direction = {True: "undirected", False: "directed", None: None}[self.undirected]
        keys = given(
            direction="reversed" if self.reverse else direction, default_weight=self.default_weight
        )
        # One kind of weight on the command line displaces the other kind in the file.
        weights = {"cost": self.cost, "strength": self.strength}
        return keys | weights if given(**weights) else keys
