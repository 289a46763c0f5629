"""The trace's sums: the worked example, an oracle in fractions, and the order of equal times."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest

import loopwise as lw
from tests.trace_oracle import Payment
from tests.trace_oracle import trace as oracle

KEYS = {"amount": "amount", "time": "time"}
EXAMPLE = "xa 100 1, sa 100 2, ab 150 3, bs 20 4, ac 80 5"
RULES = ("haircut", "fifo")


def ledger_of(text):
    """Such as "ab 100 1": a pays b 100 at time 1."""
    rows = [each.split() for each in text.split(",")]
    return [Payment(f"p{i}", *ends, Fraction(a), int(t)) for i, (ends, a, t) in enumerate(rows)]


def random_ledger(seed):
    """Few distinct times, so that many payments of one time form cycles."""
    rng = np.random.default_rng(seed)
    n, n_times = rng.integers(3, 9), rng.choice([1, 3, 8, 60])
    rows = rng.integers([0, 0, 1, 0], [n, n, rng.choice([4, 300]), n_times], (36, 4)).tolist()
    rows += [[0, 1, 7, 0], [1, 0, 9, n_times - 1], [1, 2, 5, 0]]
    return [
        Payment(f"p{i}", "sabcdefg"[a], "sabcdefg"[b], Fraction(amount, 10), time)
        for i, (a, b, amount, time) in enumerate(rows)
    ]


def traced(ledger, **settings):
    table = dict(zip(Payment._fields, map(list, zip(*ledger, strict=True)), strict=True))
    table["amount"] = list(map(float, table["amount"]))
    return lw.score(table, {"trace": settings}, KEYS | {"id": "id"})


def column(summary, name, table="nodes", by="node"):
    """Without the accounts or payments that have nothing."""
    columns = summary.to_arrow(table).to_pydict()
    nothing = (None,) if name == "traced_first" else (None, 0)
    return {k: v for k, v in zip(columns[by], columns[name], strict=True) if v not in nothing}


def held(text, **settings):
    return column(traced(ledger_of(text), **{"sources": ["s"]} | settings), "traced_held")


@pytest.mark.parametrize(
    ("rule", "received", "kept"),
    [
        ("haircut", [100, 75, 25, 10], [65, 25, 10]),
        ("fifo", [100, 50, 50, 20 / 3], [130 / 3, 50, 20 / 3]),
    ],
)
def test_the_example_of_the_manual(rule, received, kept):
    summary = traced(ledger_of(EXAMPLE), sources=["s"], rule=rule)
    assert column(summary, "traced") == pytest.approx(dict(zip("abcs", received, strict=True)))
    assert column(summary, "traced_held") == pytest.approx(dict(zip("bcs", kept, strict=True)))
    assert column(summary, "traced_hops") == {"a": 1, "b": 2, "c": 2, "s": 3}
    assert column(summary, "traced_first") == {"a": 2, "b": 3, "c": 5, "s": 4}


@pytest.mark.parametrize(("rule", "backward"), list(product(RULES, (False, True))))
def test_every_setting_gives_what_exact_fractions_give(rule, backward):
    starts = [{"sources": ["s"]}, {"sources": ["s", "b"]}, {"payments": ["p36", "p38"]}]
    starts.append({"sources": ["a"], "payments": ["p36", "p37"]})
    limits = [{}, {"min_amount": 0.2}, {"max_hops": 2}, {"min_amount": 0.5, "max_hops": 3}]
    every = list(product(starts, ({}, {"stop": ["b"]}), limits))
    for seed, (start, stop, limit) in enumerate(3 * every):
        ledger, settings = (
            random_ledger(seed),
            {"rule": rule, "backward": backward, **start, **stop},
        )
        exact_limit = {name: Fraction(str(value)) for name, value in limit.items()}
        total, expected, carried = oracle(ledger, **settings, **exact_limit)
        summary = traced(ledger, **settings, **limit)
        for name, values in expected.items():
            if limit or name != "traced_cut_off":
                exact = {k: float(v) for k, v in values.items() if v or name == "traced_first"}
                assert column(summary, name) == pytest.approx(exact, 1e-9), (seed, name)
        exact = {each: float(value) for each, value in carried.items() if value}
        assert column(summary, "traced", "edges", "id") == pytest.approx(exact, 1e-9), seed
        results = summary.results
        assert results["trace_amount"] == pytest.approx(float(total))
        assert results["trace_held"] + results["trace_cut_off"] == pytest.approx(float(total))


@pytest.mark.parametrize("rule", RULES)
def test_the_two_directions_agree_on_every_sum(rule):
    for ledger in map(random_ledger, range(20)):
        forwards = traced(ledger, sources=["s"], stop=["b"], rule=rule)
        back = traced(ledger, sources=["b"], stop=["s"], rule=rule, backward=True)
        from_s = column(back, "traced_held").get("s", 0)
        assert column(forwards, "traced_held").get("b", 0) == pytest.approx(from_s)


def test_backward_goes_by_the_same_rule_and_is_no_mere_mirror():
    ledger = "xa 100 1, ya 100 2, as 100 3"
    assert held(ledger, backward=True) == {"x": 50, "y": 50}
    assert held(ledger, backward=True, rule="fifo") == {"x": 100}
    assert held("xa 30 1, as 100 2", backward=True) == {"x": 30, "a": 70}


@pytest.mark.parametrize("rule", RULES)
def test_money_that_arrives_on_a_day_can_leave_on_that_day(rule):
    for rows in permutations(["sa 60 1", "sb 40 1", "ab 60 1", "bc 100 1"]):
        assert held(",".join(rows), rule=rule) == {"c": 100}
    # The account that has the money pays first, though the other is first by name.
    assert held("sz 100 1, za 100 2, az 10 2, ac 90 2", rule=rule) == {"z": 10, "c": 90}
    assert held("sa 9 1, ab 9 1, bs 9 1", rule=rule) == {"s": 9}
    # The payees of one day share alike, and so do its receipts.
    assert held("sa 50 1, xa 50 1, ab 50 1, ac 50 1", rule=rule) == {"b": 25, "c": 25}


@pytest.mark.parametrize(("rule", "backward"), list(product(RULES, (False, True))))
def test_the_order_of_rows_changes_no_sum_and_no_route(rule, backward):
    for seed in range(15):
        ledger = random_ledger(seed)
        shuffled = [ledger[i] for i in np.random.default_rng(seed).permutation(len(ledger))]
        settings = {"sources": ["s"], "rule": rule, "backward": backward, "limit": 3}
        one, other = traced(ledger, **settings), traced(shuffled, **settings)
        assert column(one, "traced_held") == pytest.approx(column(other, "traced_held"))
        same = ["id", "nodes", "payers", "payees", "amounts", "reason", "node_hops"]
        assert one.to_arrow("traces").select(same) == other.to_arrow("traces").select(same)


def test_the_size_of_the_batches_changes_nothing(monkeypatch):
    ledgers = [random_ledger(seed) for seed in range(10)]
    whole = [column(traced(each, sources=["s"]), "traced_held") for each in ledgers]
    monkeypatch.setattr("loopwise_algorithms.trace.paying_order._PAYMENTS_PER_BATCH", 3)
    monkeypatch.setattr("loopwise_algorithms.payments.sorting._PAYMENTS_PER_PERIOD", 5)
    assert [column(traced(each, sources=["s"]), "traced_held") for each in ledgers] == whole


@pytest.mark.parametrize("rule", RULES)
def test_rounding_errors_reach_nobody(rule):
    assert held("sa 0.1 1, sa 0.2 2, ab 0.3 3, xa 5 4, ac 5 5", rule=rule).keys() == {"b"}
    assert held("xa 0.3 1, as 0.1 2, as 0.2 3", rule=rule, backward=True).keys() == {"x"}


@pytest.mark.parametrize(
    ("rule", "counts"), [("haircut", [2505, 812, 2]), ("fifo", [2460, 799, 2])]
)
def test_a_real_theft_reaches_the_accounts_that_are_labelled_as_hacks(data, rule, counts):
    summary = lw.score(data / "ether.parquet", {"trace": {"sources": 106680, "rule": rule}}, KEYS)
    nodes = summary.to_pandas()
    labels = pd.read_csv(data / "ether-labels.csv", dtype=str).set_index("account").label
    reached = nodes.node[nodes.traced >= 0.01].astype(str).map(labels)
    found = [len(reached), (reached == "hack").sum(), (reached == "normal").sum()]
    assert found == pytest.approx(counts, rel=0.01)
    assert nodes.traced_held.sum() == pytest.approx(342_300.16, abs=0.01)
