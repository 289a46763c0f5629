"""On a real Dask cluster of worker processes."""

import logging
import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster
from distributed.comm import CommClosedError
from numpy.testing import assert_allclose

import loopwise as lw
from loopwise_algorithms.compute import cluster
from loopwise_algorithms.compute.runtime import run_task
from loopwise_connectors.local.ports import free_port
from tests.algorithms.sweeping import sweeping
from tests.case_ledgers import ALL_FOUR, KEYS, ledger_with
from tests.helpers import once, wait_until

pytestmark = pytest.mark.own_server


@pytest.fixture(scope="module")
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as local:  # noqa: SIM117
        with Client(local, set_as_default=False) as connected:
            yield connected


@pytest.mark.parametrize("directed", [False, True])
def test_every_sharded_algorithm_gives_the_local_result(client, directed):
    graph = lw.Graph.from_networkx(nx.gnm_random_graph(150, 500, 1, directed))
    for score in (
        lambda runtime: lw.betweenness(graph, edges=True, runtime=runtime).edges,
        lambda runtime: lw.betweenness(graph, layers=True, samples=70, runtime=runtime).layers,
        lambda runtime: lw.centrarank(graph, runtime=runtime).nodes,
        lambda runtime: lw.edgerank(graph, runtime=runtime).edges,
        lambda runtime: lw.short_cycles(graph, runtime=runtime).nodes_by_length,
        lambda runtime: lw.cycle_statistics(graph, effort=2e-4, runtime=runtime).log10_counts,
    ):
        assert_allclose(score(lw.Runtime(client=client)), score(None), rtol=1e-10)


@pytest.mark.parametrize("weighted", [False, True])
def test_an_error_and_chosen_ends_give_the_local_result(client, weighted):
    ends = np.random.default_rng(0).integers(0, 1200, (2, 5000))
    graph = lw.Graph.from_edges(*ends, cost=1 + ends[0] % 3 if weighted else None)
    chosen = {"sources": range(1100), "targets": range(50, 900), "parallel_paths": True}
    local, sharded = (
        lw.betweenness(graph, edge_layers=True, error=0.05, **chosen, runtime=runtime)
        for runtime in (None, lw.Runtime(client=client))
    )
    assert sharded.samples == local.samples > 0
    assert_allclose(sharded.edge_layers, local.edge_layers, rtol=1e-10)


@pytest.mark.parametrize("samples", [None, 100])
def test_sweeps_on_a_hierarchy_give_the_local_result(client, samples):
    ends = np.random.default_rng(0).integers(0, 200, (2, 500))
    graph = lw.Graph.from_edges(*ends, directed=False, cost=1 + ends[0] % 3)
    local = lw.betweenness(graph, edge_layers=True, samples=samples)
    with sweeping(rounds=3) as chosen:
        runtime = lw.Runtime(client=client)
        sharded = lw.betweenness(graph, edge_layers=True, samples=samples, runtime=runtime)
    assert chosen[0]
    assert_allclose(sharded.edge_layers, local.edge_layers, rtol=1e-10)
    assert_allclose(sharded.closeness, local.closeness, rtol=1e-10)


def test_rings_are_counted_and_ranked_as_on_one_machine(client):
    rng, runtime = np.random.default_rng(0), lw.Runtime(client=client)
    graph = lw.Graph.from_edges(*rng.integers(0, 40, (2, 900)), strength=rng.integers(1, 5, 900))
    times = rng.integers(0, 30, 900)
    local, sharded = (lw.find_rings(graph, times, 3, limit=20, runtime=r) for r in (None, runtime))
    assert sharded.rings == local.rings
    assert len(local.rings) == 20
    assert sharded.edges.tolist() == local.edges.tolist()
    assert sharded.surprise.tolist() == local.surprise.tolist()
    with pytest.raises(lw.InputError, match="would fit"):
        lw.find_rings(graph, times, 30, budget=1e6, runtime=runtime)


def test_cases_are_those_of_one_machine(client):
    frame, job = ledger_with(ALL_FOUR), {"cases": {"min_score": 0.01}}
    local, sharded = (
        lw.score(frame, job, KEYS, runtime=lw.Runtime(client=each)) for each in (None, client)
    )
    assert local.results["cases_total"] > 4 and "finding shapes: dask" in sharded.results["ran_on"]
    for table in ("nodes", "cases"):
        assert sharded.to_arrow(table).equals(local.to_arrow(table))


@pytest.mark.parametrize("victims", [1, 2])
def test_workers_killed_in_mid_run_change_nothing(client, victims):
    graph = lw.Graph.from_networkx(nx.gnm_random_graph(9000, 40_000, 1))
    client.wait_for_workers(2)
    doomed = list(client.run(os.getpid).values())[:victims]

    def kill(stage, done, total):
        while doomed and 0 < done < total - 2:
            os.kill(doomed.pop(), signal.SIGKILL)

    found = lw.betweenness(graph, runtime=lw.Runtime(client=client, progress=kill))
    assert not doomed
    assert_allclose(found.nodes, lw.betweenness(graph).nodes, rtol=1e-10)


def test_a_task_that_kills_every_worker_ends_in_a_clear_error(client, monkeypatch):
    monkeypatch.setattr(cluster, "_ATTEMPTS", 2)
    with pytest.raises(lw.LoopwiseError, match="keep dying"):
        run_task(lw.Runtime(client=client), "dying", lambda feed: os._exit(1), 1)


@pytest.fixture
def by_hand():
    """A scheduler with no workers, and a way to start one, each as a process that can be killed."""
    port = free_port()
    address, local = f"tcp://127.0.0.1:{port}", ("--host", "127.0.0.1", "--no-dashboard")
    with ExitStack() as stack:

        def start(*arguments, **environment):
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = stack.enter_context(subprocess.Popen(command, env=os.environ | environment))
            stack.callback(process.kill)
            return process

        def start_worker(**environment):
            return start("worker", address, "--nthreads", "1", "--no-nanny", **environment)

        scheduler = start("scheduler", "--port", str(port), "--dashboard-address", "127.0.0.1:0")
        yield stack.enter_context(Client(address, set_as_default=False)), scheduler, start_worker


def test_late_workers_take_over_and_a_lost_scheduler_is_reported(by_hand):
    client, scheduler, start_worker = by_hand
    graph = lw.Graph.from_networkx(nx.gnm_random_graph(3000, 12_000, 1))
    first = start_worker()

    def betweenness(meanwhile):
        runtime = lw.Runtime(client=client, progress=once("betweenness", meanwhile))
        return lw.betweenness(graph, runtime=runtime).nodes

    found = betweenness(lambda: (first.kill(), start_worker()))
    assert_allclose(found, lw.betweenness(graph).nodes, rtol=1e-10)
    for _ in ("in mid-run", "before the run"):
        with pytest.raises(lw.LoopwiseError, match="scheduler is lost"):
            betweenness(scheduler.kill)


def test_the_command_reports_a_lost_scheduler_without_a_traceback(by_hand, offline):
    client, scheduler, start_worker = by_hand
    start_worker()
    nx.write_edgelist(nx.gnm_random_graph(20_000, 80_000, 1), offline.folder / "g.txt", data=False)
    flags = "-a", "betweenness", "--scheduler", client.scheduler.address
    with offline.start("score", "g.txt", *flags) as job:
        assert "betweenness" in job.stderr.readline()
        scheduler.kill()
        said = job.stderr.read()
    assert (job.returncode, "scheduler is lost" in said) == (1, True), said
    assert "Traceback" not in said, said


def test_a_message_that_finds_its_connection_closed_logs_no_traceback(by_hand, caplog):
    async def fail(*_, **__):
        raise CommClosedError

    log = logging.getLogger("distributed.batched")
    log.addHandler(caplog.handler)
    with (
        caplog.at_level(logging.INFO, log.name),
        cluster.client_at(by_hand[0].scheduler.address) as client,
    ):
        stream = client.scheduler_comm
        stream.comm.write = fail
        client.loop.add_callback(stream.send, {"op": "heartbeat-client"})
        client.sync(stream.stopped.wait)
    log.removeHandler(caplog.handler)
    assert not [record for record in caplog.records if record.exc_info]


def test_no_worker_and_a_worker_without_loopwise_are_reported(by_hand, tmp_path, monkeypatch):
    client, _, start_worker = by_hand
    graph, runtime = lw.Graph.from_edges([0, 1], [1, 2]), lw.Runtime(client=client)
    monkeypatch.setattr(cluster, "_WAIT_SECONDS", 0.3)
    with pytest.raises(lw.LoopwiseError, match="no workers"):
        lw.betweenness(graph, runtime=runtime)
    (tmp_path / "loopwise_algorithms.py").touch()
    start_worker(PYTHONPATH=str(tmp_path))
    wait_until(client.nthreads)
    with pytest.raises(lw.LoopwiseError, match="does not have Loopwise"):
        lw.betweenness(graph, runtime=runtime)


def test_a_budget_holds_on_a_cluster_too(client):
    complete = lw.Graph.from_networkx(nx.complete_graph(30))
    with pytest.raises(lw.InputError, match="would fit"):
        lw.short_cycles(complete, 20, budget=1e6, runtime=lw.Runtime(client=client))


def test_the_flag_names_a_scheduler(client, offline):
    score = ["score", offline.file("g.txt", "a b\nb c\n"), "-a", "betweenness", "--scheduler"]
    found = offline.json(*score, client.scheduler.address)
    assert found["results"]["ran_on"] == ["betweenness: dask"]
    assert found["scores"][1]["betweenness"] == 0.5
    for scheme in ("nonsense", "tcp"):
        assert "Cannot reach" in offline.error(
            *score, f"{scheme}://127.0.0.1:{free_port()}", code=1
        )


def test_the_default_path_imports_neither_dask_nor_cupy():
    program = (
        "import sys, loopwise as lw; lw.centrarank(lw.Graph.from_edges([0], [1])); "
        "print(*{name.split('.')[0] for name in sys.modules})"
    )
    imported = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert imported & {"numba", "dask", "distributed", "cupy", "jinja2"} == {"numba"}
