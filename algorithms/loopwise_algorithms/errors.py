"""The errors that are meant for people. Each message names the cause and a way out."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from math import inf
from numbers import Integral, Real

from loopwise_algorithms.messages import Message, setting

MAX_SUGGESTED = 100_000  # names that are compared with a misspelt one


class LoopwiseError(Exception):
    """The work could not be done. This is the base class of Loopwise's errors.

    Attributes:
        setting: The name of the setting to correct, or None if no one setting is at fault.
    """

    def __init__(self, *pieces: object) -> None:
        self.message = Message(*pieces)
        self.setting = next(iter(self.message.settings), None)
        super().__init__(self.message)


class InputError(LoopwiseError, ValueError):
    """A setting, file or graph has to be corrected first."""


class AlreadyRunning(LoopwiseError):
    """Another run holds the lease on the same prefix."""


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put the setting at fault before any `InputError` that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{setting(name)}: ", error.message) from None


@contextmanager
def needing_extra(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import of an optional dependency into an error that names its extra."""
    try:
        yield
    except ImportError as error:
        reason = str(error).strip().partition("\n")[0]
        raise LoopwiseError(
            f"{purpose} needs Loopwise's extra `{extra}` ({reason}). Install it with: "
            f"pip install 'loopwise[{extra}]'"
        ) from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence that points from a misspelt name to the nearest known one."""
    by_folded = {each.casefold(): each for each in known}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    if not by_folded:
        return "There are none."
    names = sorted(by_folded.values())
    return f"Choose from {', '.join(map(repr, names[:12]))}{', ...' if names[12:] else '.'}"


def require(holds: object, name: str, wanted: str, given: object) -> None:
    """Refuse a value unless the condition holds. `name` is a setting's, or else a phrase."""
    if not holds:
        raise InputError(
            f"{name if ' ' in name else setting(name)} must be {wanted}, not {given!r}."
        )


def require_whole(given: object, name: str, least: int) -> None:
    is_whole = isinstance(given, Integral) and int(given) >= least
    require(is_whole, name, f"a whole number of at least {least}", given)


def require_positive(given: object, name: str) -> None:
    require(isinstance(given, Real) and 0 < float(given) < inf, name, "a positive number", given)


def require_share(given: object, name: str) -> None:
    require(isinstance(given, Real) and 0 < float(given) < 1, name, "above 0 and below 1", given)
