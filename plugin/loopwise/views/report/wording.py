"""Amounts, times, names and scores as a reader of the report sees them."""

import textwrap
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from math import ceil
from typing import Any

from loopwise_connectors.files.output.json_values import json_value
from loopwise_connectors.values.times import TimeUnit, as_moment

_LARGEST_IN_FULL = 1e15
_SMALLEST_IN_FULL = 1e-8
_LONGEST_UNBROKEN = 44
LONGEST_NAME = 100


def amount_text(amount: float) -> str:
    """Format an amount with cents, and with any further digits that it has."""
    if not _SMALLEST_IN_FULL <= amount < _LARGEST_IN_FULL:
        return f"{amount:.15g}"
    whole, _, decimals = f"{Decimal(f'{amount:.15g}'):,f}".partition(".")
    return f"{whole}.{decimals:0<2}"


def as_date(time: Any, unit: TimeUnit | None) -> Any:
    """Return the date that a number stands for. Any other time stays as it is."""
    return (as_moment(time, unit) or time) if isinstance(time, int | float) else time


def time_text(time: Any, unit: TimeUnit | None) -> str:
    time = as_date(time, unit)
    if isinstance(time, str):  # from a file of decisions
        with suppress(ValueError):
            time = (datetime if "T" in time else date).fromisoformat(time)
    if hasattr(time, "to_native"):  # the Neo4j driver's types
        time = time.to_native()
    if isinstance(time, float):
        return f"{time:.15g}"
    if isinstance(time, datetime):
        precision = "auto" if time.second or time.microsecond else "minutes"
        return time.isoformat(" ", precision).replace("+00:00", " UTC")
    return time.isoformat() if isinstance(time, date) else str(time)


def value_text(value: Any) -> str:
    return "" if value is None else str(json_value(value))


def score_text(score: float | None) -> str:
    return f"{score:,.0f}" if score and abs(score) >= 1000 else f"{score or 0:.4g}"


def shortened(text: str, most: int) -> str:
    """Shorten text in the middle, since account numbers may differ at either end."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - (most + 1) // 2 :]}"


def is_unbreakable(text: str) -> bool:
    """Return whether it is like an account number, which misleads if it wraps. See elements.js."""
    is_code = " " not in text or sum(map(str.isdigit, text)) >= 8
    return is_code and len(text) <= _LONGEST_UNBROKEN


def name_lines(name: Any, usual: int, most: int = _LONGEST_UNBROKEN) -> list[str]:
    """Return a name for a picture, in lines of the usual length. Account numbers get the most."""
    text = shortened(value_text(name), LONGEST_NAME)
    width = min(usual, most)
    if text and is_unbreakable(text):
        width = ceil(len(text) / ceil(len(text) / most))
    return textwrap.wrap(text, width, drop_whitespace=False, break_on_hyphens=False) or [""]
