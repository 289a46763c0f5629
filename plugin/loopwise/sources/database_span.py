"""How a database is read over a span of time: from an index, or else by a scan, with a warning."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from loopwise.sources.request import Request
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.database import schema
from loopwise_connectors.database.cypher import quote
from loopwise_connectors.database.read.time_ranges import TimeRanges
from loopwise_connectors.database.session import Database
from loopwise_connectors.values.times import as_times


class DatabaseSpan:
    def __init__(self, db: Database, request: Request, sampled_times: Sequence[Any]) -> None:
        """Plan the read of a span. Times of the wrong type in the sample are refused first."""
        assert request.span and request.time
        typed = [each for each in sampled_times if not isinstance(each, str)]
        if typed:
            request.span.check(as_times(np.fromiter(typed, object, len(typed)), request.time))
        self._db = db
        self.ranges = TimeRanges.of(db, request.projection, request.time, request.span)
        self.condition = self.ranges.condition("r")
        unindexed = self.ranges.unindexed(db)
        self.is_indexed = not unindexed
        self.warnings: list[str] = []
        if sampled_times and not typed:
            self.warnings.append(
                f"The times in {request.time!r} are text, which no index can narrow to a span, so "
                "the whole history is read. Store them as dates or datetimes."
            )
        elif unindexed and not (request.creates_indexes or request.focus):
            statements = (f"CREATE RANGE INDEX {self.ranges.index_target(k)}" for k in unindexed)
            self.warnings.append(
                Message(
                    f"There is no range index on {request.time!r}, so the whole history is scanned "
                    f"for the span. A job that writes makes one under {setting('indexes', True)}. "
                    f"Or run: {'; '.join(statements)}"
                )
            )

    def has_fewer(self, count: int) -> bool:
        """Return whether the index has fewer edges than this in the span."""
        query = f"{self.ranges.match('x')} WITH x LIMIT $count RETURN count(*)"
        return bool(self._db.read(query, count=count)[0][0] < count)

    def extremes(self) -> tuple[Any, Any]:
        """Return the earliest and the latest time of all the edges, as they are stored."""
        time = f"x.{quote(self.ranges.time)}"
        match = schema.match_edges(self.ranges.projection)
        found = self._db.read(f"{match} RETURN min({time}), max({time})")[0]
        first, last = (each.to_native() if hasattr(each, "to_native") else each for each in found)
        return first, last
