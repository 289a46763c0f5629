"""What every graph file becomes: named nodes, a row for each edge, and columns of values."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Flags, Floats, Ids
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.graph.weights import UnusableWeights, checked_weights
from loopwise_connectors.files.detect.column_types import (
    Column,
    Typed,
    as_weights,
    column_of,
    typed,
    typed_as_times,
)
from loopwise_connectors.files.detect.titles import (
    Wanted,
    find_column,
    find_columns,
    wanted_columns,
)
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.output.json_values import json_list
from loopwise_connectors.files.tables.grid import SAMPLE_ROWS, check_density
from loopwise_connectors.values.weights import Weights

_BYTES_PER_VALUE = 16  # about what these formats spend on one


@dataclass(kw_only=True)
class EdgeTable:
    names: list[Any]  # text, unless a table in memory has whole numbers
    sources: Ids
    targets: Ids
    columns: dict[str, Column] = field(default_factory=dict)
    node_columns: dict[str, Column] = field(default_factory=dict)
    # Load keys are made of the columns as format 1 read them. These, if it read them otherwise.
    keyed_by: dict[str, Column] | None = None
    # The same rows, if earlier releases read other ends from them.
    misread: "EdgeTable | None" = None
    titles: list[tuple[str, str]] = field(default_factory=list)  # as written, and as in `columns`
    ends: tuple[int, ...] = ()  # the columns of a table that name the nodes
    options: FileOptions = field(default_factory=FileOptions)
    directed: bool = True
    taken: list[str] = field(default_factory=list)  # which columns were used, and as what
    notes: list[str] = field(default_factory=list)
    is_statement: bool = False  # whose signs, if it has any, have given the direction
    file_starts: Sequence[int] = ()  # the first row of each file, if there are several

    def to_graph(
        self,
        directed: bool | None = None,
        cost: str | None = None,
        strength: str | None = None,
        default_weight: float | None = None,
        reverse: bool = False,
    ) -> Graph:
        """Build a graph that shares the table's arrays."""
        ends = (self.targets, self.sources) if reverse else (self.sources, self.targets)
        edges = *ends, bool(self.directed if directed is None else directed)
        costs = self._weights(cost, "cost", default_weight)
        strengths = self._weights(strength, "strength", default_weight)
        try:
            weights = checked_weights(edges, self.names, costs, strengths)
        except UnusableWeights as error:
            column = self.columns[self.value_columns(str(cost or strength), error.kind)[0]]
            if error.value != error.value:  # no number, so show what the file has
                error.value = column.cells[error.position].as_py()
            raise InputError(error.describe(error.example)) from None
        return Graph(len(self.names), *edges, *weights, self.names)

    def timestamps(self, wanted: str) -> Typed:
        """Read a column of times, or a column of dates and one of clock times joined by +."""
        titles = self.value_columns(wanted, "time")
        column, *others = (self.columns[title] for title in titles)
        if others:
            parts = (each.cells.cast(pa.string()) for each in (column, *others))
            column = Column(pc.binary_join_element_wise(*parts, " "), is_untyped=True)
        times = typed_as_times(column, "+".join(titles), self.options)
        self.taken.append(f"{'+'.join(titles)!r} as the time ({times.kind})")
        self.notes += times.notes
        return times

    def note(self, *warnings: str) -> None:
        self.notes += warnings

    def column(self, wanted: str) -> tuple[str, Column]:
        """Return any column with its title, also one that names the nodes."""
        titles = self.all_titles()
        position = find_column([written for written, _ in titles], wanted)
        if len(self.ends) == 2 and position in self.ends and not self.is_statement:
            nodes = self.sources if position == self.ends[0] else self.targets
            return titles[position][0], column_of(self.names, is_untyped=True).take(nodes)
        (title,) = self.value_columns(wanted, "value")
        return title, self.columns[title]

    def weights(self, title: str, default: float | None, may_mix: bool = False) -> Weights:
        """Read a column of weights. Several currency signs are refused, unless they `may_mix`."""
        column = self.columns[title]
        numbers, notes = as_weights(column, title, self.options, default, may_mix)
        self.notes += notes
        return Weights(title, numbers, lambda row: column.cells[row].as_py())

    def sample(self) -> dict[str, list[Any]]:
        first = {title: c.cells[:SAMPLE_ROWS].drop_null() for title, c in self.columns.items()}
        return {title: cells.to_pylist() for title, cells in first.items()}

    def texts(self, wanted: Wanted, rows: Sequence[int]) -> dict[str, list[Any]]:
        """Return some cells of the wanted columns of values, as they are written."""
        titles = self.all_titles()
        found = sorted(wanted_columns([written for written, _ in titles], wanted))
        names = (titles[column][1] for column in found)
        taken = np.array(rows, np.int64)
        return {
            n: self.columns[n].cells.take(taken).to_pylist() for n in names if n in self.columns
        }

    def properties(self, columns: Mapping[str, Column], reserved: str) -> dict[str, Typed]:
        """Convert columns for storing, and rename one that has the reserved name."""
        properties = {}
        for title, column in columns.items():
            values, name = typed(column, title, self.options), title
            if title == reserved:
                while name in columns:
                    name += "_in_file"
                self.notes.append(f"{title!r} is taken, so the file's is stored as {name!r}.")
            properties[name] = values
            self.taken.append(f"{title!r} as {values.kind}")
            self.notes += values.notes
        return properties

    def add_reverse_of(self, is_two_way: Flags) -> None:
        """Add the reverse of each undirected edge, if there are also directed ones."""
        twice = np.flatnonzero(is_two_way & (self.sources != self.targets))
        self.directed = not is_two_way.all() if len(is_two_way) else self.directed
        if self.directed and len(twice):
            turned = self.targets[twice], self.sources[twice]
            self.keep_rows(np.append(np.arange(len(self.sources)), twice))
            self.sources[-len(twice) :], self.targets[-len(twice) :] = turned

    def keep_rows(self, rows: Any) -> None:
        self.sources, self.targets = self.sources[rows], self.targets[rows]
        for columns in (self.columns, self.keyed_by or {}):
            columns.update({title: column.take(rows) for title, column in columns.items()})
        if self.misread:
            self.misread.keep_rows(rows)

    def name_by_labels(self, labels: Sequence[Any]) -> None:
        """Name the nodes by their labels if those all differ. Otherwise keep the ids."""
        texts = [
            name if label is None else str(label)
            for name, label in zip(self.names, labels, strict=True)
        ]
        if len(set(texts)) == len(texts):
            self.names = texts
            return
        self.node_columns["label"] = column_of(labels)
        repeated = Counter(texts).most_common(1)[0][0]
        self.notes.append(f"Several nodes have the label {repeated!r}, so ids name the nodes.")

    def all_titles(self) -> list[tuple[str, str]]:
        return self.titles or [(title, title) for title in self.columns]

    def value_columns(self, wanted: str, role: str) -> list[str]:
        titles = self.all_titles()
        written = [title for title, _ in titles]
        may_join = role in ("time", "amount", "id")
        found = find_columns(written, wanted) if may_join else [find_column(written, wanted)]
        names = [titles[column][1] for column in found]
        if not all(name in self.columns for name in names):
            raise InputError(f"Column {wanted!r} names nodes. Choose another one as the {role}.")
        return names

    def _weights(self, wanted: str | None, role: str, default: float | None) -> Floats | None:
        if wanted is None:
            return None
        (title,) = self.value_columns(wanted, role)
        self.taken.append(f"{title!r} as the {role}")
        return self.weights(title, default).numbers


def table_of_lists(
    names: list[str],
    sources: Sequence[int],
    targets: Sequence[int],
    columns: Mapping[str, Sequence[Any]],
    is_untyped: bool = False,
) -> EdgeTable:
    return EdgeTable(
        names=names,
        sources=np.array(sources, np.uint32),
        targets=np.array(targets, np.uint32),
        columns={title: column_of(values, is_untyped) for title, values in columns.items()},
    )


def table_of_graph(graph: Graph, weight: str | None) -> EdgeTable:
    """Convert a graph to a table. Its weights, if it has any, become the column `weight`."""
    table = EdgeTable(
        names=json_list(graph.names),
        sources=graph.sources,
        targets=graph.targets,
        directed=graph.directed,
    )
    if weight and graph.given_weights is not None:
        table.columns[weight] = Column(pa.chunked_array([graph.given_weights]), is_untyped=False)
    return table


def table_of_networkx(graph: Any) -> EdgeTable:
    number = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    table = table_of_lists(
        [str(node) for node in graph],
        [number[source] for source, _, _ in edges],
        [number[target] for _, target, _ in edges],
        lists_of([data for _, _, data in edges], graph.graph.get("edge_default", {})),
    )
    on_nodes = lists_of(list(graph.nodes.values()), graph.graph.get("node_default", {}))
    table.node_columns = {title: column_of(values) for title, values in on_nodes.items()}
    table.directed = graph.is_directed()
    return table


def lists_of(attributes: list[dict[str, Any]], defaults: dict[str, Any]) -> dict[str, list[Any]]:
    """Convert attributes to columns. Nested ones, such as drawing hints, are left out."""
    names = dict.fromkeys(name for each in [defaults, *attributes] for name in each)
    check_density(
        len(attributes), len(names), _BYTES_PER_VALUE * sum(len(a) + 1 for a in attributes)
    )
    columns = {name: [each.get(name, defaults.get(name)) for each in attributes] for name in names}
    return {
        str(name): values
        for name, values in columns.items()
        if all(isinstance(value, str | int | float | None) for value in values)
    }
