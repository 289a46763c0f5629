"""One table in many spellings is one graph, and any bytes are a graph or an InputError."""

import csv
import io
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pyarrow
import pyarrow.parquet
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.connectors.test_file_formats import PACKINGS, workbook

NAMES = ["ann", "Zoë Lee", "007", "7", "NA", "a,b;c", 'say "hi"', "two\nlines", "北京", "x|y"]
PAYMENTS = st.lists(
    st.tuples(
        st.sampled_from(NAMES),
        st.sampled_from(NAMES),
        st.integers(1, 10**10),
        st.datetimes(datetime(1970, 1, 1), datetime(2068, 1, 1)).map(
            lambda time: time.replace(second=0, microsecond=0, fold=0)
        ),
    ),
    max_size=8,
)
# It joins the two ends' names, and settles day and month.
FIRST = ("ann", "ann", 150, datetime(2026, 1, 30, 9, 15))
ENDS = [("source", "target"), ("From Account", "To Account"), ("PAYER_ID", "PAYEE_ID")]
MARKS = [(",", "."), ("", "."), (".", ","), (" ", ","), ("'", "."), ("\u202f", ",")]
CURRENCIES = ["{}", "${}", "{} €", "SEK {}", "{}\u00a0zł", "+{}", "{} CR"]
CLOCKS = ["%Y-%m-%dT%H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%Y, %H:%M:%S"]
CLOCKS += ["%d-%b-%Y %H.%M", "%a, %d %b %Y %H:%M:%S GMT", "%B %d, %Y at %I:%M%p", "%Y%m%dT%H%M%SZ"]


@st.composite
def as_text(draw, rows):
    how = {
        "delimiter": draw(st.sampled_from(",;\t|")),
        "quoting": draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        "lineterminator": draw(st.sampled_from(["\n", "\r\n", "\r\n\r\n"])),
    }
    above = draw(st.sampled_from([[], [["Statement of account"], []], [["# exported"]]]))
    padding = [""] * draw(st.integers(0, 2))
    csv.writer(text := io.StringIO(), **how).writerows([*above, *(row + padding for row in rows)])
    data = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return draw(st.sampled_from([bytes, *PACKINGS.values()]))(data)


def as_parquet(rows):
    table = pyarrow.table({title: cells for title, *cells in zip(*rows, strict=True)})
    pyarrow.parquet.write_table(table, file := io.BytesIO())
    return file.getvalue()


@st.composite
def spelt(draw, payments):
    (group, point), currency, clock = (
        draw(st.sampled_from(s)) for s in (MARKS, CURRENCIES, CLOCKS)
    )
    marks, order = str.maketrans({",": group, ".": point}), draw(st.permutations(range(4)))
    rows = [[*draw(st.sampled_from(ENDS)), "Amount", "When"]] + [
        [payer, payee, currency.format(f"{cents / 100:,.2f}".translate(marks)), f"{time:{clock}}"]
        for payer, payee, cents, time in payments
    ]
    rows = [[row[column] for column in order] for row in rows]
    container = draw(st.sampled_from(["text", "text", "text", "Parquet", "workbook"]))
    if container == "workbook":
        return workbook(Ledger={(line, 0): row for line, row in enumerate(rows)})
    return as_parquet(rows) if container == "Parquet" else draw(as_text(rows))


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(PAYMENTS.map(lambda more: [FIRST, *more]), st.data())
def test_one_table_in_many_spellings_is_one_graph(read, payments, data):
    edges = read(data.draw(spelt(payments)), "ledger", "amount")
    assert edges == [(payer, payee, cents / 100) for payer, payee, cents, _ in payments]
    assert read.table.timestamps("when").times("when").tolist() == [each[3] for each in payments]
    assert read.stored()["Amount"] == [edge[2] for edge in edges]


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_any_bytes_give_a_graph_or_an_input_error_under_a_cap_on_memory(tmp_path):
    fuzzing = [sys.executable, "-m", "tests.fuzz_files", tmp_path, "2000"]
    done = subprocess.run(fuzzing, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    graphs, refusals = map(int, done.stdout.split())
    assert min(graphs, refusals) > 300
