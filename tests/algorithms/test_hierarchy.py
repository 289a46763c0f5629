"""Sweeps on a contraction hierarchy give the exact scores, and are chosen only where they pay."""

import math
import resource
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product
from unittest.mock import patch

import networkx as nx
import numpy as np
import psutil
import pytest
from numpy.testing import assert_allclose

import loopwise as lw
from loopwise_algorithms.betweenness.hierarchy import searches
from loopwise_algorithms.betweenness.hierarchy.sweep import add_batch
from loopwise_algorithms.compute.memory import can_spare, with_spare_bytes
from tests.algorithms.sweeping import PLENTY, choices_noted, not_sweeping, sweeping
from tests.oracles import WEIGHTED_PITFALLS, diamonds, parse

FIELDS = ("nodes", "closeness", "edges", "layers", "edge_layers", "reach")
ERRORS = ("node_errors", "edge_errors")


def raw(graph, **settings):
    return lw.betweenness(graph, normalized=False, **settings)


def assert_same(found, expected):
    """With no absolute tolerance, so that a score of 0 must be exactly 0."""
    for name in (*FIELDS, *ERRORS):
        if getattr(expected, name) is not None:
            assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-9, err_msg=name)
    if expected.distances:
        assert_allclose(found.distances.pair_counts, expected.distances.pair_counts)
        assert found.distances.diameter == pytest.approx(expected.distances.diameter)


def by_dijkstra(graph, **settings):
    with not_sweeping():
        return raw(graph, **settings)


def roads(side, directed=False, seed=0):
    """A grid with a third of its edges missing, and decimal costs that often tie."""
    rng = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    edges = np.array((grid.to_directed() if directed else grid).edges)
    edges = edges[rng.random(len(edges)) < 0.67]
    return lw.Graph.from_edges(
        *edges.T, directed, side**2, cost=rng.integers(1, 9, len(edges)) / 10
    )


def distances_and_counts(n, arcs):
    """Floyd and Warshall's method in whole numbers. It shares nothing with the kernels."""
    far = [[0 if u == v else math.inf for v in range(n)] for u in range(n)]
    ways = [[int(u == v) for v in range(n)] for u in range(n)]

    def offer(u, v, length, count):
        if length < far[u][v]:
            far[u][v], ways[u][v] = length, 0
        if length == far[u][v]:
            ways[u][v] += count

    for u, v, cost in arcs:
        offer(u, v, cost, 1)
    for middle, u, v in product(range(n), repeat=3):
        if middle not in (u, v):
            offer(u, v, far[u][middle] + far[middle][v], ways[u][middle] * ways[middle][v])
    return far, ways


def exact_scores(n, edges, directed, width):
    """Return layers by node and scores by edge, as fractions. Parallel edges are separate paths."""
    sides = [[edge] if directed else [edge, (edge[1], edge[0], edge[2])] for edge in edges]
    far, ways = distances_and_counts(n, [arc for arcs in sides for arc in arcs])
    layers, by_edge = np.zeros((n, 65), object), np.zeros(len(edges), object)
    for s, t in permutations(range(n), 2):
        if not ways[s][t]:
            continue
        share = Fraction(1, ways[s][t] * (1 if directed else 2))
        for v in set(range(n)) - {s, t}:
            if far[s][v] + far[v][t] == far[s][t]:
                layers[v, math.ceil(far[s][t] / width)] += share * ways[s][v] * ways[v][t]
        for place, arcs in enumerate(sides):
            for u, v, cost in arcs:
                if far[s][u] + cost + far[v][t] == far[s][t]:
                    by_edge[place] += share * ways[s][u] * ways[v][t]
    return layers.astype(float), by_edge.astype(float)


@pytest.mark.parametrize("seed", range(24))
def test_scores_equal_exact_fractions_with_any_core(seed):
    rng, directed = np.random.default_rng(seed), bool(seed % 2)
    n = int(rng.integers(5, 40))
    ends = rng.integers(0, n, (int(n * rng.uniform(0.8, 3.5)), 2))
    tenths = rng.integers(1, 2 + seed % 3, len(ends))
    graph = lw.Graph.from_edges(*ends.T, directed, n, cost=tenths / 10)
    layers, edges = exact_scores(n, np.column_stack((ends, tenths)).tolist(), directed, width=2)
    for rounds, with_layers in product((0, 1, 3, PLENTY), (False, True)):
        settings = {"layers": True, "layer_width": 0.2} if with_layers else {}
        with sweeping(rounds) as chosen:
            found = raw(graph, edges=True, parallel_paths=True, **settings)
        assert chosen[0]
        assert_allclose(found.nodes, layers.sum(axis=1), rtol=1e-12)
        assert_allclose(found.edges, edges, rtol=1e-12)
        if with_layers:
            assert_allclose(found.layers, layers[:, : found.layers.shape[1]], rtol=1e-12)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("rounds", [2, PLENTY])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"last_layer": 5, "layer_width": 0.3},
        {"cutoff": 1.5},
        {"samples": 50},
        {"error": 0.2},
        {"sources": range(30, 200, 3), "targets": range(100, 324, 2)},
    ],
)
def test_every_setting_gives_what_dijkstra_gives(directed, rounds, settings):
    graph = roads(18, directed)
    with sweeping(rounds) as chosen:
        found = raw(graph, edge_layers=True, **settings)
    assert all(chosen)
    assert_same(found, by_dijkstra(graph, edge_layers=True, **settings))


def test_a_hub_with_more_arcs_than_are_read_changes_no_score():
    rng = np.random.default_rng(0)
    ends = np.stack((rng.integers(0, 3, 700), rng.integers(0, 250, 700)))
    ends = np.hstack((ends, rng.integers(0, 250, (2, 150))))
    graph = lw.Graph.from_edges(*ends, directed=False, cost=rng.integers(1, 4, 850))
    with sweeping() as chosen:
        found = raw(graph, edge_layers=True)
    assert chosen[0]
    assert_same(found, by_dijkstra(graph, edge_layers=True))


@pytest.mark.parametrize(("text", "weights", "expected"), WEIGHTED_PITFALLS)
@pytest.mark.parametrize("rounds", [0, PLENTY])
def test_cases_that_break_other_libraries(text, weights, expected, rounds):
    graph, number = parse(text, weights)
    with sweeping(rounds) as chosen:
        found = raw(graph, layers=True)
    assert chosen[0]
    assert_allclose(found.nodes, [expected.get(v, 0) for v in number])


def test_ways_that_tie_only_from_afar_do_so_in_the_hierarchy_too():
    graph, number = parse("s>a:1000 a>b:1 a>c:1 b>t:1 c>t:1.0000000001 t>z:1")
    with sweeping() as chosen:
        found = raw(graph, layers=True)
    assert chosen[0]
    assert found.nodes[number["c"]] == 1
    assert_same(found, by_dijkstra(graph, layers=True))


def test_a_cost_that_is_lost_in_a_tie_is_left_to_dijkstra():
    with sweeping() as chosen:
        found = raw(parse("a-b:1 b-c:1e-30 c-d:1")[0], layers=True)
    assert chosen == [None]
    assert found.nodes.tolist() == [0, 2, 2, 0]


@pytest.mark.parametrize(("t", "is_swept"), [(700, True), (1030, False)])
def test_path_counts_near_and_past_float64(t, is_swept):
    with sweeping() as chosen:
        found = raw(lw.Graph.from_edges(*diamonds(t), cost=np.full(4 * t, 0.1)))
    i = np.arange(t + 1)
    assert bool(chosen[0]) == is_swept
    assert_allclose(found.nodes[::3], 9 * i * (t - i), rtol=1e-9)


def test_sources_whose_counts_overflow_in_the_core_are_left_to_dijkstra():
    t, sources = 1030, [*range(0, 3090, 100), 3091]
    tails, heads = diamonds(t)
    graph = lw.Graph.from_edges([*tails, 3091], [*heads, 3092], cost=np.ones(4 * t + 1))
    with sweeping(0) as chosen, patch.object(searches.Sweeps, "are_cheaper_than"):
        found = raw(graph, edges=True, sources=sources)
    assert chosen[0]
    assert_same(found, by_dijkstra(graph, edges=True, sources=sources))


def test_an_undirected_pair_counts_once_when_only_some_batches_are_left_out():
    left_out = []

    def add_every_other(sweep, flows, batch, tally):
        limited = sweep._replace(max_work=PLENTY * (batch.number % 2))
        left_out.append(add_batch(limited, flows, batch, tally))
        return left_out[-1]

    graph = roads(18)
    with (
        sweeping(2),
        patch.object(searches, "add_batch", add_every_other),
        patch.object(searches.Sweeps, "are_cheaper_than"),
    ):
        found = raw(graph, edge_layers=True)
    assert 0 < np.count_nonzero(left_out) < len(left_out) - 3
    assert_same(found, by_dijkstra(graph, edge_layers=True))


def ring(n):
    return lw.Graph.from_edges(range(n), np.roll(range(n), 1), directed=False)


TWO_THREADS = lw.Runtime(threads=2)


@pytest.mark.parametrize(
    ("make", "settings", "is_swept"),
    [
        (lambda: roads(50), {}, True),
        (lambda: roads(50, directed=True), {"layers": True}, True),
        (lambda: ring(8001), {}, True),
        (lambda: roads(50), {"samples": 32}, False),
        (lambda: roads(50), {"cutoff": 1}, False),
        (lambda: lw.Graph.from_networkx(nx.grid_2d_graph(60, 60)), {}, False),
    ],
)
def test_sweeps_are_chosen_where_they_pay(make, settings, is_swept):
    graph = make()
    with choices_noted() as chosen:
        found = raw(graph, **settings, runtime=TWO_THREADS)
    assert bool(chosen[0]) == is_swept
    assert_same(found, by_dijkstra(graph, **settings))


def test_twins_of_an_unweighted_graph_share_a_sweep():
    n = 7000
    tails, heads = np.arange(n), np.roll(np.arange(n), 1)
    leaves = np.repeat(np.arange(0, n, 50), 3)
    graph = lw.Graph.from_edges(
        [*tails, *leaves], [*heads, *range(n, n + len(leaves))], directed=False
    )
    settings = {"edge_layers": True, "last_layer": 8, "runtime": lw.Runtime(threads=1)}
    with choices_noted() as chosen:
        found = raw(graph, **settings)
    assert chosen[0]
    assert_same(found, by_dijkstra(graph, **settings))


def test_the_contraction_reports_its_progress_and_can_be_interrupted():
    reports = []
    raw(roads(50), runtime=replace(TWO_THREADS, progress=lambda *report: reports.append(report)))
    done = [done for stage, done, _ in reports if stage == "contraction"]
    assert done == sorted(done)
    assert len(set(done)) > 5
    assert reports[len(done) - 1] == ("contraction", done[-1], done[-1])

    def interrupt(stage, done, _):
        assert stage == "contraction"
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        raw(roads(50), runtime=replace(TWO_THREADS, progress=interrupt))


def test_without_memory_to_spare_the_usual_searches_are_taken():
    with choices_noted() as chosen:
        raw(roads(50), runtime=with_spare_bytes(TWO_THREADS, 100_000))
    assert chosen == [None]


def test_a_limit_on_the_process_counts_memory_that_is_never_touched():
    limit = psutil.Process().memory_info().vms + 2**30
    assert can_spare(TWO_THREADS, touched=1, allocated=2**32)
    with patch.object(resource, "getrlimit", return_value=(limit, limit)):
        assert can_spare(TWO_THREADS, touched=1, allocated=2**20)
        assert not can_spare(TWO_THREADS, touched=1, allocated=2**32)
