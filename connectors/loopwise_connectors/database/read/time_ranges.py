"""A span of time as Cypher can seek it in a range index.

Cypher compares only values of one type, so a span is a range for each type that a time may have.
The ranges are a little wide, and text is read whole: the client makes the exact cut.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from loopwise_connectors.database import schema
from loopwise_connectors.database.cypher import all_of, index_target, literal, quote
from loopwise_connectors.database.driver_errors import Forbidden
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.session import Database
from loopwise_connectors.values.spans import Span

_COMPARED_TYPES = ("INTEGER", "FLOAT", "DATE", "LOCAL DATETIME", "ZONED DATETIME")
# Two datetimes at one instant are ordered by their zones.
_MARGIN = timedelta(seconds=1)


class Range(NamedTuple):
    """The values from `start` and before `stop`. Either bound may be None."""

    start: Any
    stop: Any

    def condition(self, value: str, written: Sequence[str] | None = None) -> str:
        """Return the condition that a value is in range. `written` has the bounds as Cypher."""
        start, stop = written or map(_literal, self)
        return all_of(
            [
                "" if self.start is None else f"{value} >= {start}",
                "" if self.stop is None else f"{value} < {stop}",
            ]
        )


_ANY_TEXT = Range("", None)


@dataclass(frozen=True)
class TimeRanges:
    """The edges of a projection whose property `time` may lie within a span."""

    projection: Projection
    time: str
    span: Span
    kinds: Sequence[str]  # the types of the edges, or the label of `via`

    @classmethod
    def of(cls, db: Database, projection: Projection, time: str, span: Span) -> "TimeRanges":
        kinds = [projection.via.label] if projection.via else projection.relationships
        return cls(
            projection, time, span, list(dict.fromkeys(kinds)) or schema.relationship_types(db)
        )

    def ranges(self) -> list[Range]:
        since, until = self.span.since, self.span.until
        ranges = [Range(*self.span.as_numbers()), _ANY_TEXT]
        if self.span.has_dates:
            start = since - _MARGIN if isinstance(since, datetime) else None
            stop = until + _MARGIN if isinstance(until, datetime) else None
            ranges += [
                Range(start, stop),
                Range(start and start.replace(tzinfo=None), stop and stop.replace(tzinfo=None)),
                Range(start and start.date(), stop and stop.date() + timedelta(days=1)),
            ]
        return ranges

    def condition(self, edge: str) -> str:
        """Return the condition for a scan. Other types pass, for the client to report."""
        value = f"{edge}.{quote(self.time)}"
        is_compared = " | ".join(f"{name} NOT NULL" for name in _COMPARED_TYPES)
        ways = [each.condition(value) for each in self.ranges() if each is not _ANY_TEXT]
        return f"({' OR '.join([*ways, f'NOT {value} IS :: {is_compared}'])})"

    def seek(self, kind: str, edge: str) -> str:
        """Return a MATCH of one kind of edge that uses its index. A WHERE must follow."""
        typed = f"{edge}:{quote(kind)}"
        pattern = f"({typed})" if self.projection.via else f"(a)-[{typed}]->(b)"
        return f"MATCH {pattern} USING INDEX SEEK {typed}({quote(self.time)})"

    def match(self, edge: str, condition: str = "true") -> str:
        """Return Cypher that binds the edges by the indexes, and ends in a condition.

        The `condition` is quicker here than after that.
        """
        value = f"{edge}.{quote(self.time)}"
        branches = (
            f"{self.seek(kind, edge)} WHERE {each.condition(value)} AND {condition} RETURN {edge}"
            for kind in self.kinds
            for each in self.ranges()
        )
        return f"CALL () {{ {' UNION ALL '.join(branches)} }} WITH {edge} WHERE true"

    def index_target(self, kind: str) -> str:
        return index_target(kind, self.time, on_nodes=bool(self.projection.via))

    def unindexed(self, db: Database) -> list[str]:
        """Return the kinds of edge with no index on the time, as far as this login can see."""
        try:
            rows = db.read(
                "SHOW RANGE INDEXES YIELD entityType, labelsOrTypes, properties, state "
                "WHERE state = 'ONLINE' AND entityType = $entity AND properties = [$time] "
                "RETURN labelsOrTypes[0]",
                entity="NODE" if self.projection.via else "RELATIONSHIP",
                time=self.time,
            )
        except Forbidden:
            rows = []
        indexed = {kind for (kind,) in rows}
        return [kind for kind in self.kinds if kind not in indexed]


def _literal(bound: Any) -> str:
    if isinstance(bound, datetime):
        return f"{'datetime' if bound.tzinfo else 'localdatetime'}('{bound.isoformat()}')"
    if isinstance(bound, date):
        return f"date('{bound.isoformat()}')"
    # Cypher has no larger integers.
    return literal(float(bound) if isinstance(bound, int) and abs(bound) >= 2**63 else bound)
