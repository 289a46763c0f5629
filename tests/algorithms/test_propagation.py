"""Cycle statistics by propagation, and the choice between the methods."""

from itertools import pairwise
from math import log10, perm

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import loopwise as lw
from benchmarks import cyclestats as exact
from benchmarks import odd_graphs
from benchmarks.frontier import cycle_counts, numbered_narrowly
from benchmarks.propagation import cubic
from loopwise_algorithms.cyclestats import cycle_statistics, propagation
from tests.oracles import small_graphs


def propagated(graph, **more):
    graph = graph if isinstance(graph, lw.Graph) else lw.Graph.from_networkx(graph)
    return lw.cycle_statistics(graph, method="propagation", **more)


def subdivided(reference, parts):
    longer = nx.Graph()
    for u, v in reference.edges:
        nx.add_path(longer, [u, *((u, v, i) for i in range(parts - 1)), v])
    return longer


def test_a_large_cubic_graph_against_theory():
    n = 200_000
    found = propagated(cubic(n))
    share = np.arange(1, 100) / 100
    entropy = share * np.log(2) - (1 - share) * np.log(1 - share)
    entropy += (1.5 - share) * np.log(1 - share / 1.5)
    assert_allclose(found.log10_counts[2000:n:2000][:99] * np.log(10) / n, entropy, atol=5e-4)
    assert found.log10_total * np.log(10) / n == pytest.approx(np.log(2) / 2, abs=1e-4)
    assert found.mean_length / n == pytest.approx(3 / 4, abs=1e-4)
    assert found.length_variance / n == pytest.approx(3 / 8, rel=0.01)
    assert np.median(found.nodes) == pytest.approx(3 / 4, abs=1e-3)
    assert (found.method, found.converged, found.exact) == ("propagation", True, False)
    assert not found.warnings


def test_a_complete_graph_against_its_formula():
    found = propagated(nx.complete_graph(60))
    assert_allclose(found.log10_counts, exact.in_log10(exact.complete_counts(60)), atol=0.2)


@pytest.mark.parametrize(("hubs", "others"), [(6, 100), (20, 500)])
def test_a_few_hubs_that_all_cycles_pass_against_their_formula(hubs, others):
    total = sum(perm(hubs, k) * perm(others, k) // (2 * k) for k in range(2, hubs + 1))
    found = propagated(nx.complete_bipartite_graph(hubs, others))
    assert found.log10_total == pytest.approx(log10(total), abs=0.25)


def test_a_random_graph_beside_the_chain():
    graph = lw.Graph.from_networkx(nx.gnm_random_graph(300, 600, seed=1))
    found, sampled = propagated(graph), lw.cycle_statistics(graph, effort=0.04)
    assert (found.log10_total, sampled.log10_total) == pytest.approx((63.8, 63.8), abs=0.25)
    assert (found.mean_length, sampled.mean_length) == pytest.approx((186.1, 186.1), abs=0.5)
    assert_allclose(found.log10_counts[:250], sampled.log10_counts[:250], atol=0.4)
    assert abs(found.edges - sampled.edges).mean() < 0.03
    assert found.nodes.sum() == pytest.approx(found.mean_length)
    assert not found.warnings


def test_short_lengths_are_exact_and_the_rest_claim_no_error():
    graph = lw.growth_model("IP", 2000)
    found = propagated(graph)
    assert_allclose(10 ** found.log10_counts[:7], lw.short_cycles(graph, 6).counts)
    assert not found.log10_errors[:7].any()
    assert np.isnan(
        [*found.log10_errors[30:], found.log10_total_error, found.mean_length_error]
    ).all()


@pytest.mark.parametrize(
    ("reference", "period"),
    [
        (nx.bipartite.gnmk_random_graph(150, 100, 500, seed=1), 2),
        (subdivided(nx.random_regular_graph(3, 200, seed=1), 3), 3),
        (subdivided(nx.grid_2d_graph(12, 12), 2), 4),
    ],
    ids=["bipartite", "thirds", "halved grid"],
)
def test_lengths_that_cannot_be_get_no_cycles(reference, period):
    lengths = np.flatnonzero(np.isfinite(propagated(reference).log10_counts))
    assert set(np.diff(lengths)[5:]) == {period}
    assert not (lengths % period).any()


def test_subdividing_edges_leaves_the_number_of_cycles():
    reference = nx.random_regular_graph(3, 400, seed=1)
    plain, longer = propagated(reference), propagated(subdivided(reference, 25))
    assert longer.log10_total == pytest.approx(plain.log10_total, abs=0.7)
    assert longer.mean_length == pytest.approx(25 * plain.mean_length, rel=0.005)


@pytest.mark.parametrize(
    "reference",
    [
        nx.grid_2d_graph(12, 12),
        subdivided(nx.grid_2d_graph(20, 20), 6),
        nx.powerlaw_cluster_graph(500, 2, 0.9, seed=1),
    ],
    ids=["grid", "roads", "clustered"],
)
def test_many_short_cycles_are_warned_of(reference):
    (warning,) = propagated(reference).warnings
    assert "many short cycles" in warning
    assert "too high" in warning


def test_short_cycles_past_the_budget_are_warned_of(monkeypatch):
    monkeypatch.setattr(cycle_statistics, "_SHORT_STEPS", 0)
    monkeypatch.setattr(cycle_statistics, "_SHORT_STEPS_PER_EDGE", 0)
    found = propagated(nx.complete_graph(30))
    assert "too many short cycles to count" in found.warnings[0]
    assert found.log10_counts[3] == pytest.approx(np.log10(4060), abs=0.3)


def test_sweeps_that_do_not_converge_are_warned_of(monkeypatch):
    monkeypatch.setattr(propagation, "_PEAK_SWEEPS", 1)
    monkeypatch.setattr(propagation, "_RUNG_SWEEPS", 1)
    graph = lw.growth_model("IP", 500)
    found = propagated(graph)
    assert not found.converged
    assert "did not converge" in found.warnings[0]
    assert np.isfinite([found.log10_total, found.mean_length, *found.nodes]).all()
    assert propagated(graph, effort=50).converged


@pytest.mark.parametrize("method", ["chain", "propagation", "auto"])
def test_a_forest_a_lone_ring_and_long_chains_are_exact(method):
    forest = lw.cycle_statistics(lw.Graph.from_networkx(nx.balanced_tree(3, 4)), method=method)
    assert (forest.mean_length, forest.nodes.any(), forest.method) == (0, False, "exact")
    n = 300_000
    tails, heads = np.arange(n), (np.arange(n) + 1) % n
    ring = lw.cycle_statistics(lw.Graph.from_edges(tails, heads, False), method=method)
    assert (ring.log10_total, ring.mean_length, ring.nodes.min(), ring.warnings) == (0, n, 1, [])
    chord = lw.Graph.from_edges([*tails, 0], [*heads, 1000], False)
    theta = lw.cycle_statistics(chord, method=method)
    assert np.flatnonzero(theta.log10_counts == 0).tolist() == [1001, n - 999, n]


@pytest.mark.parametrize("method", ["propagation", "auto"])
def test_many_small_blocks_are_counted(method):
    sizes = [3, 5, 7, 8] * 200
    graph = lw.Graph.from_networkx(nx.disjoint_union_all(map(nx.complete_graph, sizes)))
    found = lw.cycle_statistics(graph, method=method)
    counts = sum(np.pad(exact.complete_counts(n), (0, 8 - n)) for n in sizes)
    assert_allclose(10**found.log10_counts, counts)
    assert found.exact


def test_blocks_are_propagated_together_as_they_are_alone():
    parts = [nx.complete_graph(14), *(nx.random_regular_graph(3, n, seed=1) for n in (150, 160))]
    alone, together = map(propagated, parts), propagated(nx.disjoint_union_all(parts))
    totals, shares = zip(*((10**each.log10_total, each.nodes) for each in alone), strict=True)
    assert 10**together.log10_total == pytest.approx(sum(totals), rel=0.01)
    expected = np.concatenate([s * t / sum(totals) for s, t in zip(shares, totals, strict=True)])
    assert_allclose(together.nodes, expected, atol=0.005)


@given(small_graphs())
def test_any_graph_gives_finite_shares_on_its_cycles_alone(small):
    graph = small.graph()
    found, counted = propagated(graph, force_sampling=True), lw.cycle_statistics(graph)
    assert ((found.nodes >= 0) & (found.nodes <= 1)).all()
    assert not found.edges[counted.edges == 0].any()
    assert np.isfinite([found.mean_length, found.length_variance]).all()
    assert np.isfinite(found.log10_total) == np.isfinite(counted.log10_total)
    assert len(found.log10_counts) <= small.n + 1 or not found.mean_length


def test_auto_picks_for_each_block():
    large, middle = nx.random_regular_graph(3, 3000, seed=1), nx.complete_graph(12)

    def auto(*parts):
        graph = lw.Graph.from_networkx(nx.disjoint_union_all(parts))
        return lw.cycle_statistics(graph, method="auto", effort=0.2)

    assert auto(large).method == "propagation"
    both, sampled = auto(large, middle, nx.cycle_graph(5)), auto(middle, nx.cycle_graph(5))
    assert (both.method, sampled.method) == ("chain and propagation", "chain")
    assert both.log10_total == pytest.approx(propagated(large).log10_total)
    assert np.isnan(both.log10_total_error)
    assert both.log10_counts[12] == pytest.approx(sampled.log10_counts[12], abs=1e-3)
    assert both.log10_errors[12] == pytest.approx(sampled.log10_errors[12], rel=0.01)


def test_auto_spends_a_bounded_number_of_steps(monkeypatch):
    monkeypatch.setattr(cycle_statistics, "_AUTO_STEPS", 50_000_000)
    graph = lw.Graph.from_networkx(nx.disjoint_union_all([nx.complete_graph(12)] * 50))
    found = lw.cycle_statistics(graph, method="auto", effort=0.02)
    assert found.method == "chain and propagation"
    assert 10**found.log10_total == pytest.approx(50 * sum(exact.complete_counts(12)), rel=0.15)


def test_growth_by_propagation_has_an_error_only_from_its_scatter():
    snapshots = [cubic(n) for n in (1000, 2000, 4000)]
    fit = lw.growth_exponents(snapshots, method="propagation")
    assert fit.alpha == pytest.approx(1, abs=0.005)
    assert 0 < fit.alpha_error < 0.005
    assert np.isnan(lw.growth_exponents(snapshots[:2], method="propagation").alpha_error)


def test_growth_by_two_methods_is_warned_of():
    fit = lw.growth_exponents([cubic(120), cubic(4000)], method="auto", effort=0.01)
    assert "different methods" in fit.warnings[-1]


def test_an_unknown_method_is_refused():
    with pytest.raises(lw.InputError, match="method must be 'chain', 'propagation' or 'auto'"):
        lw.cycle_statistics(cubic(10), method="bp")


def ring_of_diamonds(n):
    sides = ((i, (i, side), (i + 1) % n) for i in range(n) for side in "ab")
    return nx.Graph(edge for path in sides for edge in pairwise(path))


def test_the_frontier_method_gives_known_counts():
    assert cycle_counts(nx.complete_graph(7)) == list(exact.complete_counts(7))
    diamonds = numbered_narrowly(nx.convert_node_labels_to_integers(ring_of_diamonds(60)))
    assert {h: c for h, c in enumerate(cycle_counts(diamonds)) if c} == {4: 60, 120: 2**60}


@pytest.mark.parametrize("n", [60, 1000])
def test_a_ring_of_diamonds_is_warned_of_without_a_false_direction(n):
    (warning,) = propagated(ring_of_diamonds(n)).warnings
    assert "far off" in warning or "too high or too low" in warning


def test_the_curve_follows_its_tangent_beyond_rungs_that_crowd_together():
    log_factors, lengths, entropies = [0, 3, 9], [25, 36.5, 36.5001], [24, 5, 4.9994]
    curve = propagation._curve(np.array([log_factors, lengths, entropies]), 40, 1)
    assert curve[37] < curve[36] < curve[25]


@pytest.mark.parametrize("seed", range(2 * len(odd_graphs.SHAPES)))
def test_an_odd_graph_gets_possible_counts_that_are_near_or_warned_of(seed):
    _, graph, counts = odd_graphs.odd_graph(seed)
    for order in range(2):
        outcome = odd_graphs.judged(graph, counts, odd_graphs.propagated(graph, order))
        assert outcome.is_possible
        assert outcome.warns or not outcome.is_far_off
