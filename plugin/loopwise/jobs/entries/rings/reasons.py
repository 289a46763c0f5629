"""Why a ring stands out, in one sentence. Bounds are rounded up, so that the sentence is true."""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil

# Each unit in seconds, and the count from which the next one reads better.
_UNITS = (("second", 1, 120), ("minute", 60, 120), ("hour", 3600, 72), ("day", 86_400, None))
_DIGITS = 9  # 97 / 100 is 3% less, though not in floating point


def reason_for(
    length: int,
    amounts: Sequence[float] | None,
    span: float | None = None,
    in_seconds: bool = False,
    has_clock: bool = True,
) -> str:
    """`span` is the last time minus the first. Without a clock, the times are whole days."""
    if span is None:
        when = "that lead back to the first payer"
    elif span == 0:
        when = "at the same time" if has_clock else "on the same day"
    elif in_seconds:
        when = f"within {_duration(span, _UNITS if has_clock else _UNITS[-1:])}"
    else:
        when = f"within {_count(round(span, _DIGITS), 'unit')} of time"
    return f"{length} payments {when}{f', {_closeness(amounts)}' if amounts else ''}"


def _duration(seconds: float, units: Sequence[tuple[str, int, int | None]]) -> str:
    counts = ((_up(seconds / size), name, most) for name, size, most in units)
    return next(_count(count, name) for count, name, most in counts if not most or count < most)


def _closeness(amounts: Sequence[float]) -> str:
    ratios = [later / earlier for earlier, later in pairwise(amounts)]
    percent = 100 * max(abs(ratio - 1) for ratio in ratios)
    if percent == 0:
        return "all of the same amount"
    if percent <= 100 and min(ratios) >= 0.5:
        shown = _up(percent) if percent > 1 else _up(10 * percent) / 10
        return f"each within {shown:g}% of the one before"
    factor = _up(10 * max(*ratios, 1 / min(ratios))) / 10
    return f"each within a factor of {factor:,.15g} of the one before"


def _up(value: float) -> int:
    return max(1, ceil(round(value, _DIGITS)))


def _count(count: float, unit: str) -> str:
    return f"{count:,.15g} {unit}{'' if count == 1 else 's'}"
