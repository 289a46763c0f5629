"""Numbers and dates as people type them. A column is read as a whole, so its rows settle doubts."""

import math
import re
from datetime import date, datetime
from typing import Any

from loopwise_algorithms.errors import InputError

_MISSING = frozenset(("", "na", "n/a", "#n/a", "null", "none", "nan", "\\n"))
_ORNAMENTS = str.maketrans({"\u2212": "-"} | dict.fromkeys("$€£¥'\u2019\u00a0\u202f"))
# Full-width digits and marks, as East Asian keyboards type them.
_ORNAMENTS |= {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}
_SPACED = re.compile(r"[+-]?\d{1,3}( \d{3})+([.,]\d+)?")
_NUMBER = {
    point: re.compile(
        rf"[+-]?(?=\{point}?\d)(\d*|[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}})"
        rf"(\{point}\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for point, mark in (".,", ",.")
}
_CODE = re.compile(r"0\d+|\+\d{7,}|\d{19,}")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def _bare(text: str) -> str:
    text = text.translate(_ORNAMENTS).strip()
    return text.replace(" ", "") if _SPACED.fullmatch(text) else text


def is_value(text: str) -> bool:
    """Whether a cell is a number or a date, and so no title."""
    return any(n.fullmatch(_bare(text)) for n in _NUMBER.values()) or bool(_ISO_DATE.match(text))


def parse_weights(column: str, cells: list[str], decimal: str | None) -> list[Any]:
    """Numbers, None for missing ones, and the text itself where it is neither."""
    distinct = {cell: _bare(cell) for cell in cells if cell.casefold() not in _MISSING}
    point = decimal or _decimal_mark(column, list(distinct.values()))
    mark = "," if point == "." else "."
    parsed: dict[str, Any] = {}
    for cell, text in distinct.items():
        parsed[cell] = cell
        if _NUMBER[point].fullmatch(text):
            text = text.replace(mark, "").replace(point, ".")
            is_whole = text.lstrip("+-").isdecimal() and len(text) < 19
            parsed[cell] = int(text) if is_whole else float(text)
    return [parsed.get(cell) for cell in cells]


def _decimal_mark(column: str, texts: list[str]) -> str:
    with_point, with_comma = ({t for t in texts if _NUMBER[p].fullmatch(t)} for p in ".,")
    only_point, only_comma = with_point - with_comma, with_comma - with_point
    if only_point or only_comma:
        return "," if len(only_comma) > len(only_point) else "."
    if doubtful := sorted(text for text in with_point if "," in text):
        raise InputError(
            f"In column {column!r}, the comma of {doubtful[0]!r} may mark decimals or thousands. "
            "Say which mark is the decimal one, with --decimal , or --decimal ."
        )
    return "."


def parse_column(column: str, cells: list[str], decimal: str | None) -> list[Any]:
    """Numbers or ISO dates if the whole column is such, else text. Codes like 007 stay text."""
    given = {cell for cell in cells if cell.casefold() not in _MISSING}
    if given and all(_ISO_DATE.match(cell) for cell in given):
        kind = date if all(_ISO_DATE.fullmatch(cell) for cell in given) else datetime
        try:
            return [kind.fromisoformat(cell) if cell in given else None for cell in cells]
        except ValueError:
            pass
    elif given and all(is_value(cell) and not _CODE.fullmatch(cell) for cell in given):
        numbers = parse_weights(column, cells, decimal)
        if all(n is None or (not isinstance(n, str) and math.isfinite(n)) for n in numbers):
            if any(isinstance(number, float) for number in numbers):
                return [None if number is None else float(number) for number in numbers]
            return numbers
    return [cell or None for cell in cells]
