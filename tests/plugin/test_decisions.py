"""Decisions and the queue on a real server, night after night."""

import json
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import loopwise as lw
from tests.case_ledgers import ALL_FOUR, KEYS, SCHEMES, ledger_with, path, split
from tests.helpers import enrich, report_of, snapshot, wait_until

SIZE = 2400
NOTE = '\'}) DETACH DELETE c // \\u0027 "$(id)" </script>\n=1+1 \x1b[2J שלום'
RING, CHAIN = SCHEMES["ring"], SCHEMES["chain"]


def night(db, steps=(), settings=None, projection=None, **keys):
    """Load the steps, run the job, and return the new cases."""
    if steps:
        frame = ledger_with(steps, SIZE)
        is_loaded = db.read("MATCH ()-[r]->() RETURN 1 LIMIT 1")
        lw.load(db.driver, frame.tail(len(steps)) if is_loaded else frame, label="Account")
    job = {"cases": settings or {}}
    return enrich(db, job, projection=KEYS | (projection or {}), **keys).new_cases


def queue(db, **filters):
    return lw.query(db.driver, "cases", **filters)


def shapes(cases):
    return sorted(case["shape"] for case in cases)


def ids_by_shape(cases):
    return {case["shape"]: case["id"] for case in cases}


def decisions(db):
    return [d for (d,) in db.read("MATCH (d:LoopwiseDecision) RETURN d{.*} ORDER BY d.decided")]


def test_three_nights(cli, db):
    ids = ids_by_shape(night(db, ALL_FOUR))
    assert len(ids) == 4
    said = cli("review", ids["ring"], "--dismiss", "--note", NOTE, "--reviewer", "ann")
    assert said.startswith("Dismissed by ann on") and "Accounts: a, b, c, d" in said
    lw.review(db.driver, ids["split"], "confirm")
    assert shapes(queue(db)) == ["chain", "funnel"]
    frozen, between = decisions(db), datetime.now(UTC)
    assert (frozen[0]["note"], frozen[0]["amounts"][0]) == (NOTE, 5000)
    assert (frozen[0]["until"].to_native() - between).days == 364

    # The ring recurs so often that its total is five times what was judged.
    rounds = [step for hour in (200, 290, 380, 470) for step in RING(hour)]
    (new,) = night(db, rounds + path("h i j k h", 800, 500))
    assert new["nodes"] == [*"hijk"]
    assert queue(db, status="dismissed")[0]["total"] == 25_000

    rerun = cli.json("enrich", "-a", "cases", "--amount", "amount", "--time", "time")
    assert rerun["new_cases"] == []
    for settings in ({"min_score": 99}, {"window": "2d", "shapes": "chain"}, {}):
        assert night(db, settings=settings) == []
        assert shapes(queue(db)) == ["chain", "funnel", "ring"]
    assert [case["id"] for case in queue(db, since=between)] == [new["id"]]
    assert shapes(cli.json("query", "cases", "--account", "u")) == ["chain"]
    assert shapes(queue(db, shape=["split", "funnel"], status="all")) == ["funnel", "split"]
    scores = [case["score"] for case in queue(db)]
    assert scores == sorted(scores, reverse=True)
    assert len(db.read(lw.query_cypher(db.driver, "cases", min_score=scores[1], since="1d"))) == 2
    assert decisions(db) == frozen

    assert "Before that: Dismissed by ann" in cli("review", ids["ring"], "--reopen")
    assert "\x1b" not in cli("query", "decisions") and len(queue(db)) == 4
    assert [each["note"] for each in cli.json("query", "decisions", "--account", "a")] == ["", NOTE]


def test_a_case_comes_back_once_and_says_why(cli, db):
    ids = ids_by_shape(night(db, ALL_FOUR, if_changed=True))
    for shape, case_id in ids.items():
        lw.review(db.driver, case_id, "confirm" if shape == "split" else "dismiss")
    assert queue(db) == []

    db.write("MATCH (d:LoopwiseDecision {shape: 'funnel'}) SET d.until = date('2026-02-01')")
    (ended,) = night(db, if_changed=True)
    assert ended["came_back"] == "The dismissal ended on 2026-02-01."
    assert night(db, if_changed=True) == []

    later = path("a b c d a", 21_000, 300) + split(400, "m1 m2 m5") + path("z u", 6600, 60)
    assert {case["nodes"][0]: case["came_back"] for case in night(db, later)} == {
        "a": "Its largest round is now at least 4 times the one that was judged.",
        "s": "New accounts have joined: m5.",
        "u": "It was judged as a chain, and is now a ring.",
    }
    assert night(db) == []
    # The command applies the rule in Python, and the query in Cypher.
    fresh, stored = (
        [(case["id"], case["status"], case["came_back"]) for case in cli.json(*command)]
        for command in (["cases"], ["query", "cases"])
    )
    assert fresh == stored and len(stored) == 4
    closed = lw.review(db.driver, ids["chain"], "dismiss")
    assert closed["shape"] == "ring" and closed["case_id"] != ids["chain"]
    assert len(queue(db)) == len(cli.json("cases")) == 3

    assert night(db, RING(600), projection={"since": "2026-01-22"}) == []
    (ring,) = queue(db, account="a")
    assert ring["total"] == 5000 and "largest round" in ring["came_back"], "nobody has judged it"


def test_a_case_outlasts_the_look_back_up_to_its_age(db):
    ids = ids_by_shape(night(db, RING(0) + path("q r u v w x y z", 7000, 46)))
    whole = queue(db)
    for since in ("2026-01-05", "2026-01-08"):  # The first cuts off the start of the chain.
        assert night(db, projection={"since": since}) == []
        assert [(c["id"], c["nodes"]) for c in queue(db)] == [(c["id"], c["nodes"]) for c in whole]
    assert all(case["unseen_since"] for case in queue(db))
    opened = db.read(lw.query_cypher(db.driver, "case", case=ids["ring"]))
    assert [row["path"].start_node["name"] for row in opened] == [*"abcd"]

    lw.review(db.driver, ids["ring"], "dismiss")
    span = {"projection": {"since": "2026-01-08"}, "if_changed": True}
    for days, n_left in ((89, 2), (91, 0)):
        then = datetime.now(UTC) - timedelta(days)
        db.write("MATCH (c:LoopwiseCase) SET c.unseen_since = $then", then=then)
        night(db, **span)
        assert len(queue(db, status="all")) == n_left
    assert "It is shown as it stood on" in report_of(db, case=ids["ring"])
    assert shapes(night(db)) == ["chain"], "the ring is still dismissed"
    assert night(db, settings={"shapes": "ring"}, keep_days=0) == queue(db) == []


def test_an_undecided_case_is_not_lost_to_one_with_other_accounts(db):
    (first,) = night(db, RING(0))
    (second,) = night(db, path("a b c e a", hour=300), projection={"since": "2026-01-10"})
    assert {case["id"] for case in queue(db)} == {first["id"], second["id"]}


def test_the_manuals_cypher_decides_and_clear_keeps_decisions(cli, db):
    (ring,) = night(db, RING())
    manual = (Path(__file__).parents[2] / "docs" / "decisions.md").read_text()
    cypher = re.search(r"```cypher\n(.*?)```", manual, re.DOTALL)[1]
    assert db.write(cypher, id=ring["id"], reviewer="bo", note=NOTE)
    assert queue(db) == cli.json("cases") == []
    lw.review(db.driver, ring["id"], "dismiss")
    by_hand, ours = decisions(db)
    assert by_hand.keys() == ours.keys()
    n_accounts = db.read("MATCH (a:Account) RETURN count(a)")[0][0]
    assert enrich(db, "cycles", mode="stats").nodes == n_accounts

    assert "Kept 2 decisions" in cli.run("clear", "--yes")[1]
    assert ring["reason"] in report_of(db, case=ring["id"])
    assert len(lw.query(db.driver, "decisions")) == 2
    assert night(db) == [] and len(queue(db, status="dismissed")) == 1
    db.write("MATCH (d:LoopwiseDecision {reviewer: 'bo'}) SET d.ticket = 7")
    assert "were not deleted" in cli.run("clear", "--yes", "--decisions")[1]
    assert [each["ticket"] for each in decisions(db)] == [7]


def test_reviewers_at_once_lose_nothing(db):
    (ring,) = night(db, RING())
    together = threading.Barrier(6)

    def decide(number):
        together.wait()
        verdict = ("dismiss", "confirm")[number % 2]
        return lw.review(db.driver, ring["id"], verdict, note=f"note {number}")

    with ThreadPoolExecutor(6) as pool:
        made = list(pool.map(decide, range(6)))
    assert {each["note"] for each in decisions(db)} == {f"note {n}" for n in range(6)}
    last = max(made, key=lambda each: each["decided"])
    assert queue(db, status="all")[0]["status"] == f"{last['verdict']}ed"


# A run that stops for good with its new cases stored, and the old ones locked and half-updated.
STALLING_RUN = """
import time
from loopwise.store.lease import Lease
from loopwise_cli.main import main

def write(self, query, /, _write=Lease.write, **parameters):
    if "SET finding += " not in query:
        return _write(self, query, **parameters)
    def stall(tx):
        tx.run(query, parameters).consume()
        print("stalled", flush=True)
        time.sleep(600)
    self.db.transact(stall, writes=True)

Lease.write = write
main()
"""


def test_a_run_is_killed_while_a_decision_is_being_recorded(db, server):
    (ring,) = night(db, RING())
    later = RING(200) + CHAIN(300)
    lw.load(db.driver, ledger_with(later, SIZE).tail(len(later)), label="Account")
    flags = ["-a", "cases", "--amount", "amount", "--time", "time", "--set", "lease_seconds=1"]
    command = [sys.executable, "-c", STALLING_RUN, "enrich", *flags, "--env-file", server.env_file]
    blocked = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN status"
    with subprocess.Popen(command, stdout=subprocess.PIPE) as run, ThreadPoolExecutor(1) as pool:
        try:
            assert run.stdout.readline() == b"stalled\n"
            deciding = pool.submit(lw.review, db.driver, ring["id"], "dismiss", note="in time")
            wait_until(lambda: db.read(blocked))
        finally:
            run.kill()
        assert deciding.result(60)["payments"] == 4, "nothing of the killed run is in the evidence"
    wait_until(
        lambda: not db.read("MATCH (p:LoopwisePrefix) WHERE p.expires > datetime() RETURN 1")
    )
    assert shapes(night(db)) == shapes(queue(db)) == ["chain"]
    assert [each["note"] for each in decisions(db)] == ["in time"]


def test_mistakes_are_refused_and_record_nothing(cli, db):
    assert "after `loopwise enrich -a cases`" in cli.error("review", "abc", "--dismiss")
    (case,) = night(db, RING())
    enrich(db, {"rings": {"window": "1d", "limit": 1}}, projection=KEYS)
    (ring,), before = lw.query(db.driver, "rings"), snapshot(db)
    for flags, words in [
        (f"review {case['id'][:8]} --dismiss", f"Did you mean {case['id']}?"),
        ("review 1 --dismiss", "A rank will not do"),
        (f"review {ring['id']} --dismiss", "It is that of a ring"),
        (f"review {case['id']} --dismiss --prefix other_", "Did you mean --prefix lw_?"),
        (f"review {case['id']} --dismiss --until 2020-01-01", "--until is 2020-01-01 00:00 UTC"),
        (f"review {case['id']} --dismiss --until soon", "--until: 'soon' is not a date"),
        (f"review {case['id']} --confirm --until 9d", "leave out --until"),
        (f"review {case['id']} --confirm --dismiss", "exactly one of"),
        (f"review {case['id']} --confirm --window 1d", "add --file"),
        (f"review {case['id']} --confirm --decisions d.jsonl", "Leave out --decisions"),
        ("report --case nothing", "No stored case has the id 'nothing'"),
        (f"report --case {case['id']} --account-property nmae", "Did you mean 'name'?"),
        (f"report --case {case['id']} -o case.pdf", "print the page"),
        ("report --account-property name", "Add --case"),
        ("query cases --status closed", "--status must be open, dismissed, confirmed or all"),
        ("query cases --shape rings", "Did you mean 'ring'?"),
        ("query cases --since 7", "--since: '7' is not a date"),
        ("query rings --account a", "takes no --account"),
    ]:
        assert words in cli.error(*flags.split())
    with pytest.raises(lw.InputError, match="dismiss, confirm or reopen"):
        lw.review(db.driver, case["id"], "dismissed")
    assert snapshot(db) == before
    assert ring["id"] in report_of(db, case=ring["id"])


def test_owners_currencies_and_payments_as_nodes_are_decided_and_handed_over(db, tmp_path):
    frame = ledger_with(path("a b c d a2") + CHAIN(100), SIZE).assign(ccy="EUR")
    frame["time"] = (frame["time"] - datetime(1970, 1, 1)).dt.total_seconds()
    db.write(
        "UNWIND $names AS name CREATE (a:Account {name: name, city: 'city ' + name}) "
        "SET a.owner = 'O' + replace(name, 'a2', 'a') "
        "WITH collect(a) AS accounts UNWIND $rows AS row "
        "WITH row, accounts[row.from] AS a, accounts[row.to] AS b CREATE (a)-[:OUT]->"
        "(:Payment {amount: row.amount, time: row.time, ccy: row.ccy})-[:IN]->(b)",
        names=(names := sorted({*frame["from"], *frame["to"]})),
        rows=frame.assign(**{e: frame[e].map(names.index) for e in ("from", "to")}).to_dict(
            "records"
        ),
    )
    keys = {"via": {"label": "Payment", "source": "OUT", "target": "IN"}}
    keys |= {"merge_by": "owner", "currency": "ccy", "nodes": "Account"}
    night(db, projection=keys)
    (ring,) = queue(db, account="a2")
    lw.review(db.driver, ring["id"], "dismiss")
    assert night(db, projection=keys) == [] and shapes(queue(db)) == ["chain"]
    file = lw.report(db.driver, tmp_path / "c.json", case=ring["id"], account_property="city")
    record = json.loads(file.read_text())
    assert record["accounts"][-1] == {"account": "a2", "owner": "Oa", "city": "city a2"}
    assert (record["first"], record["steps"][0]["currency"]) == ("2026-01-03T00:00:00+00:00", "EUR")
