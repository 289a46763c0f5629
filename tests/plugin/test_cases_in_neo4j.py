"""Cases in a database: stored, queried, opened in Bloom, and called."""

import pandas as pd
import pytest

import loopwise as lw
from tests.calling import ALL, run
from tests.case_ledgers import ALL_FOUR, KEYS, SCHEMES, cases_in, ledger_with, path
from tests.helpers import by_name, enrich, perspective_of, report_of, snapshot

SIZE = 2400


def load(db, frame):
    lw.load(db.driver, frame, label="Account", type="PAID")
    return frame


def test_a_job_stores_what_the_command_and_a_frame_give(cli, db):
    frame = load(db, ledger_with(ALL_FOUR, SIZE))
    before, expected = snapshot(db), cases_in(frame)
    assert "Found 4 cases, and kept them all as (:LoopwiseCase)" in cli(
        "enrich", "-a", "cases", "--amount", "amount", "--time", "time"
    )
    out, err = cli.run("cases", "--json")
    assert "Took 'amount' as the amount, 'time' as the time." in err and out
    stored, fresh = cli.json("query", "cases"), cli.json("cases")
    assert [case | {"first_seen": None} for case in stored] == [
        {name: case[name] for name in stored[0]} for case in fresh
    ]
    assert stored == cli.json("query", "new-cases")
    for name in ("id", "shape", "score", "nodes", "reason", "rounds", "total"):
        assert [case[name] for case in stored] == [case[name] for case in expected]

    scores = lw.score(frame, "cases", KEYS).to_pandas().set_index("node")
    for name in ("case_score", "pass_through"):
        assert by_name(db, f"lw_{name}") == pytest.approx(scores[name].to_dict())
    ring = next(case for case in stored if case["shape"] == "ring")
    steps = lw.query(db.driver, "case", case=ring["id"])
    assert [step["payer"] + step["payee"] for step in steps] == ["ab", "bc", "cd", "da"]
    assert ring["reason"] in report_of(db)
    assert len(db.read(cli("cases", "--cypher"))) == len(ALL_FOUR)

    actions = {each["name"]: each["cypher"] for each in perspective_of(db)["sceneActions"]}
    nodes = db.read("MATCH (c:LoopwiseCase {shape: 'split'}) RETURN collect(elementId(c))")[0][0]
    assert len(db.read(actions["Open the case's accounts and payments"], nodes=nodes)) == 8
    lw.clear(db.driver)
    assert snapshot(db) == before


def test_a_case_that_recurs_keeps_its_node_and_is_not_new(db):
    load(db, ledger_with(SCHEMES["ring"](), SIZE))
    enrich(db, "cases", projection=KEYS)
    ring = "MATCH (c:LoopwiseCase {shape: 'ring'}) RETURN elementId(c), c.first_seen, c.rounds"
    (*before, _), later = db.read(ring)[0], SCHEMES["ring"](200) + path("u v w x y z", 7000, 300)
    load(db, ledger_with(later, SIZE).tail(len(later)))
    enrich(db, "cases", projection=KEYS)
    assert list(db.read(ring)[0]) == [*before, 2]
    assert [case["shape"] for case in lw.query(db.driver, "new-cases")] == ["chain"]

    db.write("MATCH (a {name: 'w'}) SET a:Exchange")
    summary = enrich(db, {"cases": {"pools": "Exchange"}}, projection=KEYS)
    assert summary.results["cases_pools"] == ["w"] and summary.results["cases_total"] == 1


def test_a_call_gives_the_same_cases_and_warns_of_a_neighbourhood(plugin_db):
    frame = load(plugin_db, ledger_with(ALL_FOUR, SIZE))
    call = "CALL loopwise.findings('cases', rows, $config) YIELD id, score, reason, values"
    found = run(plugin_db, f"{ALL} {call} RETURN id, score, values.shape", config=KEYS)
    assert list(map(tuple, found)) == [(c["id"], c["score"], c["shape"]) for c in cases_in(frame)]

    near = "MATCH (a)-[r]->() WHERE size(a.name) < 4 WITH collect(r) AS rows"
    reasons = pd.Series([r[0] for r in run(plugin_db, f"{near} {call} RETURN reason", config=KEYS)])
    assert len(reasons) and reasons.str.endswith("so the score is rough").all()
    stats = f"{near} CALL loopwise.stats('cases', rows, $config) YIELD warnings RETURN warnings"
    assert "too few payments" in run(plugin_db, stats, config=KEYS)[0][0][0]
