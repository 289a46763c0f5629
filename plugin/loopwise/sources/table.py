"""Files, a table in memory or a `Graph` as a source."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from loopwise.sources import hints
from loopwise.sources.graph_data import GraphData
from loopwise.sources.lookup import nodes_by_name
from loopwise.sources.request import Request, Warn
from loopwise.sources.selection import select
from loopwise.sources.source import COMMON_KEYS, FILTER_KEYS, SizeCheck, Source
from loopwise.sources.table_reading import announcing, paths_in, read_tables
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.errors import MAX_SUGGESTED, InputError, about, suggestion
from loopwise_algorithms.graph.graph import Graph
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.filters import parse_filter
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.files.detect.titles import (
    Choice,
    NoSuchColumn,
    Sample,
    Wanted,
    if_present,
    titled,
)
from loopwise_connectors.files.options import FileOptions

if TYPE_CHECKING:
    from loopwise_connectors.files.edge_table import EdgeTable

_NAMES_ONLY = " Labels and filters need a database."


class TableSource(Source):
    noun = "a file or table"
    projection_keys = (*COMMON_KEYS, *FILTER_KEYS)
    if_empty = (
        "Check the filters, and which columns hold their ends; a node's edge to itself does not "
        "count."
    )

    weight_title: str | None = None  # of the column whose values are the weights as they stand

    def __init__(self, data: Any, options: FileOptions | None = None) -> None:
        """Take a table, a `Graph`, or paths that each name a file, a folder or a wildcard."""
        self.data, self.paths, self.options = data, paths_in(data), options or FileOptions()
        on_edges = replace(self.options, node_file=None, node_key=None, node_sheet=None)
        if isinstance(data, Graph) and on_edges != FileOptions():
            raise InputError("A Graph is read already. Leave out source, target and the like.")

    @property
    def name(self) -> str:
        names = ", ".join(path.name for path in self.paths[:3])
        return (names + (", ..." if self.paths[3:] else "")) or "a table"

    @property
    def description(self) -> str:
        return f"the file {self.name}" if self.paths else self.name

    def accept(self, projection: Projection) -> Projection:
        projection = super().accept(projection)
        if not isinstance(self.data, Graph):
            return projection
        # A Graph brings its own weights, under any name.
        kind = self.data.weight_kind
        if projection.weight and kind != ("cost" if projection.cost else "strength"):
            raise InputError(
                f"The Graph has {f'{kind}s' if kind else 'no weights'}, so the projection cannot "
                "ask for others. Make the Graph with those, or score the table itself."
            )
        return projection.model_copy(update={kind: "weight", "amount": None} if kind else {})

    def open(self, request: Request, warn: Warn) -> None:
        super().open(request, warn)
        if request.time and isinstance(self.data, Graph):
            raise InputError("A Graph has no times. Score the table itself.")
        projection = request.projection
        of_nodes = projection.merge_by, projection.group_by, request.node_weight
        if self.options.node_file and not any(
            (*of_nodes, projection.node_filters, request.node_values)
        ):
            unused = f"{setting('node_file')} has no effect without {setting('merge_by')}"
            warn(Message(f"{unused} or {setting('node_filters')}, or another use of its columns."))
        if request.focus and request.focus.relationship:
            raise InputError(
                f"A file has no element ids. Name the two ends, the second with {setting('to')}."
            )

    def check_output(self, output: Path | None) -> None:
        from loopwise_connectors.files.several import files_in

        if not (output and output.exists()):
            return
        node_files = paths_in(self.options.node_file or [])
        for path in [*files_in(self.paths, self.options), *node_files]:
            if output.resolve() == path.resolve():
                raise InputError(
                    f"That would overwrite {path}. Choose another {setting('output')}."
                )

    def read(self, progress: Progress | None, check_size: SizeCheck) -> GraphData:
        # Arrow is slow to import, and many commands read no table.
        from loopwise_connectors.files.several import joined_tables

        self._watched: hints.Watched | None = None
        options = replace(self.options, date_order=self.request.date_order)
        choice = Choice([*self._settings_by_column(), *self.request.edge_values], self._look_ahead)
        with self._naming_settings():
            table = joined_tables(read_tables(self.data, options, choice))
            check_size(len(table.names), len(table.sources))
            with announcing(table, self.warn):
                data = self._select(table)
        # Its columns may be large, so it is kept only if they will be looked up.
        self._table = table if self.request.edge_values else None
        return data

    def names(self, nodes: Sequence[int] | None = None) -> Sequence[Any]:
        return self._names if nodes is None else [self._names[node] for node in nodes]

    def timestamps(self, edges: Sequence[int]) -> Sequence[Any]:
        return self._timestamps.at(self._selection.rows_of(edges))

    def node_values(self) -> Mapping[str, Sequence[Any]]:
        return self._node_values

    def edge_values(self, edges: Sequence[int]) -> Mapping[str, Sequence[Any]]:
        rows = self._selection.rows_of(edges)
        return self._table.texts(self.request.edge_values, rows) if self._table else {}

    def _look_ahead(self, sample: Sample) -> Wanted:
        """Return the further columns to read. The first file decides which those are."""
        if self._watched is None:
            self._evident = list(self.take_evident_columns(sample, is_table=True).values())
            self._watched = hints.look_ahead(self.request, sample, self.warn, is_table=True)
        # The groups may instead be those of the nodes, so the table need not have that column.
        group_by = self.request.projection.group_by
        of_groups = [title for title in sample if group_by and titled([title], group_by)]
        return [*self._evident, *map(if_present, [*self._watched.titles, *of_groups])]

    def _settings_by_column(self) -> dict[str, str]:
        projection = self.request.projection
        named: dict[str | None, str] = {
            **{
                parse_filter(f).name: "relationship_filters"
                for f in projection.relationship_filters
            },
            projection.currency: "currency",
            projection.id: "id",
            self.request.time: "time",
            projection.weight: projection.weight_setting,
        }
        return {column: name for column, name in named.items() if column}

    def _select(self, table: "EdgeTable") -> GraphData:
        from loopwise.sources.table_rows import node_column, rows_of
        from loopwise_connectors.files.node_file import add_node_files

        request, watched = self.request, self._watched or hints.Watched([], [])
        n_named = len(table.names)
        add_node_files(table)
        if request.node_values and not table.node_columns:
            raise InputError(
                f"The nodes of {self.noun} have only names. Leave out "
                f"{setting(request.node_values_setting)}, or give their properties with "
                f"{setting('node_file')}."
            )
        rows = rows_of(table, request, watched, len(table.names) - n_named)
        if request.time:
            self._timestamps = table.timestamps(request.time)
            rows = replace(rows, times=self._timestamps.times(request.time))
        self._selection = selection = select(rows, request, table.note)
        table.note(*hints.warnings_after(request, watched, rows, selection.edges, can_filter=True))
        table.note(*hints.warnings_on_overlap(table.file_starts, selection))

        graph = selection.data.graph
        self._names = graph.names = selection.of_nodes(table.names)
        graph.is_matrix = (
            isinstance(self.data, Graph) and self.data.is_matrix and not graph.directed
        )
        if len(rows.weights) == 1 and not request.projection.rates:
            self.weight_title = rows.weights[0].title
        with about(request.node_values_setting):
            columns = {name: node_column(table, name)[1] for name in request.node_values}
        self._node_values = {n: selection.of_nodes(c.cells.to_pylist()) for n, c in columns.items()}
        chosen, absent = {}, {}
        for name, texts in request.choices.items():
            with about(name):
                found = self._find(texts, table, _NAMES_ONLY)
            chosen[name] = sorted({node for nodes in found.values() for node in nodes})
            absent[name] = [text for text, nodes in found.items() if not nodes]
        wanted = request.focus.nodes if request.focus else ()
        focus = list(map(self._find(wanted, table).__getitem__, wanted))
        return replace(
            selection.data, chosen=chosen, absent=absent, focus_nodes=focus if all(focus) else []
        )

    def _find(
        self, names: Sequence[str], table: "EdgeTable", hint: str = ""
    ) -> dict[str, list[int]]:
        """Return the node of each name, or one of that owner, unless it has been left out.

        Names are compared as they print, so "17" finds 17.
        """
        found = nodes_by_name(self._names, names)
        if all(found.values()):
            return found
        owners, in_table = self._selection.data.owners, set(map(str, table.names))
        owner_codes = {str(each): code for code, each in enumerate(owners.values)} if owners else {}
        for name in [name for name, nodes in found.items() if not nodes]:
            if owners and name in owner_codes:
                found[name] = np.flatnonzero(owners.codes == owner_codes[name])[:1].tolist()
            elif name not in in_table:
                similar = suggestion(name, map(str, table.names[:MAX_SUGGESTED]))
                raise InputError(f"No node is named {name!r}. {similar}{hint}")
        return found

    @contextmanager
    def _naming_settings(self) -> Iterator[None]:
        """Say which setting asked for a column that the table lacks."""
        try:
            yield
        except NoSuchColumn as error:
            ends = {self.options.source: "source", self.options.target: "target"}
            if not (name := (ends | self._settings_by_column()).get(error.wanted)):
                raise
            with about(name):
                raise
