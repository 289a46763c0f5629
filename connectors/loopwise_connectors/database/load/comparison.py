"""Compare a file's rows with stored relationships of the same pair of nodes, by their values.

Another export of a ledger may have other titles, more or fewer columns, and other formats of
numbers and times. Rows and relationships match one to one, so equal payments are all kept.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, starmap
from typing import Any, NamedTuple

from loopwise_connectors.database.load.comparable import (
    Moment,
    as_time,
    comparable,
    kind_of,
    may_be_one_time,
)
from loopwise_connectors.files.detect.titles import TIME_TITLE, normalised_title
from loopwise_connectors.values.windows import DAY

Values = Mapping[str, Any]

# Bounds the work for a row, however many relationships its pair has at about its time.
_MAX_TRIED = 200


class FileColumns(NamedTuple):
    titles: Sequence[str]
    time: str | None
    row_numbers: str | None  # a column that only counts the rows, anew in each export


class Verdict(NamedTuple):
    """What was decided about a row, and the columns that make it uncertain."""

    is_new: bool
    columns: tuple[str, ...] = ()


class _Entry(NamedTuple):
    """The comparable values of a row or of a relationship."""

    time: Moment | str | None
    shared: tuple[Moment | str | None, ...]
    others: dict[str, Moment | str]  # in the columns whose titles the other side lacks


class Comparison:
    """A comparison of rows with relationships that all have the same properties as `example`."""

    def __init__(self, file: FileColumns, example: Values) -> None:
        stored = {normalised_title(title) or title: title for title in example}
        pairs = {}
        for title in sorted(file.titles, key=lambda title: title not in example):
            if found := stored.pop(normalised_title(title) or title, None):
                pairs[title] = found
        if file.time and file.time not in pairs:
            unpaired = sorted(set(example) - set(pairs.values()))
            if renamed := [title for title in unpaired if _holds_a_time(title, example[title])]:
                pairs[file.time] = renamed[0]
        self._time = file.time if file.time in pairs else None
        self._shared = [title for title in pairs if title not in (self._time, file.row_numbers)]
        self._stored_title = pairs
        self._row_numbers = file.row_numbers if file.row_numbers in pairs else None
        self._file_only = [t for t in file.titles if t not in pairs and t != file.row_numbers]
        self._stored_only = sorted(set(example) - set(pairs.values()))

    def match(self, rows: Mapping[int, Values], stored: list[Values]) -> dict[int, Verdict]:
        """Return the rows that are stored already, and remove their matches from `stored`."""
        candidates: dict[Any, dict[int, _Entry]] = defaultdict(dict)
        for position, entry in enumerate(map(self._stored_entry, stored)):
            candidates[entry[:2]][position] = entry
        entries = {row: self._row_entry(values) for row, values in rows.items()}
        verdicts, taken = {}, set()
        for row in sorted(entries, key=lambda row: len(entries[row].others)):
            alike = candidates[entries[row][:2]]
            for position, entry in islice(alike.items(), _MAX_TRIED):
                if verdict := self._same(entries[row], entry):
                    verdicts[row] = verdict
                    taken.add(position)
                    del alike[position]
                    break
        stored[:] = [values for position, values in enumerate(stored) if position not in taken]
        return verdicts

    def lookalikes(self, rows: Mapping[int, Values], stored: list[Values]) -> dict[int, Verdict]:
        """Return the rows that have about the time of a relationship, and all but one value."""
        timed: dict[Any, list[_Entry]] = defaultdict(list)
        untimed: dict[Any, _Entry] = {}
        for entry in map(self._stored_entry, stored):
            untimed[entry.shared, _is_timed(entry)] = entry
            for key in _all_but_one(entry.shared):
                timed[key].append(entry)
        for entries in timed.values():
            entries.sort(key=_seconds)
        verdicts = {}
        for row, values in rows.items():
            entry = self._row_entry(values)
            near = (e for key in _all_but_one(entry.shared) for e in _near(entry, timed[key]))
            # A time and something else, such as an ambiguous date, cannot be told apart.
            other = next(near, None) or untimed.get((entry.shared, not _is_timed(entry)))
            if other:
                verdicts[row] = Verdict(True, self._differences(entry, other))
        return verdicts

    def _same(self, row: _Entry, stored: _Entry) -> Verdict | None:
        ours, theirs = set(row.others.values()), set(stored.others.values())
        only_ours = {title: value for title, value in row.others.items() if value not in theirs}
        only_theirs = {title: value for title, value in stored.others.items() if value not in ours}
        # Two values of one kind may be one column under two titles, in which the payments differ.
        if {*starmap(kind_of, only_ours.items())} & {*starmap(kind_of, only_theirs.items())}:
            return None
        ignored = [*only_ours, *only_theirs, *filter(None, [self._row_numbers])]
        has_a_value = any(value is not None for value in row.shared) or bool(ours & theirs)
        if ignored and not (row.time is not None and has_a_value):
            return None
        return Verdict(False, tuple(ignored))

    def _differences(self, row: _Entry, stored: _Entry) -> tuple[str, ...]:
        compared = zip(self._shared, row.shared, stored.shared, strict=True)
        titles = [title for title, ours, theirs in compared if ours != theirs]
        if self._time and row.time != stored.time:
            titles.append(self._time)
        return tuple(titles or filter(None, [*row.others, *stored.others, self._row_numbers]))

    def _row_entry(self, values: Values) -> _Entry:
        return _entry(values, self._time, self._shared, self._file_only)

    def _stored_entry(self, values: Values) -> _Entry:
        shared = [self._stored_title[title] for title in self._shared]
        time = self._time and self._stored_title[self._time]
        return _entry(values, time, shared, self._stored_only)


def _entry(values: Values, time: str | None, shared: list[str], others: list[str]) -> _Entry:
    rest = ((title, comparable(title, values[title])) for title in others)
    return _Entry(
        as_time(comparable(time, values[time])) if time else None,
        tuple(comparable(title, values[title]) for title in shared),
        {title: value for title, value in rest if value is not None},
    )


def _holds_a_time(title: str, value: Any) -> bool:
    return isinstance(comparable(title, value), Moment) or bool(TIME_TITLE.search(title))


def _all_but_one(values: tuple[Any, ...]) -> list[tuple[Any, ...]]:
    return [(i, *values[:i], *values[i + 1 :]) for i in range(len(values))] or [()]


def _is_timed(entry: _Entry) -> bool:
    return isinstance(entry.time, Moment)


def _seconds(entry: _Entry) -> float:
    return entry.time if isinstance(entry.time, Moment) else -float("inf")


def _near(row: _Entry, by_time: list[_Entry]) -> Iterator[_Entry]:
    """Yield the entries whose time may be the row's, or that lack one as the row does."""
    time = _seconds(row)
    for earliest in (time, time - DAY):
        start = bisect_left(by_time, earliest, key=_seconds)
        for entry in by_time[start : start + _MAX_TRIED]:
            if _seconds(entry) > time + DAY:
                break
            if may_be_one_time(time, _seconds(entry)):
                yield entry
