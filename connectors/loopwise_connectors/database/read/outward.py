"""Read all the edges of a few nodes at a time, in and out, and the nodes at their other ends."""

import threading
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Ints
from loopwise_connectors.database.batches import in_batches
from loopwise_connectors.database.cypher import all_of, quote, seek_nodes
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.by_labels import (
    BATCH_RELATIONSHIPS,
    EdgeBatch,
    edge_batch,
    edge_columns,
    extract_of,
    is_edge,
    numbers_of,
)
from loopwise_connectors.database.read.collecting import fetch_columns
from loopwise_connectors.database.read.edge_values import EdgeFields
from loopwise_connectors.database.read.neighbourhood import stored_forms
from loopwise_connectors.database.read.nodes import Nodes, read_nodes
from loopwise_connectors.database.read.subgraph import Extract
from loopwise_connectors.database.session import Database


class OutwardReader:
    """A reader that expands nodes, which means reading their edges. No edge is kept twice."""

    def __init__(
        self,
        db: Database,
        projection: Projection,
        fields: EdgeFields,
        node_properties: Sequence[str],
        in_span: str = "",
    ) -> None:
        self.db, self.projection, self.fields, self.in_span = db, projection, fields, in_span
        self.expanded: set[str] = set()
        no_degrees = np.empty(0, np.int64)
        self._nodes = Nodes({}, {name: [] for name in node_properties}, no_degrees, no_degrees)
        self._numbering = threading.Lock()
        self._parts: list[EdgeBatch] = []

    def degrees(self, ids: list[str]) -> Nodes:
        """Return those of the nodes that are in the projection, with their degrees."""
        return read_nodes(self.db, self.projection, among=ids, with_degrees=True)

    def expand(self, nodes: Nodes) -> None:
        ids = list(nodes.number)
        own, before = self._numbers_of(ids), numbers_of(list(self.expanded), self._nodes)
        self.expanded.update(ids)
        self._fetch(ids, own, nodes.out_degrees, before, is_outgoing=True)
        in_degrees = nodes.degrees - nodes.out_degrees
        self._fetch(ids, own, in_degrees, np.append(before, own), is_outgoing=False)

    def extract(self) -> Extract:
        return extract_of(self._nodes, self._parts, self.fields)

    def _numbers_of(self, ids: list[str]) -> Ints:
        """Read the nodes that are new, and number them. One outside the projection gets -1."""
        known = self._nodes
        numbers = numbers_of(ids, known)
        if not (new := list(compress(ids, numbers < 0))):
            return numbers
        found = read_nodes(self.db, self.projection, list(known.values), list(dict.fromkeys(new)))
        with self._numbering:
            for node, position in found.number.items():
                if node not in known.number:  # Another batch may have come first.
                    known.number[node] = len(known.number)
                    for name, column in known.values.items():
                        column.append(found.values[name][position])
        numbers[numbers < 0] = numbers_of(new, known)
        return numbers

    def _fetch(
        self, ids: list[str], own: Ints, degrees: Ints, done: Ints, is_outgoing: bool
    ) -> None:
        """Leave out the edges whose other end is `done`, since those have been read from there."""
        edge, parameters = is_edge(self.projection)
        ends = ("n", "other") if is_outgoing else ("other", "n")
        pattern = self.projection.edge(ends[0], "r", ends[1])
        match = f"{seek_nodes('n')} MATCH {pattern} WHERE {all_of([self.in_span, edge])}"
        columns = ["i", "elementId(other)", *edge_columns(self.fields)]
        having = np.flatnonzero((degrees > 0) & (own >= 0))

        def fetch(part: slice) -> EdgeBatch:
            batch = having[part]
            sent = parameters | {"ids": [ids[position] for position in batch.tolist()]}
            n_rows = int(degrees[batch[0]]) if len(batch) == 1 else None
            positions, other_ids, *table = fetch_columns(self.db, match, columns, sent, n_rows)
            others = self._numbers_of(other_ids)
            others[np.isin(others, done)] = -1
            read = edge_batch(own[batch[np.array(positions, np.int64)]], others, table, self.fields)
            return read if is_outgoing else read._replace(starts=read.ends, ends=read.starts)

        # Smaller batches than usual, so that even a few nodes keep server and client busy at once.
        self._parts += in_batches(fetch, degrees[having] + 1, BATCH_RELATIONSHIPS // 2)


def ends_of_payments(
    db: Database, projection: Projection, wanted: Sequence[str], id_names: Sequence[str]
) -> list[str]:
    """Return the ends of the edges that have these ids, or else these element ids.

    It finds none if an id is joined from several properties.
    """
    if not wanted or len(id_names) > 1:
        return []
    ids: list[Any] = list(wanted)
    match = f"{projection.seek_edges('r')} MATCH {projection.edge('x', 'r', 'y')}"
    if id_names:
        ids = [each for text in wanted for each in stored_forms(text)]
        match = f"MATCH {projection.edge('x', 'r', 'y')} WHERE r.{quote(id_names[0])} IN $ids"
    rows = db.read(f"{match} RETURN elementId(x), elementId(y)", ids=ids)
    return [end for row in rows for end in row]
