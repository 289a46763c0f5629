"""Find the separator, and cut lines one by one, as the sample and irregular lines need."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.detect.ends import names_the_ends
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.tables.grid import MAX_TITLE_ROWS, SAMPLE_ROWS, Row

SPACE = " "
COMMENT_MARKS = ("#", "%", "//")
_SEPARATORS = ("\t", ";", ",", "|", SPACE)
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACE}
# As in `a b 1,5`: the commas are decimal ones.
_WITH_DECIMAL_COMMA = re.compile(r"(?:[^\s,]++\s++){2,}-?\d++(?:,\d++)?")


class UnreadableLine(InputError):
    def __init__(self, line: int, error: csv.Error) -> None:
        self.is_unfinished = "unexpected end" in str(error)
        super().__init__(
            f"Line {line} cannot be read ({error}). Close its quotes, and double any quote inside "
            "a value."
        )


def checked_separator(given: str) -> str:
    separator = _SEPARATOR_NAMES.get(given, given)
    if len(separator) != 1 or separator in '"\n\r\0':
        raise InputError(f"The separator must be one character, 'tab' or 'space', not {given!r}.")
    return separator


def find_separator(lines: Sequence[str], suffix: str, options: FileOptions) -> str:
    lines = list(islice(filter(str.strip, lines), SAMPLE_ROWS))
    samples = {separator: list[list[str]]() for separator in _SEPARATORS}
    for separator, rows in samples.items():
        with suppress(UnreadableLine):
            rows.extend(cells for _, cells in cut_rows(lines, separator, 1, lenient=False))
    splitting = [s for s, rows in samples.items() if 2 * sum(len(r) > 1 for r in rows) > len(rows)]
    for separator in splitting or _SEPARATORS:
        if any(names_the_ends(row, options) for row in samples[separator][:MAX_TITLE_ROWS]):
            return separator
    has_decimal_commas = all(_WITH_DECIMAL_COMMA.fullmatch(line.strip()) for line in lines)
    if splitting[:1] == [","] and suffix != ".csv" and has_decimal_commas:
        return SPACE
    return splitting[0] if splitting else SPACE


def cut_rows(
    lines: Sequence[str], separator: str, first_line: int, lenient: bool = True
) -> Iterator[Row]:
    """Yield the rows of some lines, without blank lines and comments."""
    start = 0
    while start < len(lines):
        cells, end = cut_row(lines, start, separator, first_line, lenient)
        if cells and not is_comment(cells, separator):
            yield first_line + start, cells
        start = end


def cut_row(
    lines: Sequence[str], start: int, separator: str, first_line: int, lenient: bool = True
) -> tuple[list[str], int]:
    """Return a row's cells up to the last filled one, and the line where the next row starts."""
    if separator == SPACE:
        cells, n_lines = split_words(lines[start]), 1
    else:
        tidied = (_padding(separator).sub('"', lines[i]) for i in range(start, len(lines)))
        reader = csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            cells, n_lines = [cell.strip() for cell in next(reader)], reader.line_num
        except csv.Error as error:
            raise UnreadableLine(first_line + start, error) from None
    while cells and not cells[-1]:
        cells.pop()
    if lenient and separator == "\t" and len(cells) == 1:
        # Hand-edited lists mix tabs and spaces.
        words = cells[0].split()
        cells = words if all(map(str.isdecimal, words)) else cells
    return cells, start + n_lines


def check_brackets(line: int, text: str, cells: list[str]) -> None:
    """Refuse a row in which the separator has cut a name such as (0, 1), as NetworkX writes it."""
    for column, cell in enumerate(cells[:2]):
        for opening, closing in ("()", "[]", "{}"):
            is_open = cell.count(opening) > cell.count(closing)
            if is_open and closing in "".join(cells[column + 1 :]) and '"' not in text:
                raise InputError(
                    f"Line {line} has the separator inside brackets, which would cut a name in "
                    f"two: {text.strip()[:60]!r}. Separate the columns with tabs, or put double "
                    "quotes around the names."
                )


def is_comment(cells: list[str], separator: str) -> bool:
    """Return whether a row is a comment. In a table, unlike an edge list, #python may be a node."""
    first = cells[0]
    return first.startswith(COMMENT_MARKS) and (
        separator == SPACE or len(cells) == 1 or first[1:2].isspace()
    )


def split_words(line: str) -> list[str]:
    """Split a line at white space, except between double quotes."""
    if '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*+)"|(\S+)', line)]


@cache
def _padding(separator: str) -> re.Pattern[str]:
    """Return a pattern for the spaces after a closing quote, which the CSV reader would refuse."""
    return re.compile(rf'" ++(?={re.escape(separator)}|$)')
