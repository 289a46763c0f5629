"""What the header of a neo4j-admin import file says about its columns and rows."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from loopwise_algorithms.arrays import Flags
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import setting
from loopwise_connectors.files.detect.column_types import Column, as_declared_text
from loopwise_connectors.files.detect.titles import distinct_titles, import_title
from loopwise_connectors.files.tables.grid import Batch

_DELETIONS = ["D", "DELETE"]
_DATE_ALONE = r"^(\d{4}-\d\d-\d\d)$"
_WITHOUT_A_ZONE = r"^(.+[T ][\d:.,]+)$"


def id_columns(titles: Sequence[str], kind: str) -> tuple[int, ...]:
    """Return the columns of type `id`, `start_id` or `end_id`. Several make one key."""
    parsed = enumerate(map(import_title, titles))
    return tuple(column for column, title in parsed if title and title.type == kind)


def imported_ends(titles: Sequence[str]) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    """Return the columns of the source and of the target, if the header names both."""
    source, target = id_columns(titles, "start_id"), id_columns(titles, "end_id")
    return (source, target) if source and target else None


def check_ends(titles: Sequence[str], source: Sequence[int], target: Sequence[int]) -> None:
    """Refuse keys of different lengths in one ID space: no target could also be a source."""
    first, second = (import_title(titles[end[0]]) for end in (source, target))
    if len(source) != len(target) and first and second and first.space == second.space:
        raise InputError(
            f"The header has {len(source)} :START_ID and {len(target)} :END_ID columns. Give both "
            f"ends the same number, or choose the columns with {setting('source')} and "
            f"{setting('target')}, as in 1+2."
        )


def property_names(titles: Sequence[str]) -> list[str]:
    """Return the titles without their declared types. A column to be ignored gets no name."""
    imported = [import_title(title) for title in titles]
    if not any(each and each.type.endswith("id") for each in imported):
        return distinct_titles(titles)
    pairs = list(zip(titles, imported, strict=True))
    names = distinct_titles(
        [parts.name or parts.type if parts else title for title, parts in pairs]
    )
    return ["" if p and p.type == "ignore" else n for n, p in zip(names, imported, strict=True)]


def as_declared(column: Column, title: str) -> Column:
    """Keep a column that is declared as text so, and give its times the declared zone."""
    declared = import_title(title)
    if not declared or not column.is_text:
        return column
    if declared.type == "string":
        return as_declared_text(column)
    if declared.type == "datetime" and declared.zone:
        zone = declared.zone.replace("\\", "\\\\")
        cells = pc.replace_substring_regex(column.cells, _DATE_ALONE, r"\1T00:00")
        cells = pc.replace_substring_regex(cells, _WITHOUT_A_ZONE, rf"\1 {zone}")
        return column._replace(cells=cells)
    return column


def deletions(titles: Sequence[str], batch: Batch) -> Flags:
    """Mark the rows whose `:ACTION` is to delete something."""
    is_deletion = np.zeros(len(batch.lines), bool)
    for title, cells in zip(titles, batch.columns, strict=False):
        if title.upper() == ":ACTION":
            actions = pc.utf8_upper(cells.cast(pa.string()))
            is_deletion |= np.asarray(pc.is_in(actions, pa.array(_DELETIONS)))
    return is_deletion
