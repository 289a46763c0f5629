"""`Weights`: a column of weights as any source reads it, before it is checked."""

from collections.abc import Callable
from typing import Any, NamedTuple

from loopwise_algorithms.arrays import Floats


class Weights(NamedTuple):
    title: str
    numbers: Floats  # NaN where there is no number
    written: Callable[[int], Any]  # returns an edge's value as the source has it, for a message
