"""A rings job from Neo4j and back, on 10M payments, a tenth, and the last 30 days of each."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

import loopwise as lw
from benchmarks.connector import in_turns, read_subgraph
from benchmarks.harness import figure, heading, peak_gb, row
from benchmarks.ledgers import Shape, generated_ledger
from benchmarks.peers import runtime
from benchmarks.scale import SETTINGS
from benchmarks.server import create_edges, create_nodes, scratch_server
from loopwise_connectors.database.connection import connect, find_login
from loopwise_connectors.database.projection import Projection

ACCOUNTS, PAYMENTS_A_DAY, TURNS = 100_000, 10_000, 3
DAYS = {"Tenth": 100, "Whole": 1000}
FIRST_DAY = date(2026, 1, 1)
VALUES = "{amount: $amount[i], time: datetime({epochSeconds: $time[i]})}"


class Run(NamedTuple):
    read: float
    search: float
    write: float
    total: float  # with the checks, the lease and any indexes
    peak_gb: float


def fill(db, label, days, as_nodes=False):
    """The same accounts and density at any span, with a planted ring for each day."""
    ledger = generated_ledger(Shape(skew=2), ACCOUNTS, PAYMENTS_A_DAY * days, days, n_rings=days)
    ids = create_nodes(db, ledger.n, label)
    pattern = f"(a)-[:{label} {VALUES}]->(b)"
    if as_nodes:
        pattern = f"(a)-[:PERFORMS]->(:Transaction {VALUES})-[:BENEFITS_TO]->(b)"
    ends = {"a": ids[ledger.payers], "b": ids[ledger.payees]}
    create_edges(db, pattern, **ends, amount=ledger.amounts, time=ledger.times)


def job(env_file, label, night=None):
    """The whole ledger, or the 30 days up to a night. Each has a prefix of its own."""
    projection = {"nodes": label, "relationships": label, "amount": "amount", "time": "time"}
    keys = {"algorithms": {"rings": {"window": "7d"}}, "prefix": f"{label}_"}
    if night is not None:
        projection |= {"since": "30d", "until": FIRST_DAY + timedelta(days=night)}
        keys |= {"prefix": f"{label}_nightly_", "indexes": True}
    with connect(find_login(env_file)) as db:
        started = time.perf_counter()
        summary = lw.enrich(db.driver, keys | {"projection": projection}, runtime=runtime())
        return summary, time.perf_counter() - started, peak_gb()


def measure(env_file, label, night=None):
    """In a process of its own, so that its peak memory is the client's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(job, env_file, "Warm").result()
        summary, total, peak = pool.submit(job, env_file, label, night).result()
    run = Run(summary.read_seconds, summary.compute_seconds, summary.write_seconds, total, peak)
    row(label, f"{summary.relationships:,}", f"{summary.results['rings_total']:,}", *run)
    return run


def payments_as_nodes(db):
    fill(db, "Via", 100, as_nodes=True)
    via = {"label": "Transaction", "source": "PERFORMS", "target": "BENEFITS_TO"}
    both = ({"nodes": "Tenth", "relationships": "Tenth"}, {"nodes": "Via", "via": via})
    projections = [Projection(**keys, amount="amount") for keys in both]
    reads = [partial(read_subgraph, db, each, edge_ids=True, time="time") for each in projections]
    plain, as_nodes = in_turns(*reads)
    heading("Reading 1M payments (seconds)", "As relationships", "As nodes")
    row(plain, as_nodes)
    figure("as nodes, times as long", as_nodes / plain)


def in_turn(env_file, title, nights):
    """Return the runs on each ledger. A night counts back from its last day."""
    heading(title, "Ledger", "Payments", "Rings", "Read", "Search", "Write", "In all", "Peak GB")
    turns = [
        [
            measure(env_file, label, None if night is None else days - night)
            for label, days in DAYS.items()
        ]
        for night in nights
    ]
    return zip(*turns, strict=True)


def run():
    with scratch_server(SETTINGS) as (db, env_file):
        fill(db, "Warm", 5)
        for label, days in DAYS.items():
            fill(db, label, days)
        tenth, whole = in_turn(env_file, "A rings job (seconds)", [None] * TURNS)
        in_turn(env_file, "The first night, which builds the indexes (seconds)", [TURNS])
        short, long = in_turn(env_file, "The next nights (seconds)", reversed(range(TURNS)))
        payments_as_nodes(db)

    def best(runs, figure):
        return min(getattr(each, figure) for each in runs)

    figure("search over read", best(whole, "search") / best(whole, "read"))
    figure("client, GB", max(each.peak_gb for each in whole))
    figure("search at ten times the size", best(whole, "search") / best(tenth, "search"))
    figure("whole job at ten times the size", best(whole, "total") / best(tenth, "total"))
    figure("a night over the whole job", best(long, "total") / best(whole, "total"))
    figure("a night at ten times the history", best(long, "total") / best(short, "total"))
