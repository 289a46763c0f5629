import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

import loopwise as lw
from tests.oracles import parse


@pytest.mark.parametrize("bad", ["0", "-1", "nan", "inf"])
def test_an_unusable_cost_is_refused_by_name(bad):
    with pytest.raises(lw.InputError, match="1 edge has an unusable cost: b-c has"):
        parse(f"a-b:1 a-c:1 b-c:{bad} b-d:1 c-d:1")


@pytest.mark.parametrize("bad", [None, "heavy"])
def test_a_weight_that_is_no_number_is_refused(bad):
    with pytest.raises(lw.InputError, match="2 edges have an unusable strength: 1>2"):
        lw.Graph.from_edges([0, 1, 2], [1, 2, 0], strength=[1, bad, bad])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sources": [0], "targets": [1, 2]}, "number of targets"),
        ({"sources": [-1], "targets": [1]}, "whole node numbers"),
        ({"sources": [0.5], "targets": [1]}, "whole node numbers"),
        ({"sources": [math.nan], "targets": [1]}, "whole node numbers"),
        ({"sources": ["a"], "targets": ["b"]}, "whole node numbers"),
        ({"sources": [0], "targets": [2**40]}, "whole node numbers"),
        ({"sources": [0], "targets": [5], "n_nodes": 3}, "n_nodes"),
        ({"sources": [0], "targets": [1], "cost": [1], "strength": [1]}, "not both"),
        ({"sources": [0], "targets": [1], "cost": [1, 2]}, "shape of cost"),
    ],
)
def test_bad_edges_are_refused(arguments, message):
    with pytest.raises(lw.InputError, match=message):
        lw.Graph.from_edges(**arguments)


def test_parallel_edges_merge_and_self_loops_drop():
    assert parse("a-b:2 b-a:3 a-a:0")[0].costs.tolist() == [2]
    assert parse("a-b:2 b-a:3 a-a:0", "strength")[0].strengths.tolist() == [5]
    assert parse("a>b b>a a>b a>a")[0].n_edges == 2


def test_scipy_values_are_weights_only_on_request():
    matrix = csr_array(np.array([[0, 1, 5], [0, 0, 1], [0, 0, 0]]))
    assert lw.betweenness(lw.Graph.from_scipy(matrix)).nodes[1] == 0
    assert lw.betweenness(lw.Graph.from_scipy(matrix, weights="cost")).nodes[1] == 0.5


@pytest.mark.parametrize("kind", ["cost", "strength"])
def test_an_undirected_matrix_counts_each_edge_once(kind):
    whole = np.array([[9, 2, 5], [2, 0, 3], [5, 3, 0]])
    for matrix in (whole, np.triu(whole), np.tril(whole)):
        graph = lw.Graph.from_scipy(csr_array(matrix), directed=False, weights=kind)
        assert getattr(graph, f"{kind}s").tolist() == [2, 5, 3]
        assert len(graph.sources) == np.count_nonzero(matrix)
    for entry in (4, 0):
        whole[2, 1] = entry
        with pytest.raises(lw.InputError, match=rf"\[1, 2\] is 3, but \[2, 1\] is {entry}"):
            lw.Graph.from_scipy(whole, directed=False, weights=kind)


@pytest.mark.parametrize("directed", [True, False])
def test_merged_edges_are_the_distinct_pairs_in_order(directed):
    sources, targets, amounts = np.random.default_rng(0).integers(1, 30, (3, 2000))
    graph = lw.Graph.from_edges(sources, targets, directed, strength=amounts)
    pairs = [tuple(p if directed else sorted(p)) for p in zip(sources, targets, strict=True)]
    sums = Counter()
    for pair, amount in zip(pairs, amounts, strict=True):
        sums[pair] += amount
    edges = sorted(pair for pair in sums if pair[0] != pair[1])
    assert list(zip(graph.tails, graph.heads, strict=True)) == edges
    assert graph.strengths.tolist() == [sums[pair] for pair in edges]
    assert graph.edge_of.tolist() == [edges.index(p) if p in edges else len(edges) for p in pairs]


def test_networkx_keeps_names_isolated_nodes_and_parallel_edges():
    reference = nx.MultiDiGraph([("a", "b"), ("a", "b"), ("b", "c")])
    reference.add_node("alone")
    graph = lw.Graph.from_networkx(reference)
    assert graph.names == ["a", "b", "c", "alone"]
    assert lw.betweenness(graph, False, edges=True).edges.tolist() == [2, 2, 2]
