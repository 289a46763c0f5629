import json

import pytest

import loopwise as lw
from loopwise.store.records import read_records
from tests.helpers import by_ends, by_name, enrich, load, snapshot

RAW = {"betweenness": {"normalized": False}}


def keys_of(db, name):
    return sorted(db.read("MATCH (n {name: $name}) RETURN keys(n)", name=name)[0][0])


def test_what_leaves_the_projection_loses_only_that_jobs_scores(db):
    load(db, "ab bc ca cd")
    db.write("MATCH (n) SET n.betweenness = 'mine', n.lw_note = 'mine too'")
    loops = enrich(db, "looprank")
    enrich(db, prefix="other_")
    enrich(db, projection={"nodes": "Node"})
    others = {
        name: by_name(db, name)
        for name in ("lw_looprank", "other_betweenness", "betweenness", "lw_note")
    }
    db.write("MATCH (n {name: 'd'}) REMOVE n:Node")
    latest = enrich(db, projection={"nodes": "Node"})
    assert by_name(db, "lw_closeness").keys() == set("abc")
    assert by_ends(db, "lw_betweenness").keys() == {"ab", "bc", "ca"}
    assert {name: by_name(db, name) for name in others} == others
    assert by_name(db, "lw_run") == dict.fromkeys("abc", latest.run_id) | {"d": loops.run_id}


def test_what_a_job_no_longer_computes_is_removed(db):
    load(db, "ab bc")
    enrich(db)
    enrich(db, {"betweenness": {"edges": False, "layers": False}})
    assert keys_of(db, "b") == [
        *(
            "lw_betweenness",
            "lw_betweenness_rank",
            "lw_closeness",
            "lw_closeness_rank",
            "lw_run",
            "name",
        )
    ]
    assert db.read("MATCH ()-[r]->() RETURN DISTINCT keys(r)")[0][0] == ["load_key"]


@pytest.mark.parametrize(
    "theirs",
    [
        "MATCH (n {name: 'a'}) SET n.lw_closeness = 7",
        "MATCH (n {name: 'a'}) SET n.lw_run = 'fun run'",
        "MATCH ({name: 'a'})-[r]->() SET r.lw_betweenness = 7",
    ],
)
def test_a_first_run_refuses_to_overwrite(db, theirs):
    load(db, "ab bc")
    db.write(theirs)
    before = snapshot(db)
    with pytest.raises(lw.InputError, match=r"did not write.*`prefix`"):
        enrich(db)
    assert snapshot(db) == before


def test_a_later_run_refuses_to_overwrite_too(db):
    load(db, "ab bc")
    enrich(db)
    db.write("MATCH (n {name: 'a'}) SET n.lw_looprank = 'mine'")
    with pytest.raises(lw.InputError, match="'lw_looprank'"):
        enrich(db, "looprank")
    db.write("CREATE (:Node {name: 'new', lw_betweenness: 'mine'})")
    with pytest.raises(lw.InputError, match="'lw_betweenness'"):
        enrich(db)


def test_clear_removes_exactly_what_was_written(cli, db):
    load(db, "ab bc ca")
    db.write("CREATE (:Other {lw_betweenness: 1, lw_run: 'mine'})-[:OWNS {lw_betweenness: 2}]->()")
    db.write("MATCH (n:Node) SET n.lw_edgerank = 'mine'")
    projection = {"nodes": "Node"}
    enrich(db, prefix="kept_", projection=projection)
    before, indexes = snapshot(db), db.read("SHOW INDEXES YIELD name")
    for algorithms in (["betweenness", "cycles"], ["looprank", "edgerank"]):
        enrich(db, algorithms, projection=projection, indexes=True)
    assert len(db.read("SHOW INDEXES YIELD name")) == len(indexes) + 12
    assert "Nothing was removed" in cli("clear", typed="n\n", code=1)
    assert "--yes" in cli.run("clear", code=2)[1]
    assert by_name(db, "lw_cycles")
    assert cli("clear", typed="y\n") == "Cleared 3 nodes and 3 relationships.\n"
    assert (snapshot(db), db.read("SHOW INDEXES YIELD name")) == (before, indexes)


def test_if_changed_skips_only_when_nothing_has(db):
    load(db, "ab bc")
    db.write("MATCH ()-[r]->() SET r.km = 1")

    def run(algorithms="betweenness"):
        return enrich(db, algorithms, if_changed=True, projection={"cost": "km"})

    first = run()
    db.write("MATCH (n:Node) SET n.unrelated = 1")
    assert (run().status, run().run_id) == ("unchanged", first.run_id)
    assert len(read_records(db)) == 1
    for change in (
        "MATCH ({name: 'a'})-[r]->() SET r.km = 2",
        "CREATE (:Node)",
        "MATCH (a {name: 'a'}), (c {name: 'c'}) CREATE (c)-[:LINK {km: 1}]->(a)",
        "MATCH (n {name: 'a'}) REMOVE n.lw_betweenness",
    ):
        db.write(change)
        assert [run().status, run().status] == ["finished", "unchanged"]
    assert run(RAW).status == "finished"


def test_old_records_are_pruned_but_not_those_behind_current_scores(cli, db):
    load(db, "ab bc")
    loops, other = enrich(db, "looprank").run_id, enrich(db, prefix="other_").run_id
    later = [enrich(db, keep_runs=2).run_id for _ in range(4)]
    assert [run["id"] for run in cli.json("runs")] == [later[3], later[2], other, loops]
    assert cli("runs", "--prefix", "other_").count("finished") == 1


@pytest.mark.parametrize("name", ["two words", "back`tick", "x`) DETACH DELETE (n", "名前", "$ids"])
def test_odd_names_work_as_names(db, name):
    load(db, "ab bc", name, name)
    db.write("MATCH (n)-[r]->() SET r += $values, n += $values", values={name: 2})
    projection = {"nodes": name, "relationships": name, "cost": name, "key": name}
    for _ in range(2):
        enrich(db, RAW, projection=projection, prefix=name, indexes=True)
    assert by_name(db, f"{name}betweenness") == {"a": 0, "b": 1, "c": 0}
    assert lw.query(db.driver, "top", name, limit=1)[0]["betweenness"] == 1
    assert lw.clear(db.driver, name) == {"nodes": 3, "relationships": 2}


@pytest.mark.parametrize("name", ["a\\u0060b", "nul\0", ""])
def test_names_that_cannot_be_quoted_are_refused(name):
    with pytest.raises(lw.InputError, match="cannot be the name"):
        lw.Job(algorithms=["betweenness"], projection={"nodes": [name]})


def test_a_deprecation_notice_would_be_seen(db, caplog):
    db.read("MATCH (n) RETURN id(n)")
    assert "DEPRECATION" in caplog.text
    caplog.clear()


def test_what_format_1_stored_still_opens(db):
    """Written out in full, so that a change of format cannot pass unnoticed."""
    job = {"version": 1, "algorithms": {"looprank": {}}, "projection": {"nodes": ["Node"]}}
    entry = {
        "run": "lw-0",
        "nodes": ["lw_looprank", "lw_looprank_rank"],
        "relationships": [],
        "types": [],
    }
    db.write(
        "CREATE (:Node {name: 'a', lw_looprank: 0.5, lw_looprank_rank: 1, lw_run: 'lw-0'}), "
        "(:LoopwisePrefix {prefix: 'lw_', format_version: 1, ledger: $ledger}), "
        "(:LoopwiseRun {id: 'lw-0', prefix: 'lw_', format_version: 1, status: 'finished', "
        "job: $job, algorithms: ['looprank'], started: datetime(), finished: datetime()})",
        job=json.dumps(job),
        ledger=json.dumps(
            {"algorithms": {"looprank": entry | {"fingerprint": "0"}}, "indexes": []}
        ),
    )
    assert lw.query(db.driver, "top") == [{"rank": 1, "node": "a", "looprank": 0.5}]
    assert enrich(db, "looprank").nodes_written == 1
    db.write("MATCH (p:LoopwisePrefix) SET p.format_version = 2")
    with pytest.raises(lw.LoopwiseError, match="Upgrade Loopwise"):
        enrich(db, "looprank")
