from datetime import date, datetime

import pytest

import loopwise as lw
from loopwise.views.report.wording import amount_text, time_text

HOUR = 3600
EPOCH = 1_767_225_600  # the first of January 2026


@pytest.mark.parametrize(
    ("times", "settings", "said"),
    [
        ([EPOCH, EPOCH, EPOCH + 30 * HOUR + 1], {"window": "7d"}, "within 31 hours"),
        ([0, 1, 1000], {"time_unit": "milliseconds"}, "within 1 second"),
        ([0, 1, 119 * 60], {"time_unit": "seconds"}, "within 119 minutes"),
        ([0, 1, 72 * HOUR], {"time_unit": "seconds"}, "within 3 days"),
        ([1, 2, 4.5], {"window": 7}, "within 3.5 units of time"),
        ([20260131, 20260201, 20260201], {"time_unit": "yyyymmdd"}, "within 1 day"),
        ([date(2026, 1, 1)] * 3, {}, "on the same day"),
        ([datetime(2026, 1, 1, 9)] * 3, {}, "at the same time"),
        (
            ["2026-01-01T12:00+09:00", "2026-01-01T05:00Z", "2026-01-01T01:00-06:00"],
            {},
            "within 4 hours",
        ),
        (["01/02/2026", "02/02/2026", "03/02/2026"], {"date_order": "dmy"}, "within 2 days"),
        ([5, 9, 7], {"ordered": False}, "within 4 units of time"),
    ],
)
def test_the_span_is_in_words(times, settings, said):
    ledger = {"from": [*"abc"], "to": [*"bca"], "at": times}
    rings = lw.score(ledger, {"rings": {"time": "at"} | settings}).to_arrow("rings")
    assert rings["reason"].to_pylist() == [f"3 payments {said}"]


@pytest.mark.parametrize(
    ("amounts", "said"),
    [
        ([100, 97, 97], "each within 3% of the one before"),
        ([100, 96.99, 97], "each within 4% of the one before"),
        ([1000, 1000, 998.5], "each within 0.2% of the one before"),
        ([5, 5, 5], "all of the same amount"),
        (
            [10, 20, 10],
            "10.00 went out and 10.00 came back, each about 0.5 to 2 times the one before",
        ),
        ([100, 31, 40], "40.00 came back, each about 0.31 to 1.3 times the one before"),
    ],
)
def test_the_bound_on_amounts_is_true(amounts, said):
    ledger = {"from": [*"abc"], "to": [*"bca"], "at": [1, 2, 3], "sum": amounts}
    found = lw.score(ledger, {"rings": {"time": "at", "ratio": "none"}}, {"strength": "sum"})
    assert found.to_arrow("rings")["reason"][0].as_py().endswith(f" {said}")


def test_a_loose_pair_gives_its_two_sums():
    ledger = {"from": [*"ab"], "to": [*"ba"], "at": [1, 2], "sum": [2200, 4400]}
    found = lw.score(ledger, {"rings": {"time": "at"}}, {"strength": "sum"}).to_arrow("rings")
    said = "in which 2,200.00 went out and 4,400.00 came back, about 2 times as much"
    assert found["reason"][0].as_py().endswith(said)


@pytest.mark.parametrize(
    ("time", "unit", "shown"),
    [
        (EPOCH + 90, "seconds", "2026-01-01 00:01:30 UTC"),
        (EPOCH * 10**9, "nanoseconds", "2026-01-01 00:00 UTC"),
        (EPOCH, None, "1767225600"),
        (3.0, "seconds", "3"),
        (20454, "days", "2026-01-01"),
        (46023.5, "excel", "2026-01-01 12:00"),
        (20260101.0, "yyyymmdd", "2026-01-01"),
        (1e300, "excel", "1e+300"),
    ],
)
def test_a_number_is_shown_as_a_date_only_if_it_is_one(time, unit, shown):
    assert time_text(time, unit) == shown


def test_amounts_keep_their_digits():
    shown = [
        amount_text(each)
        for each in (9400, 0.1 + 0.2, 12_650_338.17, 0.00012345, 2e18, 1.123456789)
    ]
    assert shown == ["9,400.00", "0.30", "12,650,338.17", "0.00012345", "2e+18", "1.123456789"]
