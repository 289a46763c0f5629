"""Know a row again. Its key is a hash of its values, and of how many such rows its pair had so far.

Keys are stored in users' databases, so the way one is made must not change.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from hashlib import blake2b
from itertools import combinations, islice, product

import numpy as np

from loopwise_algorithms.arrays import Flags, Ints
from loopwise_connectors.database.key_spellings import (
    Reading,
    older_spellings,
    reading_of,
    spelling,
)
from loopwise_connectors.files.edge_table import EdgeTable

PROPERTY = "load_key"
_MOST_OLDER_SPELLINGS = 64

Stored = set[tuple[int, int]]  # a pair's number, and a key
Values = Sequence[str | None]


class RowKeys:
    """Of some rows, among which are all the rows of their pairs, in the file's order."""

    def __init__(self, columns: "KeyedColumns", rows: Ints, pairs: Ints) -> None:
        self._columns, self._rows, self._pairs = columns, rows, pairs.tolist()
        self._texts = columns.texts(rows)
        seen = Counter[tuple[int, str]]()
        self.keys = [_next_key(seen, *each) for each in zip(self._pairs, self._texts, strict=True)]

    def are_new(self, among: Ints, stored: Stored) -> Flags:
        """For some of the rows, which again hold whole pairs."""
        own = {place: (self._pairs[place], self.keys[place]) for place in among.tolist()}
        new = {place for place, each in own.items() if each not in stored}
        unclaimed = stored.difference(own.values())
        in_doubt = {pair for pair, _ in unclaimed} & {self._pairs[place] for place in new}
        if places := [place for place in own if self._pairs[place] in in_doubt]:
            new -= self._with_older_keys(places, new, unclaimed)
        return np.array([place in new for place in own], bool)

    def _with_older_keys(self, places: list[int], new: set[int], unclaimed: Stored) -> set[int]:
        # Rows with one text stand in for each other, so it is enough to count their older keys.
        found, seen = Counter[tuple[int, str]](), Counter[tuple[int, str]]()
        for place, texts in zip(places, self._columns.older_texts(self._rows[places]), strict=True):
            pair = self._pairs[place]
            claimed = unclaimed & {(pair, _next_key(seen, pair, text)) for text in texts}
            unclaimed -= claimed
            found[pair, self._texts[place]] += len(claimed)
        known = set()
        for place in filter(new.__contains__, places):
            if found[row := (self._pairs[place], self._texts[place])]:
                known.add(place)
                found[row] -= 1
        return known


class KeyedColumns:
    def __init__(self, table: EdgeTable) -> None:
        columns = table.columns if table.keyed_by is None else table.keyed_by
        self._columns = {name: columns[name] for name in sorted(columns) if name != PROPERTY}
        self._cells = {name: column.in_one_piece() for name, column in self._columns.items()}

    def texts(self, rows: Ints) -> list[str]:
        spelt = (map(spelling, cells.take(rows).to_pylist()) for cells in self._cells.values())
        return [*map(self._text, zip(*spelt, strict=True))] or [""] * len(rows)

    def older_texts(self, rows: Ints) -> Iterator[list[str]]:
        """For each row, the texts that version 0.1.0 may have made its key of."""
        columns = [self._older_column(name, rows) for name in self._columns]
        for row in range(len(rows)):
            choices = _likeliest_first([column[row] for column in columns])
            yield [*map(self._text, islice(choices, _MOST_OLDER_SPELLINGS))]

    def _older_column(self, name: str, rows: Ints) -> list[Values]:
        column, cells = self._columns[name], self._cells[name].take(rows).to_pylist()
        if name in self._readings:
            return [older_spellings(cell, self._readings[name]) for cell in cells]
        return [[cell if column.is_text else spelling(cell)] for cell in cells]

    @cached_property
    def _readings(self) -> dict[str, Reading]:
        return {
            name: reading_of(cell for part in c.cells.chunks for cell in part.unique().to_pylist())
            for name, c in self._columns.items()
            if c.is_untyped and c.is_text
        }

    def _text(self, values: Values) -> str:
        named = zip(self._columns, values, strict=True)
        return "\0".join([f"{name}={value}" for name, value in named if value is not None])


def _next_key(seen: Counter[tuple[int, str]], pair: int, text: str) -> int:
    seen[pair, text] = count = seen.get((pair, text), 0) + 1
    digest = blake2b(f"{count}\0{text}".encode(), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)


def _likeliest_first(cells: list[Values]) -> Iterator[Values]:
    """Each cell's first spelling; then with one column whose type has changed; and so on."""
    open_cells = [place for place, spellings in enumerate(cells) if len(spellings) > 1]
    for n_changed in range(len(open_cells) + 1):
        for changed in combinations(open_cells, n_changed):
            yield from product(*(c[1:] if i in changed else c[:1] for i, c in enumerate(cells)))
