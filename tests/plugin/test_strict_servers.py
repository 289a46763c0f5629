"""Servers with limits, roles and indexes that are not ours.

Community has no roles, so their effects are put in between Loopwise and a real server.
"""

import threading
import time
from contextlib import ExitStack, contextmanager

import neo4j
import networkx as nx
import pytest
from neo4j.exceptions import Neo4jError

import loopwise as lw
from loopwise.store import ownership
from loopwise.store.lease import Lease
from loopwise_connectors.database.connection import connect, find_login
from loopwise_connectors.database.load.loader import load_table
from loopwise_connectors.database.session import Database
from loopwise_connectors.files.edge_table import table_of_networkx
from tests.helpers import by_name, enrich, load, once, snapshot, wait_until

LIMITS = {
    "db.transaction.timeout": "2s",
    "db.transaction.monitor.check.interval": "100ms",
    "db.memory.transaction.total.max": "16m",
}


@pytest.fixture(scope="module")
def strict_server(launch):
    return launch(LIMITS)


@pytest.fixture
def strict(strict_server):
    with connect(find_login(strict_server.env_file)) as db:
        db.write("MATCH (n) DETACH DELETE n")
        yield db


def intercept(monkeypatch, change):
    run = neo4j.Transaction.run
    monkeypatch.setattr(
        neo4j.Transaction,
        "run",
        lambda tx, query, *more, **named: run(tx, change(query), *more, **named),
    )


def server_error(code, message):
    return Neo4jError._hydrate_neo4j(code=code, message=message)


@contextmanager
def pool_filled(db, seconds):
    """By others' open transactions, each of which reserves a piece, until none is left."""
    sessions, open_ones = [], []

    def release():
        for each in (*open_ones, *sessions):
            each.close()

    with pytest.raises(Neo4jError, match="total"):
        for _ in range(50):
            sessions.append(db.driver.session(database=db.name))
            open_ones.append(sessions[-1].begin_transaction(timeout=60))
            open_ones[-1].run("UNWIND range(1, 100) AS i CREATE (:Other {i: i})").consume()
    timer = threading.Timer(seconds, release)
    timer.start()
    yield
    timer.join()


@pytest.mark.parametrize("stage", ["connecting", "the lease", "writing nodes"])
def test_a_pool_that_others_fill_is_waited_for(strict, stage):
    load(strict, nx.cycle_graph(200, nx.DiGraph))
    with ExitStack() as others:

        def fill():
            others.enter_context(pool_filled(strict, 1.5))

        if stage != "writing nodes":
            fill()
        if stage == "the lease":
            assert lw.clear(strict.driver, "lw_") == {"nodes": 0, "relationships": 0}
        summary = enrich(strict, "looprank", progress=once(stage, fill))
    assert (summary.nodes_written, summary.relationships_written) == (200, 200)


def test_a_pool_that_stays_full_is_not_taken_for_another_run(db, monkeypatch):
    def take(self, tx):
        code = "Neo.TransientError.General.MemoryPoolOutOfMemoryError"
        raise server_error(code, "dbms.memory.transaction.total.max threshold reached")

    monkeypatch.setattr(Lease, "_take", take)
    monkeypatch.setattr(Database.transact, "__defaults__", (False, None, 0.2))
    with pytest.raises(lw.LoopwiseError, match=r"out of memory.*less busy") as raised:
        enrich(db)
    assert not isinstance(raised.value, lw.AlreadyRunning)


def test_clear_outlives_the_servers_timeout(strict, monkeypatch):
    load(strict, nx.cycle_graph(2500, nx.DiGraph))
    enrich(strict, "centrarank")
    monkeypatch.setattr(ownership, "_SCANNED_AT_ONCE", 1000)
    dawdle = once("removing scores", lambda: time.sleep(2.5))
    assert lw.clear(strict.driver, runtime=lw.Runtime(progress=dawdle))["nodes"] == 2500
    assert not by_name(strict, "lw_run")


def test_a_users_own_query_stays_under_the_timeout(strict):
    load(strict, "ab")
    endless = "MATCH (source)-->(target) UNWIND range(1, 2000000000) AS i WITH * WHERE i < 0"
    with pytest.raises(lw.LoopwiseError, match="ran out of time"):
        enrich(strict, projection={"cypher": f"{endless} RETURN source, target"}, mode="stats")


def test_a_role_that_cannot_see_our_labels_is_told_so(db, monkeypatch):
    load(db, "ab bc")
    intercept(
        monkeypatch, lambda query: query.replace("MATCH (p:LoopwisePrefix", "MATCH (p:Hidden")
    )
    with pytest.raises(lw.LoopwiseError, match=r"cannot see.*MATCH \{\*\}"):
        enrich(db)
    assert not by_name(db, "lw_run")


def test_a_missing_index_privilege_shows_before_anything_is_read(db, monkeypatch):
    def forbid(query):
        if "CREATE RANGE INDEX" in query:
            raise server_error("Neo.ClientError.Security.Forbidden", "Schema operation not allowed")
        return query

    load(db, "ab bc")
    before, stages = snapshot(db), []
    intercept(monkeypatch, forbid)
    with pytest.raises(lw.LoopwiseError, match=r"CREATE INDEX.*indexes=False"):
        enrich(db, indexes=True, progress=lambda stage, *_: stages.append(stage))
    assert (stages, snapshot(db)) == ([], before)
    assert enrich(db, indexes=True, mode="stats").status == "finished"


def fail_index(db, create, label, key):
    """Over a value that is too long for any index."""
    db.write(f"CREATE (:{label} {{{key}: $long}})", long="x" * 20_000)
    db.write(create)
    wait_until(lambda: db.read("SHOW INDEXES YIELD state WHERE state = 'FAILED' RETURN state"))


def test_someone_elses_failed_index_stops_neither_a_load_nor_a_job(db):
    fail_index(db, "CREATE INDEX theirs FOR (n:Note) ON (n.text)", "Note", "text")
    load(db, "ab bc")
    db.write("CREATE INDEX same_as_ours FOR (n:Node) ON (n.lw_centrarank)")
    enrich(db, ["centrarank", "edgerank"], projection={"nodes": "Node"}, indexes=True)
    ours = db.read("SHOW INDEXES YIELD name, state WHERE name STARTS WITH 'loopwise' RETURN state")
    assert [state for (state,) in ours] == ["ONLINE"]


def test_our_own_failed_index_names_a_way_out(db):
    db.write("CREATE (:Node {name: $long})", long="x" * 20_000)
    with pytest.raises(lw.LoopwiseError, match=r"has failed.*DROP INDEX load_"):
        load(db, "ab")


def test_a_follower_is_not_retried_and_a_long_wait_is_announced(db, monkeypatch, caplog):
    faults = [server_error("Neo.ClientError.Cluster.NotALeader", "No write operations here")]

    def failing(query):
        if faults:
            raise faults.pop()
        return query

    intercept(monkeypatch, failing)
    with pytest.raises(lw.LoopwiseError, match="start NEO4J_URI with neo4j://"):
        db.write("CREATE ()")
    faults += [server_error("Neo.TransientError.General.DatabaseUnavailable", "Not now")] * 6
    assert db.write("RETURN 1")[0][0] == 1
    assert caplog.text.count("Not now. Trying again for up to 90 s.") == 1


def test_a_load_that_may_not_take_turns_goes_on_with_a_warning(db, monkeypatch):
    def forbidding(query):
        if "LoopwisePrefix" in query:
            raise server_error("Neo.ClientError.Security.Forbidden", "Create node is not allowed")
        return query

    intercept(monkeypatch, forbidding)
    table = table_of_networkx(nx.DiGraph(["ab"]))
    assert load_table(db, table).new_relationships == 1
    assert "run one load at a time" in table.notes[0]
