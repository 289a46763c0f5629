"""Create a relationship for each row of a file that the database does not have yet.

Parallel rows become parallel relationships, each with a key by which a later load knows it. MERGE
would compare every row with all the others of its pair, so the keys are compared here instead.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import neo4j
import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Ints
from loopwise_algorithms.compute.runtime import Progress
from loopwise_algorithms.graph.csr import group_by
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import UNDIRECTED_MARK, quote, seek_nodes, seek_pairs
from loopwise_connectors.database.load.comparison import Verdict
from loopwise_connectors.database.load.keys import PROPERTY
from loopwise_connectors.database.load.matching import Matcher, Unmatched
from loopwise_connectors.database.load.values import Columns, received_values, sent_values
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.tables.prefetch import made_ahead

_ROWS_AT_ONCE = 5 * BATCH_ROWS

Keys = set[tuple[int, int | None]]  # a pair's number, and a load key


class Queries(NamedTuple):
    degrees: str
    locked_degrees: str
    collected_keys: str
    streamed_keys: str  # slower, but the server holds nothing
    properties: str
    create: str


def queries_for(relationship_type: str, key: str, properties: Columns, directed: bool) -> Queries:
    kind, sources = quote(relationship_type), seek_nodes("a")
    counts = f"RETURN collect([i, COUNT {{ (a)-[:{kind}]->() }}])"
    values = "".join(f", {name}: {value}" for name, value in received_values(properties))
    if not directed and UNDIRECTED_MARK not in properties:
        values += f", {UNDIRECTED_MARK}: true"
    stored = f"MATCH (a)-[r:{kind}]->(b)"
    end_and_key = f"[elementId(b), CASE WHEN r.{PROPERTY} IS :: INTEGER THEN r.{PROPERTY} END]"
    return Queries(
        degrees=f"{sources} {counts}",
        # Setting a property to its own value is how Cypher takes a node's lock.
        locked_degrees=f"{sources} SET a.{quote(key)} = a.{quote(key)} WITH i, a {counts}",
        collected_keys=f"{sources} RETURN i, COLLECT {{ {stored} RETURN {end_and_key} }}",
        streamed_keys=f"{sources} {stored} RETURN i, [{end_and_key}]",
        # A time of another type compares as null, and so is fetched.
        properties=(
            f"{sources} {stored} WITH r, $pairs[i][elementId(b)] AS pair WHERE pair IS NOT NULL "
            "AND NOT coalesce(r[$time] < $since OR r[$time] > $until, false) "
            "RETURN pair, properties(r)"
        ),
        create=(f"{seek_pairs()} CREATE (a)-[:{kind} {{{PROPERTY}: $keys[i]{values}}}]->(b)"),
    )


def create_missing(
    db: Database,
    table: EdgeTable,
    rows: Flags,
    properties: Columns,
    queries: Queries,
    node_ids: Array,
    progress: Progress | None,
) -> tuple[int, dict[int, Verdict]]:
    """Return how many of the marked rows were created, and the uncertain verdicts."""
    matcher, verdicts = Matcher(table, properties), dict[int, Verdict]()
    done = made = 0

    def show(_: str, of_portion: float, __: float) -> None:
        if progress:
            progress("loading relationships", done + of_portion, len(table.sources))

    with made_ahead(_portions(table, rows, properties, matcher)) as portions:
        for portion in portions:
            sender = _Sender(db, queries, node_ids, portion, matcher)
            # One batch at a time: two would deadlock on the nodes that they share.
            made += sum(in_batches(sender.send, len(portion.sources), BATCH_ROWS, "", show, 1))
            done += len(portion.sources)
            verdicts |= {row: each for row, each in sender.verdicts.items() if each.columns}
    return made, verdicts


class _Portion(NamedTuple):
    """All the rows of some sources, by source."""

    rows: Ints
    sources: Ints
    targets: Ints
    pairs: list[int]
    keys: list[int]
    values: list[Array]


def _portions(
    table: EdgeTable, wanted: Flags, properties: Columns, matcher: Matcher
) -> Iterator[_Portion]:
    starts, order = group_by(len(table.names), table.sources)
    cuts = starts[np.searchsorted(starts, np.arange(0, len(order), _ROWS_AT_ONCE))]
    for start, stop in pairwise(np.unique([*cuts, len(order)])):
        rows = order[start:stop].astype(np.int64)
        rows = rows[wanted[rows]]
        sources, targets = (ends[rows].astype(np.int64) for ends in (table.sources, table.targets))
        pairs = pair_number(sources, targets).tolist()
        keys = matcher.keyed.keys(rows, pairs)
        yield _Portion(rows, sources, targets, pairs, keys, sent_values(properties, rows))


def pair_number(source: Any, target: Any) -> Any:
    return source << 32 | target


class _Sender:
    """A writer that creates those rows of a portion that are not stored yet.

    A source whose count of relationships is not the expected one has its keys read. That covers an
    earlier load, a load that runs at the same time, and a commit whose answer was lost.
    """

    def __init__(
        self, db: Database, queries: Queries, node_ids: Array, portion: _Portion, matcher: Matcher
    ) -> None:
        self._db, self._queries, self._node_ids, self._portion = db, queries, node_ids, portion
        self._matcher = matcher
        self._expected: dict[int, int] = {}
        self._is_new: Flags = np.ones(len(portion.sources), bool)
        self.verdicts: dict[int, Verdict] = {}

    def send(self, batch: slice) -> int:
        rows = self._db.transact(partial(self._create, batch), writes=True)
        for source, count in zip(
            *np.unique(self._portion.sources[rows], return_counts=True), strict=True
        ):
            self._expected[source] = self._expected.get(source, 0) + count
        return len(rows)

    def _create(self, batch: slice, tx: neo4j.Transaction) -> Ints:
        portion, positions = self._portion, np.arange(batch.start, batch.stop)
        self._catch_up(tx, self._queries.degrees, positions)
        self._catch_up(tx, self._queries.locked_degrees, positions[self._is_new[batch]])
        rows = positions[self._is_new[batch]]
        if len(rows):
            tx.run(
                self._queries.create,
                ids=self._node_ids[portion.sources[rows]].tolist(),
                ends=self._node_ids[portion.targets[rows]].tolist(),
                keys=[portion.keys[row] for row in rows.tolist()],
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
            (pair_number(changed[i], number[end]), key)
            for i, found in tx.run(query, ids=self._node_ids[changed].tolist())
            for end, key in found
            if end in number
        }
        self._find_new(tx, affected.tolist(), stored)
        self._expected |= counts

    def _find_new(self, tx: neo4j.Transaction, positions: list[int], stored: Keys) -> None:
        portion = self._portion
        own: Keys = {(portion.pairs[position], portion.keys[position]) for position in positions}
        new = [
            each for each in positions if (portion.pairs[each], portion.keys[each]) not in stored
        ]
        unmatched = self._unmatched(tx, new, stored - own, own)
        verdicts = {}
        if compared := [position for position in positions if portion.pairs[position] in unmatched]:
            pairs = [portion.pairs[position] for position in compared]
            new_rows = set(portion.rows[new].tolist())
            verdicts = self._matcher.verdicts(portion.rows[compared], pairs, new_rows, unmatched)
        known = [row for row, verdict in verdicts.items() if not verdict.is_new]
        self._is_new[positions] = False
        self._is_new[new] = ~np.isin(portion.rows[new], known)
        self.verdicts |= verdicts

    def _unmatched(
        self, tx: neo4j.Transaction, new: list[int], others: Keys, own: Keys
    ) -> Unmatched:
        """Fetch the relationships with `others` keys, in the pairs that also have new rows."""
        portion, with_others = self._portion, {pair for pair, _ in others}
        ends: dict[str, dict[str, int]] = defaultdict(dict)
        for position in new:
            if portion.pairs[position] in with_others:
                source, target = portion.sources[position], portion.targets[position]
                ends[self._node_ids[source]][self._node_ids[target]] = portion.pairs[position]
        unmatched: Unmatched = {}
        if ends:
            wanted = {"ids": list(ends), "pairs": list(ends.values()), **self._matcher.period}
            for pair, values in tx.run(self._queries.properties, wanted):
                key = values.get(PROPERTY)
                if not isinstance(key, int) or (pair, key) not in own:
                    unmatched.setdefault(pair, []).append(values)
        return unmatched
