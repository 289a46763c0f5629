"""Times as people give them. Every source and algorithm reads them here.

A column of times is an array of numbers, with NaN for none, or of datetime64 in UTC, with NaT.
A time with no zone counts as UTC, and a date as its midnight.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from math import ceil
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Floats
from loopwise_algorithms.errors import InputError, require
from loopwise_algorithms.messages import Message, setting
from loopwise_algorithms.payments.timeline import Timeline
from loopwise_connectors.values.dates import NO_MOMENT, DateOrder, NotTimes, days_since_1970
from loopwise_connectors.values.windows import DAY, Window, parse_window

TimeUnit = Literal[
    "seconds", "milliseconds", "microseconds", "nanoseconds", "days", "excel", "yyyymmdd"
]
_MICROSECOND = Fraction(1, 10**6)
_SECONDS_IN = {
    "seconds": Fraction(1),
    "milliseconds": Fraction(1, 1000),
    "microseconds": _MICROSECOND,
    "nanoseconds": Fraction(1, 10**9),
    **dict.fromkeys(("days", "excel", "yyyymmdd"), Fraction(DAY)),
}
_EPOCH = datetime(1970, 1, 1)
_ONE_MICROSECOND = timedelta(microseconds=1)
_EPOCH_IN_UTC = _EPOCH.replace(tzinfo=UTC)
_NUMBER = re.compile(r"[+-]?(\d++)(\.\d*+)?([eE][+-]?\d++)?", re.ASCII)
_LONGEST_NUMBER = 40

_EPOCH_SECONDS = (1e8, 1e11)  # 1973 to 5138
_EXCEL_DAYS = (25_569, 58_440)  # 1970 to 2060
# Not all, since a column may hold a few stand-ins such as 0.
_LARGE_MAJORITY = 0.9
_LOOKED_AT = 10_000
_SAY_THE_UNIT = f"Say their unit with {setting('time_unit')}"


def as_times(values: Any, name: str = "times", order: DateOrder | None = None) -> Array:
    """Convert numbers, dates, datetimes or text, in a list or any array, to a column of times."""
    if getattr(getattr(values, "dtype", None), "tz", None):
        # A zoned pandas column would otherwise become an object for each value.
        values = np.asarray(values, f"datetime64[{values.dtype.unit}]")
    column = np.asarray(values, None if hasattr(values, "__array__") else object)
    require(column.ndim == 1, f"The shape of {name}", "a flat list", column.shape)
    if column.dtype.kind == "m":
        return np.asarray(np.datetime64(0, "s") + column)
    if column.dtype.kind in "Miuf":
        return column
    return _from_objects(column.tolist(), name, order)


def joined_times(parts: Sequence[Array], name: str, order: DateOrder | None = None) -> Array:
    """Join the pieces in which a column of times was read. Pieces with text are parsed now."""
    if any(part.dtype == object for part in parts):
        return _from_objects([value for part in parts for value in part], name, order)
    kinds = {part.dtype.kind == "M" for part in parts if is_known(part).any()}
    if len(kinds) > 1:
        raise _mixed(name)
    none = np.datetime64("NaT", "us") if any(kinds) else np.float64("nan")
    filled = [p if is_known(p).any() else np.full(len(p), none) for p in parts if len(p)]
    return np.concatenate(filled) if filled else np.empty(0)


def times_as_read(times: Array | None, edges: Sequence[int]) -> list[Any]:
    """Return the times of some given edges as numbers, or as datetimes in UTC."""
    assert times is not None
    native = times[np.array(edges, np.int64)].tolist()
    return [each.replace(tzinfo=UTC) if isinstance(each, datetime) else each for each in native]


def is_known(times: Array) -> Flags:
    return np.asarray(np.isfinite(times))


def timeline(times: Array, window: Window | None, unit: TimeUnit | None = None) -> Timeline:
    """Convert times and a window to floats of one unit.

    A window with no unit is in that of the numbers, and yyyymmdd counts in days.
    """
    units = get_args(TimeUnit)
    require(unit in (None, *units), "time_unit", f"one of {', '.join(units)}", unit)
    length, in_seconds = parse_window(window)
    unit_seconds, warnings = _SECONDS_IN[unit] if unit else None, []
    if times.dtype.kind == "M":
        if length and not in_seconds:
            raise InputError(
                f"{window!r} is not a window for dates. Give a number and a unit, as in 12h or 7d."
            )
        unit_seconds = _MICROSECOND
    elif unit == "yyyymmdd":
        times = _days_of_yyyymmdd(times)
    elif in_seconds and not unit:
        hint = "give the window as a plain number in their own unit"
        unit_seconds, warnings = Fraction(1), check_seconds(times, hint)
    if length and in_seconds and unit_seconds:
        length /= unit_seconds
    numbers = _as_floats(times)
    is_rounded = times.dtype.kind == "f" and (np.floor(numbers) < numbers).any()
    slack = 2 * float(np.spacing(np.nanmax(np.abs(numbers)))) if is_rounded else 0.0
    reach = np.inf if length is None else float(length)
    return Timeline(numbers, reach, slack, unit_seconds, warnings)


def timeline_of(
    n_edges: int, times: Array | None, window: Window | None, unit: TimeUnit | None
) -> Timeline:
    """Return the timeline of a graph's given edges. Without times, all are at 0."""
    if times is None:
        return Timeline(np.zeros(n_edges), np.inf, 0.0, None, [])
    require(len(times) == n_edges, "The number of times", str(n_edges), len(times))
    line = timeline(times, window, unit)
    if n := int(np.isnan(line.times).sum()):
        left_out = "payment has no time, and was" if n == 1 else "payments have no time, and were"
        line.warnings.append(f"{n:,} {left_out} left out.")
    return line


def counts_whole_days(times: Array, unit: TimeUnit | None) -> bool:
    if times.dtype.kind == "M":
        return bool((times == times.astype("datetime64[D]")).all())
    return unit is not None and _SECONDS_IN[unit] == DAY and not (times % 1).any()


def as_moment(number: float, unit: TimeUnit | None) -> date | None:
    """Return the date that a number stands for, or None if its unit and size make it none."""
    with suppress(ValueError, OverflowError):
        if unit == "yyyymmdd":
            return date.fromisoformat(f"{number:08.0f}")
        if unit == "excel":
            moment = _EPOCH + timedelta(seconds=round((number - _EXCEL_DAYS[0]) * DAY))
            return moment if number % 1 else moment.date()
        seconds = number * _SECONDS_IN[unit] if unit else 0
        if _EPOCH_SECONDS[0] <= seconds <= _EPOCH_SECONDS[1]:
            moment = _EPOCH_IN_UTC + timedelta(microseconds=round(seconds / _MICROSECOND))
            return moment.date() if unit == "days" and not number % 1 else moment
    return None


def as_number(moment: datetime, unit: TimeUnit) -> float:
    """Return the least number in this unit that is not before a moment in UTC."""
    count = microseconds_since_1970(moment) * _MICROSECOND / _SECONDS_IN[unit]
    if unit == "yyyymmdd":
        return int(f"{_EPOCH + timedelta(days=ceil(count)):%Y%m%d}")
    if unit == "excel":
        count += _EXCEL_DAYS[0]
    return int(count) if count.denominator == 1 and abs(count) < 2**63 else float(count)


def _from_objects(values: list[Any], name: str, order: DateOrder | None) -> Array:
    parsed: list[Any] = [_as_python_time(value, name) for value in values]
    if written := [position for position, value in enumerate(parsed) if isinstance(value, str)]:
        moments = _from_writing([parsed[position] for position in written], name, order)
        for position, moment in zip(written, moments.tolist(), strict=True):
            parsed[position] = moment
    known = [value for value in parsed if value is not None]
    n_dates = sum(isinstance(value, date) for value in known)
    if 0 < n_dates < len(known):
        raise _mixed(name)
    if n_dates:
        return np.array([*map(microseconds_since_1970, parsed)], np.int64).view("datetime64[us]")
    if known and len(known) == len(parsed) and all(isinstance(value, int) for value in known):
        with suppress(OverflowError):
            return np.array(parsed, np.int64)
    return np.array(parsed, np.float64)


def _as_python_time(value: Any, name: str) -> date | float | str | None:
    if hasattr(value, "to_native"):  # the Neo4j driver's types
        value = value.to_native()
    elif isinstance(value, np.generic):
        value = (value.astype("datetime64[us]") if value.dtype.kind == "M" else value).item()
    if value is None or type(value).__name__ == "NAType" or value != value:
        return None
    if isinstance(value, str):
        return _number_in(value.strip())
    if isinstance(value, bool) or not isinstance(value, date | Real):
        raise NotTimes(name, value)
    return value if isinstance(value, date | int) else float(value)


def _number_in(text: str) -> date | float | str:
    """Parse text as a number or as yyyymmdd. Return the text itself if it is neither."""
    if len(text) > _LONGEST_NUMBER or not (number := _NUMBER.fullmatch(text)):
        return text
    if len(number[1]) == len(text) == len("yyyymmdd"):
        with suppress(ValueError):
            if 1900 <= (day := date.fromisoformat(text)).year < 2200:
                return day
    return float(text) if number[2] or number[3] else int(text)


def _from_writing(texts: list[str], name: str, order: DateOrder | None) -> Array:
    # Arrow is slow to import, and most times are not text.
    import pyarrow

    from loopwise_connectors.values.written_times import in_utc, parse_times

    written = parse_times(pyarrow.chunked_array([texts]), name, order)
    return in_utc(written.local, written.offsets)


def microseconds_since_1970(moment: Any) -> int:
    if moment is None:
        return NO_MOMENT
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return int((moment - (_EPOCH_IN_UTC if moment.tzinfo else _EPOCH)) // _ONE_MICROSECOND)


def _mixed(name: str) -> InputError:
    return InputError(f"{name!r} holds both numbers and dates. Make them all one kind.")


def _as_floats(times: Array) -> Floats:
    """Convert times to floats, and dates to microseconds.

    Whole values are counted from the earliest, so that they keep their last digits.
    """
    known, numbers = is_known(times), np.empty(len(times))
    if times.dtype.kind == "f" or not known.any():
        np.copyto(numbers, times, "unsafe")
    else:
        kind = {"M": "datetime64[us]", "i": "int64", "u": "uint64"}[times.dtype.kind]
        whole = times.astype(kind, copy=False)
        counts = whole.view(np.int64) if whole.dtype.kind == "M" else whole
        np.subtract(counts, counts.min(where=known, initial=counts.max()), out=numbers)
        if times.dtype == "datetime64[ns]":
            numbers += (times - whole).view(np.int64) / 1000
    numbers[~known] = np.nan
    return numbers


def _calendar_days(numbers: Array) -> tuple[Floats, Flags]:
    """Read numbers as yyyymmdd. Return the days since 1970, and which of them are such dates."""
    fits = (numbers >= 1000_01_01) & (numbers <= 9999_12_31) & (np.floor(numbers) == numbers)
    year, month_and_day = np.divmod(np.where(fits, numbers, 1970_01_01).astype(np.int64), 10_000)
    days, is_date = days_since_1970(year, *np.divmod(month_and_day, 100))
    is_date &= fits
    return np.where(is_date, days.astype(np.float64), np.nan), is_date


def _days_of_yyyymmdd(numbers: Array) -> Floats:
    days, is_date = _calendar_days(numbers)
    invalid = numbers[is_known(numbers) & ~is_date]
    if len(invalid):
        raise InputError(
            f"The time {invalid[0]:.15g} is not a date as yyyymmdd. Correct it or filter it "
            f"out, or choose another {setting('time_unit')}."
        )
    return days


def check_seconds(numbers: Array, other_hint: str) -> list[str]:
    """Refuse numbers that are clearly not seconds, and warn of those that may not be."""
    known = numbers if is_known(numbers).all() else numbers[is_known(numbers)]
    if not len(known):
        return []
    sample = known[:: len(known) // _LOOKED_AT + 1]

    def mostly_within(within: tuple[float, float]) -> bool:
        return bool(np.mean((sample >= within[0]) & (sample <= within[1])) >= _LARGE_MAJORITY)

    if known.max() > _EPOCH_SECONDS[1]:
        raise InputError(
            f"The times are too large to be seconds. {_SAY_THE_UNIT}, such as "
            f"milliseconds, or {other_hint}."
        )
    if (
        mostly_within((1900_01_01, 2200_01_01))
        and _calendar_days(sample)[1].mean() >= _LARGE_MAJORITY
    ):
        looks_like, unit = "dates written as yyyymmdd", "yyyymmdd"
    elif mostly_within(_EXCEL_DAYS):
        looks_like, unit = "Excel's days", "excel"
    elif mostly_within(_EPOCH_SECONDS):
        return []
    else:
        return [
            Message(
                f"The times are numbers, and were taken as seconds. {_SAY_THE_UNIT} if they are "
                "not."
            )
        ]
    raise InputError(
        f"The times, such as {sample[0]:.15g}, look like {looks_like}. "
        f"{_SAY_THE_UNIT}: {unit} if they are, or else seconds."
    )
