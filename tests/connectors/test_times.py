"""Times and windows in every form give the same rings."""

from datetime import UTC, date, datetime, timedelta, timezone

import neo4j.time
import numpy as np
import pandas as pd
import pytest

import loopwise as lw

TRIANGLE = lw.Graph.from_edges([0, 1, 2], [1, 2, 0])
DAYS = ["2026-02-27", "2026-02-28", "2026-03-01"]
SECONDS = np.array(DAYS, "datetime64[s]").astype(np.int64)
TOKYO = timezone(timedelta(hours=9))


def count(times, window, **more):
    return lw.find_rings(TRIANGLE, times, window, rank=False, **more).counts.sum()


@pytest.mark.parametrize(
    ("times", "unit"),
    [
        *((np.array(DAYS, f"datetime64[{unit}]"), None) for unit in ("D", "s", "us", "ns")),
        (list(np.array(DAYS, "datetime64[ns]")), None),
        (np.array([0, 1, 2], "timedelta64[D]"), None),
        (pd.Series(pd.to_datetime(DAYS), index=[7, 5, 6]), None),
        (pd.to_datetime(DAYS).tz_localize("Asia/Tokyo"), None),
        (list(pd.to_datetime(DAYS)), None),
        (pd.Series(DAYS), None),
        (pd.Series(SECONDS, dtype="Int64"), None),
        ([date(2026, 2, 27), datetime(2026, 2, 28), datetime(2026, 3, 1, 9, tzinfo=TOKYO)], None),
        ([neo4j.time.Date(2026, 2, 27), DAYS[1], neo4j.time.DateTime(2026, 3, 1)], None),
        (["2026-02-27T09:00+09:00[Asia/Tokyo]", "2026-02-27 05:00Z", "2026-02-28T18:00-06"], None),
        (["2026/02/27 00:00", "2026.02.28", "2026/03/01"], None),
        (["27/2/2026", "28/2/2026", "1/3/2026"], None),
        (["Feb 27, 2026 1:00 AM CET", "2/28/26", date(2026, 3, 1)], None),
        (["20260227", "20260228", "20260301"], None),
        (SECONDS, None),
        (SECONDS.astype(str), None),
        (SECONDS + 0.1, "seconds"),
        (SECONDS * 1000, "milliseconds"),
        (SECONDS * 10**6, "microseconds"),
        ((SECONDS * 10**9).astype(np.uint64), "nanoseconds"),
        ([0.1, 1.1, 2.1], "days"),
        ([46080.3, 46081.3, 46082.3], "excel"),
        ([20260227, 20260228, 20260301], "yyyymmdd"),
    ],
)
def test_a_ring_of_exactly_two_days(times, unit):
    for window in ("2d", "48 hours", timedelta(2), np.timedelta64(2, "D"), pd.Timedelta("2D")):
        found = lw.find_rings(TRIANGLE, times, window, time_unit=unit, strict=True)
        assert (found.counts.sum(), found.warnings) == (1, [])
        assert lw.rings(TRIANGLE, 0, times=times, window=window, time_unit=unit).rings
    assert count(times, "172799s", time_unit=unit) == 0


@pytest.mark.parametrize(
    "times",
    [
        np.array([*DAYS[:2], "NaT"], "datetime64[ns]"),
        pd.Series(pd.to_datetime([*DAYS[:2], None], utc=True)),
        [*pd.to_datetime(DAYS[:2]), pd.NaT],
        [*DAYS[:2], ""],
        [*SECONDS[:2], pd.NA],
        [*SECONDS[:2], None],
        [*SECONDS[:2], np.nan],
    ],
)
def test_a_payment_without_a_time_is_left_out_with_a_warning(times):
    found = lw.find_rings(TRIANGLE, times, None)
    assert (found.rings, found.warnings) == ([], ["1 payment has no time, and was left out."])
    assert not lw.rings(TRIANGLE, 2, times=times).rings


def test_nothing_is_lost_to_rounding():
    nanoseconds = SECONDS[0] * 10**9 + np.arange(3)
    assert count(nanoseconds, 2, strict=True) == 1
    assert count(nanoseconds.view("datetime64[ns]"), "1s", strict=True) == 1
    assert count([0.1, 0.5, 0.8], 0.7) == 1


def test_listed_times_are_numbers_as_given_or_datetime64_in_utc():
    zoned = [datetime(2026, 1, day, 9, tzinfo=TOKYO) for day in (2, 3, 1)]
    (ring,) = lw.find_rings(TRIANGLE, zoned, "1w").rings
    assert [time.item().replace(tzinfo=UTC) for time in ring.times] == sorted(zoned)
    days = [20260101, 20260102, 20260103]
    assert lw.find_rings(TRIANGLE, days, 2, time_unit="yyyymmdd").rings[0].times == days


def test_numbers_without_a_unit_stay_seconds_with_a_warning():
    found = lw.find_rings(TRIANGLE, [1, 2, 61], "1m")
    assert found.rings
    assert "taken as seconds" in found.warnings[0]
    assert not lw.find_rings(TRIANGLE, [1, 2, 61], 60).warnings
    assert count([46023, 46100, 46300], "7d", time_unit="seconds") == 1


@pytest.mark.parametrize(
    ("times", "window", "unit", "said"),
    [
        ([20260101, 20260301, 20260601], "7d", None, "time_unit.*yyyymmdd"),
        ([46023, 46100, 46300], "7d", None, "time_unit.*excel"),
        (SECONDS * 1000, "7d", None, "too large to be seconds.*time_unit"),
        ([20260101, 20260230, 20260301], "7d", "yyyymmdd", "20260230 is not a date"),
        (SECONDS, "7d", "fortnights", "time_unit must be one of"),
        (DAYS, 7, None, "a number and a unit"),
        *((DAYS, odd, None, "not a window") for odd in ("7 moons", -1, np.nan, timedelta(-1))),
        (DAYS, np.timedelta64(1, "M"), None, "not a window"),
        ([*DAYS[:2], 5], None, None, "both numbers and dates"),
        ([*DAYS[:2], "soon"], None, None, "'soon', which is not a number"),
        (["1/3/2026", "2/3/2026", "3/3/2026"], None, None, "date_order='dmy' or date_order='mdy'"),
        ([True, False, True], None, None, "True, which is not a number"),
    ],
)
def test_ambiguous_times_are_refused(times, window, unit, said):
    with pytest.raises(lw.InputError, match=said):
        count(times, window, time_unit=unit)
