"""The ways in which people write a date and a time, as patterns over shapes (see `shapes`)."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? )?"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>99?)(?:st|nd|rd|th|er)?"
_YEAR = r"(?P<year>9999|99)"
_GAP = r"[-/., ]{0,2}"
_CLOCK = (
    r"(?P<hour>99?)(?:[:.h]?(?P<minute>99)(?:[:.]?(?P<second>99)(?:[.,:](?P<fraction>9+))?)?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?| uhr)?"
    r"(?: ?\+?(?P<zone>[a-z]{1,5}))?"
    r"(?: ?(?P<sign>[+-])(?P<zone_hour>99?)(?::?(?P<zone_minute>99))?"
    r"(?: [a-z]{2,5}| \([^()]+\))?)?"
    r"(?: ?\[(?P<bracketed>[\w/+-]+)\]| (?P<region>[a-z]+/[\w/-]+))?"
)
_THEN_A_CLOCK = rf"(?:(?:[t_:]|,? |,? (?:at|um|-) ){_CLOCK})?"
_DATES = (
    r"(?P<year>9999)[-/.年] ?(?P<month>99?)[-/.月] ?(?P<day>99?)[.日]?",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)",
    rf"(?P<year>9999){_GAP}{_NAME}{_GAP}{_DAY}",
    rf"(?P<day>99?)[-/.] ?(?P<month>99?)[-/.] ?{_YEAR}",
    rf"{_DAY}{_GAP}(?:of |de )?{_NAME}{_GAP}(?:de )?{_YEAR}",
    rf"{_NAME}{_GAP}{_DAY}[-/., ]{{1,2}}{_YEAR}",
)
_PATTERNS = [
    *(_WEEKDAY + date + _THEN_A_CLOCK for date in _DATES),
    rf"{_WEEKDAY}{_NAME} {_DAY} {_CLOCK} (?P<year>9999)",  # as Unix's `date` prints it
]

# Hours ahead of UTC.
_ZONES = {
    **dict.fromkeys(("Z", "UT", "UTC", "GMT", "WET"), 0.0),
    "BST": 1,
    "WEST": 1,
    "CET": 1,
    "MEZ": 1,
    "WAT": 1,
    "CEST": 2,
    "MESZ": 2,
    "EET": 2,
    "SAST": 2,
    "CAT": 2,
    "EEST": 3,
    "MSK": 3,
    "EAT": 3,
    "TRT": 3,
    "PKT": 5,
    "ICT": 7,
    "WIB": 7,
    "HKT": 8,
    "SGT": 8,
    "MYT": 8,
    "PHT": 8,
    "AWST": 8,
    "JST": 9,
    "KST": 9,
    "ACST": 9.5,
    "AEST": 10,
    "ACDT": 10.5,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "BRT": -3,
    "ART": -3,
}
AMERICAN_ZONES = {"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7}
AMERICAN_ZONES |= {"PST": -8, "AKDT": -8, "AKST": -9, "HST": -10, "ADT": -3, "AST": -4}
ZONE_HOURS = _ZONES | AMERICAN_ZONES
# Each also stands for a zone on another continent.
AMBIGUOUS_ZONES = ("IST", "CST", "AST", "GST")
_REGIONS = {"ET": "America/New_York", "CT": "America/Chicago", "PT": "America/Los_Angeles"}


class TimeFormat(NamedTuple):
    fields: dict[str, slice]  # where each number stands among the digits
    month: int | None  # if it is named
    half: str | None  # "a" or "p"
    sign: int  # of an offset; 0 if there is none
    zone: str | None  # a key of ZONE_HOURS or an ambiguous zone
    region: str | None  # such as Europe/Berlin

    @property
    def may_be_month_first(self) -> bool:
        return "month" in self.fields and self.fields["day"].start == 0

    @property
    def has_short_year(self) -> bool:
        return bool(self.fields["year"].stop - self.fields["year"].start == 2)

    @property
    def may_be_year_first(self) -> bool:
        return self.has_short_year and self.fields["day"] == slice(0, 2)


@lru_cache(maxsize=4096)
def time_format_of(shape: str) -> TimeFormat | None:
    """Return the date format of cells with this shape, or None if they are not dates."""
    matches = (re.fullmatch(pattern, shape, re.IGNORECASE) for pattern in _PATTERNS)
    if not (match := next(filter(None, matches), None)):
        return None
    parts = {name: text for name, text in match.groupdict().items() if text}
    month = _month_named(parts["name"]) if "name" in parts else None
    zone = parts.get("zone", "").upper() or None
    is_known_zone = zone in (None, *ZONE_HOURS, *AMBIGUOUS_ZONES, *_REGIONS)
    if not is_known_zone or ("name" in parts and not month):
        return None
    fields = {
        name: slice(*(shape.count("9", 0, end) for end in match.span(name)))
        for name, text in parts.items()
        if text.isdigit()
    }
    half = parts.get("half", "").lower() or None
    if "sign" in parts:
        return TimeFormat(fields, month, half, -1 if parts["sign"] == "-" else 1, None, None)
    if zone and zone not in _REGIONS:
        return TimeFormat(fields, month, half, 0, zone, None)
    region = _REGIONS.get(zone or "") or parts.get("region") or parts.get("bracketed")
    return TimeFormat(fields, month, half, 0, None, region)


def _month_named(word: str) -> int | None:
    start = unicodedata.normalize("NFD", word.casefold()).encode("ascii", "ignore").decode()
    months = [i for i, names in enumerate(_MONTHS, 1) if f" {start}" in f" {names}"]
    return months[0] if len(months) == 1 and len(start) >= 3 else None
