"""A row's load key: a hash of its values, and of how many such rows its pair has had so far.

Keys are stored in users' databases, so the way one is made must not change.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from hashlib import blake2b
from itertools import combinations, islice, product
from typing import Any

from loopwise_algorithms.arrays import Ints
from loopwise_connectors.database.load.key_format import (
    Reading,
    key_text,
    key_text_of_0_8,
    key_texts_of_0_1,
    reading_of,
)
from loopwise_connectors.files.edge_table import EdgeTable

PROPERTY = "load_key"
_MAX_OLDER_KEY_TEXTS = 64

KeyTexts = Sequence[str | None]  # a row's cells, as a key has them


class KeyCounter:
    """A maker of load keys. It must be given the rows in the file's order."""

    def __init__(self) -> None:
        self._seen = Counter[tuple[int, str]]()

    def next_key(self, pair: int, text: str) -> int:
        self._seen[pair, text] = count = self._seen.get((pair, text), 0) + 1
        digest = blake2b(f"{count}\0{text}".encode(), digest_size=8).digest()
        return int.from_bytes(digest, signed=True)


class KeyedColumns:
    """The columns of a table that go into its keys."""

    def __init__(self, table: EdgeTable) -> None:
        columns = table.columns if table.keyed_by is None else table.keyed_by
        self._columns = {name: columns[name] for name in sorted(columns) if name != PROPERTY}
        self._cells = {name: column.in_one_piece() for name, column in self._columns.items()}
        self._misread = {
            name: column.as_misread().in_one_piece()
            for name, column in self._columns.items()
            if column.misread is not None
        }

    def keys(self, rows: Ints, pairs: Iterable[int]) -> list[int]:
        """Return the keys of some rows, among which are all the rows of their pairs."""
        key_texts = (map(key_text, cells.take(rows).to_pylist()) for cells in self._cells.values())
        texts = [*map(self.text, zip(*key_texts, strict=True))] or [""] * len(rows)
        return list(map(KeyCounter().next_key, pairs, texts))

    def older_key_texts(self, rows: Ints) -> Iterator[list[KeyTexts]]:
        """Yield each row's possible key texts in earlier releases. That of 0.8.0 comes first."""
        cells = {
            name: self._misread.get(name, column).take(rows).to_pylist()
            for name, column in self._cells.items()
        }
        for row in range(len(rows)):
            of_0_8 = tuple(key_text_of_0_8(column[row]) for column in cells.values())
            choices = [self._key_texts_of_0_1(name, column[row]) for name, column in cells.items()]
            of_0_1 = islice(_likeliest_first(choices), _MAX_OLDER_KEY_TEXTS)
            yield list(dict.fromkeys([of_0_8, *of_0_1]))

    def text(self, cells: KeyTexts) -> str:
        named = zip(self._columns, cells, strict=True)
        return "\0".join([f"{name}={cell}" for name, cell in named if cell is not None])

    def _key_texts_of_0_1(self, name: str, cell: Any) -> KeyTexts:
        if name in self._readings:
            return key_texts_of_0_1(cell, self._readings[name])
        return [cell if isinstance(cell, str) else key_text_of_0_8(cell)]

    @cached_property
    def _readings(self) -> dict[str, Reading]:
        return {
            name: reading_of(cell for part in c.cells.chunks for cell in part.unique().to_pylist())
            for name, c in self._columns.items()
            if c.is_untyped and c.is_text
        }


def _likeliest_first(cells: list[KeyTexts]) -> Iterator[KeyTexts]:
    """Yield the ways to write a row: each cell's first text, then one column changed, and so on."""
    open_cells = [position for position, older_texts in enumerate(cells) if len(older_texts) > 1]
    for n_changed in range(len(open_cells) + 1):
        for changed in combinations(open_cells, n_changed):
            yield from product(*(c[1:] if i in changed else c[:1] for i, c in enumerate(cells)))
