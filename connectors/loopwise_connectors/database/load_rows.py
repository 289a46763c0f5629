"""Create a relationship for each row of a file that the database does not have yet.

Parallel rows become parallel relationships, each with a key by which a later load knows it. MERGE
would compare every row with all the others of its pair, so the keys are compared here instead.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import neo4j
import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Ints
from loopwise_algorithms.csr import group_by
from loopwise_algorithms.runtime import Progress
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import quote, seek_nodes
from loopwise_connectors.database.load_keys import PROPERTY, KeyedColumns, RowKeys
from loopwise_connectors.database.load_values import Columns, received_values, sent_values
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.ahead import made_ahead
from loopwise_connectors.files.edge_table import EdgeTable

_ROWS_AT_ONCE = 5 * BATCH_ROWS


class Queries(NamedTuple):
    degrees: str
    locked_degrees: str
    collected_keys: str
    streamed_keys: str  # slower, but the server holds nothing
    create: str


def queries_for(relationship_type: str, key: str, properties: Columns) -> Queries:
    kind, sources = quote(relationship_type), seek_nodes("a")
    counts = f"RETURN collect([i, COUNT {{ (a)-[:{kind}]->() }}])"
    values = "".join(f", {name}: {value}" for name, value in received_values(properties))
    keyed = f"MATCH (a)-[r:{kind}]->(b) WHERE r.{PROPERTY} IS :: INTEGER NOT NULL"
    end_and_key = f"[elementId(b), r.{PROPERTY}]"
    return Queries(
        degrees=f"{sources} {counts}",
        # Setting a property to its own value is how Cypher takes a node's lock.
        locked_degrees=f"{sources} SET a.{quote(key)} = a.{quote(key)} WITH i, a {counts}",
        collected_keys=f"{sources} RETURN i, COLLECT {{ {keyed} RETURN {end_and_key} }}",
        streamed_keys=f"{sources} {keyed} RETURN i, [{end_and_key}]",
        create=(
            f"{sources} MATCH (b) WHERE elementId(b) = $ends[i] WITH i, a, b SKIP 0 "
            f"CREATE (a)-[:{kind} {{{PROPERTY}: $keys[i]{values}}}]->(b)"
        ),
    )


def create_missing(
    db: Database,
    table: EdgeTable,
    properties: Columns,
    queries: Queries,
    node_ids: Array,
    progress: Progress | None,
) -> int:
    """Returns how many were created."""
    done = made = 0

    def show(_: str, of_portion: float, __: float) -> None:
        if progress:
            progress("loading relationships", done + of_portion, len(table.sources))

    with made_ahead(_portions(table, properties)) as portions:
        for portion in portions:
            sender = _Sender(db, queries, node_ids, portion)
            # One batch at a time: two would deadlock on the nodes that they share.
            made += sum(in_batches(sender.send, len(portion.sources), BATCH_ROWS, "", show, 1))
            done += len(portion.sources)
    return made


class _Portion(NamedTuple):
    """All the rows of some sources, by source."""

    sources: Ints
    targets: Ints
    keys: RowKeys
    values: list[Array]


def _portions(table: EdgeTable, properties: Columns) -> Iterator[_Portion]:
    starts, order = group_by(len(table.names), table.sources)
    cuts = starts[np.searchsorted(starts, np.arange(0, len(order), _ROWS_AT_ONCE))]
    columns = KeyedColumns(table)
    for start, stop in pairwise(np.unique([*cuts, len(order)])):
        rows = order[start:stop].astype(np.int64)
        sources, targets = (ends[rows].astype(np.int64) for ends in (table.sources, table.targets))
        keys = RowKeys(columns, rows, _pair(sources, targets))
        yield _Portion(sources, targets, keys, sent_values(properties, rows))


def _pair(source: Any, target: Any) -> Any:
    return source << 32 | target


class _Sender:
    """Creates the rows of a portion that are not there yet.

    A source whose count of relationships is not the expected one has its keys read. That covers an
    earlier load, a load that runs at the same time, and a commit whose answer was lost.
    """

    def __init__(self, db: Database, queries: Queries, node_ids: Array, portion: _Portion) -> None:
        self._db, self._queries, self._node_ids, self._portion = db, queries, node_ids, portion
        self._expected: dict[int, int] = {}
        self._is_new: Flags = np.ones(len(portion.sources), bool)

    def send(self, batch: slice) -> int:
        rows = self._db.transact(partial(self._create, batch), writes=True)
        for source, count in zip(
            *np.unique(self._portion.sources[rows], return_counts=True), strict=True
        ):
            self._expected[source] = self._expected.get(source, 0) + count
        return len(rows)

    def _create(self, batch: slice, tx: neo4j.Transaction) -> Ints:
        portion, places = self._portion, np.arange(batch.start, batch.stop)
        self._catch_up(tx, self._queries.degrees, places)
        self._catch_up(tx, self._queries.locked_degrees, places[self._is_new[batch]])
        rows = places[self._is_new[batch]]
        if len(rows):
            tx.run(
                self._queries.create,
                ids=self._node_ids[portion.sources[rows]].tolist(),
                ends=self._node_ids[portion.targets[rows]].tolist(),
                keys=[portion.keys.keys[row] for row in rows.tolist()],
                values=[column[rows].tolist() for column in portion.values],
            ).consume()
        return rows

    def _catch_up(self, tx: neo4j.Transaction, counting: str, rows: Ints) -> None:
        if not len(rows):
            return
        portion, sources = self._portion, np.unique(self._portion.sources[rows])
        counted = tx.run(counting, ids=self._node_ids[sources].tolist()).single(strict=True)[0]
        counts = {int(sources[i]): count for i, count in counted}
        changed = [each for each, count in counts.items() if count != self._expected.get(each, 0)]
        if not changed:
            return
        affected = np.flatnonzero(np.isin(portion.sources, changed))
        targets = portion.targets[affected]
        number = dict(zip(self._node_ids[targets], targets.tolist(), strict=True))
        is_small = max(counts[each] for each in changed) <= BATCH_ROWS
        query = self._queries.collected_keys if is_small else self._queries.streamed_keys
        stored = {
            (_pair(changed[i], number[end]), key)
            for i, found in tx.run(query, ids=self._node_ids[changed].tolist())
            for end, key in found
            if end in number
        }
        self._is_new[affected] = portion.keys.are_new(affected, stored)
        self._expected |= counts
