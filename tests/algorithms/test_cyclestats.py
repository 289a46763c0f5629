import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

import loopwise as lw
from benchmarks import cyclestats as exact
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.cyclestats import moves, sampler, worm
from loopwise_algorithms.cyclestats.state import TAIL
from loopwise_algorithms.cyclestats.transitions import log_counts, pooled
from loopwise_algorithms.graph.cyclic_part import by_block
from tests.oracles import Small, small_graphs


def sampled(graph, seed=0, effort=0.3, **more):
    return lw.cycle_statistics(graph, seed, effort=effort, force_sampling=True, **more)


@given(small_graphs())
def test_small_graphs_are_counted_exactly_and_as_undirected(small):
    cycles = Small(small.n, small.edges, False, None).cycles()
    found = lw.cycle_statistics(small.graph())
    lengths = np.array([len(cycle) for cycle in cycles], int)
    assert_allclose(10**found.log10_counts, np.bincount(lengths, minlength=1))
    assert_allclose(
        found.nodes * len(cycles), [sum(v in c for c in cycles) for v in range(small.n)]
    )
    assert found.mean_length == pytest.approx(lengths.mean() if cycles else 0)
    assert found.length_variance == pytest.approx(lengths.var() if cycles else 0)
    assert found.exact
    assert not found.log10_errors.any()
    assert ["read as undirected" in warning for warning in found.warnings] == [
        True
    ] * small.directed


@pytest.mark.parametrize(
    ("name", "total", "mean"), [("5x5 grid", 9349, 17.4641), ("karate club", 731_026, 13.5453)]
)
def test_reference_totals(name, total, mean):
    found = lw.cycle_statistics(lw.Graph.from_networkx(exact.SMALL[name]))
    assert 10**found.log10_total == pytest.approx(total)
    assert found.mean_length == pytest.approx(mean, abs=1e-4)


@pytest.mark.parametrize("name", exact.SMALL)
def test_sampling_finds_every_length_and_the_shares(name):
    graph = lw.Graph.from_networkx(exact.SMALL[name])
    found, counted = sampled(graph, effort=0.5), lw.cycle_statistics(graph)
    assert exact.worst_error(found, counted.log10_counts) < 0.05
    assert (found.exact, found.chains_agree, found.moves_complete) == (False, True, True)
    assert_allclose(found.nodes, counted.nodes, atol=0.02)
    assert_allclose(found.edges, counted.edges, atol=0.02)


def test_error_bars_cover_the_truth():
    graph = lw.Graph.from_networkx(exact.SMALL["5x5 grid"])
    truth = exact.enumerated(graph)
    scores = np.array([exact.in_errors(sampled(graph, seed, 0.03), truth) for seed in range(12)])
    assert 0.45 < (scores < 1).mean() < 0.9
    assert (scores < 3).mean() > 0.95


def test_the_pseudo_fractal_web_against_its_recursion():
    truth = exact.in_log10(exact.pseudo_fractal_counts(5))
    assert np.log10((10**truth).sum()) == pytest.approx(9.7702, abs=1e-4)
    found = sampled(lw.growth_model("PF", 123), effort=0.05)
    assert exact.worst_error(found, truth) < 0.25
    assert found.mean_length == pytest.approx(27.5327, abs=0.2)


def test_a_dense_graph_beside_exact_small_blocks():
    reference = nx.disjoint_union(nx.complete_graph(20), nx.cycle_graph(25))
    truth = exact.in_log10([*exact.complete_counts(20), 0, 0, 0, 0, 1])
    found = lw.cycle_statistics(lw.Graph.from_networkx(reference), effort=0.5)
    assert exact.worst_error(found, truth) < 0.1
    assert found.log10_errors[20] > found.log10_errors[25] == 0


def test_the_seed_decides_the_result_at_any_thread_count():
    graph = lw.Graph.from_networkx(nx.petersen_graph())
    one, three = (sampled(graph, 7, 0.01, runtime=lw.Runtime(threads=t)) for t in (1, 3))
    assert_allclose(one.log10_counts, three.log10_counts)
    assert_allclose(one.edges, three.edges)
    assert sampled(graph, 8, 0.01).mean_length != one.mean_length


@pytest.mark.parametrize("seed", range(4))
def test_the_moves_are_the_isometric_cycles(seed):
    reference = nx.random_regular_graph(3, 20, seed)
    distance = dict(nx.shortest_path_length(reference))
    expected = [
        len(c)
        for c in nx.simple_cycles(reference)
        if all(
            distance[c[i]][c[j]] == min(i - j, len(c) - i + j)
            for i in range(len(c))
            for j in range(i)
        )
    ]
    found, complete = moves.find_moves(
        by_block(lw.Graph.from_networkx(reference)), 10**8, lw.Runtime()
    )
    assert complete
    assert np.diff(found.starts).tolist() == sorted(expected)


def test_isometric_cycles_of_the_internet(data):
    blocks = by_block(lw.read_graph(data / "as19971108.txt"))
    found = (
        moves.find_moves(blocks.select(blocks.piece == p), 10**9, lw.Runtime())
        for p in set(blocks.piece)
    )
    lengths = np.concatenate([np.diff(each.starts) for each, _ in found])
    assert np.bincount(lengths)[3:].tolist() == [2331, 6618, 12671, 1401, 530, 9]


@pytest.mark.parametrize("limit", ["_MAX_ROWS", "_MAX_TABLE_NODES"])
def test_missing_moves_are_admitted(monkeypatch, limit):
    monkeypatch.setattr(moves, limit, 400 if limit == "_MAX_ROWS" else 0)
    found = sampled(lw.Graph.from_networkx(nx.complete_graph(12)), effort=0.05)
    assert not found.moves_complete
    assert "not all moves" in found.warnings[-1]
    assert np.isfinite(found.log10_counts[3:13]).all()


@pytest.mark.parametrize("budget", [{"effort": 1e-4}, {"seconds": 0.05}])
def test_too_little_work_is_admitted(budget):
    found = lw.cycle_statistics(lw.growth_model("IH", 3000), **budget)
    assert not found.chains_agree
    assert "do not agree" in found.warnings[0]
    assert "'propagation'" in found.warnings[0]
    assert np.isfinite([*found.nodes, found.mean_length, *found.log10_errors]).all()


@pytest.mark.parametrize("model", exact.ALPHAS)
def test_models_are_seeded_and_attach_as_their_names_say(model):
    graph = lw.growth_model(model, 1500, seed=3)
    assert graph.n_edges == 2 * 1500 - 3
    assert graph.sources.tolist() == lw.growth_model(model, 1500, seed=3).sources.tolist()
    assert (lw.short_cycles(graph, 3).counts[3] == 1498) == (model in ("TH", "TP", "PF"))
    assert (np.bincount(graph.sources).max() > 40) == (model in ("IP", "TP", "PF"))


def test_growth_exponents_of_the_pseudo_fractal_web():
    sizes = [exact.pseudo_fractal_size(generation) for generation in (3, 4, 5)]
    fit = lw.growth_exponents([lw.growth_model("PF", size) for size in [2, *sizes]], effort=0.03)
    counts = [np.array(exact.pseudo_fractal_counts(generation), float) for generation in (3, 4, 5)]
    means = [np.average(np.arange(len(c)), weights=c) for c in counts]
    assert fit.alpha == pytest.approx(np.polyfit(np.log(sizes), np.log(means), 1)[0], abs=0.01)
    assert fit.lengths == list(range(3, 13))
    assert_allclose(
        fit.xi, np.polyfit(np.log(sizes), np.log([c[3:13] for c in counts]), 1)[0], atol=0.05
    )
    assert "no cycle" in fit.warnings[0]
    with pytest.raises(lw.InputError, match="two snapshots"):
        lw.growth_exponents([lw.growth_model("PF", 6)] * 2)


def test_a_row_of_ids_is_searched_and_reversed_at_any_place():
    @kernel
    def turn_after(path, end, v):
        worm._reverse(path, worm._find_last(path, end, v) + 1, end)

    for size in (1, 15, 16, 17, 31, 32, 33, 70):
        for v in range(size):
            path = np.array([*[v] * TAIL, *range(size), v], np.uint32)
            turn_after(path, TAIL + size, v)
            assert path[TAIL:].tolist() == [*range(v + 1), *range(size - 1, v, -1), v]


@pytest.mark.parametrize("name", ["5x5 grid", "karate club"])
def test_the_worms_transitions_alone_give_the_exact_counts(name):
    blocks = by_block(lw.Graph.from_networkx(exact.SMALL[name]))
    block = blocks.select(blocks.piece == np.bincount(blocks.piece).argmax())
    truth = exact.enumerated(lw.Graph.from_edges(block.tails, block.heads, False)) * np.log(10)
    found, _ = moves.find_moves(block, 10**8, lw.Runtime())
    run = sampler.sample(found, truth, (0,), sampler.Budget(20_000_000, None), lw.Runtime())
    seen, n = pooled(run.chains), moves.length_count(found)
    flows, first = seen.flows.toarray(), np.isfinite(truth).argmax()
    flows[1:n, first + 1 : n] = flows[first + 1 : n, :n] = 0
    logs = log_counts(seen._replace(flows=csr_array(flows)))
    assert_allclose(logs[3 : len(truth)], truth[3:], atol=0.1)


def test_chains_agree_where_long_cycles_hold_all_the_hubs():
    graph = lw.Graph.from_networkx(nx.powerlaw_cluster_graph(500, 2, 0.3, seed=1))
    one, other = (lw.cycle_statistics(graph, seed, effort=0.04) for seed in range(2))
    assert one.chains_agree
    assert other.chains_agree
    for name in ("mean_length", "log10_total"):
        error = np.hypot(*(getattr(each, f"{name}_error") for each in (one, other)))
        assert getattr(one, name) == pytest.approx(getattr(other, name), abs=4 * error)
    assert one.nodes.sum() == pytest.approx(one.mean_length, rel=0.02)


def test_chains_agree_on_the_internet(data):
    found = lw.cycle_statistics(lw.read_graph(data / "as19971108.txt", False), effort=0.2)
    assert found.chains_agree
    assert found.mean_length == pytest.approx(279.6, abs=1.5)
    assert found.log10_total == pytest.approx(106.9, abs=0.3)
