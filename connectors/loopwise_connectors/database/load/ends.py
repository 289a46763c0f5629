"""Find rows that are stored between other nodes than the ones that the file now gives them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import quote, seek_pairs
from loopwise_connectors.database.load.keys import PROPERTY, KeyCounter, KeyedColumns
from loopwise_connectors.database.load.rows import pair_number
from loopwise_connectors.database.read.neighbourhood import stored_forms
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.edge_table import EdgeTable


class Destination(NamedTuple):
    """Where in a database a file is loaded to."""

    db: Database
    label: str
    relationship_type: str
    key: str


def turn_as_stored(into: Destination, table: EdgeTable) -> None:
    """Swap the ends of the undirected rows whose pair is stored only the other way round."""
    if table.directed or not has_relationships(into):
        return
    sources, targets = table.sources.astype(np.int64), table.targets.astype(np.int64)
    forward, backward = pair_number(sources, targets), pair_number(targets, sources)
    stored = list(_stored_keys(into, table.names, np.union1d(forward, backward).tolist()))
    is_turned = np.isin(backward, stored) & ~np.isin(forward, stored) & ~np.isin(backward, forward)
    table.sources[is_turned], table.targets[is_turned] = targets[is_turned], sources[is_turned]


def stored_as_misread(into: Destination, table: EdgeTable) -> Flags:
    """Mark the rows that an earlier release stored between the wrong nodes, and warn of them."""
    is_stored, misread = np.zeros(len(table.sources), bool), table.misread
    if not misread or not has_relationships(into):
        return is_stored
    names, wrong = np.array(table.names, object), np.array(misread.names, object)
    rows = np.flatnonzero(
        (names[table.sources] != wrong[misread.sources])
        | (names[table.targets] != wrong[misread.targets])
    )
    pairs = pair_number(misread.sources[rows].astype(np.int64), misread.targets[rows]).tolist()
    stored = _stored_keys(into, misread.names, set(pairs))
    columns, counter = KeyedColumns(misread), KeyCounter()
    keyed_rows = zip(
        rows, pairs, columns.keys(rows, pairs), columns.older_key_texts(rows), strict=True
    )
    for row, pair, key, choices in keyed_rows:
        keys = [key] + [counter.next_key(pair, columns.text(key_texts)) for key_texts in choices]
        is_stored[row] = not stored.get(pair, set()).isdisjoint(keys)
    if is_stored.any():
        row = is_stored.argmax()
        table.notes.append(
            f"An earlier release stored {is_stored.sum():,} of the rows between the wrong nodes, "
            f"such as from {wrong[misread.sources[row]]!r} to {wrong[misread.targets[row]]!r} "
            f"in place of {names[table.sources[row]]!r} to {names[table.targets[row]]!r}. They "
            "were not added again. To correct them, delete them and load the file once more."
        )
    return is_stored


def has_relationships(into: Destination) -> bool:
    return bool(into.db.read(f"MATCH ()-[:{quote(into.relationship_type)}]->() RETURN 1 LIMIT 1"))


def _stored_keys(
    into: Destination, names: list[str], pairs: Iterable[int]
) -> dict[int, set[int | None]]:
    """Return the load keys of each of the pairs that has relationships."""
    ids = _node_ids(into, names)
    ends = ((pair, ids.get(names[pair >> 32]), ids.get(names[pair % 2**32])) for pair in pairs)
    known = [each for each in ends if None not in each]
    query = (
        f"{seek_pairs()} MATCH (a)-[r:{quote(into.relationship_type)}]->(b) "
        f"RETURN i, toIntegerOrNull(r.{PROPERTY})"
    )
    stored: dict[int, set[int | None]] = {}

    def fetch(batch: slice) -> None:
        numbers, sources, targets = zip(*known[batch], strict=True)
        for i, key in into.db.read(query, ids=sources, ends=targets):
            stored.setdefault(numbers[i], set()).add(key)

    in_batches(fetch, len(known), BATCH_ROWS)
    return stored


def _node_ids(into: Destination, names: list[str]) -> dict[str, str]:
    key = f"n.{quote(into.key)}"
    query = f"MATCH (n:{quote(into.label)}) WHERE {key} IN $keys RETURN {key}, min(elementId(n))"

    def fetch(batch: slice) -> list[tuple[str, str]]:
        keys = [each for name in names[batch] for each in stored_forms(name)]
        return [(str(name), node) for name, node in into.db.read(query, keys=keys)]

    return dict(each for part in in_batches(fetch, len(names), BATCH_ROWS) for each in part)
