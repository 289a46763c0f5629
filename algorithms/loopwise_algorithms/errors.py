"""The errors that are meant for people. Each message names the cause and the cure."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from math import inf
from numbers import Integral, Real


class LoopwiseError(Exception):
    """The work could not be done."""


class InputError(LoopwiseError, ValueError):
    """A setting, file or graph has to be corrected first."""


class AlreadyRunning(LoopwiseError):
    """Another run holds the lease on the same prefix."""


@contextmanager
def needing_extra(extra: str, purpose: str) -> Iterator[None]:
    """Around the imports of an optional dependency."""
    try:
        yield
    except ImportError as error:
        reason = str(error).strip().partition("\n")[0]
        raise LoopwiseError(
            f"{purpose} needs Loopwise's extra `{extra}` ({reason}). Install it: in the checkout, "
            f"pip install '.[{extra}]'."
        ) from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that points from a misspelt name to the nearest known one."""
    by_folded = {each.casefold(): each for each in known}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    if not by_folded:
        return "There are none."
    names = sorted(by_folded.values())
    return f"Choose from {', '.join(map(repr, names[:12]))}{', ...' if names[12:] else '.'}"


def require(holds: object, setting: str, wanted: str, given: object) -> None:
    if not holds:
        raise InputError(f"{setting} must be {wanted}, not {given!r}.")


def require_whole(given: object, setting: str, least: int) -> None:
    is_whole = isinstance(given, Integral) and int(given) >= least
    require(is_whole, setting, f"a whole number of at least {least}", given)


def require_positive(given: object, setting: str) -> None:
    require(isinstance(given, Real) and 0 < float(given) < inf, setting, "a positive number", given)


def require_share(given: object, setting: str) -> None:
    require(isinstance(given, Real) and 0 < float(given) < 1, setting, "above 0 and below 1", given)
