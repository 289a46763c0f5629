"""Numbers as people and banks write them. The whole column settles the decimal mark."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Array, Flags
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.values.currencies import currencies_meant_by
from loopwise_connectors.values.shapes import Shapes, is_missing

# All of these are patterns over shapes, in which 0 is a leading zero and 9 any other digit.
_CURRENCY = r"[^\s\d()+,.'-][^\s\d()+,'-]{0,5}"
_AMOUNT = re.compile(
    rf"(?P<opening>[(+-] ?)?(?:(?P<before>{_CURRENCY}) ?)?(?P<inner>[(+-] ?)?"
    r"(?P<body>[.,]?[09](?>(?:[09.,']| (?=[09]))*)|-)(?:[eE](?P<exponent>[+-]?[09]{1,3}))?"
    r"(?:(?<=[.,])-+)?"  # the Swiss 12.- for 12.00
    rf"(?P<closing> ?[)+-])?(?: ?(?!(?i:[cd]r)\b)(?P<after>{_CURRENCY}))?"
    r"(?P<last> ?[)-]| ?(?i:[cd]r)\.?)?"
)
_BODY = {
    point: re.compile(
        rf"(?P<whole>[09]*|9{{1,3}}(?:(?:\{mark}[09]9{{1,2}})*\{mark}[09]99|(?:[ '][09]99)+))"
        rf"(?:\{point}[09]*)?"
    )
    for point, mark in (".,", ",.")
}
_SIGNS = {"": 1, "+": 1, "cr": 1, "-": -1, "()": -1, "(-)": -1, "dr": -1}
_CODE = re.compile(r"09+|\+[09]{7,}|[^\W\d]+[09]+|[09]+[^\W\d]")
_SIMPLE_NUMBER = re.compile(r"-?[09]+(\.[09]+)?")
_OTHER_CODE = re.compile(r"[A-Z]{3,5}")
_INT64_DIGITS = 19
EXACT_IN_FLOATS = 2**53


class _AmountFormat(NamedTuple):
    sign: int
    whole_digits: dict[str, int]  # for each decimal mark with which it is a number
    digits: int
    exponent: str | None  # its sign
    currency: str | None
    body: str

    def is_whole(self, point: str) -> bool:
        return point not in self.body and self.exponent is None


class Amounts(NamedTuple):
    values: Array  # integers if all are, else floats; 0 where there is none
    is_given: Flags
    is_number: Flags
    has_codes: bool  # such as 007, which a number would not keep
    longest: int  # the most digits of a whole number
    currency: str | None
    notes: list[str]


class UnlikeAmounts(InputError):
    pass


class AmbiguousDecimalMark(InputError):
    def __init__(self, title: str, example: str) -> None:
        self.warning = f"In {title!r}, the comma of {example!r} may mark decimals or thousands."
        super().__init__(
            f"{self.warning} Say which mark is the decimal one, with {setting('decimal', ',')} or "
            f"{setting('decimal', '.')}"
        )


def is_nothing(shape: str) -> bool:
    """Return whether a shape is a missing value, or a dash with or without a currency."""
    amount_format = _amount_format_of(shape)
    return is_missing(shape) or bool(amount_format and not amount_format.digits)


def is_amount(shape: str) -> bool:
    amount_format = _amount_format_of(shape)
    return bool(
        amount_format
        and amount_format.digits
        and not (amount_format.currency and _CODE.fullmatch(shape))
    )


def parse_amounts(
    cells: Any, title: str, decimal: str | None, *, surely: bool, may_mix: bool = False
) -> Amounts | None:
    """Parse a column of text as amounts.

    If they are `surely` meant as numbers, any code counts as a currency, and other text may be
    among them. Otherwise a column with such text gives None. Several currency signs are refused,
    unless they `may_mix`.
    """
    shapes = Shapes(cells, leading_zeros=True)
    by_shape = [_amount_format_of(text, any_code=surely) for text in shapes.texts]
    is_given = [not is_nothing(text) for text in shapes.texts]
    formats = {shape: each for shape, each in enumerate(by_shape) if each and each.digits}
    if not surely and len(formats) < sum(is_given):
        return None
    marks = () if may_mix else (each.currency for each in formats.values())
    currency = _one_currency(title, marks)
    point, notes = (decimal, []) if decimal else _decimal_mark(title, shapes, formats)
    formats = {shape: each for shape, each in formats.items() if point in each.whole_digits}

    is_number = np.array([shape in formats for shape in range(len(by_shape))], bool)[shapes.of_row]
    values = _values(shapes, formats, point, is_number)
    longest = max((s.digits for s in formats.values() if s.is_whole(point)), default=0)
    if (
        longest > 15
        and (surely or values.dtype.kind == "f")
        and abs(values).max() > EXACT_IN_FLOATS
    ):
        notes.append(
            f"The numbers in {title!r} are kept as floats, whose precision is about 16 digits."
        )
    return Amounts(
        values=values,
        is_given=np.array(is_given, bool)[shapes.of_row],
        is_number=is_number & np.isfinite(values),
        has_codes=any(_CODE.fullmatch(shapes.texts[shape]) for shape in formats),
        longest=longest,
        currency=currency,
        notes=notes,
    )


@lru_cache(maxsize=4096)
def _amount_format_of(shape: str, any_code: bool = False) -> _AmountFormat | None:
    if not (match := _AMOUNT.fullmatch(shape)):
        return None
    signs = "".join(match[part] or "" for part in ("opening", "inner", "closing", "last"))
    sign = _SIGNS.get(signs.replace(" ", "").rstrip(".").lower())
    marks = [mark for mark in (match["before"], match["after"]) if mark]
    are_currencies = all(
        currencies_meant_by(mark) or (any_code and _OTHER_CODE.fullmatch(mark)) for mark in marks
    )
    body = match["body"].strip("-")
    whole_digits = {
        point: _digits_in(parts["whole"])
        for point, pattern in _BODY.items()
        if (parts := pattern.fullmatch(body))
    }
    if not (sign and are_currencies and whole_digits):
        return None
    exponent = match["exponent"] and ("-" if match["exponent"][0] == "-" else "+")
    return _AmountFormat(
        sign, whole_digits, _digits_in(body), exponent, (marks or [None])[-1], body
    )


def _digits_in(shape: str) -> int:
    return shape.count("9") + shape.count("0")


def _one_currency(title: str, marks: Iterable[str | None]) -> str | None:
    meant = {mark: currencies_meant_by(mark) or frozenset([mark]) for mark in marks if mark}
    if meant and not frozenset.intersection(*meant.values()):
        raise UnlikeAmounts(
            f"{title!r} holds amounts in several currencies ({', '.join(list(meant)[:5])}), which "
            "cannot be compared. Convert them to one."
        )
    return min(meant, key=lambda mark: len(meant[mark]), default=None)


def _decimal_mark(
    title: str, shapes: Shapes, formats: dict[int, _AmountFormat]
) -> tuple[str, list[str]]:
    only_point, only_comma = (
        [shape for shape, each in formats.items() if [*each.whole_digits] == [point]]
        for point in ".,"
    )
    if only_point and only_comma:
        rows = np.bincount(shapes.of_row)
        return "," if rows[only_comma].sum() > rows[only_point].sum() else ".", []
    if only_point or only_comma:
        return "," if only_comma else ".", []
    if with_comma := [shape for shape, each in formats.items() if "," in each.body]:
        raise AmbiguousDecimalMark(title, shapes.example(with_comma[0]))
    with_point = [shape for shape, each in formats.items() if "." in each.body]
    if not with_point:
        return ".", []
    warning = Message(
        f"In column {title!r}, the point of {shapes.example(with_point[0])!r} was read as a "
        f"decimal one. If it marks thousands, pass {setting('decimal', ',')}"
    )
    return ".", [warning]


def _values(
    shapes: Shapes, formats: dict[int, _AmountFormat], point: str, is_number: Flags
) -> Array:
    are_simple = point == "." and all(
        _SIMPLE_NUMBER.fullmatch(shapes.written[each]) for each in formats
    )

    def converted(kind: type[np.generic]) -> Array:
        values, start = np.zeros(len(shapes.of_row), kind), 0
        if are_simple:
            for piece in shapes.pieces:
                rows = slice(start, start := start + len(piece))
                cells = piece if is_number[rows].all() else pc.if_else(is_number[rows], piece, "0")
                values[rows] = cells.cast(pa.from_numpy_dtype(kind))
            return values
        for shape, positions, digits in shapes.digits():
            if each := formats.get(shape):
                values[positions] = each.sign * _numbers(each, point, digits, kind)
        return values

    if all(each.is_whole(point) and each.digits <= _INT64_DIGITS for each in formats.values()):
        with suppress(pa.ArrowInvalid):
            return converted(np.int64)
    return converted(np.float64)


def _numbers(
    amount_format: _AmountFormat, point: str, digits: Array, kind: type[np.generic]
) -> Array:
    """Let Arrow parse the digits, once the decimal point and the exponent are put back."""
    marks = "" if amount_format.is_whole(point) else "."
    positions = [amount_format.whole_digits[point]] * len(marks)
    if amount_format.exponent:
        marks, positions = (
            f"{marks}e{amount_format.exponent}",
            positions + [amount_format.digits] * 2,
        )
    characters = np.insert(digits, positions, list(marks.encode()), axis=1) if marks else digits
    offsets = np.arange(0, characters.size + 1, characters.shape[1], dtype=np.int32)
    buffers = pa.py_buffer(offsets), pa.py_buffer(np.ascontiguousarray(characters))
    text = pa.StringArray.from_buffers(len(characters), *buffers)
    return np.asarray(text.cast(pa.from_numpy_dtype(kind)))
