"""The kernels of cuts, failures and new links, against brute force."""

import itertools

import networkx as nx
import numpy as np
import pytest

from loopwise import Graph, InputError, Runtime, read_graph
from loopwise_algorithms.cuts import candidates as listing
from loopwise_algorithms.cuts.candidates import Candidates, within_hops
from loopwise_algorithms.cuts.cuts import cuts
from loopwise_algorithms.cuts.new_links import Limits, choose_links
from tests import cut_oracle


def graph_of(n, edges, directed, **weights):
    return Graph.from_edges([a for a, _ in edges], [b for _, b in edges], directed, n, **weights)


def choose(graph, candidates, weights=None, **limits):
    weights = np.ones(graph.n_nodes) if weights is None else weights
    order = np.arange(graph.n_nodes, dtype=np.uint32)
    return choose_links(graph, weights, candidates, Limits(**limits), order, Runtime())


@pytest.mark.parametrize("directed", [False, True])
def test_cuts_equal_brute_force_on_multigraphs(directed):
    n_cutting = 0
    for seed in range(300):
        n, edges = cut_oracle.multigraph(seed, 12 if seed % 10 else 45)
        rng = np.random.default_rng(seed)
        weights = rng.random(n) * (rng.random(n) < 0.8) if seed % 2 else np.ones(n)
        graph = graph_of(n, edges, directed)
        found = cuts(graph, weights)
        nodes, by_edge = cut_oracle.cut_off(n, edges, directed, weights)
        assert found.nodes.tolist() == pytest.approx(nodes, rel=1e-9, abs=0), seed
        assert graph.as_given(found.edges).tolist() == pytest.approx(by_edge, rel=1e-9, abs=0), seed
        n_cutting += any(nodes) and any(by_edge)
    assert n_cutting > 80


@pytest.mark.parametrize("directed", [False, True])
def test_a_path_of_a_million_nodes_needs_no_recursion(directed):
    n = 10**6
    nodes = np.arange(n)
    sources, targets = np.append(nodes[:-1], nodes[1:]), np.append(nodes[1:], nodes[:-1])
    graph = Graph.from_edges(sources, targets, directed)
    found = cuts(graph, np.ones(n))
    assert np.array_equal(found.nodes, np.minimum(nodes, nodes[::-1]))
    assert np.array_equal(graph.as_given(found.edges)[: n - 1], np.minimum(nodes[1:], nodes[:0:-1]))


def test_the_power_grid(data):
    """NetworkX gives the same figures."""
    graph = read_graph(data / "power.gml")
    found = cuts(graph, np.ones(graph.n_nodes))
    assert ((found.nodes > 0).sum(), (found.edges > 0).sum()) == (1229, 1611)
    worst = np.argsort(-found.nodes)[:3]
    assert {graph.names[v]: found.nodes[v] for v in worst} == {"726": 105, "692": 55, "2522": 39}
    assert found.edges.max() == 19
    assert len(within_hops(graph, 4).costs) == 98_639


@pytest.mark.parametrize("directed", [False, True])
def test_each_new_link_is_the_best_by_brute_force(directed):
    n_chosen = 0
    for seed in range(12 if directed else 30):
        n, edges = cut_oracle.multigraph(seed, 7 if directed else 11)
        rng = np.random.default_rng(seed)
        weights = rng.integers(0, 9, n).astype(float) if seed % 2 else np.ones(n)
        pairs = list((itertools.permutations if directed else itertools.combinations)(range(n), 2))
        costs = dict(zip(pairs, rng.integers(1, 4, len(pairs)).astype(float), strict=True))
        ends = np.array(pairs, np.uint32).reshape(-1, 2).T.copy()
        given = Candidates(*ends, np.array([*costs.values()]))
        chosen = choose(graph_of(n, edges, directed), given, weights, n_links=2)
        for link in [*chosen, None][:2]:
            before = cut_oracle.risk(n, edges, directed, weights)

            def gain(pair, edges=edges, before=before, n=n, weights=weights):
                added = [pair] if directed else [pair, pair]  # Two could be no mere opposite pair.
                is_new = directed or not {pair, pair[::-1]} & set(edges)
                added = added[:1] if is_new else added
                return before - cut_oracle.risk(n, edges + added, directed, weights)

            best = max((gain(pair) / cost for pair, cost in costs.items()), default=0)
            if link is None:
                assert best <= 0
                break
            assert link.gain / link.cost == pytest.approx(best)
            edges = [*edges, link[:2]]
            assert before - cut_oracle.risk(n, edges, directed, weights) == link.gain
            del costs[link[:2] if directed else tuple(sorted(link[:2]))]
            n_chosen += 1
    assert n_chosen > 5


def test_a_budget_passes_over_what_is_too_dear():
    path = graph_of(6, list(itertools.pairwise(range(6))), False)
    given = Candidates(*np.array([[0, 0, 3], [5, 2, 5]], np.uint32), np.array([0.3, 0.1, 0.1]))
    assert [link[:2] for link in choose(path, given, n_links=9)] == [(0, 5)]
    assert [link[:2] for link in choose(path, given, n_links=9, budget=0.2)] == [(0, 2), (3, 5)]


def test_candidates_are_the_pairs_within_the_hops_at_the_cost_of_their_route():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    costs = np.random.default_rng(0).integers(1, 9, grid.number_of_edges())
    nx.set_edge_attributes(grid, dict(zip(grid.edges, costs, strict=True)), "cost")
    found = within_hops(Graph.from_networkx(grid, cost="cost"), 3)
    expected = {
        (a, b): min(nx.path_weight(grid, p, "cost") for p in nx.all_shortest_paths(grid, a, b))
        for a, b in itertools.combinations(grid, 2)
        if 2 <= nx.shortest_path_length(grid, a, b) <= 3
    }
    assert {(a, b): cost for a, b, cost in zip(*found, strict=True)} == expected


def test_too_many_candidates_are_refused(monkeypatch):
    star = [(0, leaf) for leaf in range(1, 200)]
    directed = graph_of(200, star, True)
    with pytest.raises(InputError, match=r"may have 15,629, and there are 39,402.*undirected"):
        choose(directed, within_hops(directed, 2), n_links=1)
    monkeypatch.setattr(listing, "MAX_CANDIDATES", 1000)
    with pytest.raises(InputError, match="More than 1,000 pairs of nodes are within 3 hops"):
        within_hops(graph_of(200, star, False), 3)
