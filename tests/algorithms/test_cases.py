"""Cases: the four shapes, their score, and one case for one scheme."""

from collections import deque

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import loopwise as lw
from benchmarks import detection
from benchmarks.ledgers import SHAPES, generated_ledger
from benchmarks.ring_detection import average_precision
from benchmarks.schemes import frame_of, planted
from loopwise.demo.payments import synthetic_payments
from tests.case_ledgers import (
    ALL_FOUR,
    KEYS,
    SCHEMES,
    cases_in,
    funnel,
    ledger_with,
    ordinary,
    path,
    split,
)

DAY = 24
# The sums follow from the steps in tests/case_ledgers.py.
REASONS = {
    "ring": "a sent 5,000.00 through 3 accounts, and 4,851.49 came back, within 6 hours",
    "chain": "u sent 7,000.00 through 4 accounts, and 6,724.17 reached z, within 8 hours",
    "split": "s split 5,400.00 among 4 accounts, which passed 5,346.00 on to t, within 4 hours",
    "funnel": "12 accounts paid 3,060.00 to f, which passed 3,000.00 on to g, within 8 hours",
}


def accounts_of(steps):
    return {name for step in steps for name in step[:2]}


def scores_of(frame, **settings):
    return lw.score(frame, {"cases": settings}, KEYS).to_pandas().set_index("node")


@pytest.mark.parametrize("shape", SCHEMES)
def test_each_shape_is_one_case_that_explains_itself(shape):
    steps = SCHEMES[shape]()
    (case,) = cases_in(frame := ledger_with(steps))
    assert (case["shape"], case["rounds"], case["payments"]) == (shape, 1, len(steps))
    assert case["reason"].startswith(f"{REASONS[shape]} from 2026-01-03. ")
    assert "% of " in case["reason"] and 0 < case["habit"] < 0.05
    scores = scores_of(frame)["case_score"]
    assert set(scores[scores > 2].index) == set(case["nodes"]) == accounts_of(steps)
    assert set(scores[case["nodes"]]) == {case["score"]}


def test_shapes_min_score_limit_and_window_choose_the_cases():
    every = cases_in(frame := ledger_with(ALL_FOUR))
    assert sorted(case["shape"] for case in every) == sorted(SCHEMES)
    assert {c["shape"] for c in cases_in(frame, shapes=["split", "funnel"])} == {"split", "funnel"}
    assert cases_in(frame, limit=2) == cases_in(frame, min_score=every[1]["score"]) == every[:2]
    with_weak = cases_in(frame, min_score=0)
    assert with_weak[:4] == every and len(with_weak) > 10
    assert cases_in(frame, window="1h") == []


@pytest.mark.parametrize("shape", SCHEMES)
@pytest.mark.parametrize(("n_rounds", "apart"), [(3, 8 * DAY), (20, DAY)])
def test_a_scheme_that_recurs_is_one_case_with_the_same_id(shape, n_rounds, apart):
    (once,) = cases_in(ledger_with(SCHEMES[shape]()))
    steps = [step for n in range(n_rounds) for step in SCHEMES[shape](n * apart)]
    (case,) = cases_in(ledger_with(steps))
    assert (case["id"], case["rounds"], case["payments"]) == (once["id"], n_rounds, len(steps))
    assert case["total"] == pytest.approx(n_rounds * once["total"])
    assert f"in {n_rounds} rounds" in case["reason"]


def test_an_id_outlasts_new_accounts_and_a_ledger_that_grows_or_moves_on():
    before = {case["shape"]: case["id"] for case in cases_in(ledger_with(ALL_FOUR))}
    later = [
        *path("c d a b c", 3000, 300),
        ("z", "z2", 6650, 60),
        *split(350, "k1 k2 k3 k4 k5"),
        *funnel(400, "q"),
    ]
    grown = cases_in(ledger_with(ALL_FOUR + later, 12_000))
    assert {case["shape"]: case["id"] for case in grown} == before and len(grown) == 4
    assert {case["shape"]: case["rounds"] for case in grown} == dict.fromkeys(SCHEMES, 2) | {
        "chain": 1
    }
    moved_on = cases_in(ledger_with(later))
    assert {case["id"] for case in moved_on} == set(before.values()) - {before["chain"]}


@pytest.mark.parametrize("shape", SCHEMES)
def test_payments_in_parts_are_one_round(shape):
    steps = SCHEMES[shape]()
    (whole,) = cases_in(ledger_with(steps))
    parts = [
        (payer, payee, amount / (1 + 3 * (step % 2)), hour + part / 10)
        for step, (payer, payee, amount, hour) in enumerate(steps)
        for part in range(1 + 3 * (step % 2))
    ]
    (case,) = cases_in(ledger_with(parts))
    assert (case["id"], case["rounds"], case["payments"]) == (whole["id"], 1, len(parts))
    assert (case["total"], case["arrived"]) == pytest.approx((whole["total"], whole["arrived"]))


def test_overlapping_findings_are_one_case():
    steps = [*split(), *path("t u v w x y", 5300, 6)]
    (case,) = cases_in(ledger_with(steps))
    assert (case["shape"], case["payments"], case["total"]) == ("split", len(steps), 5400)
    assert case["reason"].endswith("The case also holds 5 related payments and a chain")


def test_money_that_is_split_twice_or_passed_on_very_often_counts_once():
    twice = [*split(), *split(5, "k1 k2 k3 k4", "t", "v")]
    long = [(f"c{n}", f"c{n + 1}", 9000 - n, 100 + n) for n in range(150)]
    chain, *splits = cases_in(ledger_with(twice + long))
    assert (chain["rounds"], chain["payments"]) == (1, 150) and chain["total"] <= 9000
    assert {(case["rounds"], case["total"]) for case in splits} == {(1, 5400)}


@pytest.mark.parametrize("hub", ["hub", "n0"])
def test_schemes_that_share_a_hub_stay_apart(hub):
    schemes = [path(f"{hub} a{n} b{n} c{n} {hub}", 2000 * 3**n, 90 * n) for n in range(3)]
    schemes += [path(f"u{n} v{n} w{n} x{n} y{n} {hub}", 3000 + n, 40 * n + 20) for n in range(3)]
    schemes += [split(400 + 50 * n, f"k{n} l{n} m{n} o{n}", f"s{n}", hub) for n in range(3)]
    found = cases_in(ledger_with([step for steps in schemes for step in steps]))
    assert sorted(sorted(case["nodes"]) for case in found) == sorted(
        sorted(accounts_of(steps)) for steps in schemes
    )


def test_a_ring_that_takes_longer_than_the_window_is_found_by_its_relays():
    steps = [(a, b, amount, 20 * hour) for a, b, amount, hour in path("a b c d e f g a")]
    (case,) = cases_in(ledger_with(steps))
    assert case["shape"] == "ring" and "within 10 days" in case["reason"]


def test_what_the_ledger_does_all_the_time_is_no_case():
    chain = SCHEMES["chain"]()
    rng = np.random.default_rng(0)
    forwarded = [
        step
        for n in range(1500)
        for step in path(f"i{n} j{n} k{n}", rng.lognormal(6, 1.5), rng.uniform(-40, 600))
    ]
    refunds = [
        (payee, payer, amount, (time - pd.Timestamp("2026-01-03")).total_seconds() / 3600 + 1)
        for payer, payee, amount, time in ordinary().head(15).itertuples(index=False)
    ]
    assert [case["shape"] for case in cases_in(ledger_with(chain + refunds))] == ["chain"]
    assert cases_in(ledger_with(forwarded)) == []
    alone, among_many = (scores_of(ledger_with(chain + more)) for more in ([], forwarded))
    assert among_many["case_score"]["w"] < alone["case_score"]["w"] - 2


def test_pools_are_recognised_and_can_be_overridden():
    customers = [(f"n{n}", "t", 10 + n, n) for n in range(150)]
    frame = ledger_with(customers + split(middles="m1 m2 m3 m4 m5 m6 m7 m8") + SCHEMES["ring"](90))

    def found(**settings):
        summary = lw.score(frame, {"cases": settings}, KEYS)
        pools = [name for name in summary.results["cases_pools"] if name[0] != "n"]
        return pools, sorted(summary.to_pandas("cases")["shape"])

    assert found() == (["t"], ["ring"])
    assert found(not_pools="t") == ([], ["ring", "split"])
    assert found(pools=["c"]) == (["t", "c"], [])
    with pytest.raises(lw.InputError, match="choose 't'"):
        found(pools="t", not_pools="t")


def test_two_bots_hide_nothing_and_are_one_case_at_most():
    bots = [(f"bot{n % 2}", f"bot{1 - n % 2}", 100 + n % 7, n / 20) for n in range(5000)]
    found = cases_in(ledger_with(ALL_FOUR + bots))
    of_bots = [case for case in found if "bot0" in case["nodes"]]
    assert len(of_bots) <= 1 and len(found) - len(of_bots) == 4


def test_a_very_long_case_keeps_its_totals_and_its_first_and_last_payments():
    steps = [step for n in range(400) for step in path("a b c a", 9e4 + n, 6 * n)]
    (case,) = cases_in(ledger_with(steps))
    assert (case["rounds"], case["payments"], case["length"]) == (400, 1200, 1000)
    assert case["score"] <= 3 and case["total"] == sum(9e4 + n for n in range(400))
    assert case["amounts"][0] == 9e4 and case["amounts"][-1] == steps[-1][2]


def test_neither_units_nor_the_order_of_rows_nor_threads_change_anything():
    frame = ledger_with(ALL_FOUR)
    frame["time"] = frame["time"].dt.floor("6h")
    other = frame.sample(frac=1, random_state=0).assign(amount=lambda f: f["amount"] * 128)
    other["time"] = other["time"].to_numpy("M8[h]").astype(np.int64)
    one, two = cases_in(frame, min_score=0.1), cases_in(other, window=168, min_score=0.1)
    assert len(one) > 4 and [(c["id"], c["nodes"]) for c in one] == [
        (c["id"], c["nodes"]) for c in two
    ]
    expected = scores_of(frame).sort_index()
    pd.testing.assert_frame_equal(scores_of(other, window=168).sort_index(), expected)
    threaded = lw.score(frame, "cases", KEYS, runtime=lw.Runtime(threads=3)).to_pandas()
    pd.testing.assert_frame_equal(threaded.set_index("node").sort_index(), expected)


def test_currencies_that_are_kept_apart_make_cases_of_their_own():
    ring = SCHEMES["ring"]
    frame = ledger_with(ring() + ring(100) + SCHEMES["chain"]()).assign(currency="EUR")
    frame.loc[frame.index[-9:-5], "currency"] = "USD"
    frame.loc[frame.index[-4::2], "currency"] = "USD"
    found = cases_in(frame, KEYS | {"currency": "currency"})
    assert sorted((c["shape"], c["currency"]) for c in found) == [("ring", "EUR"), ("ring", "USD")]
    assert found[0]["id"] != found[1]["id"] and " USD through" in str(found)


def passed_on_by_oracle(payments, account, window):
    lots, received, passed_on = deque(), 0, 0
    for payer, payee, amount, time in sorted(payments, key=lambda p: (p[3], p[0] == account)):
        if payee == account != payer:
            lots.extend([time] * amount)
            received += amount
        elif payer == account != payee:
            passed_on += sum(time - lots.popleft() <= window for _ in range(min(amount, len(lots))))
    return passed_on / received if received else 0


small_ledgers = st.lists(
    st.tuples(*[st.sampled_from("abcdefg")] * 2, st.integers(1, 9), st.integers(0, 8)),
    min_size=1,
    max_size=60,
)


@settings(max_examples=100)
@given(small_ledgers, st.integers(0, 6))
def test_pass_through_equals_a_queue_of_coins_and_every_case_is_made_of_payments(payments, window):
    frame = pd.DataFrame(payments, columns=["from", "to", "amount", "time"])
    found = lw.score(frame, {"cases": {"window": window, "min_score": 0}}, KEYS)
    for account, share in found.to_pandas()[["node", "pass_through"]].itertuples(index=False):
        assert share == pytest.approx(passed_on_by_oracle(payments, account, window))
    cases = found.to_arrow("cases").to_pylist()
    assert len({case["id"] for case in cases}) == len(cases)
    for case in cases:
        steps = list(zip(*(case[n] for n in ("payers", "payees", "amounts", "times")), strict=True))
        assert steps == [payments[edge] for edge in case["edges"]]
        assert len(set(case["edges"])) == len(steps) and case["times"] == sorted(case["times"])
        assert 0 < case["total"] <= sum(case["amounts"]) - case["arrived"]


@pytest.mark.parametrize("shape", ["hubs", "bursts", "round sums", "refunds"])
def test_a_generated_ledger_is_quiet_until_schemes_are_planted(shape):
    frame = frame_of(generated_ledger(SHAPES[shape], 5000, 30_000, 30, 0))
    assert cases_in(frame) == []
    frame = planted(frame, detection.FOUR * 5)
    precision, found, others = detection.measures(detection.by_cases(frame), frame)
    assert precision > 0.75 and found > 50 and others < 1


@pytest.mark.parametrize("name", ["p2p-planted", "token-planted"])
def test_schemes_in_a_real_ledger_stand_out(data, name):
    frame = pd.read_parquet(data / f"{name}.parquet")
    precision, found, others = detection.measures(detection.by_cases(frame), frame)
    assert precision > 0.8 and found > 70 and others < 0.2


def test_the_firms_schemes_come_before_anything_ordinary_and_a_cash_pool_is_one_case(data):
    frame = pd.read_parquet(data / "firm.parquet").query("status == 'settled' and amount > 0")
    cases = detection.what_cases_hold(frame[frame["from"] != frame["to"]].reset_index(drop=True))
    is_pool = cases["holds"].str.startswith("cash pool")
    assert sorted(cases["holds"][~is_pool]) == ["chain", "funnel", "ring", "short ring", "split"]
    assert cases["holds"].is_unique and set(cases["rounds"][is_pool]) == {47}


def test_pass_through_tells_hacks_from_normal_accounts(data):
    labels = pd.read_csv(data / "ether-labels.csv", index_col=0)["label"]
    labels = labels[labels != "phishing"]
    shares = detection.by_account(pd.read_parquet(data / "ether.parquet"), "cases", "pass_through")
    assert (
        average_precision(
            shares.reindex(labels.index, fill_value=0).to_numpy(), (labels == "hack").to_numpy()
        )
        > 0.88
    )


def test_in_the_demos_ledger_the_sums_give_nothing_away_and_no_refund_is_a_case():
    table = synthetic_payments()
    columns = {name: column.cells.to_pylist() for name, column in table.columns.items()}
    frame = pd.DataFrame({"from": table.sources, "to": table.targets, **columns})
    is_planted = frame["kind"].str.startswith("planted")
    least, most = frame["amount"][~is_planted].quantile([0.01, 0.99])
    assert {"refund", "salary", "rent"} <= set(frame["kind"])
    found = cases_in(frame)
    assert [set(frame["kind"][case["edges"]]) for case in found] == [
        {f"planted {case['shape']}"} for case in found
    ]
    assert len(found) >= 3 and all(least < case["amounts"][0] < most for case in found)
