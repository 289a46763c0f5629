"""Tell from a sample which columns or properties evidently hold a payment's time, amount and so on.

These guesses only lead to warnings and hints. They need no Arrow, so that they can come at once.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from loopwise_connectors.files.detect.titles import (
    TIME_TITLE,
    Sample,
    normalised_title,
    says_amount,
)
from loopwise_connectors.values.currencies import currencies_meant_by

_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\dA-Z_]*|[$€£¥₿]")
_DATE = re.compile(
    r"\d{4}([-/.])\d\d?\1\d|\d\d?([-/.])\d\d?\2\d\d(\d\d)?(\s|$)|\d\d?\W[a-z]{3}\W", re.I
)
_CLOCK = re.compile(r"\d\d?:\d\d")
_NUMBER = re.compile(r"[^\w]{0,3}\d[\d.,' \xa0]*([eE][+-]?\d+)?\W{0,3}([A-Z]{2,4})?")
_TITLE_OF_NUMERIC_TIMES = re.compile(r"(time(stamp)?|date|day|step|epoch|booked|created(at)?|^ts)$")
_OTHER_TITLE_OF_AMOUNTS = re.compile(r"gross|umsatz|bedrag|importo|monto")
_NOT_THE_AMOUNT = re.compile(r"fee|balance|saldo|price|rate|cost|weight|date|current(?!cy)")
# The words in the titles of money that goes out, and of money that comes in.
_OUT_AND_IN = (
    ("out", "in"),
    ("outflow", "inflow"),
    ("debit", "credit"),
    ("débit", "crédit"),
    ("withdrawal", "deposit"),
    ("withdrawals", "deposits"),
    ("soll", "haben"),
    ("belastung", "gutschrift"),
    ("af", "bij"),
    ("cargo", "abono"),
)
_CURRENCY_TITLE = re.compile(
    r"currency|ccy|währung|waehrung|devise|moneda|divisa|commodity|^curr?$|^contractaddress$"
    r"|^(token|asset|coin)(symbol|name|address|id|code|type)?$|^(symbol|ticker|mint|denom)$"
)
_CONVERTED = frozenset(
    ("converted", "base", "home", "reporting", "equivalent", "equiv", "normalized", "normalised")
)
_WORDS_THAT_ARE_CODES = frozenset(("all", "top", "try", "cup", "mad", "gel", "pen", "bob", "r"))
_STATUS_TITLE = re.compile(r"(status|state|result|outcome|statut|estado)(code)?$")
_FAILURE = re.compile(
    r"fail|cancel|declin|reject|revers|revert|denied|refus|void|error|expired|returned|aborted"
    r"|unsuccess|storn|abgelehnt|fehlgeschlagen|annul|rechazad",
    re.IGNORECASE,
)
# The titles of flags, and the values that mark a failure in each.
_FLAGS = {
    re.compile(r"^(is)?(error|failed|cancell?ed|reversed|reverted)$"): ("true", "1", "yes", "y"),
    re.compile(r"^(is)?success(ful)?$|receiptstatus$"): ("false", "0", "no", "n"),
}


def words_of(title: str) -> list[str]:
    """Split a title at its spaces, marks and capitals."""
    return [word.casefold() for word in _WORD.findall(title)]


def evident_time(sample: Sample, may_join: bool) -> str | None:
    """Return the title of the times, or if they `may_join`, those of a date and a clock."""
    dates = [title for title, values in sample.items() if _are_mostly(values, _DATE.match)]
    clocks = [title for title, values in sample.items() if _are_mostly(values, _CLOCK.match)]
    if dates:
        title = next(filter(TIME_TITLE.search, dates), dates[0])
        has_no_clock = not _CLOCK.search(str(sample[title][0]))
        return f"{title}+{clocks[0]}" if may_join and clocks and has_no_clock else title
    titled = (title for title in sample if _TITLE_OF_NUMERIC_TIMES.search(normalised_title(title)))
    return next((t for t in titled if any(map(str.isdigit, str(sample[t][:1])))), None)


def evident_amount(sample: Sample) -> str | None:
    """Return the title of the amounts, or those of the debits and the credits joined by +."""
    pair = out_and_in_columns(sample)
    titles = [
        title
        for title, values in sample.items()
        if (says_amount(title) or _OTHER_TITLE_OF_AMOUNTS.search(normalised_title(title)))
        and not _NOT_THE_AMOUNT.search(normalised_title(title).replace("afterfees", ""))
        and _are_mostly(values, _NUMBER.fullmatch)
    ]
    if pair and (not titles or titles[0] in pair):
        return "+".join(pair)
    return next(iter(titles), None)


def out_and_in_columns(titles: Iterable[str]) -> tuple[str, str] | None:
    """Return two titles that differ only as debit and credit do."""
    by_words = {tuple(words_of(title)): title for title in titles}
    for words, title in by_words.items():
        for out, into in _OUT_AND_IN:
            twin = tuple(into if word == out else word for word in words)
            if twin != words and twin in by_words and _names_money(title, out):
                return title, by_words[twin]
    return None


def _names_money(title: str, side: str) -> bool:
    """Return whether a title with a word such as "out" is about money, unlike "check out"."""
    rest = [word for word in words_of(title) if word != side]
    return says_amount(title) or all(word == "money" or _is_currency(word) for word in rest)


def currency_columns(sample: Sample, amount: str) -> list[str]:
    """Return the titles of what may be the currency of `amount`, unless that is converted."""
    words = words_of(amount)
    if _CONVERTED.intersection(words) or any(map(_is_currency, words)):
        return []
    titles = [
        title
        for title, values in sample.items()
        if title != amount
        and "fee" not in words_of(title)
        and (_CURRENCY_TITLE.search(normalised_title(title)) or _are_codes(values))
        and not (
            values
            and _are_mostly(values, _NUMBER.fullmatch)
            and not normalised_title(title).endswith("id")
        )
    ]
    # "Source amount" goes with "Source currency", and "Amount paid" with "Payment currency".
    stems = {word[:2] if word.startswith("pa") else word[:5] for word in words}
    shared = {t: sum(word.startswith((*stems,)) for word in words_of(t)) for t in titles}
    return [title for title in titles if shared[title] == max(shared.values())]


def status_columns(sample: Sample) -> list[str]:
    patterns = (_STATUS_TITLE, *_FLAGS)
    return [
        title for title in sample if any(each.search(normalised_title(title)) for each in patterns)
    ]


def means_failure(title: str, value: Any) -> bool:
    """Return whether a value in a status column says that no money has moved."""
    for pattern, failures in _FLAGS.items():
        if pattern.search(normalised_title(title)):
            return str(value).casefold() in failures
    return bool(_FAILURE.search(str(value)))


def _is_currency(word: str) -> bool:
    if word in ("euros", "dollars", "ether", "wei", "satoshi", "sats"):
        return True
    is_known = currencies_meant_by(word) or currencies_meant_by(word.upper())
    return bool(is_known) and word not in _WORDS_THAT_ARE_CODES


def _are_codes(values: Sequence[Any]) -> bool:
    codes = {value for value in values if isinstance(value, str)}
    return bool(codes) and all(len(code) > 2 and currencies_meant_by(code) for code in codes)


def _are_mostly(values: Sequence[Any], fits: Callable[[str], object]) -> bool:
    return 2 * sum(bool(fits(str(value)[:60])) for value in values) > len(values)
