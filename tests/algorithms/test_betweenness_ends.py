"""Chosen sources and targets, and parallel edges as separate paths."""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import loopwise as lw
from tests.oracles import parse, small_graphs


def by_brute_force(small, sources, targets):
    """Raw scores of nodes and given edges, where each way to pick parallel edges is a path."""
    cheapest = defaultdict(list)
    for place, (u, v) in enumerate(small.edges):
        if u != v and small.arcs[u, v] == (small.costs[place] if small.costs else 1):
            cheapest[small.key(u, v)].append(place)
    nodes, edges = [Fraction()] * small.n, [Fraction()] * len(small.edges)
    for _, paths in small.shortest_paths():
        if paths[0][0] in sources and paths[0][-1] in targets:
            choices = [[cheapest[small.key(*arc)] for arc in pairwise(path)] for path in paths]
            ways = [
                (p, way) for p, each in zip(paths, choices, strict=True) for way in product(*each)
            ]
            share = Fraction(1, len(ways) * (1 if small.directed else 2))
            for path, way in ways:
                for v in path[1:-1]:
                    nodes[v] += share
                for place in way:
                    edges[place] += share
    return np.array(nodes, float), np.array(edges, float)


@given(small_graphs(), st.data(), st.booleans())
def test_parallel_paths_between_chosen_ends_equal_brute_force(small, data, layers):
    ends = st.one_of(st.just(range(small.n)), st.lists(st.integers(0, small.n - 1), min_size=1))
    sources, targets = data.draw(ends), data.draw(ends)
    chosen = {"sources": sources, "targets": targets, "parallel_paths": True}
    found = lw.betweenness(small.graph(), False, True, edge_layers=layers, **chosen)
    nodes, edges = by_brute_force(small, sources, targets)
    assert_allclose(found.nodes, nodes, atol=1e-12)
    assert_allclose(found.edges, edges, atol=1e-12)
    if layers:
        far = [
            d for d, ps in small.shortest_paths() if ps[0][0] in sources and ps[0][-1] in targets
        ]
        assert_allclose(found.layers.sum(axis=1), nodes, atol=1e-12)
        assert_allclose(found.edge_layers.sum(axis=1), edges, atol=1e-12)
        assert found.distances.pair_counts.sum() == len(far) / (1 if small.directed else 2)
        assert found.distances.diameter == pytest.approx(max(far, default=0))
        assert found.distances.mean == pytest.approx(sum(far) / (len(far) or 1))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("normalized", [False, True])
def test_chosen_ends_equal_networkx(directed, normalized):
    reference = nx.gnm_random_graph(150, 400, seed=2, directed=directed)
    sources, targets = list(range(0, 150, 4)), list(range(100, 130))
    graph = lw.Graph.from_networkx(reference)
    found = lw.betweenness(graph, normalized, True, sources=sources, targets=targets)
    nodes = nx.betweenness_centrality_subset(reference, sources, targets, normalized)
    edges = nx.edge_betweenness_centrality_subset(reference, sources, targets, normalized)
    assert_allclose(found.nodes, [nodes[v] for v in reference], atol=1e-12)
    # NetworkX shares a non-target's flow equally among its edges, not by their paths.
    assert found.edges.sum() == pytest.approx(sum(edges.values()))


def test_ends_are_numbers_names_or_flags():
    graph, _ = parse("a>b b>c c>d d>e")
    for sources in ([1], np.array([1, 1]), 1, "b", {"b"}, np.arange(5) == 1):
        found = lw.betweenness(graph, False, sources=sources, targets=["d", 4])
        assert found.nodes.tolist() == [0, 0, 2, 1, 0]
        assert_allclose(found.closeness, [0, 0, 1, 1 / 2, 1 / 3])


def test_samples_are_drawn_among_the_sources():
    star = lw.Graph.from_networkx(nx.star_graph(20))
    found = lw.betweenness(star, False, samples=3, sources=range(1, 11), targets=range(11, 21))
    assert (found.samples, found.nodes.tolist()) == (3, [50] + [0] * 20)


def test_only_the_sources_are_searched():
    units = []
    runtime = lw.Runtime(progress=lambda stage, done, total: units.append(total))
    lw.betweenness(lw.Graph.from_networkx(nx.cycle_graph(900)), sources=range(20), runtime=runtime)
    assert set(units) == {2}


def test_parallel_strengths_do_not_add_up_to_a_shorter_path():
    graph, _ = parse("s>a:6 s>a:6 s>a:1 a>t:12 s>b:8 b>t:8 t>t:1", "strength")
    assert lw.betweenness(graph, False).nodes.tolist() == [0, 1, 0, 0]
    apart = lw.betweenness(graph, False, edges=True, parallel_paths=True)
    assert_allclose(apart.nodes, [0, 2 / 3, 0, 1 / 3])
    assert_allclose(apart.edges, [5 / 6, 5 / 6, 0, 5 / 3, 4 / 3, 4 / 3, 0])


def test_the_halves_of_a_symmetric_matrix_are_not_parallel():
    graph = lw.Graph.from_scipy(nx.to_scipy_sparse_array(nx.path_graph(3)), directed=False)
    assert lw.betweenness(graph, False, True, parallel_paths=True).edges.tolist() == [2] * 4
    found = lw.score(graph, {"betweenness": {"parallel_paths": True, "normalized": False}})
    assert found.to_arrow("edges")["betweenness"].to_pylist() == [2] * 4
