"""Find the stored payments that have the ids of a file's rows, and bring them up to date."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Flags, Ints
from loopwise_algorithms.compute.runtime import Progress
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import index_target, quote, seek_relationships
from loopwise_connectors.database.load.comparable import comparable
from loopwise_connectors.database.load.ends import Destination, has_relationships
from loopwise_connectors.database.load.keys import PROPERTY
from loopwise_connectors.database.load.values import Columns, sent_values, updating
from loopwise_connectors.database.read.neighbourhood import stored_forms
from loopwise_connectors.database.write.indexes import ensure_indexes, index_name
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.payment_ids import repeated_id


class Known(NamedTuple):
    """The stored relationships of each row. One loaded twice before it had an id has several."""

    rows: Ints
    element_ids: list[str]


def find_known(into: Destination, table: EdgeTable, ids: Columns, among: Flags) -> Known:
    """Refuse a row whose id is stored with other ends. Warnings go into the table's notes."""
    if not has_relationships(into):
        return Known(np.empty(0, np.int64), [])
    # The index is on the part of the id that narrows the search most.
    sought, *others = sorted(ids, key=lambda title: -pc.count_distinct(ids[title].values).as_py())
    kind, key, label = map(quote, (into.relationship_type, into.key, into.label))
    target = index_target(into.relationship_type, sought, on_nodes=False)
    ensure_indexes(into.db, {index_name("load", target): target})
    query = (
        "UNWIND range(0, size($values) - 1) AS i UNWIND $values[i] AS value "
        f"MATCH (a)-[r:{kind}]->(b) USING INDEX r:{kind}({quote(sought)}) "
        f"WHERE r.{quote(sought)} = value AND a:{label} AND b:{label} "
        f"RETURN collect([i, elementId(r), r.{PROPERTY} IS NOT NULL, [a.{key}, b.{key}], "
        f"[{', '.join(f'r.{quote(title)}' for title in others)}]])"
    )
    rows = np.flatnonzero(among)

    def fetch(batch: slice) -> list[tuple[int, str, bool]]:
        values = {title: column.at(rows[batch]) for title, column in ids.items()}
        found = []
        for i, element_id, is_loaded, ends, parts in into.db.read(
            query, values=list(map(_as_stored, values[sought]))
        )[0][0]:
            if any(
                comparable(t, values[t][i]) != comparable(t, p)
                for t, p in zip(others, parts, strict=True)
            ):
                continue
            row = int(rows[batch][i])
            own = [table.names[table.sources[row]], table.names[table.targets[row]]]
            stored = list(map(str, ends))
            if own != stored and (table.directed or own != stored[::-1]):
                raise repeated_id(":".join(str(each[i]) for each in values.values()), stored + own)
            found.append((row, element_id, is_loaded))
        return found

    found = [each for part in in_batches(fetch, len(rows), BATCH_ROWS) for each in part]
    if count := sum(not is_loaded for _, _, is_loaded in found):
        table.notes.append(
            f"{count:,} of the rows have the id of a relationship that Loopwise did not load. "
            "They were not added, and those relationships were left as they are."
        )
    return Known(np.array([row for row, _, _ in found], np.int64), [each for _, each, _ in found])


def _as_stored(value: Any) -> Sequence[Any]:
    """Return the values as which an id may be stored. Its type depends on the rest of its file."""
    if value is None:
        return []
    return stored_forms(str(value)) if isinstance(value, str | int) else [value]


def update_known(
    into: Destination, known: Known, properties: Columns, progress: Progress | None
) -> int:
    """Set the values that the rows have, and return how many relationships have changed."""
    if not (properties and known.element_ids):
        return 0
    has_changed, assignments = updating("r", properties)
    query = (
        f"{seek_relationships('r')} WHERE r:{quote(into.relationship_type)} "
        f"AND r.{PROPERTY} IS NOT NULL AND ({has_changed}) SET {assignments} RETURN count(*)"
    )

    def send(batch: slice) -> int:
        values = [each.tolist() for each in sent_values(properties, known.rows[batch])]
        parameters = {"ids": known.element_ids[batch], "values": values}
        return int(into.db.transact(lambda tx: tx.run(query, parameters).value()[0], writes=True))

    return sum(in_batches(send, len(known.rows), BATCH_ROWS, "updating relationships", progress, 1))
