"""Reading a ledger beside pyarrow.csv.read_csv, and loading it beside LOAD CSV."""

import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

import loopwise as lw
from benchmarks.harness import figure, heading, row, timed
from benchmarks.server import scratch_server
from loopwise.run.driver import started
from loopwise.sources.table import TableSource

ROWS, ROWS_PER_ACCOUNT, ROUNDS = 1_000_000, 10, 5
_PAYMENT = "(a)-[:PAID {amount: toFloat(row.amount), time: localdatetime(row.time)}]->(b)"
_EACH_ROW = "LOAD CSV WITH HEADERS FROM 'file:///ledger.csv' AS row"
_BATCHED = "IN TRANSACTIONS OF 10000 ROWS"
LOAD_CSV = {
    "LOAD CSV in one pass": [
        f"{_EACH_ROW} CALL (row) {{ MERGE (a:Account {{name: row.from}}) "
        f"MERGE (b:Account {{name: row.to}}) CREATE {_PAYMENT} }} {_BATCHED}"
    ],
    "LOAD CSV, nodes first": [
        f"{_EACH_ROW} UNWIND [row.from, row.to] AS name WITH DISTINCT name "
        f"CALL (name) {{ MERGE (:Account {{name: name}}) }} {_BATCHED}",
        f"{_EACH_ROW} CALL (row) {{ MATCH (a:Account {{name: row.from}}) "
        f"MATCH (b:Account {{name: row.to}}) CREATE {_PAYMENT} }} {_BATCHED}",
    ],
}


class Ledger(NamedTuple):
    path: Path
    separator: str

    def miniature(self):
        with self.path.open("rb") as file:
            (small := self.path.with_name("small.csv")).write_bytes(b"".join(file.readlines(10**5)))
        return self._replace(path=small)


def write_ledger(folder, n_rows, style="plain", n_accounts=None, has_status=False):
    random, n_accounts = np.random.default_rng(0), n_accounts or n_rows // ROWS_PER_ACCOUNT
    names = pa.array([f"ACC{number:09X}" for number in random.integers(0, 2**36, n_accounts)])
    payers = random.integers(0, n_accounts, n_rows)
    payees = (payers + random.integers(1, n_accounts, n_rows)) % n_accounts
    cents = np.ceil(random.lognormal(10, 1.5, n_rows)).astype(np.int64)
    whole, part = (pa.array(each).cast(pa.string()) for each in np.divmod(cents, 100))
    seconds = 1_767_225_600 + np.sort(random.integers(0, 365 * 86_400, n_rows))
    is_german = style == "German"
    amounts = pc.binary_join_element_wise(whole, pc.utf8_lpad(part, 2, "0"), ".,"[is_german])
    times = pc.strftime(seconds.astype("M8[s]"), "%d.%m.%Y %H:%M" if is_german else "%FT%T")
    if is_german:
        amounts = pc.binary_join_element_wise(amounts, "€", " ")
    columns = {"from": names.take(payers), "to": names.take(payees)}
    values = {"amount": amounts, "time": times}
    if has_status:
        values["status"] = pa.array(["settled", "failed"]).take((random.random(n_rows) < 0.02) * 1)
    ledger = Ledger(Path(folder) / "ledger.csv", ";" if is_german else ",")
    quoting = "all_valid" if style == "quoted" else "none"
    how = pyarrow.csv.WriteOptions(delimiter=ledger.separator, quoting_style=quoting)
    pyarrow.csv.write_csv(pa.table(columns | values), ledger.path, how)
    return ledger


def by_arrow(ledger):
    how = pyarrow.csv.ParseOptions(delimiter=ledger.separator)
    return len(pyarrow.csv.read_csv(ledger.path, parse_options=how))


def by_loopwise(ledger):
    return len(lw.read_graph(ledger.path, strength="amount").sources)


def as_a_job(ledger, **keys):
    """As `loopwise score` and `rings --file` read it."""
    job = lw.Job(algorithms="cycles", projection={"amount": "amount"} | keys)
    with started(TableSource(ledger.path), job, lw.Runtime()) as this:
        return len(this.read().graph.sources)


def with_filter(ledger):
    return as_a_job(ledger, relationship_filters="status not in ['failed']")


def with_times(ledger):
    keys = {"time": "time", "date_order": "dmy", "since": "2026-01-01T00:10"}
    return as_a_job(ledger, relationship_filters="status not in ['failed']", **keys)


def reading():
    heading(
        "Reading a CSV of names, amounts, times and statuses (seconds, and times as long)",
        *("Rows", "Written", "MB", "read_csv", "read_graph", "Ratio", "With a filter", "Ratio"),
        *("With times and a span too", "Ratio", "Peak GB"),
    )
    cases = [(ROWS, "plain"), (ROWS, "quoted"), (ROWS, "German"), (10 * ROWS, "plain")]
    contenders, runs = (by_arrow, by_loopwise, with_filter, with_times), defaultdict(list)
    with tempfile.TemporaryDirectory() as home:
        ledgers = {
            case: write_ledger(tempfile.mkdtemp(dir=home), *case, has_status=True) for case in cases
        }
        # In turns, so that a slow spell of the machine falls on all of them. Each run is a new
        # process, since a small file read again would find its memory ready, and a large one not.
        for case, ledger in [*ledgers.items()] * ROUNDS:
            for contender in contenders:
                run = timed(contender, ledger, repeats=1)
                assert 0.97 * case[0] < run.result <= case[0]
                runs[case, contender].append(run)
        # Medians: the best of a short run finds a fast spell that a long one cannot.
        usual = {key: sorted(each)[ROUNDS // 2] for key, each in runs.items()}
        for case, ledger in ledgers.items():
            arrow, *ours = (usual[case, each] for each in contenders)
            figures = [each for run in ours for each in (run.seconds, run.seconds / arrow.seconds)]
            megabytes = round(ledger.path.stat().st_size / 1e6)
            row(f"{case[0]:,}", case[1], megabytes, arrow.seconds, *figures, ours[-1].peak_gb)
    small, large = (usual[case, by_loopwise] for case in (cases[0], cases[-1]))
    for contender in contenders[1:]:
        ratio = usual[cases[0], contender].seconds / usual[cases[0], by_arrow].seconds
        figure(f"{contender.__name__} over read_csv", ratio)
    figure("10M rows over 1M", large.seconds / small.seconds)
    figure("Peak GB for 10M rows", large.peak_gb)


def seconds_of(work, db, n_rows):
    begun = time.perf_counter()
    work()
    seconds = time.perf_counter() - begun
    assert db.read("MATCH ()-[r:PAID]->() RETURN count(r)")[0][0] == n_rows
    return seconds


def load_seconds(ledger, n_rows):
    """Of the whole command on a new server, and of the same again."""
    with scratch_server() as (db, env_file):
        command = [Path(sys.executable).with_name("loopwise"), "load", ledger.path]
        command += ["--label", "Account", "--type", "PAID", "--env-file", env_file]

        def load():
            subprocess.run(command, check=True, capture_output=True)

        return [seconds_of(load, db, n_rows) for _ in range(2)]


def load_csv_seconds(ledger, queries):
    with scratch_server({"server.directories.import": str(ledger.path.parent)}) as (db, _):

        def load():
            db.write("CREATE INDEX FOR (a:Account) ON (a.name)")
            db.read("CALL db.awaitIndexes()")
            with db.driver.session(database=db.name) as session:
                for query in queries:
                    session.run(query).consume()

        return seconds_of(load, db, ROWS)


def loading():
    heading("Loading into a new database", "How", "Rows", "s", "Rows a second", "Again, s")
    with tempfile.TemporaryDirectory() as home:
        ledger = write_ledger(home, ROWS)
        peers = {name: load_csv_seconds(ledger, queries) for name, queries in LOAD_CSV.items()}
        for name, seconds in peers.items():
            row(name, f"{ROWS:,}", seconds, f"{ROWS / seconds:,.0f}", "")
        ours, again = load_seconds(ledger, ROWS)
        row("loopwise load", f"{ROWS:,}", ours, f"{ROWS / ours:,.0f}", again)
        busy = {}
        for n_rows in (2000, 8000, 200_000, 800_000):
            busy[n_rows], again = load_seconds(write_ledger(home, n_rows, n_accounts=2), n_rows)
            rate = f"{n_rows / busy[n_rows]:,.0f}"
            row("loopwise load, two accounts", f"{n_rows:,}", busy[n_rows], rate, again)
    figure("load over the faster LOAD CSV", ours / min(peers.values()))
    figure("Two accounts, 8,000 rows over 2,000", busy[8000] / busy[2000])
    figure("Two accounts, 800,000 rows over 200,000", busy[800_000] / busy[200_000])


def run():
    reading()
    loading()
