import math
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import loopwise as lw
from benchmarks.loop_accuracy import exact_marginals, random_graphs
from loopwise_algorithms.graph.cyclic_part import by_component
from loopwise_algorithms.looprank.sweeps import mailboxes, sweep_directed, sweep_undirected
from tests.oracles import parse, small_graphs


def weighted(reference, strengths):
    ends = np.array(reference.edges)[:, :2].T
    return lw.Graph.from_edges(*ends, reference.is_directed(), strength=strengths)


@pytest.mark.parametrize("reverse", [False, True])
def test_table_1_of_the_paper(reverse):
    reference = nx.cycle_graph(10).to_directed()
    reference.add_edges_from((v, 0) if reverse else (0, v) for v in (3, 5, 8))
    graph = lw.Graph.from_networkx(reference)
    scores = lw.loop_rank(graph).nodes
    scaled = (scores - scores.min()) / np.ptp(scores)
    assert_allclose(scaled, [1, 0.05, 0.30, 0.47, 0, 0.41, 0.14, 0.07, 0.57, 0.03], atol=0.005)
    assert_allclose(scores[[0, 4]], [0.791419, 0.644059], atol=1e-6)
    assert lw.short_cycles(graph, 10).nodes.tolist() == [10, 7, 7, 8, 7, 8, 7, 7, 8, 7]


def test_two_triangles_that_share_a_node():
    found = lw.loop_rank(parse("0>1 1>2 2>0 0>3 3>4 4>0")[0])
    assert_allclose(found.nodes, [2 / 3] + [1 / 3] * 4)
    assert_allclose(found.edges, 1 / 3)


@given(small_graphs())
def test_scores_are_zero_exactly_off_cycles(small):
    found = lw.loop_rank(small.graph())
    steps = {small.key(*step) for c in small.cycles() for step in pairwise([*c, c[0]])}
    assert found.converged
    assert (found.edges > 0).tolist() == [small.key(*edge) in steps for edge in small.edges]
    assert np.flatnonzero(found.nodes).tolist() == sorted({v for step in steps for v in step})
    assert (found.nodes <= 1).all()


def plain_propagation(reference, weights):
    """The update equations edge by edge, damped, on a graph that is all cycles."""
    arcs = reference.to_directed()
    r = {
        arc: weights[tuple(sorted(arc)) if not reference.is_directed() else arc]
        for arc in arcs.edges
    }
    x, y = dict.fromkeys(r, 1.0), dict.fromkeys(r, 1.0)
    for _ in range(1500):
        for i, j in r:
            if reference.is_directed():
                into = sum(r[a] * x[a] for a in arcs.in_edges(i))
                x[i, j] = into / (
                    1 + into * sum(r[a] * y[a] for a in arcs.out_edges(i) if a[1] != j)
                )
                out = sum(r[a] * y[a] for a in arcs.out_edges(j))
                y[i, j] = out / (1 + out * sum(r[a] * x[a] for a in arcs.in_edges(j) if a[0] != i))
            else:
                others = [r[a] * x[a] for a in arcs.in_edges(i) if a[0] != j]
                pairs = (sum(others) ** 2 - sum(each**2 for each in others)) / 2
                x[i, j] = y[j, i] = sum(others) / (1 + pairs)
    return [1 - 1 / (1 + r[arc] * x[arc] * y[arc]) for arc in reference.edges]


def spectral_radius(reference, weights):
    arcs = list(reference.to_directed().edges)
    directed = reference.is_directed()
    matrix = [
        [
            (v == s and (directed or t != u))
            * weights[(s, t) if directed else (min(s, t), max(s, t))]
            for s, t in arcs
        ]
        for u, v in arcs
    ]
    return abs(np.linalg.eigvals(matrix)).max()


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_weighted_scores_solve_the_papers_equations_at_the_unweighted_radius(kind):
    reference = nx.cycle_graph(12, kind)
    reference.add_edges_from([(0, 4), (7, 2), (9, 4), (3, 10), (7, 0)])
    amounts = dict(zip(reference.edges, np.random.default_rng(0).lognormal(3, 1, 17), strict=True))
    scale = (
        0.9
        * spectral_radius(reference, dict.fromkeys(amounts, 1))
        / spectral_radius(reference, amounts)
    )
    expected = plain_propagation(
        reference, {edge: scale * amount for edge, amount in amounts.items()}
    )
    found = lw.loop_rank(weighted(reference, list(amounts.values())), factor=0.9)
    assert_allclose(found.edges, expected, atol=1e-7)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_ring_scores_a_half_alone_or_beside_a_large_component(kind):
    large = nx.gnm_random_graph(200, 900, seed=1, directed=kind is nx.DiGraph)
    both = nx.disjoint_union(nx.cycle_graph(4, kind), large)
    both.add_edge(0, 4)
    amounts = np.random.default_rng(0).lognormal(0, 3, len(both.edges))
    for graph in (lw.Graph.from_networkx(nx.cycle_graph(4, kind)), weighted(both, amounts)):
        assert_allclose(lw.loop_rank(graph).nodes[:4], 1 / 2)
        assert_allclose(lw.loop_rank(graph, factor=2).nodes[:4], 16 / 17)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("shape", ["random", "long ring with a chord"])
def test_heavy_tails_do_not_collapse_it_and_the_unit_does_not_matter(kind, shape):
    reference = nx.gnm_random_graph(500, 2500, seed=3, directed=kind is nx.DiGraph)
    if shape != "random":
        reference = nx.cycle_graph(400, kind)
        reference.add_edge(0, 150)
    euros = np.random.default_rng(3).lognormal(4, 2.5, len(reference.edges))
    in_euros, in_cents = (lw.loop_rank(weighted(reference, euros * unit)) for unit in (1, 100))
    assert in_euros.converged
    assert (in_euros.nodes > 0.1).mean() > 0.1
    assert_allclose(in_cents.nodes, in_euros.nodes, atol=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_heavy_tails_on_a_sparse_graph_leave_most_nodes_ranked_in_any_order(seed):
    random = np.random.default_rng(seed)
    ends, amounts = random.integers(0, 300, (2, 600)), random.lognormal(0, 2, 600)
    shuffled = random.permutation(300)
    scores, again = (
        lw.loop_rank(lw.Graph.from_edges(*each, n_nodes=300, strength=amounts)).nodes
        for each in (ends, shuffled[ends])
    )
    assert (scores[scores > 0] > 1e-3).mean() > 0.5
    assert_allclose(again[shuffled], scores, atol=1e-7)


def test_a_heavy_ring_hides_no_lighter_one_and_sways_no_other_component():
    traffic = nx.gnm_random_graph(200, 600, seed=1, directed=True)
    nx.set_edge_attributes(traffic, 100, "amount")
    nx.add_cycle(traffic, [0, 200, 201], amount=1_000_000)
    nx.add_cycle(traffic, [1, 202, 203], amount=2_000)
    apart = nx.complete_graph(3, nx.DiGraph)
    nx.set_edge_attributes(apart, 100, "amount")
    both = nx.disjoint_union(apart, traffic)
    found = lw.loop_rank(weighted(both, [amount for *_, amount in both.edges(data="amount")]))
    assert set(np.argsort(-found.nodes[3:])[:6]) == {0, 1, 200, 201, 202, 203}
    assert_allclose(found.nodes[:3], lw.loop_rank(lw.Graph.from_networkx(apart)).nodes)


def test_a_hub_with_many_petals():
    petals = 100_000
    leaves, hub = np.arange(1, petals + 1), np.zeros(petals, int)
    found = lw.loop_rank(lw.Graph.from_edges([*hub, *leaves], [*leaves, *hub]))
    assert_allclose(found.edges, 1 / (petals + 1), rtol=1e-5)


@pytest.mark.parametrize("sweep", [sweep_directed, sweep_undirected])
def test_one_huge_message_does_not_cancel_the_others(sweep):
    directed = sweep is sweep_directed
    graph = lw.Graph.from_networkx(nx.complete_graph(4, nx.DiGraph if directed else nx.Graph))
    boxes = mailboxes(by_component(graph))
    # Only the first node takes its turn. Its first edge leads to node 1, and brings message 1.
    messages = np.ones(len(boxes.inbox))
    messages[1] = 1e30
    sweep(boxes._replace(starts=boxes.starts[:3]), messages)
    assert messages[0] == pytest.approx(Fraction(3, 7) if directed else 1)


@pytest.mark.parametrize("directed", [False, True])
def test_it_ranks_nearly_as_exact_enumeration_does(directed):
    for reference in random_graphs(10, 20, directed, count=8):
        exact, found = (
            exact_marginals(reference),
            lw.loop_rank(lw.Graph.from_networkx(reference)).nodes,
        )
        assert abs(found - exact).mean() < 0.1
        assert np.corrcoef(found, exact)[0, 1] > 0.9


def test_an_unfinished_iteration_says_so():
    found = lw.loop_rank(lw.Graph.from_networkx(nx.karate_club_graph()), max_sweeps=2)
    assert (found.converged, found.sweeps) == (False, 2)
    assert 0 < found.residual < math.inf


def test_an_empty_graph():
    for directed in (False, True):
        assert lw.loop_rank(lw.Graph.from_edges([], [], directed)).nodes.size == 0


def test_acceleration_on_the_bitcoin_graph(data):
    found = lw.loop_rank(lw.read_graph(data / "soc-sign-bitcoinotc.csv"), max_sweeps=499)
    assert found.converged
