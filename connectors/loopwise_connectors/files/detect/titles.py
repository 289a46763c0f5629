"""Find columns by the names and numbers that people give them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from loopwise_algorithms.errors import InputError, suggestion

Wanted = Sequence[str | re.Pattern[str]]
Sample = Mapping[str, Sequence[Any]]  # the values in the first rows, by title
_IMPORT_TITLE = re.compile(
    r"(?P<name>[^:]*+):(?P<type>(?i:start_id|end_id|id|type|label|ignore|int|long|short|byte|float"
    r"|double|boolean|char|string|point|duration|date|(local)?(date)?time))(\[\])?"
    r"(\((?P<space>[^()]*+)\))?(?P<options>\{[^{}]*+\})?"
)
_TIME_ZONE = re.compile(r"""timezone\s*:\s*['"]?([^,'"\s}]+)""", re.IGNORECASE)


TIME_TITLE = re.compile(r"date|time|day|booked|created|step|(\b|_)(ts|at|on|when)$", re.IGNORECASE)
_AMOUNT_TITLE = re.compile(
    r"amount|amt|value|betrag|montant|importe|weight|cost|price|fee|total|balance|sum\b|wei\b"
    r"|quantity|volume|paid"
)
_CODE_TITLE = re.compile(r"(\b|_)(id|ref|reference|code|sortcode|version|number|no)(\b|_)")
_DATE_TITLE = re.compile(r"date|time|day")


@dataclass(frozen=True)
class Choice:
    """Which of a table's columns of values to keep."""

    wanted: Wanted
    # Is shown the first rows before the rest is read, and may want more.
    more: Callable[[Sample], Wanted] = lambda sample: ()


class NoSuchColumn(InputError):
    def __init__(self, wanted: str, titles: Sequence[str]) -> None:
        self.wanted = wanted
        super().__init__(f"The table has no column {wanted!r}. {suggestion(wanted, titles)}")


class ImportTitle(NamedTuple):
    """A title of neo4j-admin, such as `amount:float` or `:START_ID(Account)`."""

    name: str
    type: str
    space: str
    zone: str  # of the times that name none, as in `at:datetime{timezone:Asia/Tokyo}`


def import_title(title: str) -> ImportTitle | None:
    parts = _IMPORT_TITLE.fullmatch(title)
    if not parts:
        return None
    zone = _TIME_ZONE.search(parts["options"] or "")
    return ImportTitle(
        parts["name"], parts["type"].lower(), parts["space"] or "", zone[1] if zone else ""
    )


def normalised_title(title: str) -> str:
    return re.sub(r"[\W_]", "", title.casefold())


def says_amount(title: str) -> bool:
    return bool(_AMOUNT_TITLE.search(title.casefold())) and not says_code(title)


def says_code(title: str) -> bool:
    """Return whether a title is that of a code, such as a sort code, which may look like a date."""
    words = title.casefold()
    return bool(_CODE_TITLE.search(words)) and not _DATE_TITLE.search(words)


def distinct_titles(titles: Sequence[str]) -> list[str]:
    """Make the titles distinct. A column whose title is missing or taken is named by its number."""
    distinct: dict[str, None] = {}
    for number, title in enumerate(titles, 1):
        name = title if title and title not in distinct else f"column{number}"
        while name in distinct:
            name += "_"
        distinct[name] = None
    return list(distinct)


def find_column(titles: Sequence[str], wanted: str) -> int:
    return _candidates(titles, str(wanted))[0]


def find_columns(titles: Sequence[str], wanted: str) -> tuple[int, ...]:
    """Find one column, or several joined by +. A repeated title means the one beside the others."""
    parts = parts_of(titles, str(wanted))
    choices = [_candidates(titles, part) for part in parts]
    anchor = next((position for position, each in enumerate(choices) if len(each) == 1), 0)
    fixed = choices[anchor][0]

    def nearest(position: int) -> int:
        is_after = position > anchor
        return min(choices[position], key=lambda c: ((c > fixed) != is_after, abs(c - fixed)))

    return tuple(map(nearest, range(len(parts))))


def wanted_columns(titles: Sequence[str], wanted: Wanted) -> set[int]:
    """Find the wanted columns. A name must exist, but a pattern may match no title."""
    found: set[int] = set()
    for each in wanted:
        if isinstance(each, str):
            found.update(find_columns(titles, each))
        else:
            found.update(column for column, title in enumerate(titles) if each.search(title))
    return found


def if_present(title: str) -> re.Pattern[str]:
    """Return the pattern that wants a column which a table need not have."""
    return re.compile(f"^{re.escape(title)}$")


def parts_of(titles: Sequence[str], wanted: str) -> list[str]:
    if wanted.casefold() in map(str.casefold, titles):
        return [wanted]
    return [part.strip() for part in wanted.split("+")]


def titled(titles: Sequence[str], wanted: str) -> list[int]:
    """Return the columns with this title, by the most exact comparison that finds any."""
    for normalise in (str, str.casefold, normalised_title, _imported_name):
        if (normalised := normalise(wanted)) and (
            found := [normalise(t) == normalised for t in titles]
        ).count(True):
            return [column for column, is_found in enumerate(found) if is_found]
    return []


def _imported_name(title: str) -> str:
    parts = import_title(title)
    return normalised_title(parts.name or parts.type if parts else title)


def _candidates(titles: Sequence[str], wanted: str) -> list[int]:
    if found := titled(titles, wanted):
        return found
    number = wanted.removeprefix("column")
    if number.isdecimal() and len(number) < 10 and 1 <= int(number) <= len(titles):
        return [int(number) - 1]
    raise NoSuchColumn(wanted, titles)
