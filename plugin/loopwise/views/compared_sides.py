"""One side of a comparison, from a table of scores or from what a prefix has stored."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from loopwise.jobs.algorithm import ENTITIES, Entity, rank_of
from loopwise.jobs.registry import scores_on
from loopwise.views.comparison import Entry, Side
from loopwise.views.tables import Tables
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.output.json_values import json_list
from loopwise_connectors.files.output.writing import names_a_table

if TYPE_CHECKING:
    from loopwise.views.stored_results import StoredResults
    from loopwise_connectors.database.session import Database

Columns = Mapping[str, Any]
_ROLES = {"nodes": ["node"], "relationships": ["source", "target"]}


def side_of_run(label: str, tables: Tables, entity: Entity, score: str) -> Side:
    columns = tables.columns(entity)
    titles = _ROLES[entity] + ([tables.group_rows.title] if tables.group_rows else [])
    known_by = tables.known_by_ids().columns(entity) if tables.node_ids else columns
    is_unordered = entity == "relationships" and not tables.directed
    return Side(label, titles, _entries(columns, known_by, titles, score), is_unordered)


def side_of_file(label: str, columns: Columns, score: str) -> Side:
    """Read one side from a table of scores. The columns before the first score name the rows."""
    titles = list(columns)
    titles = titles[: titles.index(_ranked(titles)[0])]
    try:
        numbers = {score: list(map(_as_number, columns[score]))}
        numbers[rank_of(score)] = list(map(_as_number, columns[rank_of(score)]))
    except (TypeError, ValueError):
        raise InputError(
            f"Some {score} or rank in {label} is not a number. Give the file as Loopwise wrote it."
        ) from None
    return Side(label, titles, _entries({**columns, **numbers}, columns, titles, score))


def _as_number(cell: Any) -> float:
    return int(cell) if str(cell).isdecimal() else float(cell)


def _entries(columns: Columns, by_ids: Columns, titles: Sequence[str], score: str) -> list[Entry]:
    names, ids = (
        zip(*(json_list(table[title]) for title in titles), strict=True)
        for table in (columns, by_ids)
    )
    return list(map(Entry, names, ids, *(json_list(columns[t]) for t in (score, rank_of(score)))))


def scores_of(table: Tables | Columns) -> dict[Entity, list[str]]:
    """Return the names of the ranked scores. A file has those of the nodes, or of the edges."""
    if isinstance(table, Tables):
        return {entity: _ranked(list(table.scores.get(entity, ()))) for entity in ENTITIES}
    of_edges = next(iter(table)).startswith("source")
    own = "relationships" if of_edges and any(t.startswith("target") for t in table) else "nodes"
    return {entity: _ranked(list(table)) if entity == own else [] for entity in ENTITIES}


def _ranked(titles: Sequence[str]) -> list[str]:
    known = {name for entity in ENTITIES for name in scores_on(entity)}
    return [title for title in titles if title in known and rank_of(title) in titles]


def read_scores(path: Path) -> Columns | None:
    """Return the columns of a table of scores that Loopwise wrote, or None for any other file."""
    from loopwise_connectors.files.reading import opened_grid

    if not (path.is_file() and names_a_table(path)):
        return None
    try:
        with opened_grid(path, FileOptions(header=True)) as grid:
            titles = grid.header or []
            if not _ranked(titles):
                return None
            batches = [batch.columns for batch in grid.batches]
    except InputError:
        return None  # Reading it as a graph will say what is wrong.
    return {t: [v for batch in batches for v in batch[i].to_pylist()] for i, t in enumerate(titles)}


def side_of_prefix(db: "Database", stored: "StoredResults", entity: Entity, score: str) -> Side:
    run, prefix = stored.of(entity, score), stored.prefix
    holder, ends = ("n", "n") if entity == "nodes" else ("r", "ab")
    names, ids = ", ".join(map(run.caption, ends)), ", ".join(f"elementId({e})" for e in ends)
    rows = db.read(
        f"{run.scored(entity, score)} RETURN [{names}], [{ids}], "
        f"{holder}.{run.quoted(score)}, {holder}.{run.quoted(rank_of(score))}"
    )
    warning = Message(
        f"The run of {prefix} stored only its highest scores, by {setting('write.top')}. So one "
        "that came or went may only have crossed that line."
    )
    entries = [Entry(*row) for row in rows]
    is_unordered = entity == "relationships" and run.projection.direction == "undirected"
    warnings = [warning] if run.write.top else []
    return Side(f"the prefix {prefix}", _ROLES[entity], entries, is_unordered, warnings)
