"""After each fault the user's data is unchanged, and the next run leaves what a clean one does."""

import random
import signal
import threading
import time
from contextlib import contextmanager, suppress

import networkx as nx
import pytest
from neo4j.exceptions import Neo4jError

import loopwise as lw
from loopwise.store.lease import Lease
from loopwise.store.records import read_records
from loopwise_connectors.database.connection import connect, find_login
from loopwise_connectors.database.cypher import OWN_LABELS
from loopwise_connectors.database.read import by_labels
from loopwise_connectors.database.write import writer
from tests.helpers import by_name, enrich, load, once, read_subgraph, snapshot, wait_until

GRAPH = nx.gnm_random_graph(300, 900, seed=1, directed=True)


def split(db):
    """The user's data, and the scores without the run's id."""
    theirs, ours = {}, {}
    for entity, (kind, properties) in snapshot(db).items():
        if not set(kind) & set(OWN_LABELS):
            theirs[entity] = kind, {k: v for k, v in properties.items() if not k.startswith("lw_")}
            ours[entity] = {k: v for k, v in properties.items() if k.startswith("lw_")}
    return theirs, ours


def assert_as_after_a_clean_run(db, summary):
    _, repaired = split(db)
    assert {scores.pop("lw_run") for scores in repaired.values()} == {summary.run_id}
    assert read_records(db)[0]["status"] == "finished"
    lw.clear(db.driver, "lw_")
    enrich(db)
    for entity, clean in split(db)[1].items():
        assert repaired[entity].keys() == clean.keys() - {"lw_run"}
        assert all(value == pytest.approx(clean[name]) for name, value in repaired[entity].items())


@pytest.fixture
def theirs(db):
    load(db, GRAPH)
    return split(db)[0]


@contextmanager
def a_relationship_locked(db):
    """A job then gets through the nodes and waits, half-written."""
    with db.driver.session(database=db.name) as session, session.begin_transaction() as tx:
        tx.run("MATCH ()-[r]->() WITH r LIMIT 1 SET r.held = true").consume()
        yield
        tx.rollback()


def is_waiting(db):
    # The lease's renewal also blocks for moments, before any score is written.
    return db.read(
        "SHOW TRANSACTIONS YIELD status, currentQuery "
        "WHERE status STARTS WITH 'Blocked' AND currentQuery CONTAINS 'lw_run' RETURN status"
    )


@pytest.mark.parametrize(
    ("number", "code", "status"),
    [(signal.SIGKILL, -9, "abandoned"), (signal.SIGTERM, 143, "interrupted")],
)
def test_a_job_killed_in_mid_write_is_repaired(cli, db, theirs, number, code, status):
    with a_relationship_locked(db):
        job = cli.start("enrich", "-a", "betweenness", "--set", "lease_seconds=2")
        wait_until(lambda: is_waiting(db))
        job.send_signal(number)
    assert "Traceback" not in job.communicate(timeout=120)[1]
    assert job.returncode == code
    wait_until(lambda: read_records(db)[0]["status"] == status)
    half_written = (
        "MATCH (n:Node), (r:LoopwiseRun {id: n.lw_run}) "
        "WHERE r.status <> 'finished' RETURN count(n)"
    )
    assert db.read(half_written)[0][0] == 300
    summary = enrich(db, if_changed=True)
    assert db.read("MATCH (r:LoopwiseRun) RETURN r.status ORDER BY r.started")[0][0] == status
    assert_as_after_a_clean_run(db, summary)
    assert split(db)[0] == theirs


def test_a_second_run_with_the_prefix_is_turned_away(cli, db, theirs):
    def try_others():
        time.sleep(1.5)  # longer than the lease, which must renew itself
        assert "already running" in cli.error("enrich", "-a", "looprank", code=3)
        with pytest.raises(lw.AlreadyRunning):
            lw.clear(db.driver, "lw_")
        assert enrich(db, prefix="other_").nodes_written == 300

    assert (
        enrich(db, progress=once("betweenness", try_others), lease_seconds=1).nodes_written == 300
    )
    assert by_name(db, "other_run")
    assert not by_name(db, "lw_looprank")


def test_of_many_that_start_at_once_one_gets_the_lease(db):
    start, end, holders = threading.Barrier(6), threading.Barrier(6), []

    def compete():
        start.wait()
        try:
            with Lease(db, "lw_", 30).held():
                holders.append(1)
                end.wait()
        except lw.AlreadyRunning:
            end.wait()

    rivals = [threading.Thread(target=compete) for _ in range(6)]
    for rival in rivals:
        rival.start()
    for rival in rivals:
        rival.join()
    assert len(holders) == 1
    assert not snapshot(db)


def test_a_holder_that_loses_its_lease_commits_nothing_more(db, theirs):
    def usurp():
        db.write("MATCH (p:LoopwisePrefix) SET p.holder = 'another'")

    with pytest.raises(lw.AlreadyRunning, match="lost its lease"):
        enrich(db, progress=once("betweenness", usurp))
    assert not by_name(db, "lw_run")
    assert read_records(db)[0]["status"] == "failed"
    assert db.read("MATCH (p:LoopwisePrefix) RETURN p.holder")[0][0] == "another"


@pytest.mark.parametrize("key", [None, "name"])
def test_a_new_node_that_takes_a_deleted_ones_id_gets_no_score(db, key):
    load(db, "ab bc cd de")

    def replace():
        ((old,),) = db.write(
            "MATCH (n {name: 'e'}) WITH n, elementId(n) AS id DETACH DELETE n RETURN id"
        )

        def is_reused():
            create = "UNWIND range(1, 3000) AS i CREATE (n:Node {name: 'new'})"
            return old in db.write(f"{create} RETURN collect(elementId(n))")[0][0]

        wait_until(lambda: time.sleep(0.3) or is_reused())

    summary = enrich(db, progress=once("betweenness", replace), projection={"key": key})
    assert by_name(db, "lw_betweenness").keys() == set("abcd")
    assert (summary.nodes_written, summary.relationships_written) == (4, 3)
    assert "1 of the nodes were deleted, replaced" in read_records(db)[0]["warnings"][0]


def test_a_relationship_with_other_ends_gets_no_score(db):
    load(db, "ab bc")
    read = read_subgraph(db)
    read.relationships.ends[0] = read.relationships.starts[0]
    assert writer.Writer(db).write_relationships(read, {}, {"mark": 1}) == 1


def test_another_client_adds_deletes_and_locks_all_along(db, theirs, monkeypatch):
    monkeypatch.setattr(by_labels, "BATCH_RELATIONSHIPS", 200)
    monkeypatch.setattr(writer, "_ROWS", 100)
    finished, rng, commits = threading.Event(), random.Random(0), []
    meddling = [
        "MATCH (n:Node {name: $a}), (m:Node {name: $b}) "
        "CREATE (n)-[:LINK]->(:Node:Passing)-[:LINK]->(m)",
        "MATCH (n:Passing) WITH n LIMIT 1 DETACH DELETE n",
        "MATCH (n:Node {name: $a})-[r]-(m) SET m.busy = 1, r.busy = 1, n.busy = 1 "
        "REMOVE m.busy, r.busy, n.busy",
    ]

    def meddle():
        while not finished.is_set():
            with suppress(Neo4jError), db.driver.session(database=db.name) as session:
                with session.begin_transaction() as tx:
                    for query in rng.choices(meddling, k=3):
                        tx.run(
                            query, a=str(rng.randrange(300)), b=str(rng.randrange(300))
                        ).consume()
                    time.sleep(0.01)
                commits.append(1)

    meddler = threading.Thread(target=meddle)
    meddler.start()
    try:
        while len(commits) < 100:
            assert enrich(db).nodes_written >= 290
    finally:
        finished.set()
        meddler.join()
    db.write("MATCH (n:Passing) DETACH DELETE n")
    assert_as_after_a_clean_run(db, enrich(db))
    assert split(db)[0] == theirs


@pytest.mark.parametrize(
    ("module", "sender"),
    [(by_labels, "edge_batch"), (writer, "_parameters")],
    ids=["read", "write"],
)
def test_the_server_is_killed_and_restarted_in_mid_job(
    db, server, theirs, monkeypatch, module, sender
):
    monkeypatch.setattr(by_labels, "BATCH_RELATIONSHIPS", 200)
    monkeypatch.setattr(writer, "_ROWS", 100)
    calls, original, revival = (
        iter(range(10**6)),
        getattr(module, sender),
        threading.Thread(target=server.revive),
    )

    def with_a_crash(*given):
        if next(calls) == 2:
            server.kill()
            revival.start()
        return original(*given)

    monkeypatch.setattr(module, sender, with_a_crash)
    summary = enrich(db)
    revival.join()
    assert (summary.relationships, summary.relationships_written) == (900, 900)
    assert_as_after_a_clean_run(db, summary)
    assert split(db)[0] == theirs


def test_batches_shrink_to_fit_a_small_transaction_memory(tight_server):
    graph = nx.gnm_random_graph(12_000, 15_000, seed=1, directed=True)
    graph.add_edges_from((0, leaf) for leaf in range(1, 12_000))
    with connect(find_login(tight_server.env_file)) as db:
        load(db, graph)
        with pytest.raises(lw.LoopwiseError, match="out of memory"):
            db.write("MATCH (n) SET n.a = 1.5, n.b = 2.5")
        summary = enrich(db, "looprank")
        assert (summary.nodes_written, summary.relationships_written) == (12_000, len(graph.edges))
        stored, expected = (
            by_name(db, "lw_looprank"),
            lw.loop_rank(lw.Graph.from_networkx(graph)).nodes,
        )
        assert [stored[str(v)] for v in graph] == pytest.approx(expected, abs=1e-7)
        assert lw.clear(db.driver, "lw_")["relationships"] == len(graph.edges)
