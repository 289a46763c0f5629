"""The allowed ratio of each amount to the previous one, such as "0.5:2"."""

from math import inf
from typing import Any

from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting

Ratio = tuple[float, float]

USUAL_RATIO = (0.5, 2.0)


def parse_ratio(given: Any) -> Ratio | None:
    """Parse a pair, or text such as 0.5:2. Either end may be open, and None means no rule."""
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
    """Resolve a ratio setting. "auto" means the usual ratio if there are amounts."""
    if isinstance(given, str) and given == "auto":
        return USUAL_RATIO if has_amounts else None
    if (ratio := parse_ratio(given)) and not has_amounts:
        raise InputError(
            f"A ratio needs amounts. Name them with {setting('amount')}, or with "
            f"{setting('strength')}."
        )
    return ratio
