import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from numpy.testing import assert_allclose

import loopwise as lw
from loopwise_algorithms.betweenness.twins import first_twins
from loopwise_algorithms.compute.lanes import ALL_LANES, LANES
from loopwise_algorithms.paths.batches import staggered
from loopwise_algorithms.paths.levels import new_levels, spread
from loopwise_algorithms.paths.ordering import lay_out
from tests.oracles import WEIGHTED_PITFALLS, diamonds, parse, small_graphs


def raw(graph, **settings):
    return lw.betweenness(graph, normalized=False, **settings)


def total(scores, key):
    return float(sum(score for (owner, _), score in scores.items() if owner == key))


@given(small_graphs(), st.sampled_from([None, Fraction(3, 10), 2, 3]))
def test_totals_equal_brute_force(small, cutoff):
    nodes, edges = small.betweenness(cutoff)
    result = raw(small.graph(), edges=True, cutoff=cutoff and float(cutoff))
    assert_allclose(result.nodes, [total(nodes, v) for v in range(small.n)], atol=1e-12)
    assert_allclose(result.edges, [total(edges, small.key(*e)) for e in small.edges], atol=1e-12)


@given(small_graphs(), st.sampled_from([2, 3, 64]))
def test_layers_reach_and_distances_equal_brute_force(small, last):
    nodes, edges = small.betweenness()
    result = raw(small.graph(), edge_layers=True, last_layer=last)
    width = Fraction(str(result.distances.layer_width))

    def layer(distance):
        return min(math.ceil(distance / width), last)

    expected, moment = np.zeros_like(result.layers), np.zeros(small.n)
    for (v, distance), score in nodes.items():
        expected[v, layer(distance)] += score
        moment[v] += distance * score
    assert_allclose(result.layers, expected, atol=1e-12)
    assert_allclose(result.reach * result.nodes, moment, atol=1e-12)

    expected = np.zeros_like(result.edge_layers)
    for (key, distance), score in edges.items():
        expected[[small.key(*edge) == key for edge in small.edges], layer(distance)] += float(score)
    assert_allclose(result.edge_layers, expected, atol=1e-12)

    distances = [distance for distance, _ in small.shortest_paths()]
    counts = np.bincount(np.array([layer(d) for d in distances], int), minlength=1)
    assert_allclose(result.distances.pair_counts, counts / (1 if small.directed else 2))
    assert result.distances.diameter == pytest.approx(max(distances, default=0))
    assert result.distances.mean == pytest.approx(sum(distances) / (len(distances) or 1))


@given(small_graphs())
def test_zero_scores_are_told_apart(small):
    graph = small.graph()
    scores = raw(graph).nodes
    kinds = lw.zero_betweenness(graph, scores if small.costs else None)
    passed = {path[1] for path in small.simple_paths() if len(path) == 3}
    linked = {v for arc in small.arcs for v in arc}
    for v, kind in enumerate(kinds):
        why = "backup" if v in passed else "leaf" if v in linked else "isolated"
        assert kind == (None if scores[v] else why)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("cost", [None, "cost"])
@pytest.mark.parametrize("n_edges", [130, 500])
def test_normalised_scores_and_closeness_equal_networkx(directed, cost, n_edges):
    reference = nx.gnm_random_graph(120, n_edges, seed=n_edges, directed=directed)
    for index, edge in enumerate(reference.edges):
        reference.edges[edge]["cost"] = 1 + index * 7 % 5
    graph = lw.Graph.from_networkx(reference, cost=cost)
    nodes = nx.betweenness_centrality(reference, weight=cost)
    edges = nx.edge_betweenness_centrality(reference, weight=cost)
    closeness = nx.closeness_centrality(reference, distance=cost)
    for layers, threads in [(False, 1), (True, 3)]:
        result = lw.betweenness(
            graph, edges=True, layers=layers, runtime=lw.Runtime(threads=threads)
        )
        assert_allclose(result.nodes, [nodes[v] for v in reference], atol=1e-14)
        assert_allclose(result.edges, [edges[e] for e in reference.edges], atol=1e-14)
        assert_allclose(result.closeness, [closeness[v] for v in reference])


@pytest.mark.parametrize("directed", [False, True])
def test_layers_equal_the_papers_matrix_definition(directed):
    reference = nx.gnm_random_graph(40, 90, seed=3, directed=directed)
    result = raw(lw.Graph.from_networkx(reference), layers=True, edge_layers=True)
    adjacency = nx.to_numpy_array(reference)
    power = np.linalg.matrix_power
    for v in reference:
        without = adjacency.copy()
        without[v, :] = without[:, v] = 0
        unreached = ~np.eye(40, dtype=bool)
        unreached[v, :] = unreached[:, v] = False
        for k in range(1, result.layers.shape[1]):
            walks, avoiding = power(adjacency, k), power(without, k)
            at_k = unreached & (walks > 0)
            layer = ((walks - avoiding)[at_k] / walks[at_k]).sum()
            assert result.layers[v, k] * (1 if directed else 2) == pytest.approx(layer)
            unreached &= ~at_k
    k, f = np.arange(result.layers.shape[1]), result.distances.pair_counts
    assert_allclose(result.layers.sum(axis=0), (k - 1) * f)
    assert_allclose(result.edge_layers.sum(axis=0), k * f)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("last_layer", [3, 64])
def test_twins_share_a_search_and_change_no_score(directed, last_layer):
    rng = np.random.default_rng(1)
    kind = np.repeat(np.arange(40), rng.integers(1, 5, 40))
    kinds = nx.to_numpy_array(nx.gnm_random_graph(40, 70, 1, directed)) + np.diag(np.arange(40) % 2)
    matrix = kinds[np.ix_(kind, kind)] * (1 - np.eye(len(kind)))
    reference = nx.from_numpy_array(matrix, create_using=nx.DiGraph if directed else nx.Graph)
    graph = lw.Graph.from_networkx(reference)
    assert len(set(first_twins(graph.tails, graph.heads, directed, np.ones(len(kind))))) <= 40

    totals, edges = lw.betweenness(graph, edges=True), nx.edge_betweenness_centrality(reference)
    assert_allclose(totals.nodes, [*nx.betweenness_centrality(reference).values()], atol=1e-14)
    assert_allclose(totals.edges, [edges[edge] for edge in reference.edges])
    assert_allclose(totals.closeness, [*nx.closeness_centrality(reference).values()])
    # With a cutoff, every node has a search of its own.
    merged, apart = (
        raw(graph, edge_layers=True, last_layer=last_layer, cutoff=cutoff) for cutoff in (None, 999)
    )
    for name in ("layers", "edge_layers", "reach", "closeness"):
        assert_allclose(getattr(merged, name), getattr(apart, name), atol=1e-10)
    assert_allclose(merged.distances.pair_counts, apart.distances.pair_counts)


@pytest.mark.parametrize("cost", [None, "cost"])
def test_trees_that_hang_from_a_directed_graph_are_folded_and_change_no_score(cost):
    rng = np.random.default_rng(2)
    reference = nx.gnm_random_graph(40, 90, seed=2, directed=True)
    reference.add_edges_from((int(rng.integers(v // 2, v)), v) for v in range(40, 140))
    nx.add_path(reference, range(140, 150))
    nx.add_cycle(reference, range(150, 155))
    for edge in reference.edges:
        reference.edges[edge]["cost"] = int(rng.integers(1, 4))
    graph, totals = lw.Graph.from_networkx(reference, cost=cost), []
    runtime = lw.Runtime(progress=lambda stage, done, total: totals.append(total))
    result = lw.betweenness(graph, edges=True, runtime=runtime)

    edges = nx.edge_betweenness_centrality(reference, weight=cost)
    assert_allclose(result.nodes, [*nx.betweenness_centrality(reference, weight=cost).values()])
    assert_allclose(result.edges, [edges[edge] for edge in reference.edges])
    assert_allclose(result.closeness, [*nx.closeness_centrality(reference, distance=cost).values()])
    assert max(totals) <= math.ceil(45 / LANES)


@pytest.mark.parametrize("n_chords", [0, 1, 2, 5])
@pytest.mark.parametrize("n", [200, 333])
def test_searches_that_turn_back_early_miss_no_way_round_a_ring(n, n_chords):
    reference = nx.cycle_graph(n)
    reference.add_edges_from(np.random.default_rng(n).choice(n, (n_chords, 2), False).tolist())
    result = lw.betweenness(lw.Graph.from_networkx(reference))
    assert_allclose(result.nodes, [*nx.betweenness_centrality(reference).values()])
    assert_allclose(result.closeness, [*nx.closeness_centrality(reference).values()])


def deep_graph(shape):
    if shape == "tree":
        return nx.Graph((v, max(v - 1 - v * 7 % 4, 0)) for v in range(1, 130))
    if shape == "ring with twins":
        return nx.Graph([*nx.cycle_graph(75).edges, *((v // 2, 100 + v) for v in range(60))])
    grid = nx.grid_2d_graph(4, 30)
    if shape == "one-way":
        return nx.DiGraph(sorted(edge) for edge in grid.edges)
    return nx.gnm_random_graph(120, 300, 1) if shape == "small world" else grid


@pytest.mark.parametrize("shape", ["grid", "one-way", "tree", "ring with twins", "small world"])
@pytest.mark.parametrize(
    "settings",
    [
        *({"last_layer": last} for last in (3, 16, 17, 20, 64)),
        *(
            {"cutoff": 17.5},
            {"samples": 40},
            {"sources": range(0, 120, 3), "targets": range(9, 30)},
        ),
    ],
    ids=str,
)
def test_layers_in_lanes_equal_those_of_single_searches_by_cost(shape, settings):
    graph = lw.Graph.from_networkx(deep_graph(shape))
    ones = np.ones(len(graph.sources))
    with_costs = lw.Graph.from_edges(graph.sources, graph.targets, graph.directed, cost=ones)
    found = raw(graph, edge_layers=True, **settings)
    expected = raw(with_costs, edge_layers=True, layer_width=1, **settings)
    for name in ("nodes", "edges", "layers", "edge_layers", "reach", "closeness"):
        assert_allclose(getattr(found, name), getattr(expected, name), 1e-11, err_msg=name)
    assert_allclose(found.distances.pair_counts, expected.distances.pair_counts)
    assert found.distances.diameter == expected.distances.diameter


def test_a_ring_has_the_same_known_layers_at_every_node():
    result = raw(lw.Graph.from_networkx(nx.cycle_graph(201)), layers=True, last_layer=100)
    assert_allclose(result.layers, [np.maximum(np.arange(101) - 1, 0)] * 201)


def test_an_undirected_pair_counts_once_when_only_some_batches_overflow():
    t = 900
    graph = lw.Graph.from_edges(*diamonds(t), directed=False)
    result, both_ways = raw(graph, layers=True, last_layer=20), raw(graph, cutoff=2 * t)
    assert_allclose(result.nodes, both_ways.nodes, rtol=1e-9)
    assert_allclose(result.closeness, both_ways.closeness)
    assert_allclose(result.layers.sum(axis=1), result.nodes, rtol=1e-9)
    assert result.distances.pair_counts.sum() == (3 * t + 1) * 3 * t / 2


@pytest.mark.parametrize("directed", [False, True])
def test_batches_on_a_lattice_share_most_of_their_levels(directed):
    grid = nx.grid_2d_graph(40, 60)
    graph = lw.Graph.from_networkx(nx.DiGraph(map(sorted, grid.edges)) if directed else grid)
    layout = lay_out(graph.n_nodes, graph.tails, graph.heads, directed, None)
    batches = staggered(layout, np.arange(graph.n_nodes, dtype=np.uint32))
    levels, entries, reached = new_levels(layout.adjacency), 0, 0
    search = njit(lambda levels, starts: spread(levels, starts, np.inf, np.inf))
    assert sorted(batches.sources) == list(range(graph.n_nodes))
    for starts, levels.delay[0] in zip(*(each.reshape(-1, LANES) for each in batches), strict=True):
        depth = search(levels, starts[:, None].copy())
        entries += levels.level_start[depth + 1]
        reached += (levels.unseen != ALL_LANES).sum()
        levels.unseen[:] = ALL_LANES
    assert entries < 5 * reached


def test_appendix_a_of_the_paper():
    graph, number = parse("0-1 0-3 0-6 0-7 1-2 1-5 2-3 2-4 3-4 4-5 4-7 5-6 6-7")
    assert lw.betweenness(graph).nodes[number["0"]] == pytest.approx(0.18571428571428572)
    result = raw(graph, layers=True)
    assert_allclose(2 * result.layers[number["0"]], [0, 0, 7.0, 0.8])
    assert_allclose(2 * result.distances.pair_counts, [0, 26, 28, 2])
    assert_allclose(result.distances.pair_share, np.array([0, 26, 28, 2]) / 56)
    assert_allclose(result.distances.score_share, np.array([0, 0, 28, 4]) / 32)


@pytest.mark.parametrize(
    ("text", "weights", "expected"),
    [
        *WEIGHTED_PITFALLS,
        ("s>a s>a a>t s>b b>t", "cost", {"a": 0.5, "b": 0.5}),
        ("a-b:1 b-c:1e-30 c-d:1", "cost", {"b": 2, "c": 2}),
    ],
)
def test_cases_that_break_other_libraries(text, weights, expected):
    graph, number = parse(text, weights)
    for layers in (False, True):
        assert_allclose(raw(graph, layers=layers).nodes, [expected.get(v, 0) for v in number])


def test_self_loops_score_zero():
    result = raw(parse("1>2 2>3 3>3")[0], edges=True)
    assert (result.nodes.tolist(), result.edges.tolist()) == ([0, 1, 0], [2, 2, 0])


def test_layers_of_two_joined_fans():
    graph, number = parse("1>2 1>3 1>4 2>5 3>5 4>5 5>6 5>7 6>8 7>8")
    layers = raw(graph, layers=True).layers[[number[v] for v in "526"], 2:]
    assert_allclose(layers, [[6, 5, 1], [1 / 3, 2 / 3, 1 / 3], [1 / 2, 3 / 2, 1 / 2]])


def test_path_counts_past_int64():
    scores = raw(lw.Graph.from_networkx(nx.grid_2d_graph(50, 50))).nodes
    assert scores.max() == pytest.approx(90107.698637, abs=1e-6)


@pytest.mark.parametrize("cost", [None, 0.1])
def test_path_counts_past_float64_and_a_bounded_last_layer(cost):
    t = 1030
    graph = lw.Graph.from_edges(*diamonds(t), cost=cost and np.full(4 * t, cost))
    result = raw(graph, edge_layers=True, last_layer=8)
    i = np.arange(t + 1)
    assert_allclose(result.nodes[::3], 9 * i * (t - i), rtol=1e-9)
    assert result.layers.shape[1] <= 9
    assert_allclose(result.layers.sum(axis=1), result.nodes, rtol=1e-9)
    assert_allclose(result.edge_layers.sum(axis=1), result.edges, rtol=1e-9)
    assert result.distances.pair_counts.sum() == (3 * t + 1) * 3 * t / 2 - t
    assert result.distances.diameter == pytest.approx(2 * t * (cost or 1))
    if not cost:
        assert result.distances.last_layer_holds_rest
        assert_allclose(result.distances.weighted_pair_share, result.distances.score_share)


def test_a_lone_path_keeps_its_score_beside_overflowing_counts():
    sources, targets = diamonds(1100)
    path = [0, *range(3301, 5501)]
    scores = raw(lw.Graph.from_edges(sources + path[:-1], targets + path[1:])).nodes
    place = np.arange(1, len(path))
    assert_allclose(scores[path[1:]], place * (len(path) - 1 - place), rtol=1e-9)


def test_normaliser_past_int32():
    star = lw.Graph.from_edges(np.zeros(50_000, int), np.arange(1, 50_001), directed=False)
    assert lw.betweenness(star).nodes[0] == pytest.approx(1)


@pytest.mark.parametrize("n_nodes", [0, 1, 2])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("settings", [{}, {"edge_layers": True}, {"samples": 1, "edges": True}])
def test_graphs_without_edges_score_zero(n_nodes, directed, settings):
    result = lw.betweenness(lw.Graph.from_edges([], [], directed, n_nodes, cost=[]), **settings)
    assert result.nodes.tolist() == result.closeness.tolist() == [0] * n_nodes


@pytest.mark.parametrize(
    "settings",
    [
        *({"samples": 0}, {"cutoff": 0}, {"seed": -1}, {"last_layer": 1}, {"layer_width": 2}),
        *({"error": bad} for bad in (0, 1, -0.1, math.nan, "0.1", True)),
        *({"error": 0.1, "samples": 2}, {"probability": 1, "error": 0.1}),
        *({"sources": bad} for bad in ([], [3], [-1], ["x"], [0.5], [True], [False] * 3)),
        *({"targets": []}, {"targets": "x"}),
    ],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(lw.InputError, match=next(iter(settings))):
        lw.betweenness(parse("a-b b-c")[0], **settings)


def test_reference_values_of_grqc(data):
    graph = lw.read_graph(data / "CA-GrQc.txt", directed=False)
    result = raw(graph, layers=True)
    assert result.nodes[graph.names.index("13801")] == pytest.approx(508435.354)
    assert result.nodes.sum() == pytest.approx(43_639_434)
    assert result.distances.diameter == 17
    assert result.distances.pair_counts[1:5].tolist() == [14484, 63740, 274979, 904506]
    kinds = lw.zero_betweenness(graph).tolist()
    assert (len(kinds) - kinds.count(None), kinds.count("backup")) == (3236, 2038)
