from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import loopwise as lw
from tests.oracles import diamonds, parse, small_graphs


def solved(reference, mu=0.85):
    """CentraRank of a NetworkX graph with exact costs, by a direct solve."""
    if not reference:
        return {}
    closeness = nx.closeness_centrality(reference, distance="cost")
    between = nx.betweenness_centrality(reference, weight="cost")
    nodes = list(reference)
    walk = np.zeros((len(nodes), len(nodes)))
    for u, v, cost in reference.to_directed().edges(data="cost"):
        walk[nodes.index(u), nodes.index(v)] = 1 / cost
    walk /= np.where(walk.any(axis=1), walk.sum(axis=1), 1)[:, None]
    prior = np.array([closeness[v] + between[v] for v in nodes], float) / 2
    scores = np.linalg.solve(np.eye(len(nodes)) - mu * walk.T, (1 - mu) * prior)
    return dict(zip(nodes, scores, strict=True))


def to_networkx(small):
    reference = nx.DiGraph() if small.directed else nx.Graph()
    reference.add_nodes_from(range(small.n))
    reference.add_weighted_edges_from(
        [(*arc, Fraction(c)) for arc, c in small.arcs.items()], "cost"
    )
    return reference


def line_graph(reference):
    line = nx.line_graph(reference)
    for e, f in line.edges:
        line.edges[e, f]["cost"] = (reference.edges[e]["cost"] + reference.edges[f]["cost"]) / 2
    return line


@given(small_graphs(), st.sampled_from([0, 0.5, 0.85]))
def test_centrarank_equals_a_direct_solve(small, mu):
    expected = list(solved(to_networkx(small), mu).values())
    assert_allclose(lw.centrarank(small.graph(), mu).nodes, expected, rtol=1e-9, atol=1e-14)


@given(small_graphs())
def test_edgerank_equals_centrarank_of_an_explicit_line_graph(small):
    scores = {
        small.key(*edge): score for edge, score in solved(line_graph(to_networkx(small))).items()
    }
    expected = [scores.get(small.key(*edge), 0) for edge in small.edges]
    assert_allclose(lw.edgerank(small.graph()).edges, expected, rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("spread", [None, 0, 1, 4])
def test_edgerank_over_many_batches_and_wide_ranges_of_cost(directed, spread):
    reference = nx.gnm_random_graph(50, 140, seed=2, directed=directed)
    costs = np.random.default_rng(1).lognormal(0, spread or 0, 140)
    nx.set_edge_attributes(reference, dict(zip(reference.edges, costs, strict=True)), "cost")
    line = line_graph(reference)
    expected = lw.centrarank(lw.Graph.from_networkx(line, cost="cost")).nodes
    found = lw.edgerank(lw.Graph.from_networkx(reference, cost=None if spread is None else "cost"))
    assert_allclose(
        [found.edges[list(reference.edges).index(e)] for e in line], expected, rtol=1e-8
    )


@pytest.mark.parametrize("directed", [False, True])
def test_edgerank_where_path_counts_overflow(directed):
    reference = nx.from_edgelist(
        zip(*diamonds(900), strict=True), nx.DiGraph if directed else nx.Graph
    )
    line = nx.line_graph(reference)
    expected = dict(zip(line, lw.centrarank(lw.Graph.from_networkx(line)).nodes, strict=True))
    found = lw.edgerank(lw.Graph.from_networkx(reference)).edges
    assert_allclose(found, [expected[edge] for edge in reference.edges], rtol=1e-8)


def test_figure_1_of_the_paper():
    graph, _ = parse("1-2 1-3 2-3 3-4 4-5 5-6 5-7 6-7")
    assert_allclose(lw.betweenness(graph).closeness[[0, 2, 3]], [0.4, 0.5455, 0.6], atol=5e-5)
    assert_allclose(
        lw.centrarank(graph).nodes[[0, 2, 3]], [0.288913, 0.480442, 0.362250], atol=1e-6
    )


def test_les_miserables_and_table_4():
    novel = nx.les_miserables_graph()
    graph = lw.Graph.from_networkx(novel)
    nodes = sorted(zip(lw.centrarank(graph).nodes.round(4), novel, strict=True), reverse=True)
    assert nodes[:4] == [
        (1.2706, "Valjean"),
        (0.6048, "Myriel"),
        (0.5845, "Gavroche"),
        (0.5145, "Marius"),
    ]
    edges = sorted(zip(lw.edgerank(graph).edges.round(4), novel.edges, strict=True), reverse=True)
    assert [(score, *set(pair) - {"Valjean"}) for score, pair in edges[:6]] == [
        *[(0.4399, "Gavroche"), (0.4245, "Marius"), (0.4065, "Javert")],
        *[(0.4047, "Fantine"), (0.3992, "Thenardier"), (0.3876, "Enjolras")],
    ]


def test_the_strike_network(data):
    with pytest.warns(UserWarning, match="first network"):
        graph = lw.read_graph(data / "strike.paj")
    scores = lw.edgerank(graph).edges
    ends = zip(graph.sources, graph.targets, scores, strict=True)
    place = {
        frozenset((graph.names[u], graph.names[v])): 1 + sum(scores > s + 1e-9) for u, v, s in ends
    }
    # Sam-Wendle ties with Sam-Xavier for places 25 and 26.
    assert (place[frozenset(("Bob", "Norm"))], place[frozenset(("Sam", "Wendle"))]) == (1, 25)
    assert scores.max() == pytest.approx(0.422847, abs=1e-6)


def test_a_huge_star_needs_no_line_graph():
    star = lw.Graph.from_edges(np.zeros(200_000, int), np.arange(1, 200_001), directed=False)
    found = lw.edgerank(star, samples=32)
    assert (found.samples, found.converged) == (32, True)
    assert_allclose(found.edges, 0.5)


def test_a_sample_ranks_nearly_as_the_exact_scores_do():
    graph = lw.Graph.from_networkx(nx.barabasi_albert_graph(400, 3, seed=1))
    assert np.corrcoef(lw.edgerank(graph, samples=200).edges, lw.edgerank(graph).edges)[0, 1] > 0.99
    assert (
        np.corrcoef(lw.centrarank(graph, samples=80).nodes, lw.centrarank(graph).nodes)[0, 1] > 0.99
    )


def test_an_iteration_that_does_not_settle_says_so():
    assert not lw.centrarank(parse("a-b b-c")[0], mu=1 - 1e-9).converged
    with pytest.raises(lw.InputError, match="mu"):
        lw.centrarank(parse("a-b")[0], mu=1)


def test_an_empty_graph():
    empty = lw.Graph.from_edges([], [])
    assert lw.centrarank(empty).nodes.size == lw.edgerank(empty).edges.size == 0


@given(small_graphs(), st.booleans(), st.randoms())
def test_damage_equals_removal_one_by_one(small, of_edges, rng):
    left = to_networkx(small).to_directed()
    order = sorted({small.key(*arc) for arc in small.arcs}) if of_edges else list(left)
    rng.shuffle(order)
    expected = []
    for victim in [None, *order]:
        if of_edges and victim:
            left.remove_edges_from([victim] if small.directed else [victim, victim[::-1]])
        elif victim is not None:
            left.remove_node(victim)
        expected.append(
            1 - max(map(len, nx.weakly_connected_components(left)), default=0) / small.n
        )
    score = {victim: -turn for turn, victim in enumerate(order)}
    scores = {"edges": [score.get(small.key(*e), 0) for e in small.edges]}
    if not of_edges:
        scores = {"nodes": [score[v] for v in range(small.n)]}
    found = lw.damage_curve(small.graph(), **scores)
    assert_allclose(found.by_score, expected)
    assert_allclose(found.at_random[[0, -1]], found.by_score[[0, -1]])


def test_betweenness_does_more_damage_than_chance():
    graph = lw.Graph.from_networkx(nx.les_miserables_graph())
    found = lw.damage_curve(graph, nodes=lw.betweenness(graph).nodes)
    assert found.by_score.mean() > found.at_random.mean() + 0.2
