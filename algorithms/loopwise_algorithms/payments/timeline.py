"""`Timeline`: the payments' times as plain numbers, which is all that a search needs of them."""

from fractions import Fraction
from typing import NamedTuple

from loopwise_algorithms.arrays import Floats


class Timeline(NamedTuple):
    """Times and a window in one unit, so that they can be subtracted."""

    times: Floats  # NaN where there is none
    window: float
    slack: float  # how far rounding may have moved the gap between two times
    unit_seconds: Fraction | None  # None if the numbers have no known unit
    warnings: list[str]
