"""The GPU's code beside the Numba kernels: on a strict stand-in, and on CuPy where it can run."""

import functools
import sys
from dataclasses import asdict
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import loopwise as lw
from loopwise_algorithms.compute.devices import on_gpu as real_gpu
from loopwise_algorithms.compute.runtime import recording_locations
from loopwise_algorithms.graph.cyclic_part import by_component
from loopwise_algorithms.looprank.dense import DenseSweep
from tests import devices
from tests.oracles import diamonds, parse, small_graphs

GPU = lw.Runtime(backend="gpu")


@functools.cache
def why_no_gpu():
    try:
        real_gpu()
    except lw.LoopwiseError as error:
        return str(error)


@pytest.fixture(scope="module", params=["simulated", "cupy"])
def space(request):
    if request.param == "cupy" and why_no_gpu():
        pytest.skip("there is no CUDA device, or no CuPy")
    # Little memory, so that even small graphs take several batches.
    chosen = devices.simulated(30_000) if request.param == "simulated" else real_gpu()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("loopwise_algorithms.compute.devices.on_gpu", lambda: chosen)
        yield chosen


def assert_same(found, expected, errors):
    for name, value in expected.items():
        if isinstance(value, dict):
            assert_same(found[name], value, errors)
        elif value is None:
            assert found[name] is None
        else:
            assert_allclose(
                found[name], value, 1e-8, errors if "errors" in name else 1e-9, err_msg=name
            )


def compare_betweenness(graph, **chosen):
    runtime, places = recording_locations(GPU)
    found, expected = (lw.betweenness(graph, False, **chosen, runtime=r) for r in (runtime, None))
    # A standard error is a root of a difference, and has only half the digits of its score.
    assert_same(asdict(found), asdict(expected), errors=1e-6 * (1 + expected.nodes.max()))
    return list(places)


@settings(max_examples=60)
@given(
    small_graphs(),
    st.sampled_from(
        [
            *({}, {"cutoff": 2}, {"last_layer": 2}, {"samples": 3}),
            *({"sources": [0]}, {"targets": [0], "last_layer": 2}, {"parallel_paths": True}),
        ]
    ),
)
def test_betweenness_with_edges_layers_and_closeness(space, small, more):
    compare_betweenness(small.graph(), edge_layers=True, **more)


@pytest.mark.parametrize("directed", [False, True])
def test_betweenness_in_many_batches(space, directed):
    graph = lw.Graph.from_networkx(nx.gnm_random_graph(60, 150, 1, directed))
    assert compare_betweenness(graph, edges=True) == ["betweenness: gpu"]
    assert compare_betweenness(graph, layers=True, last_layer=4) == ["betweenness: gpu"]
    ends = {"sources": range(30), "targets": range(20, 40)}
    assert compare_betweenness(graph, edge_layers=True, **ends) == ["betweenness: gpu"]


def test_pairs_for_an_error_stay_on_the_cpu(space):
    graph = lw.Graph.from_networkx(nx.gnm_random_graph(500, 1500, 1))
    assert compare_betweenness(graph, error=0.1) == ["betweenness pairs: cpu", "betweenness: gpu"]


def test_path_counts_past_int64_and_float64_stay_on_the_device(space):
    grid = lw.Graph.from_networkx(nx.grid_2d_graph(50, 50))
    assert compare_betweenness(grid, edges=True, samples=6) == ["betweenness: gpu"]
    chain = lw.Graph.from_edges(*diamonds(2100), directed=False)
    assert compare_betweenness(chain, edges=True, samples=2) == ["betweenness: gpu"]


def test_counts_too_far_apart_in_one_level_go_to_the_cpu(space):
    sources, targets = diamonds(900)
    path = [0, *range(2701, 4501)]
    # Many nodes lead to the start, so that a small sample is sure to hold one.
    sources, targets = (
        [*sources, *path[:-1], *range(4501, 9000)],
        [*targets, *path[1:], *[0] * 4499],
    )
    places = compare_betweenness(
        lw.Graph.from_edges(sources, targets), layers=True, last_layer=2, samples=4
    )
    assert places == ["betweenness: gpu", "betweenness: cpu"]


@settings(max_examples=30)
@given(small_graphs())
def test_the_iterations_of_centrarank_edgerank_and_loop_rank(space, small):
    graph = small.graph()
    assert_allclose(
        lw.centrarank(graph, 0.5, runtime=GPU).nodes, lw.centrarank(graph, 0.5).nodes, 1e-9
    )
    assert_allclose(lw.edgerank(graph, 0.5, runtime=GPU).edges, lw.edgerank(graph, 0.5).edges, 1e-9)
    assert_allclose(lw.loop_rank(graph, runtime=GPU).edges, lw.loop_rank(graph).edges, atol=1e-7)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("spread", [0, 2.5])
@pytest.mark.parametrize(
    "reference",
    [nx.grid_2d_graph(6, 6), nx.barabasi_albert_graph(200, 2, 1)],
    ids=["periodic", "hubs"],
)
def test_loop_rank_on_harder_graphs(space, reference, directed, spread):
    plain = lw.Graph.from_networkx(reference.to_directed() if directed else reference)
    amounts = np.random.default_rng(1).lognormal(0, spread, len(plain.sources))
    graph = lw.Graph.from_edges(plain.sources, plain.targets, directed, strength=amounts)
    found = lw.loop_rank(graph, runtime=GPU)
    assert found.converged
    assert_allclose(found.edges, lw.loop_rank(graph).edges, atol=1e-7)


def test_huge_messages_do_not_cancel_the_others(space):
    part = by_component(lw.Graph.from_networkx(nx.complete_graph(5)))
    sweep, messages = DenseSweep(space.xp, part, False, 1.0), np.ones(20)
    # Node 0 gets messages 1, 3, 5 and 7.
    messages[[1, 3]] = 1e40, 1e20
    on_device = space.xp.asarray(messages)
    others = sweep._others(on_device)
    assert_allclose(space.to_host(others)[1:8:2], [1e20, 1e40, 1e40, 1e40])
    assert_allclose(
        space.to_host(sweep._pairs_of_others(on_device, others))[1:8:2], [2e20, 2e40, 1e60, 1e60]
    )


def test_a_job_says_what_ran_where(space):
    algorithms = ["betweenness", "centrarank", "looprank", "cycles"]
    graph, _ = parse("a>b:1 b>c:2 c>a:1 b>a:3")
    assert lw.score(graph, algorithms, runtime=GPU).results["ran_on"] == [
        *("betweenness: cpu", "CentraRank iteration: gpu", "scaling weights: cpu"),
        *("loop rank: gpu", "counting cycles: cpu"),
    ]


def test_the_stand_in_refuses_what_cupy_would():
    on_device = devices.simulated(0).xp.ones(3)
    for mistake in (lambda: on_device + np.ones(3), lambda: np.where(on_device > 0, 1, 2)):
        with pytest.raises(TypeError):
            mistake()


def test_cupy_has_every_function_of_the_stand_in():
    cupy = pytest.importorskip("cupy")
    assert not [
        name for name in (*devices.FUNCTIONS, *devices.DATA_TYPES) if not hasattr(cupy, name)
    ]


def test_asking_for_a_missing_gpu_is_a_clear_error(offline):
    file = offline.file("g.txt", "a b\n")
    said = offline.error(
        "score", file, "-a", "cycles", "--backend", "gpu", code=1, CUDA_VISIBLE_DEVICES=""
    )
    assert "extra `gpu`" in said or "--backend cpu" in said


@pytest.mark.parametrize("missing", [None, "exp", "csr_matrix", "solve"])
def test_the_probe_runs_what_needs_cudas_libraries(monkeypatch, missing):
    def lacking(*_, **__):
        raise OSError("libnvrtc.so.12: cannot open shared object file")

    stand_in = devices.simulated(1)
    cupy, memory = stand_in.xp, SimpleNamespace(memGetInfo=lambda: (1, 1), free_bytes=lambda: 1)
    cupy.cuda, cupy.asnumpy = SimpleNamespace(runtime=memory), stand_in.to_host
    cupy.get_default_memory_pool = lambda: memory
    cupyx = SimpleNamespace(scipy=SimpleNamespace(sparse=stand_in.sparse))
    for name, module in {"cupy": cupy, "cupyx": cupyx, "cupyx.scipy.sparse": cupyx}.items():
        monkeypatch.setitem(sys.modules, name, module)
    if missing is None:
        assert real_gpu().free_bytes() == 2
        return
    owner = next(each for each in (cupy, cupy.linalg, stand_in.sparse) if hasattr(each, missing))
    monkeypatch.setattr(owner, missing, lacking)
    with pytest.raises(lw.LoopwiseError, match=r"libnvrtc.*extra `gpu`"):
        real_gpu()
