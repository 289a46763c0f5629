"""Read a column of times quickly: the server turns its temporal values into plain numbers."""

from datetime import date, datetime
from typing import Any

import numpy as np

from loopwise_algorithms.arrays import Array
from loopwise_connectors.values.dates import NO_MOMENT
from loopwise_connectors.values.times import as_times
from loopwise_connectors.values.windows import DAY


def sent_time(value: str) -> str:
    """Return Cypher that sends a time in a form that the driver decodes quickly.

    A moment is a list of its microseconds since 1970, and none is an empty list. Numbers and text
    come as they are, and anything else in a map.
    """
    # Against a zoned time, one with no zone is taken to have that zone.
    since_1970 = f"duration.inSeconds(datetime('1970-01-01T00:00Z'), {value})"
    return (
        f"CASE WHEN {value} IS NULL THEN [] "
        f"WHEN {value} IS :: INTEGER | FLOAT | STRING THEN {value} "
        f"WHEN {value} IS :: DATE | LOCAL DATETIME | ZONED DATETIME "
        f"THEN [d IN [{since_1970}] | d.seconds * 1000000 + d.microsecondsOfSecond] "
        f"ELSE {{odd: {value}}} END"
    )


def sent_moment(value: str, example: date) -> str:
    """Return Cypher for the microseconds since 1970 of a time that has the example's type.

    It is several times as quick as `sent_time`.
    """
    if not isinstance(example, datetime):
        return f"duration.inDays(date('1970-01-01'), {value}).days * {DAY * 10**6}"
    seconds = f"duration.inSeconds(localdatetime('1970-01-01T00:00'), {value}).seconds"
    return (
        f"{f'{value}.epochSeconds' if example.tzinfo else seconds} * 1000000 + {value}.microsecond"
    )


def received_moments(sent: list[int]) -> Array:
    return np.array(sent, np.int64).view("datetime64[us]")


def received_times(sent: list[Any], name: str) -> Array:
    kinds = set(map(type, sent))
    if kinds <= {int, float}:
        return np.array(sent, np.float64 if float in kinds else np.int64)
    if kinds == {list}:
        microseconds = [each[0] if each else NO_MOMENT for each in sent]
        return received_moments(microseconds)
    values = np.fromiter(map(_unwrapped, sent), object, len(sent))
    # Only the whole column can settle day and month, so text waits for `joined_times`.
    return values if str in kinds else as_times(values, name)


def _unwrapped(sent: Any) -> Any:
    if isinstance(sent, list):
        return np.datetime64(sent[0], "us") if sent else None
    return sent["odd"] if isinstance(sent, dict) else sent
