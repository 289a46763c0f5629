"""What makes a cycle of payments a ring."""

from dataclasses import dataclass
from math import inf, log
from typing import Any

from loopwise_algorithms.errors import InputError

Ratio = tuple[float, float]

USUAL_RATIO = (0.5, 2.0)
# In logarithms. It lets 80 after 100 meet a ratio of 0.8 in any unit of money.
AMOUNT_TOLERANCE = 1e-12


@dataclass(frozen=True, kw_only=True)
class Rules:
    """They are read from a ring's earliest payment on."""

    window: float  # in the unit of the ledger's times
    ratio: Ratio | None
    ordered: bool
    strict: bool
    min_length: int
    max_length: int


def check_directed(directed: bool) -> None:
    if not directed:
        raise InputError(
            "The rings of a whole graph need directed payments, and this graph is undirected. "
            "Read it as directed (--directed), or count its cycles with the algorithm `cycles`."
        )


def parse_ratio(given: Any) -> Ratio | None:
    """From a pair, or from text such as 0.5:2. Either end may be left open; None is no rule."""
    if given is None or given is False or (isinstance(given, str) and given.lower() == "none"):
        return None
    try:
        least, most = given.split(":") if isinstance(given, str) else given
        ratio = float(least or 0), inf if most in (None, "") else float(most)
    except (TypeError, ValueError):
        ratio = inf, 0
    if not (0 <= ratio[0] <= ratio[1] and ratio[0] < inf and ratio[1] > 0):
        raise InputError(
            f"{given!r} is not a ratio. Give the least and the most that an amount may be, over "
            "the one before, as in 0.5:2; or none."
        )
    return ratio


def ratio_in_force(given: Any, has_amounts: bool) -> Ratio | None:
    """The word "auto" stands for the usual ratio where there are amounts."""
    if isinstance(given, str) and given == "auto":
        return USUAL_RATIO if has_amounts else None
    if (ratio := parse_ratio(given)) and not has_amounts:
        raise InputError("A ratio needs amounts. Name them as the strength (--strength).")
    return ratio


def log_bounds(ratio: Ratio | None) -> tuple[float, float]:
    """The least and the most by which a log amount may change in one step."""
    least, most = ratio or (0, inf)
    return (log(least) if least else -inf) - AMOUNT_TOLERANCE, log(most) + AMOUNT_TOLERANCE
