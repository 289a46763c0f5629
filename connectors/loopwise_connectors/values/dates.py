"""The calendar, and what can be wrong with a column of dates."""

from typing import Literal, get_args

import numpy as np

from loopwise_algorithms.arrays import Array, Flags, Ints
from loopwise_algorithms.errors import InputError, require

DateOrder = Literal["dmy", "mdy", "ymd"]
NO_MOMENT = int(np.iinfo(np.int64).min)  # NaT, as a whole number


class NotTimes(InputError):
    def __init__(self, name: str, value: object) -> None:
        self.value = value
        super().__init__(
            f"{name!r} holds {value!r}, which is not a number, date or datetime. Correct it, or "
            "write times as in 2026-01-31 or 2026-01-31T14:30."
        )


class AmbiguousTimes(InputError):
    """The values are times, but the user has to say how to read them."""


def check_date_order(order: object) -> None:
    require(order in (None, *get_args(DateOrder)), "date_order", "dmy, mdy or ymd", order)


def days_since_1970(year: Array, month: Array, day: Array) -> tuple[Ints, Flags]:
    """Return the days, with NO_MOMENT for what is not a date, and which of them are dates."""
    is_date = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(is_date, (year.astype(np.int32) - 1970) * 12 + month - 1, 0)
    first = int(months.min(initial=0))
    starts = np.arange(first, months.max(initial=0) + 2).astype("datetime64[M]")
    starts = starts.astype("datetime64[D]").view(np.int64)
    months -= first
    is_date &= day <= np.diff(starts).astype(np.int8)[months]
    days = starts[months]
    days += day - 1
    days[~is_date] = NO_MOMENT
    return days, is_date
