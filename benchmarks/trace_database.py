"""`loopwise trace` on 10M payments in Neo4j 2026: read outward, read in full, and beside Cypher."""

import time

import numpy as np
from neo4j import Query
from neo4j.exceptions import Neo4jError

from benchmarks.harness import best_of, figure, heading, row
from benchmarks.ledger import fill
from benchmarks.peers import runtime
from benchmarks.scale import SETTINGS
from benchmarks.server import scratch_server
from loopwise.api.tracing import job_for_trace, trace_money
from loopwise.run.driver import run as run_job
from loopwise.sources.database import DatabaseSource

PROJECTION = {"nodes": "Whole", "relationships": "Whole", "key": "number"}
PROJECTION |= {"amount": "amount", "time": "time"}
ACCOUNTS, CYPHER_SECONDS = 1000, 120
# It stops following a path as soon as a payment is earlier than the one before.
REACHED = """CYPHER 25
MATCH (source) WHERE elementId(source) = $source
MATCH (source)-[payments:Whole]->{{1,{hops}}}(account)
WHERE allReduce(last = {{time: datetime({{year: 1}}), is_in_order: true}}, payment IN payments |
  {{time: payment.time, is_in_order: last.time <= payment.time}}, last.is_in_order)
RETURN count(DISTINCT account)"""


def job_of(source, **settings):
    return job_for_trace(None, [str(source)], projection=PROJECTION, settings=settings)


def by_command(db, job):
    return trace_money(DatabaseSource(db), job, runtime())


def in_full(db, job):
    """Return the seconds of the read alone, and the finding."""
    result = run_job(DatabaseSource(db), job, runtime(), (), edge_ids=True)
    return result.log.seconds["read_seconds"], result.by_algorithm["trace"].findings[0]


def reaching_a_thousand(db, source, **settings):
    """Return a job with the highest round `min_amount` at which the trace reaches that many."""
    for amount in np.geomspace(1000, 0.001, 61):
        job = job_of(source, min_amount=float(f"{amount:.2g}"), **settings)
        if by_command(db, job).results["accounts"] >= ACCOUNTS:
            return job
    raise AssertionError(f"The money of {source} reaches too few accounts.")


def outward(db):
    columns = ("Accounts", "The command, s", "A full read alone, s", "Share")
    heading("Reading outward", "Trace", *columns)
    shares = []
    for source, settings in enumerate(({}, {"rule": "fifo"}, {"backward": True})):
        job = reaching_a_thousand(db, source, **settings)
        seconds, traced = best_of(lambda job=job: by_command(db, job))
        read_seconds, expected = in_full(db, job)
        found = traced.finding
        assert (found.id, found.reason) == (expected.id, expected.reason)
        np.testing.assert_allclose(found.values["node_held"], expected.values["node_held"], 1e-9)
        shares.append(seconds / read_seconds)
        name = f"{settings or 'haircut'}, at least {traced.settings.min_amount:g}"
        row(name, f"{traced.results['accounts']:,}", seconds, read_seconds, shares[-1])
    figure("share of a full read", max(shares))


def by_cypher(db, source, hops):
    """Return the seconds and the accounts, or nothing if it takes too long."""
    (node,) = db.read("MATCH (n:Whole {number: $n}) RETURN elementId(n)", n=source)[0]
    query, started = Query(REACHED.format(hops=hops), timeout=CYPHER_SECONDS), time.perf_counter()
    try:
        with db.driver.session(database=db.name) as session:
            count = session.run(query, source=node).single()[0]
    except Neo4jError as error:
        if "TimedOut" not in error.code:
            raise
        return None, None
    return time.perf_counter() - started, f"{count:,}"


def beside_cypher(db):
    columns = ("Loopwise, s", "Accounts", "Cypher, s", "Accounts")
    heading("Beside Cypher's allReduce, which ignores amounts", "Hops", *columns)
    by_cypher(db, 0, 2)
    for hops in (1, 2, 3, 4, 5):
        job = job_of(0, max_hops=hops)
        seconds, traced = best_of(lambda job=job: by_command(db, job))
        row(hops, seconds, f"{traced.results['accounts']:,}", *by_cypher(db, 0, hops))


def run():
    with scratch_server(SETTINGS, release="2026") as (db, _):
        fill(db, "Whole", 1000)
        outward(db)
        beside_cypher(db)
