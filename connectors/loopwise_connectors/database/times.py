"""Time properties as numbers that can be compared: as they are, or as seconds since 1970."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time
from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Floats
from loopwise_algorithms.errors import InputError

_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
# As seconds this would be the year 5138.
_LARGEST_EPOCH_SECONDS = 1e11


def as_numbers(name: str, values: Sequence[Any]) -> tuple[Floats, bool]:
    """NaN where there is none, and whether they were dates. A time with no zone counts as UTC."""
    kinds = {type(value) in (int, float) for value in values if value is not None}
    if len(kinds) > 1:
        raise InputError(f"{name!r} holds both numbers and other values. Make them all one kind.")
    return np.array([_number(name, value) for value in values], np.float64), kinds == {False}


def _number(name: str, value: Any) -> float:
    if value is None or type(value) in (int, float):
        return np.nan if value is None else float(value)
    moment = value.to_native() if hasattr(value, "to_native") else value
    try:
        moment = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    except ValueError:
        moment = None
    if not isinstance(moment, date):
        raise InputError(
            f"{name!r} holds {value!r}, which is no number, date or datetime. Convert it, for "
            "example with Cypher's date() or datetime()."
        )
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def parse_window(text: str, times: Floats, are_dates: bool) -> float:
    parts = re.fullmatch(r"\s*(\d+\.?\d*)\s*([a-z]*)\s*", text.casefold())
    if not parts or parts[2] not in _UNITS or (are_dates and not parts[2]):
        raise InputError(
            f"{text!r} is not a window. Give a number and a unit, as in 90m, 12h or 7d."
        )
    if parts[2] and not are_dates and (times > _LARGEST_EPOCH_SECONDS).any():
        raise InputError(
            "These times are too large to be seconds. Give the window as a plain number in their "
            "own unit: a day is 86400000 milliseconds."
        )
    return float(parts[1]) * _UNITS[parts[2]]
