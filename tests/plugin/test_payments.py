"""The keys of a projection that describe payments, on tables. The oracle is pandas."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import loopwise as lw
from tests.ledgers import ALGORITHMS, RATES, assert_same, ledger, plainly, scores

PAYMENTS, ACCOUNTS = ledger()
KEYS = {"amount": "paid", "time": "booked"}
TRIANGLE = {"payer": list("abc"), "payee": list("bca"), "paid": [100, 99, 98]}


def score(data=PAYMENTS, algorithms=ALGORITHMS, node_file=None, **keys):
    return lw.score(data, algorithms, KEYS | keys, node_file=node_file)


def rings_of(data, **keys):
    found = lw.score(data, "rings", {"amount": "paid"} | keys)
    return found.to_pandas("rings"), " ".join(found.warnings)


@pytest.mark.parametrize(
    ("keys", "kept"),
    [
        ({}, "paid > 0"),
        ({"until": "2026-01-20"}, "booked < '2026-01-20'"),
        ({"since": date(2026, 2, 1)}, "booked >= '2026-02-01'"),
        ({"since": "10d", "until": "2026-02-01"}, "'2026-01-22' <= booked < '2026-02-01'"),
        ({"until": "2026-01-20T02:00+02:00"}, "booked < '2026-01-20'"),
        ({"relationship_filters": "status not in ['failed']"}, "status != 'failed'"),
        ({"relationship_filters": ["paid >= 80", "ccy != EUR"]}, "paid >= 80 and ccy != 'EUR'"),
        ({"relationship_filters": "booked < 2026-02-01"}, "booked < '2026-02-01'"),
        ({"relationship_filters": "payer != a1"}, "payer != 'a1'"),
        ({"exclude": ["a1", "a2"]}, "payer not in ['a1', 'a2'] and payee not in ['a1', 'a2']"),
        ({"node_filters": "name != a1"}, "payer != 'a1' and payee != 'a1'"),
    ],
)
def test_a_key_gives_the_scores_of_a_table_without_those_rows(keys, kept, tmp_path):
    expected = plainly(PAYMENTS.query(kept))
    PAYMENTS.to_csv(tmp_path / "ledger.csv", index=False)
    for data in (PAYMENTS, tmp_path / "ledger.csv"):
        found = score(data, **keys)
        assert_same(scores(found), scores(expected))
        assert list(found.to_pandas().node) == list(expected.to_pandas().node)
        for column in ("id", "edges", "times"):
            assert list(found.to_pandas("rings")[column]) == list(
                expected.to_pandas("rings")[column]
            )


def test_nothing_after_until_changes_a_score_or_refuses_the_job():
    later = PAYMENTS.booked >= "2026-01-20"
    spoilt = PAYMENTS.assign(paid=PAYMENTS.paid.where(~later, -1) + ~later)
    spoilt.loc[later, ["ref", "ccy"]] = ["T0", "XXX"]
    keys = {"amount": None, "strength": "paid", "id": "ref", "currency": "ccy", "rates": RATES}
    keys |= {"merge_by": "owner", "node_file": ACCOUNTS}
    assert_same(
        scores(score(spoilt, until="2026-01-20", **keys)), scores(score(spoilt[~later], **keys))
    )


def test_a_look_back_counts_from_now():
    times = [datetime.now(UTC) - timedelta(days=days) for days in (40, 20, 5)]
    for keys, n_edges in (({"since": "30d"}, 2), ({"since": timedelta(days=50), "until": "1w"}, 2)):
        assert score(TRIANGLE | {"booked": times}, "cycles", **keys).relationships == n_edges


@pytest.mark.parametrize(
    ("times", "keys"),
    [
        ([1, 2, 3], {"since": 2}),
        ([1767225600, 1767312000, 1767398400], {"since": "2026-01-02"}),
        (
            [1767225600e3, 1767312000e3, 1767398400e3],
            {"since": "2026-01-02", "time_unit": "milliseconds"},
        ),
        ([20260101, 20260102, 20260103], {"since": "2026-01-01T09:00", "time_unit": "yyyymmdd"}),
        ([46023, 46024, 46025], {"until": "2026-01-03", "time_unit": "excel"}),
        (["01/02/2026", "02/02/2026", "03/02/2026"], {"since": "2026-02-02", "date_order": "dmy"}),
    ],
)
def test_a_span_holds_for_every_kind_of_time(times, keys):
    assert score(TRIANGLE | {"booked": times}, "cycles", **keys).relationships == 2


def test_amounts_that_cannot_count_are_left_out_and_counted():
    paid = ["€1,000.50", "-990", "980", "0.00", "", "soon", "0"]
    rings, said = rings_of({"payer": list("abcaaaa"), "payee": list("bcadddd"), "paid": paid})
    assert list(rings.amounts) == [[1000.5, 990, 980]]
    assert "2 payments whose 'paid' is zero: a>d has '0.00'" in said
    assert "2 payments whose 'paid' is empty or no number: a>d has none" in said
    assert "minus sign of 1 payment" in said


def test_strength_stays_strict_and_points_to_amount():
    with pytest.raises(lw.InputError, match=r"b>c has 0.*use amount='paid'"):
        lw.score(TRIANGLE | {"paid": [1, 0, 1]}, "rings", {"strength": "paid"})


def test_each_currency_is_searched_apart_and_an_account_gets_all_its_rings():
    raw = ALGORITHMS | {"betweenness": {"normalized": False}}
    found = score(algorithms=raw, currency="ccy")
    apart = {ccy: plainly(rows, raw) for ccy, rows in PAYMENTS.groupby("ccy")}
    added = pd.concat(map(scores, apart.values())).groupby(level=0).sum()
    columns = ["rings", "cycles", "betweenness"]
    assert_same(scores(found)[columns], added[columns])
    rings, edges = found.to_pandas("rings"), PAYMENTS[PAYMENTS.paid > 0]
    assert len(rings) > 20
    assert [set(edges.ccy.iloc[each]) for each in rings.edges] == [
        {each} for each in rings.currency
    ]
    nodes = found.to_pandas().set_index("node")
    for node, surprise in rings.explode("nodes").groupby("nodes").surprise.max().items():
        assert nodes.ring_surprise[node] == pytest.approx(surprise)
    assert not [warning for warning in found.warnings if "currencies" in warning]


def test_rates_convert_and_leave_the_ids_of_findings_alone(tmp_path):
    expected = plainly(PAYMENTS.assign(paid=PAYMENTS.paid * PAYMENTS.ccy.map(RATES)))
    (tmp_path / "rates.csv").write_text(
        "Land;Währung;Kurs\nEU;eur;1\nUSA;USD;0,500\nJapan;JPY;0,250\n", "utf-8"
    )
    for rates in (RATES, "EUR=1, USD=0.5,JPY=.25", tmp_path / "rates.csv", pd.Series(RATES)):
        assert_same(scores(score(currency="ccy", rates=rates)), scores(expected))
    ids = [
        rings_of(TRIANGLE | {"ccy": ["USD"] * 3}, currency="ccy", rates={"USD": r})[0].id[0]
        for r in (1, 2)
    ]
    assert ids[0] == ids[1]


def test_a_job_file_finds_its_rates_beside_it(tmp_path):
    (tmp_path / "rates.csv").write_text("EUR,1\nUSD,0.9\n")
    keys = 'amount = "paid"\ncurrency = "ccy"\nrates = "rates.csv"\ntime = "t"\nuntil = 2026-02-01'
    (tmp_path / "job.toml").write_text(f'algorithms = ["rings"]\n[projection]\n{keys}')
    projection = lw.Job.from_file(tmp_path / "job.toml").projection
    assert (projection.rates, projection.until) == ({"EUR": 1, "USD": 0.9}, "2026-02-01")


def test_an_owners_accounts_count_as_one_and_all_get_its_scores():
    owner = ACCOUNTS.set_index("account").owner.dropna().to_dict()
    merged = PAYMENTS.replace({"payer": owner, "payee": owner})
    found, expected = score(merge_by="owner", node_file=ACCOUNTS), plainly(merged)
    nodes = found.to_pandas().set_index("node").sort_index()
    assert len(nodes) == len(ACCOUNTS)
    assert nodes.owner.dropna().to_dict() == owner
    of_owners = expected.to_pandas().set_index("node").loc[[owner.get(n, n) for n in nodes.index]]
    columns = [*scores(found), "betweenness_rank"]
    assert_same(nodes[columns], of_owners[columns].set_axis(nodes.index))
    assert list(map(list, nodes.ring_ids)) == list(map(list, of_owners.ring_ids))
    assert list(found.to_pandas("rings").nodes) == list(expected.to_pandas("rings").nodes)
    assert set(found.to_pandas("edges").source) <= set(ACCOUNTS.account)


def test_money_that_returns_to_another_account_is_a_ring_and_own_transfers_are_none():
    payments = {"payer": [1, 2, 3, 4], "payee": [2, 3, 4, 3], "paid": [100, 99, 98, 98]}
    accounts = {"account": [1, 2, 3, 4, 5, 6], "owner": ["Ann", "n/a", "Ann", "Ann", "Ann", "n/a"]}
    found = lw.score(payments, "rings", {"amount": "paid", "merge_by": "owner"}, node_file=accounts)
    (ring,) = found.to_pandas("rings").itertuples()
    assert (ring.nodes, ring.payer_accounts, ring.payee_accounts) == (["Ann", "2"], [1, 2], [2, 3])
    assert dict(found.to_pandas()[["node", "rings"]].values) == dict.fromkeys([1, 2, 3, 4, 5], 1)


def test_findings_and_edge_tables_carry_the_payments_ids():
    found = score(id="ref", relationship_filters="status = settled")
    edges, by_id = found.to_pandas("edges"), PAYMENTS.set_index("ref")
    assert list(by_id.payer[edges.id]) == list(edges.source)
    for ring in found.to_pandas("rings").itertuples():
        assert list(by_id.paid[ring.payment_ids]) == ring.amounts


def test_the_last_row_of_a_payment_says_what_became_of_it():
    rows = pd.DataFrame(TRIANGLE | {"ref": [1, 2, 3], "status": "pending"})
    again = pd.concat([rows, rows.iloc[[1]].assign(status="failed")])
    rings, said = rings_of(again, id="ref")
    assert list(rings.payment_ids) == [[1, 2, 3]]
    assert "1 of the rows have the id and the ends of a later one, such as 2" in said
    assert rings_of(again, id="ref", relationship_filters="status != failed")[0].empty


def test_an_id_may_join_columns_and_rows_may_lack_one():
    rings, _ = rings_of(TRIANGLE | {"hash": ["x", "x", None], "log": [0, 1, 2]}, id="hash+log")
    assert list(rings.payment_ids) == [["x:0", "x:1", None]]


@pytest.mark.parametrize(
    ("columns", "amount", "said"),
    [
        ({"Currency": ["EUR", "eur", "JPY"]}, "paid", "('EUR', 'JPY')"),
        ({"unit": ["EUR", "EUR", "JPY"]}, "paid", "currency='unit'"),
        ({"tokenSymbol": ["A", "B", None]}, "paid", "currency='tokenSymbol'"),
        ({"asset_id": [1, 2, 2]}, "paid", "currency='asset_id'"),
        ({"currency": ["EUR", "eur", "EUR"]}, "paid", None),
        ({"fee currency": ["EUR", "EUR", "JPY"]}, "paid", None),
        ({"currency": ["EUR", "EUR", "JPY"]}, "amount_eur", None),
        ({"currency": ["EUR", "EUR", "JPY"]}, "USDValue", None),
        ({"currency": ["EUR", "EUR", "JPY"]}, "Base amount", None),
        (
            {"Source currency": ["EUR", "EUR", "JPY"], "Target currency": ["EUR"] * 3},
            "Target amount",
            None,
        ),
        ({"state": ["OK", "Declined", "OK"]}, "paid", 'state not in ["Declined"]'),
        ({"Status": [None, "Error(0)", None]}, "paid", "Status not exists"),
        ({"isError": [0, 1, 0]}, "paid", "isError not in [1]"),
        ({"status": ["settled", "pending", "settled"]}, "paid", None),
    ],
)
def test_currencies_and_failures_that_are_not_dealt_with_get_a_warning(columns, amount, said):
    table = pd.DataFrame(TRIANGLE | columns).rename(columns={"paid": amount})
    warnings = lw.score(table, "cycles", {"amount": amount}).warnings
    assert len(warnings) == bool(said)
    assert not said or said in warnings[0]


def test_a_currency_far_down_the_file_is_noticed_unless_a_filter_removes_it():
    table = pd.concat([pd.DataFrame(TRIANGLE)] * 1000).assign(currency=["EUR"] * 2999 + ["JPY"])
    assert "JPY" in lw.score(table, "cycles", {"strength": "paid"}).warnings[0]
    keys = {"strength": "paid", "relationship_filters": "currency = EUR"}
    assert not lw.score(table, "cycles", keys).warnings


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"since": "2026-02-30"}, "since: '2026-02-30' is not a date"),
        ({"until": "01/02/2026"}, "Write it as 2026-03-31"),
        ({"since": "99999999w"}, "is not a date"),
        ({"since": "2026-02-01", "until": "2026-02-01"}, "is empty"),
        ({"since": "7d", "until": "30d"}, "is empty"),
        (
            {"since": "2027-01-01"},
            "No edge has a time from 2027-01-01. The times run from 2026-01-01",
        ),
        ({"since": 2026}, "plain number, but the times are dates"),
        ({"since": "30d", "time": "paid"}, "do not look like seconds"),
        ({"since": "30d", "time": None}, "since needs `time`.* Add time='booked'"),
        ({"currency": "ccy", "rates": {"EUR": 1, "USD": 1}}, "no rate for 'JPY'"),
        ({"currency": "ccy", "rates": {"EUR": 0}}, "not a positive number"),
        ({"currency": "ccy", "rates": "EUR=1,eur=2"}, "two rates"),
        ({"currency": "ccy", "rates": "nowhere.csv"}, "there is no file"),
        ({"rates": RATES}, "needs `currency`"),
        ({"id": "ccy"}, "repeats with different ends"),
        ({"amount": "status"}, "No payment has an amount"),
        ({"strength": "paid"}, "not both"),
        ({"merge_by": "owner"}, "node_file"),
        ({"merge_by": "onwer", "node_file": ACCOUNTS}, "Did you mean 'owner'"),
        ({"relationship_filters": "staus = settled"}, "Did you mean 'status'"),
        ({"relationship_filters": "status > 5"}, "compares a number"),
        ({"relationship_filters": "paid > 1,000"}, "compares text with numbers"),
    ],
)
def test_mistakes_are_refused(keys, said):
    with pytest.raises(lw.InputError, match=said):
        score(algorithms="cycles", **keys)


def test_an_unknown_name_to_exclude_gets_a_warning_and_an_owner_may_be_excluded():
    assert "no node is named 'a1x'. Did you mean 'a1'?" in score(exclude="a1x").warnings[0]
    left = score(exclude="o1", merge_by="owner", node_file=ACCOUNTS).to_pandas().node
    assert set(ACCOUNTS.account) - set(left) == {"a3", "a5"}


def test_the_time_of_rings_is_an_alias():
    aliased = {"rings": ALGORITHMS["rings"] | {"time": "booked"}}
    found = score(algorithms=ALGORITHMS | aliased, time=None, until="2026-02-01")
    assert_same(scores(found), scores(score(until="2026-02-01")))
    with pytest.raises(lw.InputError, match=r"projection.time and rings.time differ"):
        lw.Job(algorithms=aliased, projection={"time": "other"})


def test_a_graph_takes_the_keys_that_it_can():
    graph = lw.Graph.from_edges([0, 1, 2], [1, 2, 0], strength=np.ones(3), names=list("abc"))
    assert lw.score(graph, "rings", {"amount": "any"}).results["rings_total"] == 1
    assert list(lw.score(graph, "cycles", {"exclude": "c"}).to_pandas().node) == ["a", "b"]
    with pytest.raises(lw.InputError, match="no column 'ccy'"):
        lw.score(graph, "cycles", {"currency": "ccy"})
