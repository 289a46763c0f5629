"""What goes wrong in a call goes wrong for that call alone."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import neo4j
import networkx as nx
import pytest
from neo4j.exceptions import Neo4jError

from loopwise.jobs.registry import ALGORITHMS
from loopwise.procedures.config import job_of
from loopwise_algorithms.compute.runtime import Runtime, thread_count
from tests.calling import ALL, WORKERS, is_alive, node_scores, refusal, run
from tests.helpers import load, pay, wait_until

ENDLESS = (
    "MATCH ()-[r:GRID]->() WITH collect(r) AS rows "
    "CALL loopwise.stats('cyclestats', rows, {seconds: 600, threads: 1}) YIELD nodes RETURN nodes"
)
PAYMENTS = "MATCH ()-[r:PAID]->() WITH collect(r) AS rows"


@pytest.fixture
def db(plugin_db):
    pay(plugin_db, "ab 100 1, bc 98 2")
    return plugin_db


@pytest.fixture
def threads():
    with ThreadPoolExecutor(8) as pool:
        yield pool


@pytest.fixture
def start_endless(db, plugin_server, threads):
    """Returns the call's future and its worker, once that computes."""
    load(db, nx.convert_node_labels_to_integers(nx.grid_2d_graph(14, 14)), "Cell", "GRID")
    busy = []

    def start(timeout=None):
        if not busy:
            assert_works(db)
        used = {each: each.cpu_times().user for each in plugin_server.workers()}
        call = threads.submit(run, db, neo4j.Query(ENDLESS, timeout=timeout))

        def computing():
            others = (each for each in plugin_server.workers() if each not in busy)
            return [each for each in others if each.cpu_times().user > used.get(each, 0) + 0.5]

        wait_until(computing)
        busy.extend(computing())
        return call, busy[-1]

    yield start
    for worker in filter(is_alive, busy):
        worker.kill()


def assert_works(db):
    assert node_scores(db, "betweenness", None, PAYMENTS) == {"a": 0, "b": 0.5, "c": 0}


def running(db, text):
    show = "SHOW TRANSACTIONS YIELD transactionId, currentQuery"
    return [found for found, query in db.read(show) if text in (query or "")]


def terminate(db, text):
    assert db.write("TERMINATE TRANSACTIONS $ids", ids=running(db, text))


@pytest.mark.parametrize(
    ("algorithm", "config", "said"),
    [
        ("betweeness", {}, "There is no algorithm 'betweeness'. Did you mean 'betweenness'?"),
        (None, {}, "There is no algorithm ''. Choose from 'betweenness', "),
        ("cycles", {"max_lenght": 3}, "A call of cycles has no setting 'max_lenght'. Did you mean"),
        ("cycles", {"9%s `é😀": None}, "A call of cycles has no setting '9%s `é😀'. Choose from"),
        ("cycles", {"orientation": "NATURAL"}, "'orientation'. In Loopwise it is direction: "),
        ("cycles", {"projection": {"cost": "amount"}}, "straight into the config"),
        ("cycles", {"relationships": "PAID"}, "in the query's own MATCH"),
        ("cycles", {"max_length": 1}, "config.max_length: Input should be greater than or equal"),
        ("cycles", {"max_length": [{}]}, "config.max_length: Input should be a valid integer."),
        ("cycles", {"cost": "amount", "strength": "amount"}, "give cost or strength, not both"),
        ("cycles", {"strength": "amont"}, "has the property 'amont'. Did you mean 'amount'?"),
        ("cycles", {"strength": "amont", "default_weight": 1}, "has the property 'amont'."),
        ("cycles", {"strength": "on"}, "'on': 2 edges have an unusable strength: "),
        ("cycles", {"key": "nme"}, "nodes has the property 'nme'. Did you mean 'name'?"),
        ("rings", {"window": "7d"}, "window needs time, which names"),
        ("rings", {"time": "on", "window": neo4j.time.Duration(months=1)}, "'P1M' is not a window"),
        ("rings", {"direction": "undirected"}, "Pass direction: 'directed', or count"),
        ("betweenness", {"sources": "Acount"}, "name = 'Acount'. Did you mean 'Account'?"),
        ("betweenness", {"sources": "name = z"}, "matches no node"),
        ("betweenness", {"sources": [None]}, "sources holds null. Make the list with collect()"),
        ("edgerank", {}, "edgerank gives no scores to nodes. Call loopwise.relationships"),
        ("looprank", {"max_memory_gb": 0.01}, "3 nodes and 2 relationships need about 0.2"),
    ],
)
def test_a_mistake_is_explained_and_the_same_worker_serves_the_next_call(
    db, plugin_server, algorithm, config, said
):
    assert_works(db)
    workers = plugin_server.workers()
    message = refusal(node_scores, db, algorithm, config)
    assert said in message
    assert not any(each in message for each in ("--", "Traceback", "Exception", "Refusal", "\n"))
    assert_works(db)
    assert plugin_server.workers() == workers


@pytest.mark.parametrize(
    "name",
    ["scheduler", "backend", "stream", "output", "cypher", "database", "mode", "python", "workers"],
)
def test_a_config_cannot_reach_outside_the_computation(db, tmp_path, name):
    message = refusal(node_scores, db, "cycles", {name: str(tmp_path / "file")})
    assert f"has no setting '{name}'" in message
    assert not list(tmp_path.iterdir())


def test_no_algorithms_own_setting_is_a_path():
    """All of those are allowed in a call."""
    fields = (f for each in ALGORITHMS.values() for f in each.settings.model_fields.values())
    assert not [field for field in fields if "Path" in str(field.annotation)]


def test_a_query_gets_no_more_threads_than_the_machine_has():
    assert job_of("cycles", {"threads": 1024}).threads == thread_count(Runtime())
    assert job_of("cycles", {"threads": 1}).threads == 1


def test_calls_that_do_not_fit_together_take_turns(db, plugin_server, start_endless, threads):
    with plugin_server.configured("workers=", "memory_gb=0.2\nworkers="):
        assert "0.20 GB is available" in refusal(node_scores, db, "cycles", {"max_memory_gb": 99})
    with plugin_server.configured("workers=", "memory_gb=0.45\nworkers="):
        start_endless()
        second = threads.submit(assert_works, db)
        wait_until(lambda: len(plugin_server.workers()) == 2)
        with pytest.raises(TimeoutError):
            second.result(timeout=6)
        terminate(db, "cyclestats")
        second.result(timeout=60)


def test_a_call_that_outgrows_its_estimate_gets_an_error_and_not_the_memory():
    program = (
        "import numpy\nfrom loopwise.procedures.memory import _limited_to\n"
        "with _limited_to(2**30):\n"
        "    numpy.empty(2**29, 'u1')\n"
        "    try: numpy.empty(2**30, 'u1')\n"
        "    except MemoryError: print('refused')\n"
        "numpy.empty(2**30, 'u1')"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "refused\n"


@pytest.mark.parametrize("deletion", ["DELETE rows[0]", "MATCH (n {name: 'a'}) DETACH DELETE n"])
@pytest.mark.parametrize("config", [{}, {"strength": "amount"}])
def test_a_deleted_entity_is_refused(db, deletion, config):
    said = refusal(node_scores, db, "cycles", config, f"{PAYMENTS} {deletion} WITH rows")
    assert said.startswith("A relationship or node of the call has been deleted.")
    assert_works(db)


def test_virtual_entities_are_scored_and_lack_properties_like_any_others(db):
    virtual = "CALL db.schema.visualization() YIELD relationships AS rows"
    virtual += " WITH [r IN rows WHERE type(r) = 'PAID'] AS rows"
    assert list(node_scores(db, "cycles", {}, virtual).values()) == [0]
    assert "has the property 'sum'" in refusal(node_scores, db, "cycles", {"cost": "sum"}, virtual)


def test_a_graph_too_big_for_the_worker_is_refused_and_not_computed(db, start_endless):
    too_little = ENDLESS.replace("threads: 1", "max_memory_gb: 0.1")
    assert "0.10 GB is available" in refusal(run, db, neo4j.Query(too_little, timeout=60))


def test_a_graph_too_big_for_the_heap_is_refused_before_a_worker_starts(db, plugin_server):
    plugin_server.end_workers()
    many = f"{PAYMENTS} WITH [i IN range(1, 250000) | rows[0]] AS rows"
    assert run(db, f"{many} RETURN size(rows)")[0][0] == 250_000
    with pytest.raises(Neo4jError, match=r"db\.memory\.transaction\.max"):
        node_scores(db, "cycles", {}, many)
    assert not plugin_server.workers()
    assert_works(db)


def test_results_count_against_the_heap_only_while_they_are_held(db):
    load(db, nx.path_graph(4200), "Cell", "GRID")
    with pytest.raises(Neo4jError, match=r"db\.memory\.transaction\.max"):
        node_scores(db, "cycles", {"max_length": 1000})
    call = "CALL loopwise.nodes('cycles', rows, {max_length: 300}) YIELD score"
    assert run(db, f"{ALL} UNWIND range(1, 4) AS turn {call} RETURN count(*)")[0][0] == 4 * 4203


def test_a_terminated_transaction_ends_its_computation(db, start_endless):
    call, worker = start_endless()
    terminate(db, "cyclestats")
    wait_until(lambda: not is_alive(worker), seconds=2)
    assert "Terminated" in call.exception().code
    assert_works(db)


def test_a_transaction_that_times_out_ends_its_computation(db, start_endless):
    call, worker = start_endless(timeout=4)
    ((elapsed,),) = db.read(
        "SHOW TRANSACTIONS YIELD currentQuery, elapsedTime WHERE currentQuery STARTS WITH 'MATCH' "
        "RETURN elapsedTime.milliseconds"
    )
    wait_until(lambda: not is_alive(worker), seconds=4 - elapsed / 1000 + 2)
    assert "TimedOut" in call.exception().code
    assert_works(db)


def test_a_killed_worker_fails_its_own_call_and_an_idle_one_none(db, plugin_server, start_endless):
    call, worker = start_endless()
    worker.kill()
    assert "it was killed" in refusal(call.result)
    assert_works(db)
    plugin_server.end_workers()
    time.sleep(0.2)  # for Java to hear of it
    assert_works(db)


def test_calls_beyond_the_pool_wait_and_can_be_terminated(
    db, plugin_server, start_endless, threads
):
    workers = [start_endless()[1] for _ in range(WORKERS)]
    given_up = threads.submit(run, db, "CALL loopwise.list()")
    waiting = threads.submit(assert_works, db)
    wait_until(lambda: running(db, "loopwise.list") and running(db, "loopwise.nodes"))
    time.sleep(0.5)
    assert not waiting.done()
    assert set(plugin_server.workers()) == set(workers)
    terminate(db, "loopwise.list")
    assert "Terminated" in given_up.exception(timeout=10).code
    workers[0].kill()
    waiting.result()
    assert is_alive(workers[1])


def test_calls_at_once_each_get_their_own_result(db, plugin_server, threads):
    load(db, nx.path_graph(60), "Cell", "GRID")

    def on_a_path_of(n):
        match = f"MATCH ()-[r:GRID]->(b) WHERE toInteger(b.name) < {n} WITH collect(r) AS rows"
        if n % 7 == 0:
            assert f"'no{n}'" in refusal(node_scores, db, f"no{n}", {}, match)
        config = {"normalized": False, "direction": "undirected"}
        scores = node_scores(db, "betweenness", config, match)
        assert {int(v): s for v, s in scores.items()} == {v: v * (n - 1 - v) for v in range(n)}
        return plugin_server.workers()

    seen = threads.map(on_a_path_of, [*range(2, 60)] * 2)
    assert len({worker for workers in seen for worker in workers}) == WORKERS


def test_a_worker_of_another_version_is_refused(db, plugin_server, tmp_path):
    (tmp_path / "loopwise-0.0.1.dist-info").mkdir()
    (tmp_path / "loopwise-0.0.1.dist-info/METADATA").write_text("Name: loopwise\nVersion: 0.0.1\n")
    with plugin_server.importing_first_from(tmp_path):
        message = refusal(assert_works, db)
        assert "answers as 'Loopwise 0.0.1+" in message
        assert "plugin install" in message
        wait_until(lambda: not plugin_server.workers())
    assert_works(db)


def test_a_python_that_cannot_import_loopwise_says_why(db, plugin_server, tmp_path):
    (tmp_path / "loopwise.py").write_text("raise ImportError('half of it is gone')")
    with plugin_server.importing_first_from(tmp_path):
        for _ in range(WORKERS + 1):
            assert "half of it is gone" in refusal(assert_works, db)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (sys.executable, "/no/such/python", "cannot be started"),
        (sys.executable, Path(sys.executable).name, "loopwise.conf in the plugins folder"),
        ("workers=", "workers=many", "loopwise.conf in the plugins folder"),
    ],
    ids=["gone", "relative", "damaged"],
)
def test_a_broken_install_names_a_way_out(db, plugin_server, old, new, said):
    with plugin_server.configured(old, new):
        message = refusal(assert_works, db)
    assert said in message
    assert "plugin install" in message


def test_a_worker_opens_no_socket_and_sees_no_setting_of_the_server(db, plugin_server):
    assert_works(db)
    worker = plugin_server.workers()[0]
    assert worker.net_connections("all") == []
    assert "NEO4J_HOME" in worker.parent().environ()
    assert not [name for name in worker.environ() if name.startswith("NEO4J_")]


def test_no_worker_outlives_a_killed_server(db, plugin_server, start_endless):
    start_endless()
    assert_works(db)
    busy_and_idle = plugin_server.workers()
    assert len(busy_and_idle) == 2
    plugin_server.kill()
    wait_until(lambda: not any(map(is_alive, busy_and_idle)), seconds=10)
