"""`Comparison`: who rose, fell, came and went between two sets of one score."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from loopwise.findings.timing import counted
from loopwise.jobs.algorithm import Entity
from loopwise.jobs.registry import scores_on
from loopwise_algorithms.errors import InputError, LoopwiseError

KINDS = ("rose", "fell", "came", "went")
VALUES = ("before", "after", "change", "rank_before", "rank_after")

Row = dict[str, Any]


class Entry(NamedTuple):
    names: Sequence[Any]  # of the node, or of the two ends, and then of any group
    ids: Sequence[Any]  # the same, with element ids if there are any
    score: float
    rank: int


class Side(NamedTuple):
    label: str
    titles: Sequence[str]  # of the entries' names, such as "node"
    entries: Sequence[Entry]
    is_unordered: bool = False  # whether the two ends of an entry may be swapped
    warnings: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The result of `compare`.

    Each row is a dict with the `node`, or the `source` and `target`, and with `before`, `after`,
    `change`, `rank_before` and `rank_after`.

    Attributes:
        score: The name of the score that was compared.
        before: A description of the first side.
        after: A description of the second side.
        rose: The rows whose score rose, with the largest change first.
        fell: The rows whose score fell, with the largest change first.
        came: The rows that only the second side has, with the highest score first.
        went: The rows that only the first side has, with the highest score first.
        unchanged: The number of nodes or edges whose score stayed the same.
        warnings: The warnings that were logged.
    """

    score: str
    before: str
    after: str
    rose: list[Row] = field(repr=False)
    fell: list[Row] = field(repr=False)
    came: list[Row] = field(repr=False)
    went: list[Row] = field(repr=False)
    unchanged: int
    warnings: list[str]
    _entity: Entity = field(repr=False, compare=False)
    _titles: Sequence[str] = field(repr=False, compare=False)

    def to_pandas(self) -> Any:
        """Return the rows of the four lists as a `pandas.DataFrame`, each with its `status`.

        Example:
            >>> old, new = {"from": ["a"], "to": ["b"]}, {"from": ["a"], "to": ["c"]}
            >>> lw.compare(old, new).to_pandas()["status"].tolist()
            ['came', 'went']
        """
        from loopwise_connectors.files.output.arrow import arrow_table

        try:
            return arrow_table(table_of(self)).to_pandas()
        except ImportError:
            raise LoopwiseError("to_pandas needs pandas. Install it, or use the lists.") from None


def compared(before: Side, after: Side, entity: Entity, score: str) -> Comparison:
    if len(before.titles) != len(after.titles):
        raise InputError(
            f"The rows of {before.label} go by {', '.join(before.titles)}, and those of "
            f"{after.label} by {', '.join(after.titles)}. Score both in the same way."
        )
    by_ids = _has_namesakes(before) or _has_namesakes(after)
    is_unordered = before.is_unordered or after.is_unordered
    old, new = (_by_identity(side, by_ids, is_unordered) for side in (before, after))
    resolution, unchanged = scores_on(entity)[score].resolution, 0
    lists: dict[str, list[Row]] = {kind: [] for kind in KINDS}
    for identity, entry in (old | new).items():
        was, now = old.get(identity), new.get(identity)
        change = now.score - was.score if was and now else None
        if change is None:
            kind = "went" if was else "came"
        elif abs(change) > resolution * entry.score:
            kind = "rose" if change > 0 else "fell"
        else:
            unchanged += 1
            continue
        values = was and was.score, now and now.score, change, was and was.rank, now and now.rank
        lists[kind].append(
            dict(zip((*after.titles, *VALUES), (*entry.names, *values), strict=True))
        )
    for rows in lists.values():
        rows.sort(key=lambda row: (-_size(row), [str(row[title]) for title in after.titles]))
    warnings = list(dict.fromkeys([*before.warnings, *after.warnings]))
    return Comparison(
        score=score,
        before=before.label,
        after=after.label,
        rose=lists["rose"],
        fell=lists["fell"],
        came=lists["came"],
        went=lists["went"],
        unchanged=unchanged,
        warnings=warnings,
        _entity=entity,
        _titles=after.titles,
    )


def _has_namesakes(side: Side) -> bool:
    """Return whether two nodes share a name, so that only their ids tell them apart."""
    n_nodes = 2 if "target" in side.titles else 1
    pairs = {(str(e.names[at]), e.ids[at]) for e in side.entries for at in range(n_nodes)}
    return len({name for name, _ in pairs}) < len(pairs)


def _by_identity(side: Side, by_ids: bool, is_unordered: bool) -> dict[tuple[str, ...], Entry]:
    """Index a side's entries. Parallel relationships count once, with their highest score."""
    entries = {}
    for entry in sorted(side.entries, key=lambda each: each.score):
        texts = list(map(str, entry.ids if by_ids else entry.names))
        entries[(*sorted(texts[:2]), *texts[2:]) if is_unordered else tuple(texts)] = entry
    return entries


def _size(row: Row) -> float:
    return float(abs(row["change"] or row["after"] or row["before"] or 0))


def table_of(found: Comparison) -> dict[str, list[Any]]:
    rows = [{"status": kind} | row for kind in KINDS for row in getattr(found, kind)]
    return {title: [row[title] for row in rows] for title in (*found._titles, "status", *VALUES)}


def summary_sentence(found: Comparison) -> str:
    counts = {kind: len(getattr(found, kind)) for kind in KINDS}
    total = counted(sum(counts.values()) + found.unchanged, found._entity.removesuffix("s"))
    between = f"By {found.score}, from {found.before} to {found.after}"
    if not any(counts.values()):
        return f"{between}: nothing changed among {total}."
    changes = ", ".join(f"{count:,} {kind}" for kind, count in counts.items())
    said = f"{between}: of {total}, {changes}, and {found.unchanged:,} stayed the same."
    if (
        counts["came"]
        and counts["went"]
        and not (counts["rose"] or counts["fell"] or found.unchanged)
    ):
        return f"{said} The two have none in common, so check that they name their nodes alike."
    return said


def leading_rows(found: Comparison, limit: int) -> Mapping[str, list[Row]]:
    """Return the first rows of each list that has any, without the columns that it lacks."""
    return {
        kind: [
            {
                title: value
                for title, value in row.items()
                if value is not None or title not in VALUES
            }
            for row in getattr(found, kind)[:limit]
        ]
        for kind in KINDS
        if getattr(found, kind)
    }
