"""Exchange rates as users give them: a mapping, texts such as "USD=0.92", or a small file."""

import os
import re
import unicodedata
from math import inf
from pathlib import Path
from typing import Any

from loopwise_algorithms.errors import InputError

_PAIR = re.compile(r"\s*([^=,;/\\]+?)\s*=\s*([^=,;]+?)\s*(?:[,;]|$)")
_EXAMPLE = "as in EUR=1,USD=0.92, or name a file with a currency and its rate in each row"
_MAX_RATES = 100_000


def currency_key(name: str) -> str:
    """Return the same text for EUR and eur, and for a token's address in either case."""
    return unicodedata.normalize("NFKC", name).strip().rstrip(".").casefold()


def is_path(given: Any) -> bool:
    return isinstance(given, os.PathLike) or (isinstance(given, str) and "=" not in given)


def parse_rates(given: Any) -> dict[str, float] | None:
    """Return what one unit of each currency is worth."""
    if given is None:
        return None
    rates: dict[str, float] = {}
    by_key: dict[str, float] = {}
    for part in given if isinstance(given, list | tuple) else [given]:
        for currency, value in _pairs_in(part):
            rate = _checked_rate(currency, value)
            if by_key.setdefault(currency_key(str(currency)), rate) != rate:
                raise InputError(f"{currency!r} has two rates. Keep one rate for each currency.")
            rates[str(currency).strip()] = rate
    if not rates:
        raise InputError(f"it is empty. Give rates {_EXAMPLE}.")
    return rates


def _pairs_in(given: Any) -> list[tuple[Any, Any]]:
    if is_path(given):
        return _pairs_in_file(Path(given).expanduser())
    if hasattr(given, "items"):
        return list(given.items())
    if not isinstance(given, str) or _PAIR.sub("", given):
        raise InputError(f"{given!r} gives no rates. Write them {_EXAMPLE}.")
    return _PAIR.findall(given)


def _pairs_in_file(path: Path) -> list[tuple[Any, Any]]:
    # Arrow is slow to import, and most jobs have no rates.
    from loopwise_connectors.files.rates_file import read_rates

    if not path.exists():
        raise InputError(f"there is no file {path}. Write the rates {_EXAMPLE}.")
    return read_rates(path, _MAX_RATES)


def _checked_rate(currency: Any, value: Any) -> float:
    try:
        rate = 0.0 if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        rate = 0.0
    if not 0 < rate < inf:
        raise InputError(
            f"the rate of {currency!r} is not a positive number. Give what one unit of it is "
            "worth, as in 0.92."
        )
    return rate
