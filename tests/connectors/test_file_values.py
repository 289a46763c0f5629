"""Amounts and times as people write them."""

import csv
import io
from datetime import UTC, date, datetime, timedelta, timezone

import pytest

import loopwise as lw


def ledger(cells, title):
    rows = [["from", "to", title], *(["a", "b", cell] for cell in cells.split("|"))]
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


@pytest.fixture
def stored(read):
    def values(cells, title="c", **options):
        read.pairs(ledger(cells, title), **options)
        return read.stored()[title]

    return values


def at(hours, *fields):
    return datetime(*fields, tzinfo=timezone(timedelta(hours=hours)))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1|-2||\\N|-", [1, -2, None, None, None]),
        ("1|2.5e1|+.5|1E-2", [1.0, 25.0, 0.5, 0.01]),
        ("$1,250.00|($12.00)|$ (3.50)|$ -|40.50-|-$1", [1250.0, -12.0, -3.5, None, -40.5, -1.0]),
        ("1.250,00 EUR|EUR 980,50|€12|\u22121,5\u00a0€", [1250.0, 980.5, 12.0, -1.5]),
        ("CHF 1'250.50|Fr. 12.-", [1250.5, 12.0]),
        ("₹1,23,456.75|Rs. 20|INR 5", [123456.75, 20.0, 5.0]),
        ("1 250,5 zł|3 PLN", [1250.5, 3.0]),
        ("R$ 1.000.000|R$ 5", [1000000, 5]),
        ("12.00 DR|7.25CR", [-12.0, 7.25]),
        ("\u0661\u0662|\uff13", [12, 3]),
        ("2026-01-31|", [date(2026, 1, 31), None]),
        ("2026-01-31|2026/2/1 10:00", [datetime(2026, 1, 31), datetime(2026, 2, 1, 10)]),
        ("01/02/2026|13/02/2026|N/A", [date(2026, 2, 1), date(2026, 2, 13), None]),
        ("01/02/26|1/13/99", [date(2026, 1, 2), date(1999, 1, 13)]),
        ("03.03.2026|4.4.2026", [date(2026, 3, 3), date(2026, 4, 4)]),
        ("30-JAN-26|2 Feb 2026|03Mar2026", [date(2026, 1, 30), date(2026, 2, 2), date(2026, 3, 3)]),
        ("Friday, January 30th, 2026|Sept. 1, 2026", [date(2026, 1, 30), date(2026, 9, 1)]),
        (
            "1. März 2026|2 août 2026|2026年3月4日",
            [date(2026, 3, 1), date(2026, 8, 2), date(2026, 3, 4)],
        ),
        (
            "1/30/2026 12:05 AM|1/30/2026 12:05:09 p.m.|1/30/2026 9PM",
            [datetime(2026, 1, 30, *clock) for clock in ((0, 5), (12, 5, 9), (21,))],
        ),
        ("30-JAN-26 09.15.00.250000000 PM", [datetime(2026, 1, 30, 21, 15, 0, 250_000)]),
        (
            "2026-01-30 09:15:00 UTC|Jan-30-2026 09:15:00 AM +UTC|Fri Jan 30 09:15:00 GMT 2026",
            [datetime(2026, 1, 30, 9, 15, tzinfo=UTC)] * 3,
        ),
        (
            "2026-01-30 09:00 CST|2026-07-30 09:00 CDT|30/Jan/2026:09:00:00 +0530|2026-01-30T09",
            [
                at(-6, 2026, 1, 30, 9),
                at(-5, 2026, 7, 30, 9),
                at(5.5, 2026, 1, 30, 9),
                datetime(2026, 1, 30, 9),
            ],
        ),
        (
            "2026-01-30 09:00 Europe/Oslo|2026-07-30T09:00[Europe/Oslo]|2026-01-30 09:00 GMT-3",
            [at(1, 2026, 1, 30, 9), at(2, 2026, 7, 30, 9), at(-3, 2026, 1, 30, 9)],
        ),
    ],
    ids=lambda value: ascii(value)[:30] if isinstance(value, str) else "",
)
def test_a_column_is_typed(stored, read, cells, values):
    found = stored(cells)
    assert (found, [*map(str, found)]) == (values, [*map(str, values)])
    assert not read.notes


@pytest.mark.parametrize(
    ("cells", "title", "note"),
    [
        ("007|8", "c", ""),
        ("NA|EU", "c", ""),
        ("INV 1001|INV 1002", "c", ""),
        ("3 cup|12 ft", "c", ""),
        ("R100|R200", "c", ""),
        ("1|98765432109876543219", "c", ""),
        ("20-11-34|30-10-22", "Sort Code", ""),
        ("09:15|9:45 PM", "c", ""),
        ("2026-02-28|2026-03-01|soon", "c", "'soon' is not a date"),
        ("12.5|pending", "amount", "'pending' is not a number"),
        ("$5|€7", "amount", "several currencies ($, €)"),
        ("1.5|2.5|3,5", "c", "'3,5' is not written like"),
        ("01/02/2026|03/02/2026", "c", "date_order='dmy' or date_order='mdy'"),
        ("26/01/30|26/02/02", "c", "date_order='ymd'"),
        ("13/01/2026|01/13/2026", "c", "both '01/13/2026' and '13/01/2026'"),
        ("2026-02-28|2026-02-30", "c", "'2026-02-30' is not a date"),
        ("2026-02-28 25:00", "c", "is not a date"),
        ("2026-02-28 10:00 IST|2026-02-28 10:00 UTC", "c", "IST may stand for several"),
    ],
)
def test_a_column_stays_text_where_a_type_would_lose_or_guess(stored, read, cells, title, note):
    assert stored(cells, title) == cells.split("|")
    assert note in read.notes if note else not read.notes


@pytest.mark.parametrize(
    ("cells", "title", "options", "values", "note"),
    [
        ("01/02/26", "c", {"date_order": "dmy"}, [date(2026, 2, 1)], ""),
        ("01/02/26", "c", {"date_order": "mdy"}, [date(2026, 1, 2)], ""),
        ("01/02/26", "c", {"date_order": "ymd"}, [date(2001, 2, 26)], ""),
        ("2026-02-28 10:00 IST", "c", {}, [datetime(2026, 2, 28, 10)], "local ones"),
        ("USD1250|USD12.5", "Amount", {}, [1250, 12.5], ""),
        ("1.200|3", "c", {}, [1.2, 3], "decimal=','"),
        ("1.200|3", "c", {"decimal": ","}, [1200, 3], ""),
        ("25000000000000000001|3", "value", {}, [2.5e19, 3], "precision"),
        ("25000000000000000000|31000000000000000000", "c", {}, [2.5e19, 3.1e19], "precision"),
    ],
)
def test_an_ambiguity_is_told_or_settled(stored, read, cells, title, options, values, note):
    assert stored(cells, title, **options) == values
    assert note in read.notes if note else not read.notes


def test_weights_may_have_any_one_currency(read, tmp_path):
    assert [edge[2] for edge in read(ledger("5 DOGE|DOGE 007", "weight"))] == [5, 7]
    for cells, said in (("5 USD|7 CAD|$1", "several currencies"), ("5|(7)", "a>b has -7")):
        with pytest.raises(lw.InputError, match=said):
            read(ledger(cells, "weight"))
    (tmp_path / "mixed.csv").write_text("from,to,weight,currency\na,b,5,Yen\nb,a,5,Euro")
    with pytest.warns(UserWarning, match="'currency' names several currencies"):
        lw.read_graph(tmp_path / "mixed.csv", strength="weight")


def test_a_bank_export_is_searched_for_rings(offline):
    (offline.folder / "bank.csv").write_text(
        "Date;Time;Payer;Payee;Amount\n01/02/2026;9:15 AM;a;b;1.250,00 EUR\n"
        "02/02/2026;2:05 PM;b;c;EUR 1.200,50\n03/02/2026;11:00 AM;c;a;990,00 EUR\n"
    )
    rules = ("--time", "Date+Time", "--window", "3d", "--strength", "amount")
    listing = ("rings", "--file", "bank.csv", *rules)
    assert "--date-order" in offline.run(*listing, code=2)[1]
    assert offline.json(*listing, "--date-order", "mdy") == []
    (ring,) = offline.json(*listing, "--date-order", "dmy")
    assert (ring["amounts"], ring["times"][1]) == ([1250, 1200.5, 990], "2026-02-02T14:05:00")
    assert (
        "Took 'Payer' as the source, 'Payee' as the target, 'Amount' as the strength, 'Date+Time' "
        "as the time (datetimes, day first).\n"
    ) in offline.run("score", "bank.csv", "-a", "rings", *rules, "--date-order", "dmy")[1]
