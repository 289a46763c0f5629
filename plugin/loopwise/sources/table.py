"""A file, a table in memory or a `Graph` as a source."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from loopwise.sources.source import COMMON_KEYS, GraphData, Request, SizeCheck, Source, Warn
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import InputError, about, suggestion
from loopwise_algorithms.graph.chosen_nodes import numbers_of
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.files.detect.titles import NoSuchColumn, Wanted
from loopwise_connectors.files.options import FileOptions

if TYPE_CHECKING:
    from loopwise_connectors.files.edge_table import EdgeTable

_NAMES_ONLY = " Labels and filters need a database."
_MOST_SUGGESTED = 10_000

log = logging.getLogger("loopwise")


class TableSource(Source):
    noun = "a file or table"
    projection_keys = COMMON_KEYS
    if_empty = "Check which columns hold their ends; a node's edge to itself does not count."

    weight_title: str | None = None  # of the column that was read as the weights

    def __init__(self, data: Any, options: FileOptions | None = None) -> None:
        self.data = Path(data) if isinstance(data, str | os.PathLike) else data
        self.options = options or FileOptions()
        if isinstance(data, Graph) and self.options != FileOptions():
            raise InputError("A Graph is read already. Leave out source, target and the like.")

    def accept(self, projection: Projection) -> Projection:
        projection = super().accept(projection)
        if not isinstance(self.data, Graph):
            return projection
        # A Graph brings its own weights, under any name.
        kind = self.data.weight_kind
        if projection.weight and not (kind and getattr(projection, kind)):
            raise InputError(
                f"The Graph has {f'{kind}s' if kind else 'no weights'}, so the projection cannot "
                "ask for others. Make the Graph with those, or score the table itself."
            )
        return projection.model_copy(update={kind: "weight"} if kind else {})

    def open(self, request: Request, warn: Warn) -> None:
        super().open(request, warn)
        if request.time and isinstance(self.data, Graph):
            raise InputError("A Graph has no times. Score the table itself.")
        if request.node_values:
            raise InputError(
                f"The nodes of {self.noun} have only names. Leave out {setting('stream.keys')}."
            )
        if request.focus and request.focus.relationship:
            raise InputError(
                f"A file has no element ids. Name the two ends, the second with {setting('to')}."
            )

    def check_output(self, output: Path | None) -> None:
        """Refuse to write over the file that is read."""
        if output and isinstance(self.data, Path) and output.resolve() == self.data.resolve():
            raise InputError(
                f"That would overwrite {self.data}. Choose another {setting('output')}."
            )

    def read(self, progress: Progress | None, check_size: SizeCheck) -> GraphData:
        request, projection = self.request, self.request.projection
        wanted = [*filter(None, (projection.weight, request.time)), *request.edge_values]
        options = replace(self.options, date_order=request.date_order)
        with self._naming_settings(), reading(self.data, options, self.warn, wanted) as table:
            graph = self._graph_of(table)
            check_size(graph.n_nodes, len(graph.sources))
            self._names, self._stamps, times = graph.names, None, None
            if request.time:
                self._stamps = table.stamps(request.time)
                times = self._stamps.times(request.time)
            chosen = {
                name: numbers_of(graph, names, name, _NAMES_ONLY)
                for name, names in request.choices.items()
            }
            focus_nodes = self._numbers(request.focus.nodes) if request.focus else []
        # Its columns may be large, so it is kept only if they will be looked up.
        self._table = table if request.edge_values else None
        return GraphData(graph, times, chosen, focus_nodes)

    def names(self, nodes: Sequence[int] | None = None) -> Sequence[Any]:
        return self._names if nodes is None else [self._names[node] for node in nodes]

    def timestamps(self, edges: Sequence[int]) -> Sequence[Any]:
        assert self._stamps is not None
        return self._stamps.at(edges)

    def edge_values(self, edges: Sequence[int]) -> Mapping[str, Sequence[Any]]:
        return self._table.texts(self.request.edge_values, edges) if self._table else {}

    def _graph_of(self, table: "EdgeTable") -> Graph:
        """The format gives the direction, unless the projection sets one."""
        projection, directed = self.request.projection, None
        if "direction" in projection.model_fields_set:
            directed = projection.direction != "undirected"
        weights = projection.cost, projection.strength, projection.default_weight
        graph = table.to_graph(directed, *weights, reverse=projection.direction == "reversed")
        graph.is_matrix = (
            isinstance(self.data, Graph) and self.data.is_matrix and not graph.directed
        )
        if projection.weight:
            self.weight_title = table.value_columns(projection.weight, "weight")[0]
        return graph

    def _numbers(self, names: Sequence[str]) -> list[int]:
        for name in names:
            if name not in self._names:
                hint = suggestion(name, self._names[:_MOST_SUGGESTED])
                raise InputError(f"The file has no node {name!r}. {hint}")
        return [self._names.index(name) for name in names]

    @contextmanager
    def _naming_settings(self) -> Iterator[None]:
        """Say which setting asked for a column that the table lacks."""
        try:
            yield
        except NoSuchColumn as error:
            projection, options = self.request.projection, self.options
            asking = {options.source: "source", options.target: "target", self.request.time: "time"}
            asking[projection.weight] = projection.weight_setting
            if error.wanted not in asking:
                raise
            with about(asking[error.wanted]):
                raise


@contextmanager
def reading(
    data: Any, options: FileOptions, warn: Warn, wanted: Wanted | None = None
) -> Iterator["EdgeTable"]:
    """Yield the table, with all its columns or the `wanted` ones.

    Afterwards, say which columns were used, and pass on the table's warnings.
    """
    # Arrow is slow to import, and many commands read no table.
    from loopwise_connectors.files.edge_table import table_of_graph
    from loopwise_connectors.files.formats.frames import read_frame
    from loopwise_connectors.files.reading import read_table

    if isinstance(data, Graph):
        table = table_of_graph(data, weight="weight")
    else:
        table = (read_table if isinstance(data, Path) else read_frame)(data, options, wanted)
    try:
        yield table
        if table.taken:
            log.info("Took %s.", ", ".join(table.taken))
    finally:
        warn(*table.notes)
        table.notes.clear()
