"""A column of dates and times as people write them. The whole column settles day and month."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Ints
from loopwise_algorithms.messages import setting
from loopwise_connectors.values.dates import (
    AmbiguousTimes,
    DateOrder,
    NotTimes,
    check_date_order,
    days_since_1970,
)
from loopwise_connectors.values.shapes import Shapes, is_missing
from loopwise_connectors.values.time_formats import (
    AMBIGUOUS_ZONES,
    AMERICAN_ZONES,
    ZONE_HOURS,
    TimeFormat,
    time_format_of,
)

NO_ZONE = np.iinfo(np.int16).min
_EARLIEST_SHORT_YEAR = 1969  # as in POSIX
_MINUTE = 60 * 10**6
_DAY = 86_400 * 10**6
_ZONES_CHANGE_ON = np.timedelta64(15, "m")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class WrittenTimes(NamedTuple):
    local: Array  # datetime64 as on the clock, with NaT for none; in days if no cell has a clock
    offsets: Array | None  # minutes ahead of UTC, or NO_ZONE; None if no cell has a zone
    order: str | None  # in words, if the cells could have had another
    notes: list[str]


def in_utc(local: Array, offsets: Array | None) -> Array:
    moments = local.astype("datetime64[us]", copy=False)
    if offsets is None:
        return moments
    return np.asarray(moments - np.where(offsets == NO_ZONE, 0, offsets).astype("timedelta64[m]"))


def parse_times(cells: Any, name: str, order: DateOrder | None = None) -> WrittenTimes:
    """Parse a chunked Arrow array of strings as times. Raise `NotTimes` or `AmbiguousTimes`."""
    check_date_order(order)
    shapes = Shapes(cells)
    formats = _formats(shapes, name)
    zone_hours, notes = _zones(formats, name)
    dates = np.zeros((3, len(cells)), np.int16)
    clock = np.zeros(len(cells), np.int64)
    offsets = np.full(len(cells), NO_ZONE, np.int16)
    for shape, rows, digits in shapes.digits():
        if time_format := formats.get(shape):
            number = _numbers(time_format, digits)
            dates[:, rows] = number["day"], number["month"], number["year"]
            clock[rows] = _time_of_day(time_format, number)
            if time_format.sign:
                minutes = 60 * number["zone_hour"] + number["zone_minute"]
                offsets[rows] = time_format.sign * minutes
            elif time_format.zone in zone_hours:
                offsets[rows] = 60 * zone_hours[time_format.zone]
    if (clock < 0).any():
        raise NotTimes(name, shapes.first_of(clock < 0))

    days, settled = _settle(dates, shapes, formats, name, order)
    local = days.view("datetime64[D]")
    if any("hour" in each.fields for each in formats.values()):
        local = local + clock.view("timedelta64[us]")
    for region in {each.region for each in formats.values() if each.region}:
        of_region = [shape for shape, each in formats.items() if each.region == region]
        rows = np.flatnonzero(np.isin(shapes.of_row, of_region) & ~np.isnat(local))
        try:
            offsets[rows] = _offsets_in(ZoneInfo(region), local[rows])
        except (KeyError, ValueError, OSError):
            raise NotTimes(name, shapes.example(of_region[0])) from None
    return WrittenTimes(local, offsets if (offsets != NO_ZONE).any() else None, settled, notes)


def _formats(shapes: Shapes, name: str) -> dict[int, TimeFormat]:
    formats = {}
    for shape, text in enumerate(shapes.texts):
        if time_format := time_format_of(text):
            formats[shape] = time_format
        elif not is_missing(text):
            raise NotTimes(name, shapes.example(shape))
    return formats


def _zones(formats: dict[int, TimeFormat], name: str) -> tuple[dict[str, float], list[str]]:
    """Return the hours of each named zone, and any warnings.

    An ambiguous name such as CST is American beside CDT. If it stands alone, it is ignored.
    """
    named = {each.zone for each in formats.values() if each.zone}
    ambiguous = named & {*AMBIGUOUS_ZONES}
    if (named - ambiguous) & AMERICAN_ZONES.keys():
        ambiguous -= AMERICAN_ZONES.keys()
    if not ambiguous:
        return dict(ZONE_HOURS), []
    warning = f"In {name!r}, {min(ambiguous)} may stand for several zones"
    if len({(each.zone, each.sign, each.region) for each in formats.values()}) > 1:
        raise AmbiguousTimes(f"{warning}. Write its offset instead, as in +05:30.")
    return {}, [f"{warning}, so the times were read as local ones."]


def _numbers(time_format: TimeFormat, digits: Array) -> dict[str, Ints]:
    """Return the fields of some cells, with 0 for missing ones. A fraction is in microseconds."""
    number: dict[str, Ints] = defaultdict(lambda: np.zeros(len(digits), np.int64))
    for field, positions in time_format.fields.items():
        width = 6 if field == "fraction" else positions.stop - positions.start
        for power, digit in zip(reversed(range(width)), digits[:, positions].T, strict=False):
            number[field] += (digit - ord("0")) * np.int64(10**power)
    number["month"] += time_format.month or 0
    return number


def _time_of_day(time_format: TimeFormat, number: dict[str, Ints]) -> Ints:
    """Return the time of day in microseconds, or -1 where it is not a valid one."""
    hour, minute, second = number["hour"], number["minute"], number["second"]
    if time_format.half == "p":
        hour = np.where(hour < 12, hour + 12, hour)
    elif time_format.half == "a":
        hour = np.where(hour > 12, 99, hour % 12)
    time = (60 * hour + minute) * _MINUTE + second * 10**6 + number["fraction"]
    is_offset = (60 * number["zone_hour"] + number["zone_minute"]) <= 18 * 60
    return np.where((time <= _DAY) & (minute < 60) & (second <= 60) & is_offset, time, -1)


def _settle(
    dates: Array, shapes: Shapes, formats: dict[int, TimeFormat], name: str, order: DateOrder | None
) -> tuple[Ints, str | None]:
    """Return the days since 1970, by the one order of day, month and year that fits every cell."""

    def rows_that(quality: str) -> Flags:
        having = [shape for shape, each in formats.items() if getattr(each, quality)]
        return np.isin(shapes.of_row, having, kind="table" if having else None)

    is_given, is_short = dates.any(axis=0), rows_that("has_short_year")
    swaps = {"mdy": rows_that("may_be_month_first"), "ymd": rows_that("may_be_year_first")}

    def read_as(order: str) -> tuple[Ints, Flags]:
        day, month, year = dates
        if order == "mdy":
            day, month = np.where(swaps[order], (month, day), (day, month))
        elif order == "ymd":
            day, year = np.where(swaps[order], (year, day), (day, year))
        year = np.where(is_short, (year - _EARLIEST_SHORT_YEAR) % 100 + _EARLIEST_SHORT_YEAR, year)
        days, is_date = days_since_1970(year, month, day)
        return days, is_given & ~is_date

    possible = ["dmy", *(each for each, rows in swaps.items() if rows.any())]
    readings = {each: read_as(each) for each in ([order] if order else possible)}
    fitting = {each: days for each, (days, is_bad) in readings.items() if not is_bad.any()}
    if not fitting:
        raise _no_order_fits(name, shapes, [is_bad for _, is_bad in readings.values()], order)
    # Most days would pass as years, so that reading is a rival only if it spans less time.
    spans = {each: np.ptp(days[is_given]) for each, days in fitting.items() if is_given.any()}
    if len(fitting) > 1 and "ymd" in fitting and min(spans, key=spans.__getitem__) != "ymd":
        del fitting["ymd"]
    (chosen, days), *others = fitting.items()
    for other, other_days in others:
        if (differs := is_given & (days != other_days)).any():
            raise AmbiguousTimes(
                f"In {name!r}, {shapes.first_of(differs)!r} may have the {_ORDERS[chosen]} or the "
                f"{_ORDERS[other]}. Say which with {setting('date_order', chosen)} or "
                f"{setting('date_order', other)}."
            )
    mattered = swaps["mdy"].any() or (chosen == "ymd" and swaps["ymd"].any())
    return days, _ORDERS[chosen] if mattered else None


def _no_order_fits(name: str, shapes: Shapes, bad: list[Flags], order: str | None) -> Exception:
    in_any_order = np.logical_and.reduce(bad)
    if order:
        return AmbiguousTimes(
            f"In {name!r}, {shapes.first_of(in_any_order)!r} is not a date with the "
            f"{_ORDERS[order]}. Correct it, or choose another {setting('date_order')}."
        )
    if in_any_order.any():
        return NotTimes(name, shapes.first_of(in_any_order))
    return AmbiguousTimes(
        f"{name!r} holds both {shapes.first_of(bad[0])!r} and {shapes.first_of(bad[1])!r}. Write "
        "day and month in one order."
    )


def _offsets_in(zone: ZoneInfo, local: Array) -> Array:
    """Return the zone's offsets in minutes. A repeated hour is taken as the first of the two."""
    steps = (local - np.datetime64(0, "s")) // _ZONES_CHANGE_ON
    distinct, positions = np.unique(steps, return_inverse=True)
    start = datetime(1970, 1, 1, tzinfo=zone)
    offsets = [(start + step).utcoffset() for step in (distinct * _ZONES_CHANGE_ON).tolist()]
    return np.array([offset // timedelta(minutes=1) for offset in offsets], np.int16)[positions]
