"""From a table in memory to a graph that is ready for a kernel, beside igraph's own way."""

from functools import partial

import igraph
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa

import loopwise as lw
from benchmarks.harness import best_of, figure, heading, row
from benchmarks.ledgers import SHAPES, generated_ledger

ROWS, ACCOUNTS = 1_000_000, 200_000
ENDS = ["payer", "payee"]
RULES = {"rings": {"time": "booked", "window": "1d"}}


def tables():
    ledger = generated_ledger(SHAPES["plain"], ACCOUNTS, ROWS, days=365, n_rings=0)
    booked = pd.to_datetime(ledger.times, unit="s", utc=True).tz_convert("Europe/Berlin")
    numbered = pd.DataFrame(
        {"payer": ledger.payers, "payee": ledger.payees, "amount": ledger.amounts, "booked": booked}
    )
    ibans = np.array([f"DE{number * 7919:020}" for number in range(ACCOUNTS)], object)
    named = numbered.assign(**{end: ibans[numbered[end]] for end in ENDS})
    in_polars = pl.from_pandas(named)
    yield "pandas, text", named
    yield "pandas, objects", named.astype(dict.fromkeys(ENDS, object))
    yield "pandas, categories", named.astype(dict.fromkeys(ENDS, "category"))
    yield "pandas, integers", numbered
    yield "pandas, floats", numbered.astype(dict.fromkeys(ENDS, float))
    yield (
        "pandas, times as text",
        named.assign(booked=ledger.times.astype("datetime64[s]").astype(str)),
    )
    yield "Polars, text", in_polars
    yield "Polars, categories", in_polars.cast(dict.fromkeys(ENDS, pl.Categorical))
    yield "Arrow, text", pa.table(named)


def run():
    heading(f"{ROWS:,} payments in memory", "Table", "Ready, s", "igraph, s", "With rings, s")
    slowest = 0.0
    for name, table in tables():
        score = partial(lw.score, table, RULES, {"strength": "amount"})
        ready = min(score().read_seconds for _ in range(3))
        peer = "-"
        if isinstance(table, pd.DataFrame):
            peer, graph = best_of(
                partial(igraph.Graph.DataFrame, table[[*ENDS, "amount"]], use_vids=False)
            )
            assert graph.vcount() == score().nodes
        row(name, ready, peer, best_of(score)[0])
        slowest = max(slowest, ready)
    figure("Seconds until the slowest table is ready", slowest)
