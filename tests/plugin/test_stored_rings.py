"""The algorithm `rings` in a job: what it writes, and how the next run keeps that true."""

import re
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

import loopwise as lw
from loopwise.store import findings
from tests.helpers import by_ends, by_name, enrich, find_rings, pay, snapshot

EXAMPLE = "ab 100 1, bc 98 2, ca 97 3, ad 10 4, db 500 5, bd 40 6, cd 7 7, da 2000 8"
MANUAL = (Path(__file__).parents[2] / "docs" / "rings.md").read_text()


def stored(db):
    rings = db.read("MATCH (r:LoopwiseRing) RETURN properties(r) ORDER BY r.rank")
    return {"".join(ring["names"]): ring for (ring,) in rings}


def test_only_what_lies_on_a_ring_is_written_and_tables_show_zero_for_the_rest(db):
    pay(db, EXAMPLE)
    before = snapshot(db)
    table = find_rings(db, mode="stream", stream={"keys": "name"}).table
    assert dict(zip(table["name"], table["rings"], strict=True)) == {"a": 1, "b": 1, "c": 1, "d": 0}
    assert find_rings(db, mode="stats").results["rings_counts"][:5] == [0, 0, 0, 1, 0]
    assert find_rings(db, mode="estimate").estimate.compute_seconds["rings"] > 0
    assert snapshot(db) == before

    summary = find_rings(db, indexes=True)
    assert (summary.nodes_written, summary.relationships_written, summary.warnings) == (3, 3, [])
    assert by_name(db, "lw_ring_surprise") == pytest.approx(dict.fromkeys("abc", 0.3915624))
    assert by_ends(db, "lw_rings") == by_ends(db, "lw_rings_rank") == {"ab": 1, "bc": 1, "ca": 1}
    assert by_name(db, "lw_run").keys() == set("abc")
    (ring,) = stored(db).values()
    assert (ring["prefix"], ring["rank"], ring["length"]) == ("lw_", 1, 3)
    assert (ring["names"], ring["amounts"]) == ([*"abc"], [100, 98, 97])
    assert ring["times"] == [date(2026, 1, day) for day in (1, 2, 3)]
    assert by_name(db, "lw_ring_ids")["b"] == by_ends(db, "lw_ring_ids")["ca"] == [ring["id"]]
    assert [before["node", each][1]["name"] for each in ring["node_ids"]] == [*"abc"]
    assert [before["relationship", e][1]["amount"] for e in ring["relationship_ids"]] == [
        100,
        98,
        97,
    ]
    assert [row["node"] for row in lw.query(db.driver, "top")] == [*"abc"]

    assert find_rings(db).nodes == 4, "a stored ring is no node of a projection"
    lw.clear(db.driver, "lw_")
    assert snapshot(db) == before
    assert not db.read("SHOW RANGE INDEXES")


@pytest.mark.parametrize("others", [(), ("cycles",)])
def test_a_ring_keeps_its_id_and_age_and_one_that_is_gone_leaves_nothing(db, others):
    pay(db, EXAMPLE + ", xy 5 1, yx 5 2")
    find_rings(db, others)
    first = stored(db)
    db.write("MATCH ({name: 'y'})-[r]->() SET r.amount = 500")
    pay(db, "pq 7 20, qp 7 20")
    find_rings(db, others)
    second = stored(db)
    assert {"".join(sorted(names)) for names in second} == {"abc", "pq"}
    for key in ("id", "first_seen"):
        assert second["abc"][key] == first["abc"][key]
    assert second["abc"]["surprise"] != first["abc"]["surprise"]
    for name in ("lw_rings", "lw_ring_surprise_rank", "lw_ring_ids"):
        assert by_name(db, name).keys() == set("abcpq")
        assert by_ends(db, name).keys() == {"ab", "bc", "ca", "pq", "qp"}
    assert len(by_name(db, "lw_run")) == (8 if others else 5)


def test_ids_outlast_a_reload_and_tell_equal_payments_apart(db):
    ids = []
    for payments in ("ab 5 1, ab 5 1, ba 5 1", "zy 1 1, ba 5 1, ab 5 1, ab 5 1"):
        db.write("MATCH (n:Account) DETACH DELETE n")
        pay(db, payments)
        find_rings(db)
        ids.append(sorted(ring["id"] for ring in lw.query(db.driver, "rings")))
    assert ids[0] == ids[1]
    assert len(set(ids[0])) == 2
    assert "0e0d07d322018676" in ids[0], "users have stored such ids"


def test_only_the_best_are_stored_and_each_prefix_has_its_own(db):
    pay(db, EXAMPLE + ", xy 5 1, yx 9 8")
    find_rings(db, settings={"limit": 1})
    find_rings(db, settings={"max_length": 2}, prefix="two_")
    assert {names: ring["prefix"] for names, ring in stored(db).items()} == {
        "abc": "lw_",
        "xy": "two_",
    }
    assert (by_name(db, "lw_rings")["x"], by_name(db, "lw_ring_ids")["x"]) == (1, [])
    enrich(db, "cycles")
    lw.clear(db.driver, "two_")
    assert stored(db).keys() == {"abc"}


def test_the_manuals_queries_find_the_new_rings_and_open_the_best(db):
    new_rings, opening = re.findall(r"```cypher\n(.*?)```", MANUAL, re.DOTALL)
    pay(db, "xy 5 1, yx 9 8")
    find_rings(db)
    db.write("MATCH (r:LoopwiseRing) SET r.first_seen = r.first_seen - duration('P2D')")
    pay(db, EXAMPLE)
    find_rings(db)
    assert [row["ring.names"] for row in db.read(new_rings)] == [[*"abc"]]
    assert [row[0].relationships[0]["amount"] for row in db.read(opening)] == [100, 98, 97]
    db.write("MATCH ()-[r {amount: 98}]->() REMOVE r.lw_ring_ids")  # as if its id were reused
    assert len(db.read(opening)) == 2


def test_a_changed_time_or_amount_or_a_lost_ring_counts_as_a_change(db):
    pay(db, EXAMPLE + ", ab 30 9")
    assert [find_rings(db, if_changed=True).status for _ in range(2)] == ["finished", "unchanged"]
    for change in (
        "MATCH ()-[r {amount: 7}]->() SET r.on = date('2026-01-09')",
        # Their sum stays the same.
        "MATCH ({name: 'a'})-[r]->({name: 'b'}) SET r.amount = r.amount + sign(r.amount - 50)",
        "MATCH (r:LoopwiseRing) DELETE r",
        "MATCH ()-[r {amount: 98}]->() REMOVE r.lw_ring_surprise",
    ):
        db.write(change)
        assert [find_rings(db, if_changed=True).status for _ in range(2)] == [
            "finished",
            "unchanged",
        ]


@pytest.mark.parametrize("survived", [0, 1, 2])
def test_the_next_run_repairs_one_that_died_among_the_rings(db, monkeypatch, survived):
    pay(db, EXAMPLE + ", xy 5 1, yx 5 2")
    find_rings(db, if_changed=True)
    db.write("MATCH (n {name: 'x'}) DETACH DELETE n")
    pay(db, "pq 7 20, qp 7 21")
    send, calls = findings._send, iter(range(survived))

    def dying(*given, **columns):
        if next(calls, None) is None:
            raise SystemExit
        for _ in range(2):  # as when a commit is in doubt
            send(*given, **columns)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(findings, "_send", dying)
        find_rings(db, if_changed=True)
    assert find_rings(db, if_changed=True).status == "finished"
    assert sorted("".join(ring["nodes"]) for ring in lw.query(db.driver, "rings")) == ["abc", "pq"]
    assert db.read("MATCH (r:LoopwiseRing) RETURN count(r)")[0][0] == 2


def test_a_ring_that_the_user_has_linked_to_is_marked_and_not_deleted(db):
    pay(db, EXAMPLE)
    find_rings(db)
    db.write("MATCH (r:LoopwiseRing) CREATE (:Case)-[:ABOUT]->(r)")
    summary = find_rings(db, settings={"window": timedelta(1)}, projection={"nodes": "Account"})
    assert "marked `gone`" in summary.warnings[0]
    assert not lw.query(db.driver, "rings")
    find_rings(db, projection={"nodes": "Account"})
    assert db.read("MATCH (:Case)-->(r) RETURN r.rank, r.gone")[0].values() == [1, None]


def test_names_and_times_of_mixed_types_can_be_stored(db):
    pay(db, EXAMPLE)
    db.write("MATCH (n {name: 'b'})-[r {amount: 98}]->() SET n.name = 7, r.on = '2026-01-02T09+09'")
    find_rings(db)
    assert stored(db)["a7c"]["times"] == [datetime(2026, 1, day, tzinfo=UTC) for day in (1, 2, 3)]


def test_filters_and_a_query_choose_the_payments(db):
    pay(db, EXAMPLE + ", xy 5 1, yx 5 2")
    find_rings(db, projection={"relationship_filters": "amount < 50"})
    assert stored(db).keys() == {"xy"}
    cypher = (
        "MATCH (source)-[r:PAID]->(target) WHERE r.amount > 50 RETURN source, target, "
        "r.amount AS amount, r.on AS on, CASE WHEN r.amount <> 98 THEN r END AS relationship"
    )
    summary = find_rings(db, projection={"cypher": cypher})
    assert (summary.relationships_written, summary.warnings) == (2, [])
    assert [bool(each) for each in stored(db)["abc"]["relationship_ids"]] == [True, False, True]
    with pytest.raises(lw.InputError, match="returns no column 'at'"):
        find_rings(db, settings={"time": "at"}, projection={"cypher": cypher})


def test_a_refused_job_leaves_the_stored_rings(db):
    pay(db, EXAMPLE)
    find_rings(db)
    before = stored(db), by_name(db, "lw_rings")
    for keys, said in [
        ({"settings": {"budget": 5}}, "budget"),
        ({"projection": {"direction": "undirected"}}, "need directed payments"),
        ({"projection": {"window": "7d"}}, r"belongs under .*\[algorithms.rings\]"),
    ]:
        with pytest.raises(lw.InputError, match=said):
            find_rings(db, **keys)
    assert (stored(db), by_name(db, "lw_rings")) == before


def test_from_the_planted_file_to_its_best_rings_in_cypher(cli, db, data):
    cli("load", data / "planted-rings.csv")
    cli("enrich", "-a", "rings", "--strength", "amount", "--time", "time", "--window", "7d")
    labels = db.read(
        "MATCH (ring:LoopwiseRing) WHERE ring.surprise > 2 UNWIND ring.relationship_ids AS id "
        "MATCH ()-[r]->() WHERE elementId(r) = id "
        "RETURN ring.id, collect(DISTINCT coalesce(r.ring, -1))"
    )
    assert len(labels) == 13
    assert all(len(label) == 1 and label != [-1] for _, label in labels)
