"""A rings job from Neo4j and back, on 10M payments and on a tenth; and payments as nodes."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import loopwise as lw
from benchmarks.connector import in_turns
from benchmarks.harness import heading, peak_gb, row, target
from benchmarks.ledgers import Shape, generated_ledger
from benchmarks.peers import runtime
from benchmarks.scale import SETTINGS
from benchmarks.server import create_edges, create_nodes, scratch_server
from loopwise_connectors.database.connection import connect, find_login
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read.by_labels import read_by_labels

ACCOUNTS, PAYMENTS_A_DAY, TURNS = 100_000, 10_000, 3
VALUES = "{amount: $amount[i], time: datetime({epochSeconds: $time[i]})}"


def fill(db, label, days, as_nodes=False):
    """The same accounts and density at any span, with a planted ring for each day."""
    ledger = generated_ledger(Shape(skew=2), ACCOUNTS, PAYMENTS_A_DAY * days, days, n_rings=days)
    ids = create_nodes(db, ledger.n, label)
    pattern = f"(a)-[:{label} {VALUES}]->(b)"
    if as_nodes:
        pattern = f"(a)-[:PERFORMS]->(:Transaction {VALUES})-[:BENEFITS_TO]->(b)"
    ends = {"a": ids[ledger.payers], "b": ids[ledger.payees]}
    create_edges(db, pattern, **ends, amount=ledger.amounts, time=ledger.times)


def job(env_file, label):
    keys = {
        "algorithms": {"rings": {"time": "time", "window": "7d"}},
        "projection": {"nodes": label, "relationships": label, "strength": "amount"},
        "prefix": f"{label}_",
    }
    with connect(find_login(env_file)) as db:
        return lw.enrich(db.driver, keys, runtime=runtime()), peak_gb()


def measure(env_file, label):
    """In a process of its own, so that its peak memory is the client's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(job, env_file, "Warm").result()
        summary, peak = pool.submit(job, env_file, label).result()
    seconds = summary.read_seconds, summary.compute_seconds, summary.write_seconds
    row(f"{summary.relationships:,}", f"{summary.results['rings_total']:,}", *seconds, peak)
    return *seconds, peak


def payments_as_nodes(db):
    fill(db, "Via", 100, as_nodes=True)
    via = {"label": "Transaction", "source": "PERFORMS", "target": "BENEFITS_TO"}
    both = ({"nodes": "Tenth", "relationships": "Tenth"}, {"nodes": "Via", "via": via})
    projections = [Projection(**keys, strength="amount") for keys in both]
    reads = [partial(read_by_labels, db, each, True, time="time") for each in projections]
    plain, as_nodes = in_turns(*reads)
    heading("Reading 1M payments (seconds)", "As relationships", "As nodes")
    row(plain, as_nodes)
    target("as nodes, times as long", as_nodes / plain, most=3)


def run():
    with scratch_server(SETTINGS) as (db, env_file):
        fill(db, "Warm", 5)
        fill(db, "Tenth", 100)
        payments_as_nodes(db)
        fill(db, "Whole", 1000)
        heading("A rings job (seconds)", "Payments", "Rings", "Read", "Search", "Write", "Peak GB")
        turns = [[measure(env_file, label) for label in ("Tenth", "Whole")] for _ in range(TURNS)]
    tenth, whole = zip(*turns, strict=True)
    read, search, _, _ = map(min, zip(*whole, strict=True))
    target("search over read", search / read, most=1)
    target("client, GB", max(each[3] for each in whole), most=3)
    target("search at ten times the size", search / min(each[1] for each in tenth), most=12)
    fastest = [min(sum(each[:3]) for each in runs) for runs in (tenth, whole)]
    target("whole job at ten times the size", fastest[1] / fastest[0], most=12)
