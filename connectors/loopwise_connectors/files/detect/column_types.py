"""What a column holds: numbers, times or text. It gets a type only if every cell has that type."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta, timezone
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Array, Floats, Ints
from loopwise_algorithms.messages import Message
from loopwise_connectors.files.detect.titles import says_amount, says_code
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.values.amounts import (
    EXACT_IN_FLOATS,
    UnlikeAmounts,
    is_amount,
    is_nothing,
    parse_amounts,
)
from loopwise_connectors.values.dates import AmbiguousTimes, NotTimes
from loopwise_connectors.values.shapes import Shapes, shape_of
from loopwise_connectors.values.time_formats import time_format_of
from loopwise_connectors.values.times import as_times
from loopwise_connectors.values.written_times import NO_ZONE, in_utc, parse_times

_PROBED_CELLS = 100
_MAX_DECIMAL_DIGITS = 76
_LONGEST_CODE_FREE = 18  # longer whole numbers are mostly references
_CLOCK = re.compile(r"99?:99(:99(\.9+)?)?( ?[ap]m)?", re.IGNORECASE)


class Column(NamedTuple):
    cells: Any  # a chunked Arrow array
    is_untyped: bool  # from a format in which all is text, so that an empty cell is no value
    misread: Any = None  # the cells as releases before 0.9 read them, if they did so wrongly

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.cells.type))

    def take(self, rows: Any) -> "Column":
        misread = None if self.misread is None else self.misread.take(rows)
        return self._replace(cells=self.cells.take(rows), misread=misread)

    def as_misread(self) -> "Column":
        return self if self.misread is None else Column(self.misread, self.is_untyped)

    def in_one_piece(self) -> Any:
        """Return the cells as one array. Arrow would otherwise join the chunks on every `take`."""
        cells = self.cells.cast(pa.large_string()) if self.is_text else self.cells
        return cells.combine_chunks()


class Typed(NamedTuple):
    values: Any  # an Arrow array
    kind: str  # in words
    notes: Sequence[str] = ()
    offsets: Array | None = None  # as in `WrittenTimes`
    currency: str | None = None  # the sign or code that the amounts were written with

    def at(self, rows: Ints | Sequence[int]) -> list[Any]:
        rows = np.asarray(rows, np.int64)
        cells = self.values.take(rows)
        # NumPy makes the same objects ten times as fast.
        fits_numpy = cells.type in (pa.date32(), *map(pa.timestamp, ("s", "ms", "us")))
        values: list[Any] = np.asarray(cells).tolist() if fits_numpy else cells.to_pylist()
        if self.offsets is None:
            return values
        zones = map(_zone, self.offsets[rows].tolist())
        return [each and each.replace(tzinfo=z) for each, z in zip(values, zones, strict=True)]

    def times(self, name: str) -> Array:
        column = as_times(self.values.to_numpy(zero_copy_only=False), name)
        return column if self.offsets is None else in_utc(column, self.offsets)


def column_of(values: Sequence[Any], is_untyped: bool = False) -> Column:
    """Make a column of Python values. If they are of several kinds, all become text."""
    if len({float if type(each) is int else type(each) for each in values} - {type(None)}) < 2:
        with suppress(pa.ArrowException, OverflowError):
            return Column(pa.chunked_array([pa.array(values)]), is_untyped)
    texts = [None if each is None else str(each) for each in values]
    return Column(pa.chunked_array([texts], pa.string()), is_untyped)


def joined_columns(parts: Sequence[Column]) -> Column:
    """Return the parts one after another. If they differ in type, they become text."""
    kinds = {part.cells.type for part in parts} - {pa.null()}
    if kinds == {pa.int64(), pa.float64()}:
        kinds = {pa.float64()}
    kind = next(iter(kinds)) if len(kinds) == 1 else pa.string()
    chunks = [chunk for part in parts for chunk in part.cells.cast(kind, safe=False).chunks]
    return Column(pa.chunked_array(chunks, kind), any(part.is_untyped for part in parts))


def as_declared_text(column: Column) -> Column:
    """Return the column as text that is not to be parsed, with nulls for its empty cells."""
    if not column.is_untyped:
        return column
    return Column(pc.if_else(pc.equal(column.cells, ""), None, column.cells), is_untyped=False)


def without_decimals(cells: Any) -> Column:
    """Convert decimals or unsigned integers, which Neo4j lacks, and keep every digit of an id."""
    misread = cells.cast(pa.float64(), safe=False)
    # Arrow's own conversion to floats can miss the nearest one, so that 19.99 is not 19.99.
    floats = cells.cast(pa.string()).cast(pa.float64())
    largest = pc.max(pc.abs(floats)).as_py() or 0
    if getattr(cells.type, "scale", 0) > 0 and largest < EXACT_IN_FLOATS:
        return Column(floats, False, misread)
    try:
        whole = cells.cast(pa.decimal256(_MAX_DECIMAL_DIGITS, 0))
    except pa.ArrowInvalid:
        return Column(floats, False, misread)
    try:
        return Column(whole.cast(pa.int64()), False, misread)
    except pa.ArrowInvalid:
        # As in a CSV file, the title decides whether such long numbers are amounts or ids.
        return Column(whole.cast(pa.string()), False, misread)


def kind_of(cell: str) -> str:
    """Classify a cell as "", "whole", "amount", "time" or "text"."""
    shape = shape_of(cell)
    if is_nothing(shape):
        return ""
    if is_amount(shape_of(cell, leading_zeros=True)):
        return "whole" if re.fullmatch(r"[+-]?\d++(\.0++)?", cell) else "amount"
    is_time = "9" in shape and (time_format_of(shape) or _CLOCK.fullmatch(shape))
    return "time" if is_time else "text"


def is_value(cell: str) -> bool:
    """Return whether a cell is a number or a time, and so cannot be a title."""
    return kind_of(cell) not in ("", "text")


def typed(column: Column, title: str, options: FileOptions) -> Typed:
    """Convert a column to the type with which it is stored."""
    cells = column.cells
    if not column.is_text:
        return Typed(column.in_one_piece(), _kind_of_type(cells.type))
    probed = _first_kinds(cells)
    kinds, is_mostly_times = set(probed), 2 * probed.count("time") >= len(probed)
    found, notes = None, []
    try:
        if says_amount(title) or (column.is_untyped and kinds <= {"whole", "amount"}):
            found = _as_numbers(cells, title, options)
        if not found and is_mostly_times and not says_code(title):
            found = _as_times(cells, title, options)
    except NotTimes as error:
        if kinds and not _CLOCK.fullmatch(shape_of(str(error.value))):
            notes = [f"{title!r} is stored as text: {error.value!r} is not a date."]
    except (AmbiguousTimes, UnlikeAmounts) as warning:
        notes = [Message(warning.message, " The column is stored as text.")]
    if not (found or notes) and says_amount(title) and kinds & {"whole", "amount"}:
        notes = [f"{title!r} is stored as text, since {_why_not_numbers(cells)}."]
    if found and found.values.null_count < len(cells):
        return found
    return Typed(as_declared_text(column).in_one_piece(), "text", notes)


def typed_as_times(column: Column, title: str, options: FileOptions) -> Typed:
    if not column.is_text:
        return Typed(column.in_one_piece(), _kind_of_type(column.cells.type))
    if "time" in _first_kinds(column.cells):
        return _as_times(column.cells, title, options)
    amounts = parse_amounts(column.cells, title, options.decimal, surely=False)
    if amounts and amounts.is_number.any() and (amounts.is_number == amounts.is_given).all():
        return Typed(_with_nulls(amounts.values, amounts.is_given), "numbers")
    return _as_times(column.cells, title, options)


def as_weights(
    column: Column, title: str, options: FileOptions, default: float | None, may_mix: bool = False
) -> tuple[Floats, list[str]]:
    """Return a column as floats, with NaN where there is no number, and any warnings."""
    missing = np.nan if default is None else default
    if column.is_text:
        amounts = parse_amounts(column.cells, title, options.decimal, surely=True, may_mix=may_mix)
        assert amounts is not None
        weights = amounts.values.astype(np.float64, copy=False)
        weights[~amounts.is_number] = np.nan
        weights[~amounts.is_given] = missing
        return weights, amounts.notes
    if _kind_of_type(column.cells.type) != "numbers":
        return np.where(column.cells.is_null().to_numpy(), missing, np.nan), []
    numbers = column.cells.cast(pa.float64(), safe=False).fill_null(missing).to_numpy()
    return np.require(numbers, requirements=["W"]), []


def _first_kinds(cells: Any) -> list[str]:
    return [*filter(None, map(kind_of, cells[:_PROBED_CELLS].drop_null().to_pylist()))]


def _as_numbers(cells: Any, title: str, options: FileOptions) -> Typed | None:
    amounts = parse_amounts(cells, title, options.decimal, surely=False)
    if not amounts or (amounts.has_codes and not (amounts.currency and says_amount(title))):
        return None
    if (is_odd := amounts.is_given & ~amounts.is_number).any():
        odd = cells[int(is_odd.argmax())].as_py()
        raise UnlikeAmounts(f"In {title!r}, {odd!r} is not written like the other numbers.")
    if amounts.longest > _LONGEST_CODE_FREE and not says_amount(title):
        are_round = pc.ends_with(cells, "0" * 6).fill_null(False).to_numpy()
        if says_code(title) or 2 * are_round.sum() <= amounts.is_given.sum():
            return None
    kind = f"amounts in {amounts.currency}" if amounts.currency else "numbers"
    values = _with_nulls(amounts.values, amounts.is_given)
    return Typed(values, kind, amounts.notes, currency=amounts.currency)


def _why_not_numbers(cells: Any) -> str:
    shapes = Shapes(cells, leading_zeros=True)
    for shape, text in enumerate(shapes.texts):
        if not (is_amount(text) or is_nothing(text)):
            return f"{shapes.example(shape)!r} is not a number"
    return "not all of it is clearly numbers"


def _as_times(cells: Any, title: str, options: FileOptions) -> Typed:
    written = parse_times(cells, title, options.date_order)
    values = _with_nulls(written.local, ~np.isnat(written.local))
    kind = _kind_of_type(values.type) + (f", {written.order}" if written.order else "")
    return Typed(values, kind, written.notes, written.offsets)


def _with_nulls(values: Array, is_given: Array) -> Any:
    return pa.array(values, mask=None if is_given.all() else ~is_given)


def _kind_of_type(kind: Any) -> str:
    tests = {
        "numbers": pa.types.is_integer(kind) or pa.types.is_floating(kind),
        "dates": pa.types.is_date(kind),
        "datetimes": pa.types.is_timestamp(kind),
        "booleans": pa.types.is_boolean(kind),
        "empty": pa.types.is_null(kind),
    }
    return next((name for name, holds in tests.items() if holds), str(kind))


@lru_cache
def _zone(minutes: int) -> timezone | None:
    return None if minutes == NO_ZONE else timezone(timedelta(minutes=minutes))
