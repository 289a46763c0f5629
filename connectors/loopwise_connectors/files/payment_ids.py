"""The payments' own ids: which rows list a payment again, and which ids contradict themselves."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Flags, Ids, Ints
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.files.detect.column_types import Column, as_declared_text
from loopwise_connectors.files.tables.grid import is_empty
from loopwise_connectors.files.tables.node_names import names_of
from loopwise_connectors.files.tables.numbering import Numbering

_ROWS_AT_ONCE = 2**17


class PaymentIds:
    """An id of several columns is their values joined by colons. A row may have no id."""

    def __init__(self, parts: Sequence[Column], sources: Ids, targets: Ids) -> None:
        self._sources, self._targets = sources, targets
        numbering, texts, numbers = Numbering(), [], [np.empty(0, np.int64)]
        for start in range(0, len(sources), _ROWS_AT_ONCE):
            cells = [part.cells[start : start + _ROWS_AT_ONCE].combine_chunks() for part in parts]
            texts.append(names_of(cells).fill_null(""))
            numbered = numbering.add(texts[-1]).ravel().astype(np.int64)
            numbers.append(np.where(is_empty(texts[-1]), -1, numbered))
        joined = Column(pa.chunked_array(texts, pa.string()), is_untyped=True)
        self._cells = as_declared_text(parts[0] if len(parts) == 1 else joined).cells
        self._numbers = np.concatenate(numbers)
        counts = np.bincount(self._numbers + 1)
        self._is_repeated = (self._numbers >= 0) & (counts[self._numbers + 1] > 1)

    def at(self, rows: Ints | Sequence[int]) -> list[Any]:
        return list(self._cells.take(np.asarray(rows, np.int64)).to_pylist())

    def find(self, wanted: Sequence[str], among: Flags) -> dict[str, int]:
        """Return the marked row of each id that has one. Ids are compared as they print."""
        texts = self._cells.cast(pa.string())
        is_wanted = np.asarray(pc.is_in(texts, pa.array(wanted, pa.string())))
        rows = np.flatnonzero(is_wanted & among)
        return dict(zip(texts.take(rows).to_pylist(), rows.tolist(), strict=True))

    def drop_superseded(self, is_kept: Flags) -> list[str]:
        """Unmark the rows that a later one repeats, with the same id and ends. Return warnings."""
        rows, has_same_id, has_same_ends = self._repeats(is_kept)
        superseded = rows[:-1][has_same_id & has_same_ends]
        if not len(superseded):
            return []
        is_kept[superseded] = False
        warning = Message(
            f"{len(superseded):,} of the rows have the id and the ends of a later one, such as "
            f"{self.at([superseded.min()])[0]!r}, and only the later one counts. If they are "
            f"different payments, give {setting('id')} a further column, joined with +."
        )
        return [warning]

    def check_ends(self, among: Flags, names: Callable[[list[int]], Sequence[Any]]) -> None:
        """Refuse an id that the marked rows give to payments between different nodes."""
        rows, has_same_id, has_same_ends = self._repeats(among)
        if (clashes := np.flatnonzero(has_same_id & ~has_same_ends)).size:
            pair = rows[clashes[0] : clashes[0] + 2]
            ends = np.column_stack((self._sources[pair], self._targets[pair])).ravel().tolist()
            raise repeated_id(self.at(pair[:1])[0], names(ends))

    def _repeats(self, among: Flags) -> tuple[Ints, Flags, Flags]:
        """Return the rows whose id repeats, sorted, and how each compares with the next."""
        rows = np.flatnonzero(among & self._is_repeated)
        keys = [each[rows] for each in (self._targets, self._sources, self._numbers)]
        order = np.lexsort(keys)
        same_target, same_source, same_id = (np.diff(each[order]) == 0 for each in keys)
        return rows[order], same_id, same_source & same_target


def repeated_id(given: Any, names: Sequence[Any]) -> InputError:
    """Return the error for an id with two pairs of ends. `names` has both payers and payees."""
    return InputError(
        f"The id {given!r} repeats with different ends: from {names[0]!r} to {names[1]!r}, and "
        f"from {names[2]!r} to {names[3]!r}. Correct it, or give {setting('id')} what tells "
        "payments apart, joining several columns with +."
    )
