"""Decide which rows are new, where their pair has relationships that no row's load key matches.

Such a relationship may be a row as an earlier release keyed it, or as another export wrote it.
A row that is not surely there already is new. If it is nearly there, the user is told.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Ints
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database.cypher import RUN_ID_START, UNDIRECTED_MARK
from loopwise_connectors.database.load.comparable import EPOCH_SECONDS, comparable
from loopwise_connectors.database.load.comparison import Comparison, FileColumns, Values, Verdict
from loopwise_connectors.database.load.key_format import key_text_of_0_8
from loopwise_connectors.database.load.keys import PROPERTY, KeyCounter, KeyedColumns, KeyTexts
from loopwise_connectors.database.load.values import CURRENCY_ENDING, Columns
from loopwise_connectors.files.detect.titles import TIME_TITLE, normalised_title, says_amount
from loopwise_connectors.files.edge_table import EdgeTable

# For each pair of nodes, the properties of its unmatched relationships.
Unmatched = dict[int, list[Values]]

_ROW_NUMBER_TITLES = ("", "unnamed0", "index", "level0", "row", "rownum", "rownumber", "line")
_NOT_VALUES = (PROPERTY, UNDIRECTED_MARK, "networkx_key")
_MARGIN = timedelta(days=2)


class Matcher:
    def __init__(self, table: EdgeTable, properties: Columns) -> None:
        self.keyed = KeyedColumns(table)
        self._properties = {t: each for t, each in properties.items() if t not in _NOT_VALUES}
        self._file = FileColumns(
            list(self._properties), _time_title(self._properties), _row_numbers(table, properties)
        )
        self._comparisons: dict[frozenset[str], Comparison] = {}

    @cached_property
    def period(self) -> dict[str, Any]:
        """Return the title of the times, and bounds outside which no row has a match."""
        if self._file.time and pa.types.is_temporal(self._properties[self._file.time].values.type):
            column = self._properties[self._file.time]
            extremes = pc.min_max(column.values).values()
            first, last = column.at([pc.index(column.values, each).as_py() for each in extremes])
            with suppress(OverflowError):
                return {"time": self._file.time, "since": first - _MARGIN, "until": last + _MARGIN}
        return {"time": PROPERTY, "since": None, "until": None}

    def verdicts(
        self, rows: Ints, pairs: list[int], new: set[int], unmatched: Unmatched
    ) -> dict[int, Verdict]:
        """Return a verdict on those of the `new` rows that are, or nearly are, stored already.

        `rows` are all the rows of some pairs, in the file's order, and `pairs` has each one's.
        """
        wanted = [(row, pair) for row, pair in zip(rows.tolist(), pairs, strict=True) if row in new]
        cells = {t: each.at([row for row, _ in wanted]) for t, each in self._properties.items()}
        open_rows: dict[int, dict[int, Values]] = defaultdict(dict)
        for position, (row, pair) in enumerate(wanted):
            open_rows[pair][row] = {title: column[position] for title, column in cells.items()}
        verdicts = dict(self._by_older_keys(rows, pairs, open_rows, unmatched))
        for pair, of_pair in open_rows.items():
            verdicts |= self._by_values(of_pair, unmatched[pair])
        return verdicts

    def _by_older_keys(
        self,
        rows: Ints,
        pairs: list[int],
        open_rows: Mapping[int, dict[int, Values]],
        unmatched: Unmatched,
    ) -> Iterator[tuple[int, Verdict]]:
        """Yield the rows that an earlier release stored, and remove both sides of each match."""
        by_key = {
            (pair, values[PROPERTY]): values
            for pair, stored in unmatched.items()
            for values in stored
            if isinstance(values.get(PROPERTY), int)
        }
        # Rows with the same key text stand in for each other, so their relationships are pooled.
        counter, pools = KeyCounter(), defaultdict[tuple[int, KeyTexts], list[Values]](list)
        older_texts = list(self.keyed.older_key_texts(rows))
        for pair, choices in zip(pairs, older_texts, strict=True):
            for key_texts in choices:
                key = counter.next_key(pair, self.keyed.text(key_texts))
                if stored := by_key.pop((pair, key), None):
                    pools[pair, key_texts].append(stored)
        taken = set()
        for row, pair, choices in zip(rows.tolist(), pairs, older_texts, strict=True):
            for key_texts in choices:
                pool, values = pools.get((pair, key_texts)), open_rows[pair].get(row)
                if pool and values is not None and not _contradicts(pool[-1], key_texts, values):
                    stored = pool.pop()
                    taken.add(id(stored))
                    del open_rows[pair][row]
                    yield row, Verdict(False, _unstored_currencies(stored, values))
        for stored_of_pair in unmatched.values():
            stored_of_pair[:] = [each for each in stored_of_pair if id(each) not in taken]

    def _by_values(self, rows: dict[int, Values], stored: list[Values]) -> dict[int, Verdict]:
        layouts: dict[frozenset[str], list[Values]] = defaultdict(list)
        for values in map(self._as_loaded, stored if rows else ()):
            layouts[frozenset(values)].append(values)
        for titles in layouts.keys() - self._comparisons.keys():
            self._comparisons[titles] = Comparison(self._file, layouts[titles][0])
        verdicts: dict[int, Verdict] = {}
        for step in (Comparison.match, Comparison.lookalikes):
            for titles in sorted(layouts, key=lambda titles: (-len(titles), sorted(titles))):
                rows = {row: values for row, values in rows.items() if row not in verdicts}
                if rows and layouts[titles]:
                    verdicts |= step(self._comparisons[titles], rows, layouts[titles])
        return verdicts

    def _as_loaded(self, stored: Values) -> Values:
        """Leave out the load key, and the scores under any prefix that has a run's id."""
        prefixes = tuple(
            title.removesuffix("run")
            for title, value in stored.items()
            if title.endswith("run") and str(value).startswith(RUN_ID_START)
        )
        return {
            title: value
            for title, value in stored.items()
            if title in self._properties or not (title in _NOT_VALUES or title.startswith(prefixes))
        }


def _contradicts(stored: Values, key_texts: KeyTexts, row: Values) -> bool:
    """Return whether a relationship has a row's older key only because that key lost something.

    It then holds a value as the key writes it, which the row does not have. A value that the user
    has edited is not written so, and contradicts nothing.
    """
    for title, value in stored.items():
        if title.endswith(CURRENCY_ENDING) and row.get(title):
            if comparable(title, value) != comparable(title, row[title]):
                return True
        elif isinstance(value, str | int | float) and key_text_of_0_8(value) in key_texts:
            candidates = [row[title]] if title in row else row.values()
            if not any(_may_be_stored_as(each, value) for each in candidates):
                return True
    return False


def _may_be_stored_as(value: Any, stored: str | float) -> bool:
    if comparable("", value) == comparable("", stored):
        return True
    if isinstance(stored, str):
        return not isinstance(value, str)
    try:
        if isinstance(stored, float):
            return math.isclose(float(value), stored, rel_tol=1e-15)
        return (int(value) if str(value).isdecimal() else float(value)) == stored
    except (TypeError, ValueError):
        return True  # It is text such as $5, in a column that was one of numbers then.


def _unstored_currencies(stored: Values, row: Values) -> tuple[str, ...]:
    return tuple(t for t in row if t.endswith(CURRENCY_ENDING) and row[t] and t not in stored)


def _time_title(properties: Columns) -> str | None:
    """Choose a column of dates, else one of numbers whose title or size says that it has times."""
    given = {t: c.values for t, c in properties.items() if c.values.null_count < len(c.values)}
    titles = [title for title in given if properties[title].kind.startswith("date")]
    numbers = [t for t in given if properties[t].kind == "numbers" and not says_amount(t)]
    titles += filter(TIME_TITLE.search, numbers)
    for title in numbers:
        least, most = (each.as_py() for each in pc.min_max(given[title]).values())
        if EPOCH_SECONDS[0] <= least <= most <= EPOCH_SECONDS[1]:
            titles.append(title)
    return titles[0] if titles else None


def _row_numbers(table: EdgeTable, properties: Columns) -> str | None:
    for written, title in table.titles:
        if title in properties and normalised_title(written) in _ROW_NUMBER_TITLES:
            values = properties[title].values.to_numpy(zero_copy_only=False)
            is_whole = values.dtype.kind == "i" and len(values)
            if is_whole and values[0] in (0, 1) and (np.diff(values) > 0).all():
                return title
    return None


def warnings_of(table: EdgeTable, verdicts: Mapping[int, Verdict], ids: Sequence[str]) -> list[str]:
    """Word the uncertain verdicts, with one warning for each outcome.

    `ids` are the columns of the payments' ids. A row that differs in those is surely new.
    """
    warnings: list[str] = []
    for is_new in (False, True):
        found = {row: v.columns for row, v in verdicts.items() if v.is_new == is_new and v.columns}
        if is_new:
            found = {row: titles for row, titles in found.items() if set(ids).isdisjoint(titles)}
        if not found:
            continue
        titles = ", ".join(map(repr, sorted({title for each in found.values() for title in each})))
        source, target = (table.names[ends[min(found)]] for ends in (table.sources, table.targets))
        rows = f"{len(found):,} of the rows (the first from {source!r} to {target!r})"
        warning = (
            f"Added {rows} though each is like a stored relationship except in {titles}. If they "
            "are the same payments, they are now there twice: delete the outdated relationships."
            if is_new
            else f"Did not add {rows}: each is like a stored relationship, apart from {titles}, "
            "which could not be compared. They may be other payments."
        )
        hint = f" To be sure, give every export a column of ids, and name it with {setting('id')}."
        warnings.append(Message(warning, hint))
    return warnings
