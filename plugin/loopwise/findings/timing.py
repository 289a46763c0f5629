"""Times, and how long a finding's steps took, in words. Bounds are rounded up, to stay true."""

from collections.abc import Sequence
from datetime import UTC, datetime
from math import ceil
from typing import Any

# Each unit in seconds, and the count from which the next one reads better.
_UNITS = (("second", 1, 120), ("minute", 60, 120), ("hour", 3600, 72), ("day", 86_400, None))
_DIGITS = 9  # 97 / 100 is 3% less, though not in floating point


def timing_of(span: float, in_seconds: bool, has_clock: bool) -> str:
    """Put a length of time into words. Without a clock, the times are whole days."""
    if span == 0:
        return "at the same time" if has_clock else "on the same day"
    if not in_seconds:
        return f"within {counted(round(span, _DIGITS), 'unit')} of time"
    units = _UNITS if has_clock else _UNITS[-1:]
    counts = ((rounded_up(span / size), name, most) for name, size, most in units)
    return next(f"within {counted(n, name)}" for n, name, most in counts if not most or n < most)


def rounded_up(value: float) -> int:
    """Return the next whole number, and at least 1, whatever floating point has added."""
    return max(1, ceil(round(value, _DIGITS)))


def counted(count: float, unit: str) -> str:
    return f"{count:,.15g} {unit}{'' if count == 1 else 's'}"


def moment_text(moment: datetime) -> str:
    """Return when a run or a reviewer did something."""
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def first_of(names: Sequence[Any], most: int) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + more
