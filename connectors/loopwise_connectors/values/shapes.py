"""Read a column of text by its shapes: what is left of a cell when every digit becomes a 9.

A million amounts or dates have a few dozen shapes. Python makes sense of each shape once, and the
digits of all the cells that have it come as one matrix.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Array, Flags, Ints

# No amount or time is longer, which also bounds the work of any pattern on a shape.
_LONGEST = 120
_MAX_SHAPES = 20_000
_UNREADABLE = "?"
_ROWS_AT_ONCE = 2**17
_MISSING = frozenset(("", "na", "n/a", "#n/a", "null", "none", "nan", "nat", "\\n", "-", "--"))
_DASHES = "\u2212\u2013\u2014"
_DIRECTION_MARKS = "\u200e\u200f"
_MARKS = str.maketrans(_DASHES + "\u2019\u066b", "---'.", _DIRECTION_MARKS)
_ZERO = np.uint8(ord("0"))
_NINE = np.uint8(ord("9"))
_FOREIGN_DIGIT = re.compile(r"[^\D0-9]")
_DIGIT = re.compile(r"\d")
_NOT_A_LEADING_ZERO = re.compile(r"(?<=\d)0|[^\D0]")


def is_missing(shape: str) -> bool:
    return shape.casefold() in _MISSING


def shape_of(cell: str, leading_zeros: bool = False) -> str:
    """Return one cell's shape, as `Shapes` would give it."""
    if len(cell) > _LONGEST:
        return _UNREADABLE
    return _tidied((_NOT_A_LEADING_ZERO if leading_zeros else _DIGIT).sub("9", cell))


def offsets_and_bytes(cells: Any) -> tuple[Array, Array]:
    """Return the two buffers of an Arrow array of strings, without copying them."""
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    return bounds, np.frombuffer(data or b"", np.uint8)


class Shapes:
    """The shapes of a column. With `leading_zeros`, 007 has another shape than 123."""

    def __init__(self, cells: Any, leading_zeros: bool = False) -> None:
        """Find the shapes of a chunked array of strings. A null has the empty shape."""
        self._cells = cells
        self.pieces: list[Any] = []  # the cells, with ASCII digits
        number: dict[str, int] = {}

        def numbered(shape: str) -> int:
            fits = len(shape) <= _LONGEST and (len(number) < _MAX_SHAPES or shape in number)
            return number.setdefault(shape if fits else _UNREADABLE, len(number))

        self.of_row, start = np.empty(len(cells), np.int16), 0
        for chunk in cells.chunks:
            for first in range(0, len(chunk), _ROWS_AT_ONCE):
                piece, shapes, positions = _encoded(
                    chunk.slice(first, _ROWS_AT_ONCE), leading_zeros
                )
                self.of_row[start : start + len(piece)] = np.array([*map(numbered, shapes)])[
                    positions
                ]
                self.pieces.append(piece)
                start += len(piece)
        self.written = list(number)
        self.texts = [_tidied(shape) for shape in number]

    def example(self, shape: int) -> str:
        return self.first_of(self.of_row == shape)

    def first_of(self, rows: Flags) -> str:
        return str(self._cells[int(rows.argmax())].as_py())

    def digits(self) -> Iterator[tuple[int, Ints, Array]]:
        """Yield a shape, some of the rows that have it, and a row of ASCII digits for each."""
        positions = [np.flatnonzero([b in b"09" for b in each.encode()]) for each in self.written]
        start = 0
        for piece in self.pieces:
            offsets, data = offsets_and_bytes(piece)
            shapes = self.of_row[start : start + len(piece)]
            order = np.argsort(shapes, kind="stable")
            for rows in np.split(order, np.flatnonzero(np.diff(shapes[order])) + 1):
                shape = int(shapes[rows[0]])
                yield shape, start + rows, data.take(offsets[rows, None] + positions[shape])
            start += len(piece)


def _tidied(shape: str) -> str:
    tidy = " ".join(unicodedata.normalize("NFKC", shape).translate(_MARKS).split())
    # A raised digit would become a plain one, which is not among the cell's digits.
    return tidy if all(tidy.count(d) == shape.count(d) for d in "09") else _UNREADABLE


def _masked(cells: Any, leading_zeros: bool) -> Any:
    offsets, data = offsets_and_bytes(cells)
    offsets, data = offsets - offsets[0], data[offsets[0] : offsets[-1]]
    is_digit = data - _ZERO < 10
    if leading_zeros:
        follows_digit = np.append(False, is_digit)
        follows_digit[offsets] = False
        is_digit &= (data != _ZERO) | follows_digit[:-1]
    masked = np.maximum(data, is_digit.view(np.uint8) * _NINE)
    return pa.StringArray.from_buffers(len(cells), pa.py_buffer(offsets), pa.py_buffer(masked))


def _encoded(cells: Any, leading_zeros: bool) -> tuple[Any, list[str], Array]:
    """Return the cells with ASCII digits, their distinct shapes, and which shape each has."""
    cells = cells.fill_null("") if cells.null_count else cells
    encoded = _masked(cells, leading_zeros).dictionary_encode()
    shapes = encoded.dictionary.to_pylist()
    # Full-width and Arabic digits, for example.
    if not (foreign := {*_FOREIGN_DIGIT.findall("".join(shapes))}):
        return cells, shapes, encoded.indices.to_numpy()
    for digit in foreign:
        cells = pc.replace_substring(cells, digit, str(int(digit)))
    return _encoded(cells, leading_zeros)
