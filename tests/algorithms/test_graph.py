import math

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


def test_networkx_keeps_names_isolated_nodes_and_parallel_edges():
    reference = nx.MultiDiGraph([("a", "b"), ("a", "b"), ("b", "c")])
    reference.add_node("alone")
    graph = lw.Graph.from_networkx(reference)
    assert graph.names == ["a", "b", "c", "alone"]
    assert lw.betweenness(graph, False, edges=True).edges.tolist() == [2, 2, 2]
