"""From the columns of a key to nodes' names, and what may be wrong with those."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Ids
from loopwise_connectors.files.edge_table import EdgeTable
from loopwise_connectors.files.tables.grid import is_empty

if TYPE_CHECKING:
    from loopwise_connectors.files.tables.numbering import Numbering

_JOINER = ":"
_STAND_INS = ("NULL", "null", "\\N", "N/A", "n/a", "#N/A", "None", "nan", "NaN", "-")
_ROUNDED = r"^\d[.,]\d+E\+\d+$"
_WHOLE_FLOAT = r"^-?(\d{1,30}\.0+|\d(\.\d{1,16})?e\+(1[6-9]|2\d))$"


def new_numbering() -> "Numbering":
    # Numba is slow to import, and the hints on a table's first rows come before it.
    from loopwise_connectors.files.tables.numbering import Numbering

    return Numbering()


def as_text(cells: Any) -> Any:
    """Convert ids to text. A float that is whole names the same node as that integer."""
    if not pa.types.is_floating(cells.type):
        return cells.cast(pa.string())
    numbers = cells.cast(pa.float64())
    is_whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), 2.0**63))
    wholes = pc.if_else(is_whole, numbers, None).cast(pa.int64(), safe=False).cast(pa.string())
    return pc.coalesce(wholes, pc.if_else(pc.is_nan(numbers), None, cells.cast(pa.string())))


def names_of(parts: Sequence[Any], space: str = "") -> Any:
    """Join the parts of keys into names that all differ. A name is empty if any part is."""
    parts = [as_text(part) for part in parts]
    if len(parts) == 1 and not space:
        return parts[0]
    is_lacking = np.logical_or.reduce([is_empty(part) for part in parts])
    if len(parts) > 1:
        parts = [pc.replace_substring(part, "\\", "\\\\") for part in parts]
        parts = [pc.replace_substring(part, _JOINER, "\\" + _JOINER) for part in parts]
    joined = pc.binary_join_element_wise(*([space] if space else []), *parts, _JOINER)
    return pc.if_else(is_lacking, "", joined)


def join_float_names(table: EdgeTable, names: Any) -> None:
    """Merge 2.0 with 2 if one end has only floats, as pandas writes a column with gaps."""
    for floats, wholes in ((table.sources, table.targets), (table.targets, table.sources)):
        if _all_match(names, floats, _WHOLE_FLOAT) and _all_match(names, wholes, r"^-?\d+$"):
            rename(table, pa.array([_as_integer(name) for name in table.names]))
            return
    if pair := _differing_by_a_point(names):
        table.notes.append(_nearly_equal_names(pair[0], pair[1], "by a decimal point"))


def _differing_by_a_point(names: Any) -> list[str]:
    if not len(floats := names.filter(pc.ends_with(names, ".0"))):
        return []
    twins = floats.filter(pc.is_in(pc.utf8_slice_codeunits(floats, 0, -2), names))
    return [each for name in twins[:1].to_pylist() for each in (name, name.removesuffix(".0"))]


def _as_integer(name: str) -> str:
    return str(int(Decimal(name))) if "e" in name else name.partition(".")[0]


def _nearly_equal_names(one: str, other: str, how: str) -> str:
    return (
        f"{one!r} and {other!r} differ only {how}, and are two nodes. If they are one, spell them "
        "alike."
    )


def _all_match(names: Any, nodes: Ids, pattern: str) -> bool:
    if not (len(nodes) and re.match(pattern, names[int(nodes[0])].as_py())):
        return False
    return bool(np.asarray(pc.match_substring_regex(names, pattern))[nodes].all())


def rename(table: EdgeTable, names: Any) -> None:
    """Give the nodes new names. Those with one name merge, and those on no edge are dropped."""
    ends = np.column_stack((table.sources, table.targets)).ravel()
    used = pa.array(ends).dictionary_encode()
    distinct = names.take(used.dictionary).dictionary_encode()
    numbers = distinct.indices.to_numpy().astype(np.uint32)[used.indices.to_numpy()]
    table.sources, table.targets = numbers[0::2].copy(), numbers[1::2].copy()
    table.names = distinct.dictionary.to_pylist()


def warnings_about(names: Any) -> list[str]:
    notes = []
    stand_ins = names.filter(pc.is_in(names, pa.array(_STAND_INS, names.type)))
    if len(stand_ins):
        name = stand_ins[0].as_py()
        notes.append(
            f"A node is named {name!r}. If that stands for none, empty those cells: one such "
            "node would join rows that have nothing in common."
        )
    rounded = names.filter(pc.match_substring_regex(names, _ROUNDED))
    if len(rounded):
        name = rounded[0].as_py()
        notes.append(
            f"A node is named {name!r}, as a spreadsheet rounds a long number, so that "
            "nodes may have merged. Export the column as text."
        )
    if pair := _differing_in_case(names):
        notes.append(_nearly_equal_names(pair[0], pair[1], "in case"))
    if pair := _differing_in_encoding(names):
        notes.append(
            _nearly_equal_names(pair[0], pair[1], "in how Unicode spells an accent or a space")
        )
    return notes


def _differing_in_encoding(names: Any) -> list[str]:
    foreign = names.filter(pc.invert(pc.string_is_ascii(names))).to_pylist()
    unusual = {
        unicodedata.normalize("NFKC", name): name
        for name in foreign
        if not unicodedata.is_normalized("NFKC", name)
    }
    if not unusual:
        return []
    twins = names.filter(pc.is_in(names, pa.array(list(unusual), names.type)))
    return [each for name in twins[:1].to_pylist() for each in (name, unusual[name])]


def _differing_in_case(names: Any) -> list[str]:
    lower = pc.utf8_lower(names)
    if lower.equals(names) or pc.utf8_upper(names).equals(names):
        return []
    numbering, step = new_numbering(), 2**17
    pieces = (lower[start : start + step].cast(pa.string()) for start in range(0, len(lower), step))
    numbers = np.concatenate([numbering.add(piece).ravel() for piece in pieces])
    again = np.flatnonzero(numbers != np.arange(len(numbers)))
    return [names[int(node)].as_py() for first in again[:1] for node in (numbers[first], first)]
