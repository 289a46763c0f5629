import math
import re
from collections import Counter
from itertools import pairwise, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

import loopwise as lw
from tests.oracles import diamonds, parse, small_graphs


def steps_of(cycle):
    return list(pairwise([*cycle, cycle[0]]))


@given(small_graphs(max_edges=24), st.integers(2, 4), st.integers(4, 8))
def test_counts_and_weights_equal_brute_force(small, shortest, longest):
    by_length, edges = np.zeros((small.n, longest + 1), int), Counter()
    node_weights, edge_weights = np.zeros(small.n), Counter()
    cycles = [cycle for cycle in small.cycles() if shortest <= len(cycle) <= longest]
    for cycle in cycles:
        weight = 1 / float(math.prod(map(small.arcs.get, steps_of(cycle))))
        by_length[list(cycle), len(cycle)] += 1
        node_weights[list(cycle)] += weight
        edges.update(small.key(*step) for step in steps_of(cycle))
        edge_weights.update({small.key(*step): weight for step in steps_of(cycle)})
    found = lw.short_cycles(small.graph(), longest, min_length=shortest)
    assert found.counts.tolist() == [list(map(len, cycles)).count(h) for h in range(longest + 1)]
    assert found.nodes_by_length.tolist() == by_length.tolist()
    assert found.edges.tolist() == [edges[small.key(*edge)] for edge in small.edges]
    assert_allclose(found.node_weights, node_weights)
    assert_allclose(found.edge_weights, [edge_weights[small.key(*edge)] for edge in small.edges])


@pytest.mark.parametrize("directed", [False, True])
def test_counts_equal_networkx_on_a_graph_with_hubs(directed):
    reference = (nx.DiGraph if directed else nx.Graph)(
        nx.scale_free_graph(150, 0.2, 0.6, 0.2, seed=4)
    )
    longest = 7 if directed else 5
    expected = Counter(v for c in nx.simple_cycles(reference, longest) if len(c) > 1 for v in c)
    found = lw.short_cycles(lw.Graph.from_networkx(reference), longest)
    assert found.nodes.tolist() == [expected[v] for v in reference]


def test_rotations_are_not_counted_again():
    assert lw.short_cycles(parse("a>b b>a a>c c>a")[0]).counts.sum() == 2


def test_all_cycles_of_a_complete_digraph():
    complete = lw.Graph.from_networkx(nx.complete_graph(12, nx.DiGraph))
    assert lw.short_cycles(complete, 4).counts.tolist() == [0, 0, 66, 440, 2970]
    assert lw.short_cycles(complete, 12, budget=1e12).counts.sum() == 119_481_284


@pytest.mark.parametrize("count", [30, 300])
def test_an_exponential_search_with_no_output_is_pruned(count):
    sources, targets = diamonds(count)
    graph = lw.Graph.from_edges([*sources, 3 * count], [*targets, 0])
    assert lw.short_cycles(graph, 2 * count, budget=1e7).counts.sum() == 0


def test_a_hopeless_search_names_a_bound_that_fits():
    complete = lw.Graph.from_networkx(nx.complete_graph(30, nx.DiGraph))
    with pytest.raises(lw.InputError, match=r"max_length=\d+ would fit") as refusal:
        lw.short_cycles(complete, 20, budget=1e7)
    bound = int(re.search(r"max_length=(\d+)", str(refusal.value))[1])
    assert (
        lw.short_cycles(complete, bound, budget=1e7).counts[bound] == math.perm(30, bound) // bound
    )
    with pytest.raises(lw.InputError):
        lw.short_cycles(complete, bound + 1, budget=1e7)


def test_weights_past_float64_are_capped_and_say_so():
    found = lw.short_cycles(parse("a>b:1e99 b>c:1e99 c>d:1e99 d>a:1e99", "strength")[0])
    assert found.weights_overflowed
    assert np.isfinite([*found.node_weights, *found.edge_weights]).all()


def test_an_empty_graph_has_no_cycles():
    for directed in (False, True):
        assert lw.short_cycles(lw.Graph.from_edges([], [], directed)).counts.tolist() == [0] * 7


@pytest.mark.parametrize(
    ("file", "count"), [("wiki-Vote.txt", 46_902), ("soc-sign-bitcoinotc.csv", 52_681)]
)
def test_reference_counts(data, file, count):
    graph = lw.read_graph(data / file)
    matrix = csr_array((np.ones(graph.n_edges), (graph.tails, graph.heads)), (graph.n_nodes,) * 2)
    square = matrix @ matrix
    assert square.trace() / 2 + square.multiply(matrix.T).sum() / 3 == count
    assert lw.short_cycles(graph, 3).counts.sum() == count


@given(small_graphs(max_edges=20), st.sampled_from(["shortest", "heaviest"]), st.integers(1, 6))
def test_rings_are_the_best_of_all_cycles(small, order, limit):
    def merit(cycle):
        return len(cycle) if order == "shortest" else max(map(small.arcs.get, steps_of(cycle)))

    found = lw.rings(small.graph(), 0, max_length=5, order=order, limit=limit).rings
    cycles = [cycle for cycle in small.cycles() if cycle[0] == 0 and len(cycle) <= 5]
    assert [merit(ring.nodes) for ring in found] == sorted(map(merit, cycles))[:limit]
    assert len({tuple(ring.nodes) for ring in found} & set(cycles)) == len(found)
    for ring in found:
        for step, edges in zip(steps_of(ring.nodes), ring.edges, strict=True):
            assert edges == [
                i for i, e in enumerate(small.edges) if small.key(*e) == small.key(*step)
            ]


@given(small_graphs(max_edges=20))
def test_rings_through_an_edge_are_as_many_as_were_counted(small):
    graph = small.graph()
    listed = [len(lw.rings(graph, edge=e, limit=1000).rings) for e in range(len(small.edges))]
    assert listed == lw.short_cycles(graph).edges.tolist()


@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(0, 6)), min_size=6, max_size=18
    ),
    st.sampled_from([None, 2]),
    st.booleans(),
)
def test_rings_in_time_equal_brute_force(payments, window, any_start):
    def in_time(ring):
        times = [payments[edge][2] for edge in ring]
        turns = [times[i:] + times[:i] for i in range(len(times) if any_start else 1)]
        return sorted(times) in turns and max(times) - min(times) <= (window or math.inf)

    sources, targets, times = zip(*payments, strict=True)
    cycles = nx.simple_cycles(nx.DiGraph(zip(sources, targets, strict=True)))
    from_zero = [c[c.index(0) :] + c[: c.index(0)] for c in cycles if 0 in c and len(c) > 1]
    choices = (
        [[i for i, p in enumerate(payments) if p[:2] == s] for s in steps_of(c)] for c in from_zero
    )
    expected = sorted(ring for each in choices for ring in product(*each) if in_time(ring))
    graph = lw.Graph.from_edges(sources, targets, n_nodes=4)
    found = lw.rings(graph, 0, times=times, window=window, any_start=any_start, limit=1000)
    assert sorted(tuple(edge for (edge,) in ring.edges) for ring in found.rings) == expected


def test_a_search_for_rings_that_is_cut_short_says_so():
    complete = lw.Graph.from_networkx(nx.complete_graph(20))
    assert lw.rings(complete, 0, order="heaviest", budget=1e4).truncated
    assert not lw.rings(complete, 0, budget=1e4).truncated


def test_a_ring_of_costs_totals_its_costs():
    (ring,) = lw.rings(lw.Graph.from_edges([0, 1, 2], [1, 2, 0], cost=[2, 4, 8]), 0).rings
    assert (ring.total, ring.bottleneck) == (14, 1 / 8)


def test_a_plain_window_counts_in_the_unit_of_datetime64():
    triangle, days = lw.Graph.from_edges([0, 1, 2], [1, 2, 0]), np.array([5, 6, 7], "datetime64[D]")
    assert [len(lw.rings(triangle, 0, times=days, window=w).rings) for w in (1, 2)] == [0, 1]
