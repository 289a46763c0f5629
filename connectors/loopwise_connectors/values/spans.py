"""The span of time that a projection keeps: from `since`, and before `until`."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any, Self

import numpy as np

from loopwise_algorithms.arrays import Array, Flags
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.values.times import TimeUnit, as_number, check_seconds, is_known
from loopwise_connectors.values.windows import parse_window

Bound = datetime | float  # a moment in UTC, or a number in the times' own unit

_NUMBER = re.compile(r"-?\d{1,30}(\.\d*)?([eE][+-]?\d\d?)?", re.ASCII)
# A bound is widened by a day for the database, which must not overflow.
_FIRST_YEAR = 2
_LAST_YEAR = 9998


def bound_as_text(given: Any) -> str | None:
    """Check a date, a look-back or a number, and return the text that a run record holds."""
    if given is None:
        return None
    text = _as_text(given)
    _parse_bound(text, datetime.now(UTC))
    return text


def moment_of(given: Any, looks_ahead: bool = False) -> datetime:
    """Return a date as a moment in UTC. A length of time counts from now, by default backwards."""
    return _parse_moment(_as_text(given), datetime.now(UTC), looks_ahead)


def _as_text(given: Any) -> str:
    if isinstance(given, timedelta | np.timedelta64):
        return f"{float(parse_window(given)[0] or 0)}s"
    return given.isoformat() if isinstance(given, date) else str(given).strip()


def _parse_bound(text: str, look_back_from: datetime) -> Bound:
    if number := _NUMBER.fullmatch(text):
        return float(text) if number[1] or number[2] else int(text)
    return _parse_moment(text, look_back_from, looks_ahead=False)


def _parse_moment(text: str, origin: datetime, looks_ahead: bool) -> datetime:
    moment = None
    with suppress(ValueError, OverflowError):
        given = datetime.fromisoformat(text)
        moment = given.astimezone(UTC) if given.tzinfo else given.replace(tzinfo=UTC)
    with suppress(InputError, OverflowError):
        seconds, has_unit = parse_window(text)
        if has_unit:
            length = timedelta(seconds=float(seconds or 0))
            moment = origin + length if looks_ahead else origin - length
    if moment is None or not _FIRST_YEAR <= moment.year <= _LAST_YEAR:
        raise InputError(
            f"{text[:60]!r} is not a date. Write it as 2026-03-31 or 2026-03-31T09:00+02:00, or "
            f"give a {'length of time' if looks_ahead else 'look-back'} such as 30d or 12h."
        )
    return moment


def _is_look_back(text: str | None) -> bool:
    try:
        return parse_window(text)[1]
    except InputError:
        return False


@dataclass(frozen=True)
class Span:
    since: Bound | None
    until: Bound | None
    unit: TimeUnit | None = None  # of times that are numbers

    @classmethod
    def of(cls, since: str | None, until: str | None, unit: TimeUnit | None = None) -> Self:
        """Parse the bounds. A look-back counts from now, or for `since` from a date in `until`."""
        now = datetime.now(UTC)
        end = None if until is None else _parse_bound(until, now)
        origin = end if isinstance(end, datetime) and not _is_look_back(until) else now
        start = None if since is None else _parse_bound(since, origin)
        if start is not None and end is not None:
            if isinstance(start, datetime) != isinstance(end, datetime):
                raise InputError(
                    f"Give {setting('since')} and {setting('until')} both as dates or look-backs, "
                    "or both as numbers."
                )
            if start >= end:  # type: ignore[operator]
                raise InputError(
                    f"The span from {since} to {until} is empty. Make {setting('since')} earlier "
                    f"than {setting('until')}, which is itself left out."
                )
        return cls(start, end, unit)

    def __str__(self) -> str:
        parts = (("from", self.since), ("before", self.until))
        return " and ".join(f"{word} {_shown(bound)}" for word, bound in parts if bound is not None)

    @property
    def has_dates(self) -> bool:
        return isinstance(self.since, datetime) or isinstance(self.until, datetime)

    def as_numbers(self) -> tuple[float | None, float | None]:
        """Return the bounds for times that are numbers, which count seconds unless said."""
        since, until = (
            as_number(bound, self.unit or "seconds") if isinstance(bound, datetime) else bound
            for bound in (self.since, self.until)
        )
        return since, until

    def check(self, times: Array) -> None:
        """Refuse times that cannot be compared with the bounds."""
        if times.dtype.kind == "M" and not self.has_dates:
            name = "until" if self.since is None else "since"
            raise InputError(
                f"{setting(name)} is a plain number, but the times are dates. Write it as "
                "2026-03-31, or as a look-back with a unit, such as 30d."
            )
        if times.dtype.kind != "M" and self.has_dates and not self.unit:
            hint = f"give {setting('since')} and {setting('until')} as plain numbers"
            if check_seconds(times, hint):
                raise InputError(
                    f"The times are numbers that do not look like seconds since 1970. Say their "
                    f"unit with {setting('time_unit')}, or {hint}."
                )

    def contains(self, times: Array) -> Flags:
        """Mark the times within the span. A missing time is not."""
        self.check(times)
        bounds: list[Any] = list(self.as_numbers())
        if times.dtype.kind == "M":
            bounds = [_as_datetime64(bound) for bound in (self.since, self.until)]
        is_inside = is_known(times)
        if bounds[0] is not None:
            is_inside &= times >= bounds[0]
        if bounds[1] is not None:
            is_inside &= times < bounds[1]
        return is_inside

    def holds_nothing(self, first: Any, last: Any) -> InputError:
        """Return the error for a span with no edge, given the extremes of all the edges' times."""
        there = "" if first is None else f" The times run from {_shown(first)} to {_shown(last)}."
        return InputError(
            f"No edge has a time {self}.{there} Change {setting('since')} or {setting('until')}. "
            f"A look-back counts from now, or from the date in {setting('until')}."
        )


def _as_datetime64(bound: Bound | None) -> np.datetime64 | None:
    return np.datetime64(bound.replace(tzinfo=None), "us") if isinstance(bound, datetime) else None


def _shown(time: Any) -> str:
    if isinstance(time, np.datetime64):
        time = time.astype("datetime64[us]").item()
    if isinstance(time, datetime):
        return f"{time:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
    return str(time)
