import math
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import loopwise as lw
from loopwise_algorithms.betweenness.bounds import Bounds, Draws
from loopwise_algorithms.betweenness.pairs import PAIRS_PER_UNIT, PairSearches
from loopwise_algorithms.betweenness.tally import Request, Tally
from loopwise_algorithms.compute.units import run_on_threads
from loopwise_algorithms.graph.csr import sum_by_edge
from loopwise_algorithms.graph.graph import unmerged
from loopwise_algorithms.paths.meeting import way_back
from tests.oracles import diamonds, small_graphs


def with_hubs(n, directed=False, weighted=False):
    reference = nx.dual_barabasi_albert_graph(n, 1, 3, 0.5, seed=1)
    graph = lw.Graph.from_networkx(reference)
    rng, ends = np.random.default_rng(0), np.stack((graph.sources, graph.targets))
    costs = rng.integers(1, 4, ends.shape[1]) if weighted else None
    return lw.Graph.from_edges(*rng.permuted(ends, axis=0), directed, cost=costs)


def test_as_many_samples_as_nodes_is_exact():
    graph = lw.Graph.from_networkx(nx.karate_club_graph())
    result = lw.betweenness(graph, samples=34)
    assert result.samples is None
    assert_allclose(result.nodes, lw.betweenness(graph).nodes)


@pytest.mark.parametrize("seed", range(8))
def test_one_sample_of_a_star_stays_in_scale(seed):
    result = lw.betweenness(lw.Graph.from_networkx(nx.star_graph(4)), samples=1, seed=seed)
    assert_allclose(result.nodes, [1, 0, 0, 0, 0])
    assert np.isfinite(result.node_errors).all()


@pytest.mark.parametrize("cost", [None, "weight"])
def test_samples_are_unbiased_and_their_errors_are_not_too_small(cost):
    graph = lw.Graph.from_networkx(nx.karate_club_graph(), cost=cost)
    exact = lw.betweenness(graph, edges=True)
    runs = [lw.betweenness(graph, edges=True, samples=10, seed=seed) for seed in range(600)]
    for scores, errors in [("nodes", "node_errors"), ("edges", "edge_errors")]:
        estimates = np.array([getattr(run, scores) for run in runs])
        spread = estimates.std(axis=0)
        bias = abs(estimates.mean(axis=0) - getattr(exact, scores))
        assert (bias <= 4 * spread / math.sqrt(len(runs)) + 1e-12).all()
        claimed = np.sqrt(np.mean([getattr(run, errors) ** 2 for run in runs], axis=0))
        assert (claimed >= 0.85 * spread - 1e-8).all()
        top = np.argsort(-getattr(exact, scores))[:8]
        assert np.median(claimed[top] / spread[top]) < 1.5
    assert_allclose(lw.betweenness(graph, samples=10, seed=5).nodes, runs[5].nodes)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("samples", [32, 256])
def test_two_standard_errors_cover_the_top_scores(directed, samples):
    graph = with_hubs(5000, directed)
    exact = lw.betweenness(graph).nodes
    top = np.argsort(-exact)[:100]
    runs = [lw.betweenness(graph, samples=samples, seed=seed) for seed in range(20)]
    misses = np.array([abs(run.nodes - exact)[top] / run.node_errors[top] for run in runs])
    assert (misses <= 2).mean() > 0.92
    assert (misses <= 0.5).mean() < 0.7


def tally_of_pairs(graph, pairs, **request):
    padding = [(0, 0)] * (-len(pairs) % PAIRS_PER_UNIT or PAIRS_PER_UNIT)
    pairs = np.array([*pairs, *padding], np.uint32)
    back = way_back(graph.adjacency, graph.directed)
    task = PairSearches(graph.adjacency, back, Request(squares=True, **request))
    units = np.arange(len(pairs) // PAIRS_PER_UNIT)
    return Tally(*run_on_threads(2, task, units, lambda *_: None, (pairs,))[:-1])


@given(small_graphs(costs=st.none()), st.sampled_from([np.inf, 2.5]), st.booleans())
def test_the_searches_of_all_pairs_add_up_to_the_exact_scores(small, cutoff, apart):
    graph = unmerged(small.graph()) if apart else small.graph()
    layered = {"edges": True, "layers": True, "edge_layers": True, "last_layer": 2}
    tally = tally_of_pairs(graph, [*permutations(range(small.n), 2)], cutoff=cutoff, **layered)
    exact = lw.betweenness(graph, False, cutoff=min(cutoff, 99), **layered)
    per_pair = 1 if small.directed else 0.5
    assert_allclose(tally.nodes * per_pair, exact.nodes, atol=1e-12)
    assert_allclose(tally.layers.T * per_pair, exact.layers, atol=1e-12)
    assert_allclose(tally.pairs * per_pair, exact.distances.pair_counts)
    assert_allclose(2 * tally.nodes + tally.excess, exact.reach * tally.nodes, atol=1e-12)
    if graph.n_edges:
        by_edge = sum_by_edge(graph.adjacency, tally.edge_layers).T
        assert_allclose(graph.as_given(by_edge) * per_pair, exact.edge_layers, atol=1e-12)


def test_a_pair_with_more_paths_than_a_float_can_count():
    tally = tally_of_pairs(lw.Graph.from_edges(*diamonds(2500)), [(0, 7500)])
    assert_allclose(tally.nodes[1:-1], np.tile([0.5, 0.5, 1], 2500)[:-1], rtol=1e-9)


@pytest.mark.parametrize("pilot_is_blind", [False, True])
def test_the_bound_holds_as_often_as_it_says(pilot_is_blind):
    rng, means = np.random.default_rng(0), np.array([0.5, 0.3, 0.3, 0.05, *[0.002] * 50])
    ratios = []
    for _ in range(300):
        hits = rng.binomial(200, means * (not pilot_is_blind)).astype(float)
        bounds, size, hits = Bounds(Draws(200, hits, hits), 0.02, risk=0.1), 0, 0.0
        while not size or (bound := bounds.widest(Draws(size, hits, hits))) > 0.02:
            size, hits = size + 500, hits + rng.binomial(500, means)
        ratios.append(abs(hits / size - means).max() / bound)
    assert np.mean(np.greater(ratios, 1)) <= 0.1
    assert np.median(ratios) > 0.15


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_every_node_is_within_the_error(directed, weighted):
    graph = with_hubs(2500, directed, weighted)
    exact = lw.betweenness(graph, edges=True, layers=True)
    for seed in range(4):
        found = lw.betweenness(graph, edges=True, layers=True, error=0.03, seed=seed)
        assert found.samples and found.probability == 0.9
        assert 0 < abs(found.nodes - exact.nodes).max() <= found.error_bound <= 0.03
        assert abs(found.edges - exact.edges).max() < 0.03
        assert_allclose(found.layers.sum(axis=1), found.nodes)
        assert found.distances.mean == pytest.approx(exact.distances.mean, rel=0.1)
        assert found.closeness.mean() == pytest.approx(exact.closeness.mean(), rel=0.3)


def test_a_seed_fixes_the_estimate_on_any_threads_and_scale():
    graph = with_hubs(2500)
    one = lw.betweenness(graph, error=0.02, runtime=lw.Runtime(threads=1))
    three = lw.betweenness(graph, False, error=0.02, runtime=lw.Runtime(threads=3))
    n_pairs = 2499 * 2498 / 2
    assert three.samples == one.samples
    assert_allclose(three.nodes, one.nodes * n_pairs)
    assert three.error_bound == pytest.approx(one.error_bound * n_pairs)
    assert lw.betweenness(graph, error=0.02, probability=0.999).samples > one.samples


def test_an_error_between_chosen_ends_is_a_share_of_their_pairs():
    graph, ends = with_hubs(2500), {"sources": range(500, 2500), "targets": range(2400, 2500)}
    exact, found = (lw.betweenness(graph, False, error=e, **ends) for e in (None, 0.03))
    assert 0 < abs(found.nodes - exact.nodes).max() <= found.error_bound <= 0.03 * 2000 * 100 / 2


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("n", "error"), [(5, 0.5), (400, 0.004), (400, 1e-300)])
def test_exact_scores_are_given_where_they_cost_less(n, error, weighted):
    graph = with_hubs(n, weighted=weighted)
    found = lw.betweenness(graph, error=error)
    assert (found.samples, found.error_bound) == (None, 0)
    assert_allclose(found.nodes, lw.betweenness(graph).nodes)
