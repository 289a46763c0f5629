"""The rings of a whole ledger."""

import math
import re
import threading
import tracemalloc
from collections import Counter
from itertools import permutations
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import loopwise as lw
from benchmarks.ledgers import SHAPES, generated_ledger
from benchmarks.ring_detection import average_precision, planted_file
from loopwise_algorithms.rings import busy_pairs
from loopwise_algorithms.rings.repeats import Start, repeats_of
from loopwise_algorithms.rings.rules import Rules
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import read_table
from loopwise_connectors.values.times import as_times, timeline_of
from tests.helpers import wait_until
from tests.ring_oracle import ledgers

thorough = settings(max_examples=600)
# How many payments each way make a busy pair, whose rings of two take another path.
busy_from = st.sampled_from([1, 2, busy_pairs.BUSY])


def worked_example(scale=1):
    amounts = np.array([100, 98, 97, 10, 500, 40, 7, 2000]) * scale
    return lw.Graph.from_edges([0, 1, 2, 0, 3, 1, 2, 3], [1, 2, 0, 3, 1, 3, 3, 0], strength=amounts)


def random_ledger(n_nodes, n_payments, seed=0):
    rng = np.random.default_rng(seed)
    ends, amounts = rng.integers(0, n_nodes, (2, n_payments)), rng.integers(50, 150, n_payments)
    return lw.Graph.from_edges(*ends, strength=amounts), rng.integers(0, 100, n_payments)


def thick_ring(length, thickness):
    payers = np.repeat(np.arange(length), thickness)
    return lw.Graph.from_edges(payers, (payers + 1) % length), payers


@pytest.mark.parametrize("scale", [1, 0.01, 7e9])
def test_the_worked_example_in_any_unit(scale):
    found = lw.find_rings(worked_example(scale), np.arange(1, 9) * scale, 7 * scale)
    (ring,) = found.rings
    assert (ring.nodes, ring.edges) == ([0, 1, 2], [0, 1, 2])
    assert ring.times == [1 * scale, 2 * scale, 3 * scale]
    assert ring.amounts == [100 * scale, 98 * scale, 97 * scale]
    assert found.surprise == pytest.approx([0.391562] * 3 + [0], abs=1e-6)
    assert found.counts.tolist() == [0, 0, 0, 1] + [0] * 9


@thorough
@given(ledgers(), busy_from)
def test_counts_equal_brute_force(ledger, busy):
    rings = ledger.readings()
    with patch.object(busy_pairs, "BUSY", busy):
        found = lw.find_rings(ledger.graph(), ledger.times(), **ledger.rules, rank=False)
    for counted, expected in [
        (found.counts, map(len, rings)),
        (found.edges, (edge for ring in rings for edge in ring)),
        (found.nodes, (ledger.payments[edge].payer for ring in rings for edge in ring)),
    ]:
        assert {key: count for key, count in enumerate(counted) if count} == Counter(expected)
    assert (found.surprise, found.rings) == (None, [])


@thorough
@given(ledgers(), st.sampled_from([1, 3, 1000]), st.booleans(), busy_from)
def test_surprises_and_the_best_rings_equal_brute_force(ledger, limit, distinct, busy):
    readings = ledger.readings()
    surprise = {ring: max(map(ledger.surprise, turns)) for ring, turns in readings.items()}
    with patch.object(busy_pairs, "BUSY", busy):
        found = lw.find_rings(
            ledger.graph(), ledger.times(), **ledger.rules, limit=limit, distinct=distinct
        )
    by_edge, by_node, by_key = np.zeros(len(ledger.payments)), np.zeros(5), {}

    def key(edges):
        return frozenset(ledger.payments[edge][:2] if distinct else edge for edge in edges)

    for ring, value in sorted(surprise.items(), key=lambda item: item[1]):
        by_edge[list(ring)] = by_key[key(ring)] = value
        by_node[[ledger.payments[edge].payer for edge in ring]] = value
    assert found.edge_surprise == pytest.approx(by_edge)
    assert found.surprise == pytest.approx(by_node)
    best = sorted(by_key.values(), reverse=True)[:limit]
    assert [ring.surprise for ring in found.rings] == pytest.approx(best)
    assert len({key(ring.edges) for ring in found.rings}) == len(best)
    for ring in found.rings:
        assert tuple(ring.edges) in readings[frozenset(ring.edges)]
        assert ring.surprise == pytest.approx(ledger.surprise(ring.edges))


@thorough
@given(ledgers(), st.booleans())
def test_the_rings_through_a_node_and_their_repeats_obey_the_same_rules(ledger, any_start):
    any_start &= ledger.has_times or bool(ledger.rules["ratio"])
    graph, times, expected = ledger.graph(), ledger.times(), {}
    for ring, turns in ledger.readings().items():
        steps = [graph.sources[turn[0]] for turn in turns]
        if 0 in (graph.sources[list(ring)] if any_start else steps):
            expected.setdefault(frozenset(graph.edge_of[list(ring)]), []).append(ring)
    found = lw.rings(
        graph, 0, times=times, **ledger.rules, any_start=any_start, limit=100, distinct=True
    )
    one_of_each = [[step[0] for step in ring.edges] for ring in found.rings]
    cycles = [frozenset(graph.edge_of[ring]) for ring in one_of_each]
    assert Counter(cycles) == Counter(expected.keys())

    line = timeline_of(len(graph.sources), times and as_times(times), ledger.rules["window"], None)
    rules = Rules(**ledger.rules | {"window": line.window})
    repeats = repeats_of(graph, line, rules, one_of_each, Start(is_earliest=not any_start))
    assert [(each.n_rings, set(each.edges.tolist())) for each in repeats] == [
        (len(expected[cycle]), set().union(*expected[cycle])) for cycle in cycles
    ]


@pytest.mark.parametrize("seed", range(3))
def test_without_rules_the_rings_of_a_simple_graph_are_its_cycles(seed):
    multi, _ = random_ledger(200, 700, seed)
    graph = lw.Graph.from_edges(multi.tails, multi.heads)
    found, cycles = lw.find_rings(graph, max_length=8, rank=False), lw.short_cycles(graph, 8)
    assert found.counts.tolist() == cycles.counts.tolist()
    assert found.edges.tolist() == cycles.edges.tolist()


def test_the_result_depends_neither_on_the_threads_nor_on_the_order_of_the_rows():
    graph, times = random_ledger(3000, 70_000)
    one, three = (
        lw.find_rings(graph, times, 25, limit=50, runtime=lw.Runtime(threads=n)) for n in (1, 3)
    )
    assert one.rings == three.rings
    assert len(one.rings) == 50 < one.counts.sum()
    order = np.argsort(times)
    ends, amounts = (graph.sources[order], graph.targets[order]), graph.given_weights[order]
    in_order = lw.find_rings(lw.Graph.from_edges(*ends, strength=amounts), times[order], 25)
    assert in_order.edges.tolist() == one.edges[order].tolist()
    assert in_order.surprise == pytest.approx(one.surprise)


def test_parallel_payments_are_counted_exactly_and_never_held():
    lw.find_rings(*thick_ring(3, 1))
    tracemalloc.start()
    found = lw.find_rings(*thick_ring(12, 33), limit=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.counts[12] == 33**12 > 2**53
    assert set(found.edges.tolist()) == {33**11}
    assert len({tuple(ring.edges) for ring in found.rings}) == 5
    assert peak < 2**20
    with pytest.raises(lw.InputError, match=r"more rings than can be counted.*would fit"):
        lw.find_rings(*thick_ring(12, 50))


def test_a_long_ring_has_a_finite_surprise():
    graph, times = thick_ring(3000, 1)
    assert not lw.find_rings(graph, times).rings
    (ring,) = lw.find_rings(graph, times, max_length=None).rings
    assert 1000 < ring.surprise < math.inf


def test_a_search_with_no_output_ends_at_once():
    """Thirty diamonds in a row, and a way back that is one step too long."""
    edges = [(3 * i + a, 3 * i + b) for i in range(30) for a, b in [(0, 1), (0, 2), (1, 3), (2, 3)]]
    graph = lw.Graph.from_edges(*zip(*[(90, 0), *edges], strict=True))
    assert not lw.find_rings(graph, max_length=60, budget=1e6).counts.any()


@pytest.mark.parametrize("unit", [None, "days"])
def test_a_search_past_its_budget_names_rules_that_fit(unit):
    graph, times = random_ledger(60, 3000)
    rules = {"window": 90, "time_unit": unit, "budget": 2e7}
    with pytest.raises(lw.InputError, match="would fit; or raise the budget") as refusal:
        lw.find_rings(graph, times, **rules)
    named = dict(re.findall(r"(\w+)='?([^\s']+)", str(refusal.value)))
    assert named.keys() == {"window", "ratio", "max_length"}
    assert named["window"].endswith("d") == bool(unit)
    for setting, value in (named | {"max_length": int(named["max_length"])}).items():
        assert lw.find_rings(graph, times, **rules | {setting: value}).rings


def two_bots(n_payments, n_others):
    """Accounts 0 and 1 pay each other in turn, and take part in the other payments too."""
    rng, turn = np.random.default_rng(0), np.arange(n_payments) % 2
    ends = np.hstack(([turn, 1 - turn], rng.integers(0, n_others // 5, (2, n_others))))
    amounts = rng.uniform(60, 140, len(ends[0])).round(1)
    times = np.append(np.arange(n_payments) // 3, rng.integers(0, n_payments // 3, n_others))
    return lw.Graph.from_edges(*ends, strength=amounts), times


@pytest.mark.parametrize("rules", [{}, {"ordered": False, "max_length": 3}, {"distinct": True}])
def test_a_busy_pair_gives_what_the_walk_gives(rules):
    graph, times = two_bots(1500, 200)
    found = lw.find_rings(graph, times, 200, **rules)
    with patch.object(busy_pairs, "BUSY", 10**6):
        walked = lw.find_rings(graph, times, 200, **rules)
    assert found.counts[2] > 10**5 and found.counts.tolist() == walked.counts.tolist()
    assert (found.edges == walked.edges).all()
    assert (found.edge_surprise == walked.edge_surprise).all()
    assert [each.surprise for each in found.rings] == [each.surprise for each in walked.rings]


def test_the_work_for_two_bots_is_not_quadratic():
    graph, times = two_bots(30_000, 100)
    found = lw.find_rings(graph, times, budget=3e8, max_length=2)
    assert found.counts[2] > 2e8 and len(found.rings) == 1000


def test_a_search_past_its_budget_names_the_accounts_at_fault():
    bots = [(f"bot {i % 3}", f"bot {(i + 1) % 3}", 100 + i % 7, i) for i in range(1500)]
    others = [(f"a{i}", f"a{i + 1}", 5, i) for i in range(1500)]
    table = dict(zip(("from", "to", "eur", "at"), zip(*bots, *others, strict=True), strict=True))
    job, projection = {"rings": {"budget": 1e6}}, {"amount": "eur", "time": "at"}
    with pytest.raises(lw.InputError, match=r"work is at ('bot \d',? ?){3};.*exclude='bot \d'"):
        lw.score(pd.DataFrame(table), job, projection)
    left = lw.score(pd.DataFrame(table), job, projection | {"exclude": ["bot 0", "bot 1", "bot 2"]})
    assert left.results["rings_total"] == 0


def test_an_interrupt_stops_the_threads_in_the_middle_of_a_first_payment():
    complete = lw.Graph.from_edges(*zip(*permutations(range(30), 2), strict=True))
    lw.find_rings(complete, max_length=2, rank=False)
    before, ticks = set(threading.enumerate()), iter(range(2))

    def interrupt(*_):
        if next(ticks, None) is None:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lw.find_rings(complete, budget=1e18, runtime=lw.Runtime(progress=interrupt))
    wait_until(lambda: set(threading.enumerate()) <= before)


@pytest.mark.parametrize("edges", [[], [(0, 0)], [(0, 1)], [(0, 1), (1, 2), (0, 2)]])
def test_graphs_without_a_ring(edges):
    graph = lw.Graph.from_edges([u for u, _ in edges], [v for _, v in edges])
    found = lw.find_rings(graph, [5] * len(edges), 1)
    assert found.surprise.tolist() == found.nodes.tolist() == [0] * graph.n_nodes
    assert not found.rings


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"graph": lw.Graph.from_edges([0], [1], directed=False)}, "need directed payments"),
        ({"graph": lw.Graph.from_edges([0], [1]), "ratio": (0.5, 2)}, "needs amounts"),
        ({"window": 3}, "needs the payments' times"),
        ({"times": [1, 2]}, "number of times must be 8"),
        ({"ratio": (2, 0.5)}, "not a ratio"),
        ({"ratio": "0.8"}, "not a ratio"),
        ({"min_length": 4, "max_length": 3}, "max_length"),
        ({"limit": 0}, "limit"),
    ],
)
def test_mistakes_name_a_way_out(settings, said):
    with pytest.raises(lw.InputError, match=said):
        lw.find_rings(**{"graph": worked_example()} | settings)


@pytest.mark.parametrize(
    ("file", "counts"),
    [
        ("CollegeMsg.txt", {"1h": 61_473, "10h": 2_886_894, "24h": 204_680_686}),
        ("soc-sign-bitcoinotc.csv", {"1h": 9763, "7d": 16_979}),
    ],
)
def test_reference_counts(data, file, counts):
    table = read_table(data / file, FileOptions())
    graph, times = table.to_graph(), table.timestamps("Timestamp").times("Timestamp")
    for window, count in counts.items():
        found = lw.find_rings(graph, times, window, strict=True, max_length=None, rank=False)
        assert found.counts.sum() == count
        assert found.nodes.sum() == found.counts @ np.arange(len(found.counts))


@pytest.mark.parametrize("shape", ["plain", "hubs", "dense"])
def test_the_rings_that_are_planted_in_a_generated_ledger_come_first(shape):
    ledger = generated_ledger(SHAPES[shape], 5000, 30_000, 30, n_rings=15)
    found = lw.find_rings(ledger.graph(), ledger.times, "7d")
    assert average_precision(found.surprise, ledger.is_planted) >= 0.9


def test_the_planted_rings_come_first(data):
    graph, times, is_planted = planted_file(data / "planted-rings.csv")
    found = lw.find_rings(graph, times, "7d")
    assert found.counts[2:].tolist() == [47, 40, 39, 28, 20, 6, 6, 0, 4, 2, 0]
    assert average_precision(found.surprise, is_planted) >= 0.85
