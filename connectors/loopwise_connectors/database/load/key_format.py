"""The text of a value in a load key. Keys are stored in users' databases, so this must not change.

So it stands apart from `files.values`, which may learn new ways of writing. A key formats each cell
by itself. Release 0.8.0 also dropped currency signs and guessed at `1,500`, and 0.1.0 formatted a
cell by the type of its whole column. Their keys are still recognised.
"""

import math
import re
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any, Literal

# As 0.1.0 typed a column: numbers go by their decimal mark.
Reading = Literal["text", "date", "datetime", ".", ","]

_MISSING = frozenset(("", "na", "n/a", "#n/a", "null", "none", "nan", "\\n"))
_ORNAMENTS = str.maketrans({"\u2212": "-"} | dict.fromkeys("$€£¥'\u2019\u00a0\u202f"))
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
# A currency sign, or a mark that may be for decimals or for thousands.
_MORE_THAN_A_NUMBER = re.compile(r"[$€£¥]|^[+-]?[1-9]\d{0,2}[.,]\d{3}$")


def key_text(cell: Any) -> str | None:
    """Return a cell's canonical text, or None if it has no value.

    5 and 5.00 have the same text, so that a file may be saved again.
    """
    canonical = key_text_of_0_8(cell)
    is_rewritten = canonical is not None and canonical != cell and isinstance(cell, str)
    return cell if is_rewritten and _MORE_THAN_A_NUMBER.search(cell) else canonical


def key_text_of_0_8(cell: Any) -> str | None:
    if not isinstance(cell, str):
        return None if cell is None else _value_text(cell)
    if cell.casefold() in _MISSING:
        return None
    if _ISO_DATE.match(cell):
        return _as_time(cell, date) or _as_time(cell, datetime) or cell
    number = _as_number(cell, ".")
    number = _as_number(cell, ",") if number is None else number
    return cell if number is None else _value_text(number)


def key_texts_of_0_1(cell: str, reading: Reading) -> list[str | None]:
    """Return the texts that 0.1.0 may have made of a cell.

    The first is for a column that was read as `reading`. The others are for parts of that column.
    """
    if not cell:
        return [None]
    if cell.casefold() in _MISSING:
        return [cell, None] if reading == "text" else [None, cell]
    found: list[str | None] = [cell] if reading == "text" else []
    if _ISO_DATE.match(cell):
        kinds = [date] if reading == "date" else [datetime, date]
        found += filter(None, (_as_time(cell, kind) for kind in kinds))
    else:
        for point in ",." if reading == "," else ".,":
            if (number := _as_number(cell, point)) is not None:
                found += [_value_text(number), _value_text(float(number))]
    return list(dict.fromkeys(found)) or [cell]


def reading_of(cells: Iterable[str]) -> Reading:
    """Return the type that 0.1.0 gave to a column with these distinct cells."""
    fitting: list[Reading] = ["date", "datetime", ".", ","]
    for cell in (cell for cell in cells if cell and cell.casefold() not in _MISSING):
        if not (fitting := [reading for reading in fitting if _fits(cell, reading)]):
            break
    return fitting[0] if fitting else "text"


def _fits(cell: str, reading: Reading) -> bool:
    if reading in _NUMBER:
        return _as_number(cell, reading) is not None
    return bool(_ISO_DATE.match(cell) and _as_time(cell, date if reading == "date" else datetime))


def _as_time(cell: str, kind: type[date]) -> str | None:
    if kind is date and len(cell) > len("2026-01-31"):
        return None
    try:
        return str(kind.fromisoformat(cell))
    except ValueError:
        return None


def _as_number(cell: str, point: str) -> float | None:
    text = cell.translate(_ORNAMENTS).strip()
    if " " in text and _SPACED.fullmatch(text):
        text = text.replace(" ", "")
    if not _NUMBER[point].fullmatch(text) or _CODE.fullmatch(cell):
        return None
    text = text.replace("," if point == "." else ".", "").replace(point, ".")
    number = int(text) if text.lstrip("+-").isdecimal() and len(text) < 19 else float(text)
    return number if math.isfinite(number) else None


def _value_text(value: Any) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
