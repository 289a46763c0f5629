"""What a user has added is kept, and what may mislead comes with a warning."""

from datetime import date

import pytest

import loopwise as lw
from loopwise.store import write_back
from loopwise.store.records import read_records
from tests.helpers import by_name, enrich, find_rings, load, once, pay
from tests.released.record import read_json, restore
from tests.released.test_promises import every_release

ADDITIONS = {
    "SET x.rings_note = 'seen'": "MATCH (x {rings_note: 'seen'})",
    "SET x:Reviewed": "MATCH (x:Reviewed)",
    "CREATE (:Case)-[:ABOUT]->(x)": "MATCH (:Case)-[:ABOUT]->(x)",
}


def count(db, match):
    return db.read(f"{match} RETURN count(x)")[0][0]


@pytest.mark.parametrize("label", ["LoopwiseRing", "LoopwiseRun", "LoopwisePrefix"])
@pytest.mark.parametrize("addition", ADDITIONS)
def test_what_a_user_adds_to_our_nodes_outlasts_runs_and_clear(db, label, addition):
    pay(db, "ab 5 1, ba 5 2")
    keys = {"keep_runs": 1, "projection": {"nodes": "Account"}}
    find_rings(db, **keys)
    db.write(f"MATCH (x:{label}) {addition}")
    for amount in (6, 7):
        db.write("MATCH ()-[r:PAID]->() SET r.amount = $amount", amount=amount)
        find_rings(db, **keys)
    assert count(db, f"MATCH (x:{label})") == (1 if label == "LoopwisePrefix" else 2)
    lw.clear(db.driver, "lw_")
    assert count(db, ADDITIONS[addition]) == count(db, "MATCH (x) WHERE x.prefix = 'lw_'") == 1
    assert {record["status"] for record in read_records(db)} <= {"cleared"}

    find_rings(db, **keys)
    assert len(lw.query(db.driver, "rings")) == len(lw.query(db.driver, "new-rings")) == 1


@every_release
def test_a_note_on_a_record_of_an_earlier_release_is_kept(db, release, caplog):
    restore(db, read_json(release / "stored.json"))
    db.write("MATCH (x:LoopwiseRun) WITH x LIMIT 1 SET x.note = 'audited'")
    lw.clear(db.driver, "lw_")
    assert [record["note"] for record in read_records(db)] == ["audited"]
    assert "1 of the LoopwiseRun nodes have properties" in caplog.text


def test_a_ring_paid_in_parts_is_warned_of_and_distinct_makes_room(offline):
    in_parts = [(payer, (payer + 1) % 5, 100, 500 + payer) for payer in range(5)] * 4
    others = [(f"a{i}", f"b{i}", 50, i) for i in range(30)]
    others += [(f"b{i}", f"a{i}", 5000, 9000 + i) for i in range(30)]
    others += [(f"x{i}", f"y{i}", 1 + i * 37 % 5003, i * 3) for i in range(3000)]
    rows = "".join(",".join(map(str, row)) + "\n" for row in in_parts + others)
    offline.file("pay.csv", "from,to,amount,day\n" + rows)
    command = ["score", "pay.csv", "-a", "rings", "--time", "day", "--strength", "amount"]
    command += ["--ratio", "none"]
    crowded, distinct = offline.json(*command), offline.json(*command, "--distinct")
    assert "push out rings of other accounts" in crowded["warnings"][0]
    assert (distinct["results"]["rings_listed"], distinct["warnings"]) == (31, [])
    assert crowded["results"]["rings_total"] == distinct["results"]["rings_total"] == 4**5 + 30


def test_queries_warn_of_a_killed_run(db, monkeypatch, caplog):
    pay(db, "ab 5 1, ba 5 2")
    find_rings(db)
    lw.query(db.driver, "rings")
    assert not caplog.text
    monkeypatch.setattr(write_back, "store_findings", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        find_rings(db)
    # A process that is killed cannot mark its record.
    db.write("MATCH (r:LoopwiseRun {status: 'failed'}) SET r.status = 'running'")
    assert lw.query(db.driver, "rings")
    assert "is abandoned, so its results may be half-written" in caplog.text
    assert lw.query(db.driver, "freshness")[0]["latest_status"] == "abandoned"


def test_a_filter_flag_that_replaces_a_jobs_filters_says_so(cli, db):
    pay(db, "ab 5 1, ba 50 2")
    cli.file("job.toml", 'algorithms = ["rings"]\nprojection.relationship_filters = "amount > 9"')
    for command in (["enrich", "job.toml"], ["rings", "--job", "job.toml"]):
        out, said = cli.run(*command, "--relationship-filter", "amount > 1", "--json")
        assert (
            "replaces the job's relationship_filters, so this no longer holds: 'amount > 9'" in said
        )
    assert '"length": 2' in out
    assert "replaces" not in cli.run(*command, "--relationship-filter", "amount > 9")[1]


@pytest.mark.parametrize("key", [None, "name"])
def test_a_stored_ring_is_as_it_was_read_whatever_is_edited_meanwhile(db, key):
    pay(db, "ab 5 1, ba 5 2")
    edit = "MATCH (b {name: 'b'})-[r]->() SET b.name = 'z', r.on = date('2027-01-01')"
    progress = once("ranking rings", lambda: db.write(edit))
    find_rings(db, progress=progress, projection={"key": key})
    assert by_name(db, "name").keys() == {"a", "z"}
    (ring,) = lw.query(db.driver, "rings")
    assert (ring["nodes"], str(ring["last"])[:10]) == (["a", "b"], "2026-01-02")


def test_the_last_time_of_an_unordered_ring_is_its_latest(db):
    pay(db, "ab 5 1, bc 5 6, ca 5 3")
    find_rings(db, settings={"ordered": False})
    (ring,) = lw.query(db.driver, "rings")
    assert (ring["first"], ring["last"]) == (date(2026, 1, 1), date(2026, 1, 6))


def test_rings_are_estimated_to_write_little(db):
    load(db, "ab bc ca")
    seconds = [
        enrich(db, names, mode="estimate").estimate.write_seconds
        for names in (["rings"], ["cycles"], ["rings", "cycles"])
    ]
    assert 10 * seconds[0] < seconds[1] == seconds[2]
