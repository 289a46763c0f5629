"""Cut text into rows of cells: find the separator, and set comments and blank lines aside."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from loopwise_algorithms.errors import InputError
from loopwise_connectors.files.columns import names_the_ends
from loopwise_connectors.files.options import FileOptions

Row = tuple[int, list[str]]

SAMPLE_ROWS = 200
_SPACE = " "
_SEPARATORS = ("\t", ";", ",", "|", _SPACE)
_SPELT = {"tab": "\t", "\\t": "\t", "space": _SPACE}
_COMMENT = re.compile(r"\s*([#%]|//)")
_HEADING = re.compile(r"(?:[ \t]*(?:(?:[#%]+|//)(?:[ \t].*)?)?\n)*")
_DECLARED = re.compile(r'"?sep=(.)"?[ \t]*\n', re.IGNORECASE)
_LISTED_LINES = 5


class Skipped:
    """Lines that were left out, by reason."""

    def __init__(self) -> None:
        self._lines: dict[str, list[int]] = {}
        self._examples: dict[str, str] = {}

    def add(self, reason: str, line: int, cells: list[str]) -> None:
        self._lines.setdefault(reason, []).append(line)
        self._examples.setdefault(reason, " ".join(cells)[:60])

    def notes(self) -> list[str]:
        notes = []
        for reason, lines in self._lines.items():
            listed = ", ".join(map(str, lines[:_LISTED_LINES]))
            more = f" and {len(lines) - _LISTED_LINES:,} more" if lines[_LISTED_LINES:] else ""
            plural = "s" if lines[1:] else ""
            notes.append(
                f"Skipped line{plural} {listed}{more} ({reason}): {self._examples[reason]!r}"
            )
        return notes


def split_rows(
    text: str, suffix: str, options: FileOptions, skipped: Skipped
) -> tuple[str, Iterator[Row]]:
    """The comment lines that open the file, and its rows with their line numbers."""
    declared = _DECLARED.match(text)
    opening = _HEADING.match(text, declared.end() if declared else 0)
    assert opening is not None
    body = text[opening.end() :]
    separator = options.separator or (declared[1] if declared else _detect(body, suffix, options))
    separator = _SPELT.get(separator, separator)
    if len(separator) != 1 or separator in '"\n':
        raise InputError(
            f"The separator must be one character, 'tab' or 'space', not {separator!r}."
        )
    first_line = text.count("\n", 0, opening.end()) + 1
    return opening[0].strip(), _rows(_lines(body), separator, first_line, skipped)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r".+\n?|\n", text))


def _detect(body: str, suffix: str, options: FileOptions) -> str:
    lines = list(islice(filter(str.strip, _lines(body)), SAMPLE_ROWS))
    samples = {}
    for separator in _SEPARATORS:
        rows = samples[separator] = list[list[str]]()
        with suppress(InputError):
            rows.extend(cells for _, cells in _rows(lines, separator, 1, Skipped(), lenient=False))
    splitting = [s for s, rows in samples.items() if 2 * sum(len(r) > 1 for r in rows) > len(rows)]
    for separator in splitting or _SEPARATORS:
        if any(names_the_ends(r, options.source, options.target) for r in samples[separator][:20]):
            return separator
    # As in `a b 1,5`: the commas are decimal ones.
    spaced = [re.fullmatch(r"\s*([^\s,]+\s+){2,}-?\d+(,\d+)?\s*", line) for line in lines]
    if splitting[:1] == [","] and suffix != ".csv" and all(spaced):
        return _SPACE
    return splitting[0] if splitting else _SPACE


def _rows(
    lines: Iterable[str], separator: str, first_line: int, skipped: Skipped, lenient: bool = True
) -> Iterator[Row]:
    for line, cells in _cut(lines, separator, first_line):
        while cells and not cells[-1]:
            cells.pop()
        if not cells:
            continue
        # In a table, #python may well be a node; in an edge list it is a comment by custom.
        if cells[0][:1] in "#%/" and _COMMENT.match(cells[0]):  # noqa: SIM102
            if separator == _SPACE or len(cells) == 1 or cells[0][1:2].isspace():
                skipped.add("a comment", line, cells)
                continue
        if lenient and separator == "\t" and len(cells) == 1:
            # Hand-edited lists mix tabs and spaces.
            words = cells[0].split()
            cells = words if all(map(str.isdecimal, words)) else cells
        yield line, cells


def split_words(line: str) -> list[str]:
    """At white space, except between double quotes."""
    if '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]


def _cut(lines: Iterable[str], separator: str, first_line: int) -> Iterator[Row]:
    if separator == _SPACE:
        yield from enumerate(map(split_words, lines), first_line)
        return
    # Spaces after a closing quote would count as a mistake.
    padding = re.compile(rf'" +(?={re.escape(separator)}|$)')
    tidied = (padding.sub('"', line) if '" ' in line else line for line in lines)
    reader = csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=True)
    number = first_line
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"Line {number} cannot be read ({error}). Close its quotes, and double any quote "
            "inside a value."
        ) from None
