"""Lengths of time, such as "7d"."""

import re
from datetime import timedelta
from fractions import Fraction
from math import inf
from numbers import Real

import numpy as np

from loopwise_algorithms.errors import InputError

Window = float | str | timedelta | np.timedelta64

DAY = 86_400
_UNIT_NAMES = {
    Fraction(1, 1000): "ms millisecond milliseconds",
    Fraction(1): "s sec secs second seconds",
    Fraction(60): "m min mins minute minutes",
    Fraction(3600): "h hr hrs hour hours",
    Fraction(DAY): "d day days",
    Fraction(7 * DAY): "w week weeks",
}
_SECONDS_IN = {word: seconds for seconds, words in _UNIT_NAMES.items() for word in words.split()}
_TEXT = re.compile(r"\s*+((?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d\d?)?)\s*+([a-z]*+)\s*+", re.ASCII)


def parse_window(window: Window | None) -> tuple[Fraction | None, bool]:
    """Return a window's length, or None for no bound, and whether that is in seconds."""
    if window is None or (isinstance(window, float) and window == inf):
        return None, False
    length, has_unit = None, True
    if isinstance(window, timedelta):
        length = Fraction(window // timedelta(microseconds=1), 10**6)
    elif isinstance(window, np.timedelta64):
        if not np.isnat(window) and np.datetime_data(window.dtype)[0] not in ("Y", "M", "generic"):
            length = Fraction(repr(float(window / np.timedelta64(1, "s"))))
    elif isinstance(window, str):
        parts = _TEXT.fullmatch(window.casefold())
        if parts and parts[2] in ("", *_SECONDS_IN):
            length, has_unit = Fraction(parts[1]) * _SECONDS_IN.get(parts[2], 1), bool(parts[2])
    elif isinstance(window, Real) and not isinstance(window, bool) and 0 <= float(window) < inf:
        length, has_unit = Fraction(float(window)), False
    if length is None or length < 0:
        raise InputError(
            f"{window!r} is not a window. Give a number and a unit, as in 90m, 12h or 7d."
        )
    return length, has_unit
