"""Find the relationships that the last run scored, from the index on their time.

A nightly job then removes its stale scores without a scan of the whole history. The last run's
count shows that all were found. If a payment's time has been edited since, the caller must scan.
"""

from collections.abc import Sequence

from loopwise.store.manifest import Entry, WrittenSpan
from loopwise.store.ownership import has_any, has_run_id
from loopwise_connectors.database.batches import BATCH_ROWS
from loopwise_connectors.database.driver_errors import TooBig
from loopwise_connectors.database.packed_ids import PackedIds
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.time_ranges import TimeRanges
from loopwise_connectors.database.session import Database, shrinkable
from loopwise_connectors.values.spans import Span

# The server holds their ids at once.
_MAX_COLLECTED = 1_000_000


def written_span(ranges: TimeRanges, count: int) -> WrittenSpan:
    span = ranges.span
    return WrittenSpan(
        time=ranges.time, since=span.since, until=span.until, unit=span.unit, count=count
    )


def scored_by_last_run(db: Database, prefix: str, entries: Sequence[Entry]) -> PackedIds | None:
    """Return the ids of all the relationships with the entries' scores, if an index can tell."""
    scoring = [entry for entry in entries if entry.relationships]
    if not scoring or any(entry.run != scoring[0].run for entry in scoring):
        return None
    written, projection = scoring[0].span, Projection(relationships=scoring[0].types)
    if written is None or written.count > _MAX_COLLECTED:
        return None
    span = Span(written.since, written.until, written.unit)
    ranges = TimeRanges.of(db, projection, written.time, span)
    if ranges.unindexed(db):
        return None
    names = [name for entry in scoring for name in entry.relationships]
    query = (
        f"{ranges.match('x', has_run_id(prefix))} AND {has_any(names)} "
        f"WITH collect(elementId(x)) AS ids UNWIND range(0, size(ids) - 1, {BATCH_ROWS}) AS at "
        f"RETURN ids[at..at + {BATCH_ROWS}]"
    )
    try:
        with shrinkable():
            ids = PackedIds.joined([PackedIds.of(part) for (part,) in db.read(query)])
    except TooBig:
        return None
    return ids if len(ids) == written.count else None
