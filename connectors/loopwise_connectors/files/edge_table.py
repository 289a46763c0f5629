"""What every graph file becomes: named nodes, a row for each edge, and columns of values."""

from collections.abc import MutableSequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph import Graph
from loopwise_connectors.files.columns import find_column
from loopwise_connectors.files.values import parse_column, parse_weights


@dataclass(kw_only=True)
class EdgeTable:
    names: list[str]
    sources: MutableSequence[int]
    targets: MutableSequence[int]
    columns: dict[str, list[Any]] = field(default_factory=dict)
    node_columns: dict[str, list[Any]] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)  # all of the file's columns, in its order
    is_text: bool = False  # the columns are still as they were typed
    decimal: str | None = None
    directed: bool = True
    notes: list[str] = field(default_factory=list)

    def typed(self, column: str) -> list[Any]:
        values = self.columns[column]
        return parse_column(column, values, self.decimal) if self.is_text else values

    def to_graph(
        self,
        directed: bool | None = None,
        cost: str | None = None,
        strength: str | None = None,
        default_weight: float | None = None,
        reverse: bool = False,
    ) -> Graph:
        ends = np.asarray(self.sources, np.int64), np.asarray(self.targets, np.int64)
        return Graph.from_edges(
            ends[reverse],
            ends[not reverse],
            self.directed if directed is None else directed,
            cost=self._weights(cost, default_weight),
            strength=self._weights(strength, default_weight),
            names=self.names,
        )

    def stamps(self, wanted: str) -> list[Any]:
        """A column of times, with each as the file has it."""
        return self.typed(self._value_column(wanted, "time"))

    def _value_column(self, wanted: str, role: str) -> str:
        titles = self.titles or list(self.columns)
        column = titles[find_column(titles, wanted)]
        if column not in self.columns:
            raise InputError(f"Column {wanted!r} names nodes. Choose another one as the {role}.")
        return column

    def _weights(self, wanted: str | None, default: float | None) -> Any:
        if wanted is None:
            return None
        column = self._value_column(wanted, "weight")
        values = self.columns[column]
        if self.is_text:
            values = parse_weights(column, values, self.decimal)
        weights = [default if value is None else value for value in values]
        return np.fromiter(weights, object, len(weights))


def table_of_networkx(graph: Any) -> EdgeTable:
    number = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    return EdgeTable(
        names=[str(node) for node in graph],
        sources=[number[source] for source, _, _ in edges],
        targets=[number[target] for _, target, _ in edges],
        columns=_columns_of([data for _, _, data in edges], graph.graph.get("edge_default", {})),
        node_columns=_columns_of(list(graph.nodes.values()), graph.graph.get("node_default", {})),
        directed=graph.is_directed(),
    )


def _columns_of(attributes: list[dict[str, Any]], defaults: dict[str, Any]) -> dict[str, list[Any]]:
    """Scalars only: nested attributes, such as drawing hints, cannot be properties."""
    names = dict.fromkeys(name for each in [defaults, *attributes] for name in each)
    columns = {name: [each.get(name, defaults.get(name)) for each in attributes] for name in names}
    return {
        str(name): values
        for name, values in columns.items()
        if all(isinstance(value, str | int | float | None) for value in values)
    }
