"""The trace on 1M and 10M payments of several shapes, and beside Raphtory's reachability."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pyarrow as pa

import loopwise as lw
from benchmarks.harness import best_of, figure, heading, row, timed
from benchmarks.ledgers import DAY, Shape, generated_ledger
from benchmarks.peers import runtime
from loopwise.jobs.algorithm import ENTITIES
from loopwise.run.driver import run as run_job
from loopwise.sources.table import TableSource
from loopwise_connectors.files.options import FileOptions

SIZES = (1_000_000, 10_000_000)
SHAPES = ("100 payments an account", "10 payments an account", "dates alone", "a funnel")
SETTINGS = {"haircut": {}, "fifo": {"rule": "fifo"}, "backward": {"backward": True}}
KEYS = {"amount": "amount", "time": "time"}


class Case(NamedTuple):
    """Each process makes its own ledger, so that its peak memory counts only one copy."""

    shape: str
    size: int

    def miniature(self):
        return self._replace(size=5000)

    def columns(self):
        """Return the payments, and the busiest payer, whose money reaches nearly every account."""
        n = self.size // (10 if self.shape == "10 payments an account" else 100)
        ledger = generated_ledger(Shape(skew=2), n, self.size, days=1000, n_rings=0)
        payers, payees, amounts, times = ledger[1:5]
        source = np.bincount(payers).argmax()
        if self.shape == "dates alone":
            times -= times % DAY
        if self.shape == "a funnel":
            # A tenth of the payments are small receipts of one account, which pays all at the end.
            payees[::10], amounts[::10], payers[::1000] = n, 0.01, source
            payers[1], amounts[1], times[1] = n, self.size / 1000, times.max() + 1
        columns = {"from": payers, "to": payees, "amount": amounts}
        return columns | {"time": times.astype("datetime64[s]")}, int(source)


def by_loopwise(case, **settings):
    """Return the least seconds once read, as the command and as `lw.score`, and the accounts.

    `lw.score` also makes a column of each property, and ranks every account and payment.
    """
    columns, source = case.columns()
    table = pa.table(columns)
    del columns
    job = lw.Job(algorithms={"trace": {"sources": [source], **settings}}, projection=KEYS)

    def traced(entities):
        result = run_job(TableSource(table, FileOptions()), job, runtime(), entities)
        results = result.results
        assert np.isclose(results["trace_held"], results["trace_amount"], 1e-9)
        return result.log.seconds["compute_seconds"], results["trace_accounts"]

    alone, ranked = (min(traced(entities) for _ in range(3)) for entities in ((), ENTITIES))
    return alone[0], ranked[0], alone[1]


def by_raphtory(case):
    """Return the seconds to search once it is loaded, and the accounts that were reached."""
    import pandas as pd
    from raphtory import Graph, algorithms

    columns, source = case.columns()
    graph, frame = Graph(), pd.DataFrame(columns | {"time": columns["time"].astype(np.int64)})
    graph.load_edges(frame, time="time", src="from", dst="to")
    del columns, frame
    seconds, reached = best_of(
        lambda: algorithms.temporally_reachable_nodes(graph, 1000, 0, [source])
    )
    return seconds, sum(bool(each["reachable_nodes"]) for each in reached.values())


def beside_raphtory(ours):
    """Only on the smaller ledger, since its search of the larger one needs over 20 GB."""
    heading("1M payments beside Raphtory, which ignores amounts", "", "Seconds", "GB", "Accounts")
    theirs = timed(by_raphtory, Case(SHAPES[0], SIZES[0]), repeats=1)
    for name, each in (("Loopwise", ours), ("Raphtory", theirs)):
        row(name, each.result[0], each.peak_gb, f"{each.result[-1]:,}")


def run():
    columns = ("Accounts", "1M, s", "10M, s", "10M with ranks, s", "1M, GB", "10M, GB")
    heading("A trace once read", "Ledger", "Settings", *columns)
    runs = {}
    for shape, (name, settings) in product(SHAPES, SETTINGS.items()):
        small, large = runs[shape, name] = [
            timed(by_loopwise, Case(shape, size), repeats=1, **settings) for size in SIZES
        ]
        figures = (small.result[0], *large.result[:2], small.peak_gb, large.peak_gb)
        row(shape, name, f"{large.result[2]:,}", *figures)
    beside_raphtory(runs[SHAPES[0], "haircut"][0])
    pairs = runs.values()
    figure("slowest on 10M, seconds", max(large.result[0] for _, large in pairs))
    figure("largest on 10M, GB", max(large.peak_gb for _, large in pairs))
    figure("time at ten times the size", max(b.result[0] / a.result[0] for a, b in pairs))
    figure("memory at ten times the size", max(b.peak_gb / a.peak_gb for a, b in pairs))
