"""Values in a form that is equal whichever format a file wrote them in, and however stored."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from loopwise_connectors.database.load.key_format import key_text
from loopwise_connectors.database.load.values import CURRENCY_ENDING
from loopwise_connectors.values.currencies import currencies_meant_by
from loopwise_connectors.values.times import TimeUnit, as_moment, microseconds_since_1970
from loopwise_connectors.values.windows import DAY

EPOCH_SECONDS = (6e8, 4e9)  # 1989 to 2096
_UNITS: dict[TimeUnit, tuple[float, float]] = {
    "excel": (30_000, 60_000),
    "yyyymmdd": (19e6, 21e6),
    "milliseconds": (6e11, 4e12),
    "microseconds": (6e14, 4e15),
    "nanoseconds": (6e17, 4e18),
}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_USUAL_CURRENCIES = frozenset(("USD", "GBP", "JPY"))  # of the signs that have several meanings
_MINUTE = 60
_QUARTER_HOUR = 900
_WIDEST_ZONE = 14 * 3600


class Moment(float):
    """Seconds since 1970. A date is its midnight, and a time with no zone counts as UTC."""


def comparable(title: str, value: Any) -> Moment | str | None:
    """Return a `Moment` for a time, text for any other value, and None for no value."""
    if hasattr(value, "to_native"):
        value = value.to_native()
    if isinstance(value, str) and _ISO_DATE.match(value):
        with suppress(ValueError):
            value = datetime.fromisoformat(value)
    if isinstance(value, date):
        return _moment(value)
    if isinstance(value, float) and not value.is_integer():
        value = float(f"{value:.15g}")  # as many digits as a spreadsheet keeps
    text = None if value != value else key_text(value)
    if text and text.casefold() in ("true", "false"):
        return text.casefold()
    if text and title.endswith(CURRENCY_ENDING) and (codes := currencies_meant_by(text)):
        return min(codes & _USUAL_CURRENCIES or codes)
    return text


def kind_of(title: str, value: Moment | str) -> str:
    """Return what a comparable value is: a time, a currency, a number or text."""
    if isinstance(value, Moment):
        return "time"
    if title.endswith(CURRENCY_ENDING):
        return "currency"
    return "number" if _NUMBER.fullmatch(value) else "text"


def as_time(value: Moment | str | None) -> Moment | str | None:
    """Read a comparable value from a column of times, where a number's size gives its unit."""
    if not isinstance(value, str) or not _NUMBER.fullmatch(value):
        return value
    number = float(value) if "." in value else int(value)
    for unit, (least, most) in _UNITS.items():
        if least <= number <= most and (moment := as_moment(number, unit)):
            return _moment(moment)
    return Moment(value)


def may_be_one_time(one: float, other: float) -> bool:
    """Return whether they are equal but for a time zone, or for the precision of one of them."""
    early, late = sorted((one, other))
    if early < EPOCH_SECONDS[0]:
        return early == late
    is_shifted = late - early <= _WIDEST_ZONE and round(late - early, 3) % _QUARTER_HOUR == 0
    return is_shifted or any(late // unit * unit == early for unit in (1, _MINUTE, DAY))


def _moment(value: date) -> Moment:
    return Moment(microseconds_since_1970(value) / 10**6)
