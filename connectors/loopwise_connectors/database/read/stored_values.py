"""Properties as they are stored now, read back into compact columns."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, Self

import numpy as np

from loopwise_algorithms.arrays import Array, Flags
from loopwise_connectors.database.batches import BATCH_ROWS, in_batches
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.session import Database

_NUMBERS = {int, float}


def sent_value(variable: str, name: str) -> str:
    """Return Cypher for a stored value, with false for null, which `collect` would drop.

    That is safe because Loopwise stores no booleans.
    """
    return f"coalesce({variable}.{quote(name)}, false)"


@dataclass(frozen=True)
class StoredColumn:
    present: Flags
    # Of those that are present: floats, rows of floats padded with NaN, or else objects.
    values: Array

    @classmethod
    def of(cls, sent: Sequence[Any]) -> Self:
        present = [value is not False for value in sent]
        return cls(np.array(present, np.bool_), _compact(list(compress(sent, present))))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        present = np.concatenate([np.empty(0, np.bool_), *(part.present for part in parts)])
        pieces = [part.values for part in parts if len(part.values)] or [np.empty(0)]
        if len({(piece.dtype, piece.ndim) for piece in pieces}) > 1:
            pieces = [np.fromiter(piece.tolist(), object) for piece in pieces]
        elif pieces[0].ndim == 2:
            width = max(piece.shape[1] for piece in pieces)
            pieces = [padded(piece, width) for piece in pieces]
        return cls(present, np.concatenate(pieces))

    def __getitem__(self, kept: Flags) -> Self:
        return type(self)(self.present[kept], self.values[kept[self.present]])

    def take(self, positions: Array) -> Self:
        present = self.present[positions]
        return type(self)(present, self.values[np.cumsum(self.present)[positions[present]] - 1])


def joined_by_name(
    names: Sequence[str], batches: Sequence[Sequence[StoredColumn]]
) -> dict[str, StoredColumn]:
    """Join batches that each have a column for each name."""
    return {name: StoredColumn.joined([b[i] for b in batches]) for i, name in enumerate(names)}


def padded(rows: Array, width: int) -> Array:
    lacking = width - rows.shape[1]
    return np.pad(rows, ((0, 0), (0, lacking)), constant_values=np.nan) if lacking else rows


def read_stored(
    db: Database, seek: str, ids: list[str] | PackedIds, names: Sequence[str]
) -> dict[str, StoredColumn]:
    """Read the named properties of the entities with these ids, which `seek` binds as `x`."""
    columns = ", ".join(f"collect({sent_value('x', name)})" for name in names)

    def fetch(batch: slice) -> list[StoredColumn]:
        sought = ids[batch] if isinstance(ids, list) else ids[batch].tolist()
        positions, *found = db.read(f"{seek} RETURN collect(i), {columns}", ids=sought)[0]
        by_position = (dict(zip(positions, column, strict=True)) for column in found)
        return [
            StoredColumn.of([by.get(i, False) for i in range(len(sought))]) for by in by_position
        ]

    return joined_by_name(names, in_batches(fetch, len(ids), BATCH_ROWS))


def _compact(values: list[Any]) -> Array:
    kinds = set(map(type, values))
    if kinds <= _NUMBERS:
        return np.array(values, np.float64)
    if kinds == {str}:
        return np.fromiter(map(sys.intern, values), object, len(values))
    if kinds == {list} and {type(row[0]) for row in values if row} <= _NUMBERS:
        width = max(map(len, values))
        return np.array([row + [np.nan] * (width - len(row)) for row in values], np.float64)
    return np.fromiter(values, object, len(values))
