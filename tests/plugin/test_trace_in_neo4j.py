"""The trace in a database: stored, shown, called, and read outward from its start."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import loopwise as lw
from loopwise.sources import database_outward
from loopwise_connectors.database.read import by_labels
from tests.calling import ALL, refusal, run
from tests.helpers import by_ends, by_name, enrich, pay, perspective_of, report_of, snapshot

EXAMPLE = "xa 100 1, sa 100 2, ab 150 3, bs 20 4, ac 80 5, yz 5 1"
KEYS, FLAGS = {"amount": "amount", "time": "on"}, ("--amount", "amount", "--time", "on")


def store(db, **settings):
    return enrich(db, {"trace": {"sources": ["s"]} | settings}, projection=KEYS)


def test_a_trace_is_written_only_where_money_arrived_and_the_next_replaces_it(db):
    pay(db, EXAMPLE)
    before = snapshot(db)
    store(db)
    assert by_name(db, "lw_traced") == {"a": 100, "b": 75, "c": 25, "s": 10}
    assert by_name(db, "lw_traced_held") == {"a": 0, "b": 65, "c": 25, "s": 10}
    assert by_name(db, "lw_traced_hops") == {"a": 1, "b": 2, "c": 2, "s": 3}
    assert by_name(db, "lw_traced_first")["c"] == date(2026, 1, 5)
    assert by_ends(db, "lw_traced") == {"sa": 100, "ab": 75, "ac": 25, "bs": 10}
    assert lw.query(db.driver, "top", score="traced_held")[0]["node"] == "b"
    (listed,) = lw.query(db.driver, "traces")
    assert lw.query(db.driver, "new-traces") == [listed]
    assert listed["traced"] == 100 and "is with 3 accounts" in report_of(db)
    steps = lw.query(db.driver, "trace", trace=listed["id"])
    assert [step["traced"] for step in steps] == [100, 75, 10, 25]

    store(db, sources=["y"], max_hops=1)
    assert by_name(db, "lw_traced") == {"z": 5} and by_ends(db, "lw_traced") == {"yz": 5}
    assert by_name(db, "lw_traced_cut_off") == {"z": 0}
    assert db.read("MATCH (t:LoopwiseTrace) RETURN t.traced")[0][0] == 5
    lw.clear(db.driver)
    assert snapshot(db) == before


def test_bloom_follows_a_stored_trace_on_and_back(db):
    pay(db, EXAMPLE)
    store(db)
    actions = {each["name"]: each["cypher"] for each in perspective_of(db)["sceneActions"]}

    def paths(action, selected="(n {name: 'a'})"):
        nodes = db.read(f"MATCH {selected} RETURN collect(elementId(n))")[0][0]
        found = [row["path"] for row in db.read(actions[action], nodes=nodes)]
        return [r.start_node["name"] + r.end_node["name"] for path in found for r in path]

    assert paths("Follow the traced money on") == ["ab", "ac"]
    assert paths("Follow the traced money back") == ["sa"]
    opened = paths("Open the trace's accounts and payments", "(n:LoopwiseTrace)")
    assert sorted(opened) == ["ab", "ac", "bs", "sa"]


def test_the_command_writes_nothing_and_its_cypher_draws_the_routes(cli, db):
    pay(db, EXAMPLE)
    db.write("MATCH (n {name: 'b'}) SET n:Exchange")
    before = snapshot(db)
    traced = cli.json("trace", "s", *FLAGS, "--stop", "Exchange")
    assert [(each["route"], each["traced_held"], each["role"]) for each in traced["holders"]] == [
        (["s", "a", "b"], 75, "stop"),
        (["s", "a", "c"], 25, None),
    ]
    to_c = traced["holders"][1]["relationship_ids"][-1]
    back = cli.json("trace", "--payment", to_c, "--backward", *FLAGS)
    assert {each["node"]: each["traced_held"] for each in back["holders"]} == pytest.approx(
        {"a": 30, "s": 25, "x": 25}
    )
    drawn = db.read(cli("trace", "s", *FLAGS, "--cypher"))
    assert sorted(r["amount"] for row in drawn for r in row["path"]) == [20, 80, 100, 150]
    assert "Did you mean 'Exchange'?" in cli.error("trace", "s", *FLAGS, "--stop", "Exchang")
    assert "No node has the label 'q', or name = 'q'" in cli.error("trace", "q", *FLAGS)
    assert "nothing to trace for 's'" in cli.run("trace", "s", *FLAGS, "--since", "2026-01-03")[1]
    assert snapshot(db) == before


def test_call_traces_the_callers_rows(plugin_db):
    pay(plugin_db, EXAMPLE)

    def call(procedure, start, rest):
        config = f"{{amount: 'amount', time: 'on', {start}}}"
        found = "MATCH (s {name: 's'})-[p]->()"
        return run(
            plugin_db, f"{ALL} {found} CALL loopwise.{procedure}('trace', rows, {config}) {rest}"
        )

    for start in ("sources: [s]", "payments: [p]"):
        rows = call("nodes", start, "YIELD node, score, scores RETURN node.name, score, scores")
        reached = {name: (score, values["traced_held"]) for name, score, values in rows if score}
        assert reached == {"a": (100, 0), "b": (75, 65), "c": (25, 25), "s": (10, 10)}
    assert {name: values.get("traced_first") for name, _, values in rows}["c"] == datetime(
        2026, 1, 5, tzinfo=UTC
    )
    rows = call("relationships", "sources: [s], rule: 'fifo'", "YIELD score RETURN score")
    assert sorted(score for (score,) in rows) == pytest.approx([0, 0, 20 / 3, 50, 50, 100])
    store(plugin_db)
    (stored,) = plugin_db.read("MATCH (t:LoopwiseTrace) RETURN t.id, t.traced, t.reason")
    (called,) = call("findings", "sources: [s]", "YIELD id, score, reason RETURN id, score, reason")
    assert tuple(called) == tuple(stored)
    assert "sources" in refusal(call, "nodes", "rule: 'fifo'", "YIELD score RETURN score")


@pytest.fixture
def full_reads(monkeypatch):
    """Make reading outward worth it on any ledger, and count the full reads."""
    monkeypatch.setattr(database_outward, "MAX_SPENT", np.inf)
    reads, read = [], by_labels.read_by_labels
    monkeypatch.setattr(by_labels, "read_by_labels", lambda *given: reads.append(1) or read(*given))
    return reads


def sparse_ledger(n_times):
    rng = np.random.default_rng(n_times)
    payer, payee, amount, day = rng.integers([0, 0, 1, 0], [60, 60, 99, n_times], (200, 4)).T
    table = pd.DataFrame({"from": payer, "to": payee, "amount": amount})
    table["on"] = [datetime(2026, 1, 1) + timedelta(days=int(each)) for each in day]
    return table.assign(ref=[f"p{row}" for row in table.index], state=rng.choice([*"aab"], 200))


@pytest.mark.parametrize("n_times", [2, 300])
def test_reading_outward_gives_what_a_file_gives(cli, db, full_reads, n_times):
    table = sparse_ledger(n_times)
    table.to_csv(cli.folder / "ledger.csv", index=False)
    lw.load(db.driver, cli.folder / "ledger.csv")
    for flags in (
        "1 2",
        "3 4 --backward --rule fifo --stop 5",
        "--payment p7 --payment p8 --id ref --max-hops 3",
        "1 2 3 --since 2026-01-02 --min-amount 2 --relationship-filter state=a",
    ):
        there, here = (
            cli.json("trace", *flags.split(), *FLAGS, *source)
            for source in ((), ("--file", "ledger.csv"))
        )
        assert here["n_accounts"] > 1
        for name in ("reason", "id"):
            assert there[name] == here[name], flags
        for ours, theirs in zip(there["holders"], here["holders"], strict=True):
            assert list(map(str, ours["route"])) == list(map(str, theirs["route"]))
            assert ours["traced_held"] == pytest.approx(theirs["traced_held"])
    assert not full_reads


def test_payments_that_are_nodes_are_read_outward_too(cli, db, full_reads):
    pay(db, EXAMPLE)
    expected = cli.json("trace", "s", *FLAGS)["reason"]
    db.write(
        "MATCH (a)-[r]->(b) CREATE (a)-[:SENT]->(t:Transfer)-[:TO]->(b) SET t = properties(r) "
        "DELETE r"
    )
    via = ("--via", "Transfer", "--via-source", "SENT", "--via-target", "TO")
    assert cli.json("trace", "s", *FLAGS, *via)["reason"] == expected
    assert not full_reads


def test_a_trace_that_reaches_much_falls_back_on_a_full_read(cli, db, full_reads, monkeypatch):
    pay(db, EXAMPLE)
    outward = cli("trace", "s", *FLAGS)
    monkeypatch.setattr(database_outward, "ROUND_COST", 0)
    monkeypatch.setattr(database_outward, "MAX_SPENT", 0.5)
    assert cli("trace", "s", *FLAGS) == outward and full_reads == [1]
