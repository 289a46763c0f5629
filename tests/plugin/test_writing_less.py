"""`write.top` and `write.tolerance`, beside a full write under another prefix."""

import random

import networkx as nx
import numpy as np
import pytest

import loopwise as lw
from loopwise.store import selection
from loopwise.store.records import read_records
from loopwise_connectors.database.read import by_labels, stored_values
from loopwise_connectors.database.write.writer import Writer
from tests.helpers import by_ends, by_name, enrich, load, snapshot

GRAPH = nx.gnm_random_graph(60, 170, seed=2, directed=True)
VIA = {"label": "Payment", "source": "FROM", "target": "TO"}
LINK = "CREATE (a)-[:LINK {open: true, amount: 1}]->(b)"
PAYMENT = "CREATE (a)-[:FROM]->(:Payment {open: true, amount: 1})-[:TO]->(b)"
QUERY = "MATCH (source)-[relationship {open: true}]->(target) RETURN source, target, relationship"
OPEN = {"nodes": "Node", "relationship_filters": "open = true", "node_filters": "name exists"}


def held(db, prefix, ranks=False):
    """What each entity has under a prefix, without the stamp."""
    left_out = ("run",) if ranks else ("run", "_rank")
    found = {
        entity: {
            name.removeprefix(prefix): value
            for name, value in properties.items()
            if name.startswith(prefix) and not name.endswith(left_out)
        }
        for entity, (_, properties) in snapshot(db).items()
    }
    stamped = {entity for entity, (_, each) in snapshot(db).items() if f"{prefix}run" in each}
    assert stamped == {entity for entity, values in found.items() if values}
    return {entity: found[entity] for entity in stamped}


def is_within(old, new, tolerance):
    if isinstance(new, str) or any(isinstance(each, str) for each in np.ravel(new)):
        return old == new
    is_alike = np.shape(old) == np.shape(new)
    return is_alike and np.abs(np.subtract(old, new)).sum() <= tolerance * np.sum(new)


def link(db, a, b, creation=LINK):
    db.write(f"MATCH (a {{name: $a}}), (b {{name: $b}}) {creation}", a=str(a), b=str(b))


def test_top_keeps_the_highest_of_each_score_with_what_describes_them(db):
    load(db, GRAPH)
    algorithms = ["betweenness", "cycles"]
    for top in (12, 5):
        summary = enrich(db, algorithms, write={"top": top})
        enrich(db, algorithms, prefix="all_")
        expected = {
            entity: {n: v for n, v in values.items() if values[f"{n.split('_')[0]}_rank"] <= top}
            for entity, values in held(db, "all_", ranks=True).items()
        }
        found = held(db, "lw_", ranks=True)
        assert {e: v.keys() for e, v in found.items()} == {
            e: v.keys() for e, v in expected.items() if v
        }
        assert summary.nodes_written + summary.relationships_written == len(found)
        assert len(by_name(db, "lw_betweenness_layers")) == top
        link(db, 0, 1)
    ours, all_ = ([r["node"] for r in lw.query(db.driver, "top", p)] for p in ("lw_", "all_"))
    assert ours == all_[:5]
    with pytest.raises(lw.InputError, match=r"write\.top"):
        lw.query(db.driver, "backup-nodes")


def test_top_takes_ties_and_warns_if_they_undo_its_point(db, monkeypatch):
    load(db, "ab bc ca cd de ef fg gh hi")
    assert enrich(db, "cycles", write={"top": 1}).nodes_written == 3
    monkeypatch.setattr(selection, "_TIE_COUNT", 5)
    summary = enrich(db, "cycles", write={"top": 4})
    assert summary.nodes_written == 9
    assert "6 tie for the last place. A top of 3" in summary.warnings[0]


@pytest.mark.parametrize("write", [{"top": 3}, {"top": 3, "tolerance": 0.1}, {"tolerance": 0}])
def test_if_changed_and_clear_know_what_was_left_out(db, write):
    load(db, GRAPH)
    before = snapshot(db)

    def run():
        return enrich(db, ["betweenness", "looprank"], write=write, if_changed=True).status

    assert [run(), run()] == ["finished", "unchanged"]
    db.write("MATCH (n:Node) REMOVE n.lw_betweenness, n.lw_looprank")
    assert [run(), run()] == ["finished", "unchanged"]
    lw.clear(db.driver, "lw_")
    assert snapshot(db) == before


@pytest.mark.parametrize(
    ("algorithms", "projection", "write"),
    [
        (["betweenness", "cycles"], OPEN, {"tolerance": 0}),
        (["looprank", "centrarank"], OPEN, {"tolerance": 0.05, "top": 25}),
        (["rings", "edgerank"], OPEN | {"via": VIA}, {"tolerance": 0.05}),
        (["looprank"], {"nodes": "Node", "cypher": QUERY}, {"tolerance": 0.05}),
    ],
    ids=["exact", "top", "via", "cypher"],
)
def test_night_after_night_all_stays_within_the_tolerance(
    db, monkeypatch, algorithms, projection, write
):
    monkeypatch.setattr(by_labels, "BATCH_RELATIONSHIPS", 50)
    monkeypatch.setattr(stored_values, "BATCH_ROWS", 25)
    rng, creation = random.Random(0), PAYMENT if "via" in projection else LINK
    db.write("UNWIND range(0, 59) AS i CREATE (:Node {name: toString(i)})")
    pairs = [[str(a), str(b)] for a, b in GRAPH.edges]
    ends = "UNWIND $pairs AS pair MATCH (a {name: pair[0]}), (b {name: pair[1]})"
    db.write(f"{ends} {creation}", pairs=pairs)
    edge = "(x:Payment)" if "via" in projection else "()-[x]->()"
    keys = {"algorithms": {name: {} for name in algorithms}, "projection": projection, "threads": 1}
    if "rings" in algorithms:
        keys["algorithms"]["rings"] = {"max_length": 4, "limit": 10}
    changes = [
        f"MATCH {edge} WITH x SKIP 7 LIMIT 2 SET x.open = false",
        "MATCH (n {name: '3'}) REMOVE n:Node",
        f"MATCH {edge} WITH x SKIP 20 LIMIT 1 REMOVE x.open",
    ]
    enrich(db, **keys, write=write)
    for change in changes:
        db.write(change)
        link(db, *rng.sample(range(4, 60), 2), creation)
        enrich(db, **keys, write=write)
        enrich(db, **keys, prefix="all_", write={"top": write.get("top")})
        found, exact = held(db, "lw_"), held(db, "all_")
        assert {e: v.keys() for e, v in found.items()} == {e: v.keys() for e, v in exact.items()}
        for entity, values in exact.items():
            assert all(
                is_within(found[entity][n], v, write["tolerance"]) for n, v in values.items()
            )
    again = enrich(db, **keys, write=write)
    assert (again.nodes_written, again.relationships_written, held(db, "lw_")) == (0, 0, found)


def test_small_moves_add_up_until_they_are_written(db):
    load(db, "ab bc")
    written, runs = [], []
    for km in (100, 103, 106, 109, 112):
        db.write("MATCH ()-[r]->() SET r.km = $km", km=km)
        keys = {"projection": {"cost": "km"}, "write": {"tolerance": 0.05}, "keep_runs": 1}
        summary = enrich(db, {"betweenness": {"layers": False}}, **keys)
        written.append((summary.nodes_written > 0, summary.relationships_written))
        runs.append(summary.run_id)
    assert written == [(True, 2), (False, 0), (True, 0), (False, 0), (True, 0)]
    assert set(by_ends(db, "lw_run").values()) == {runs[0]}
    assert by_name(db, "lw_run")["b"] == runs[-1]
    assert {runs[0], runs[-1]} <= {run["id"] for run in read_records(db)} <= set(runs[::2])


def test_queries_rank_by_the_stored_scores_though_stored_ranks_are_old(db):
    load(db, "ab bc ca de ef fd")

    def ranks(query, *ends):
        rows = lw.query(db.driver, query, limit=20)
        return [("".join(row[end] for end in ends), row["rank"]) for row in rows]

    enrich(db, "cycles", write={"tolerance": 0})
    link(db, "e", "d")
    assert enrich(db, "cycles", write={"tolerance": 0}).nodes_written == 2
    assert by_name(db, "lw_cycles_rank")["a"] == 1
    assert ranks("top", "node") == [("d", 1), ("e", 1), *((name, 3) for name in "abcf")]
    assert ranks("top-relationships", "source", "target")[:3] == [("de", 1), ("ab", 2), ("bc", 2)]


def test_what_a_job_no_longer_computes_goes_and_what_was_spoilt_is_mended(db):
    load(db, "ab bc cd")
    enrich(db)
    db.write(
        "MATCH (b {name: 'b'}), (c {name: 'c'}) SET b.lw_closeness = 'x', c.lw_closeness = [1]"
    )
    fewer = {"betweenness": {"edges": False, "layers": False}}
    enrich(db, fewer, write={"tolerance": 0.5})
    enrich(db, fewer, prefix="all_")
    assert held(db, "lw_", ranks=True) == held(db, "all_", ranks=True)


def test_a_run_that_dies_half_way_is_repaired_and_leaves_no_run_id(db, monkeypatch):
    load(db, "ab bc ca cd de ef fd")
    keys = {"write": {"tolerance": 0.05}, "projection": {"nodes": "Node"}, "if_changed": True}
    enrich(db, "cycles", **keys)
    link(db, "b", "a")
    db.write("MATCH (n {name: 'f'}) REMOVE n:Node")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Writer, "write_relationships", lambda *_: 1 / 0)
        enrich(db, "cycles", **keys)
    dead = read_records(db)[0]["id"]
    assert dead in by_name(db, "lw_run").values()
    enrich(db, "cycles", **keys)
    enrich(db, "cycles", prefix="all_", projection=keys["projection"])
    assert held(db, "lw_") == held(db, "all_")
    assert dead not in by_name(db, "lw_run").values()


@pytest.mark.parametrize(
    "theirs",
    [
        "CREATE (:Node {lw_cycles: 0})",
        "MATCH (a {name: 'a'}) CREATE (a)-[:LINK {lw_cycles_rank: 1}]->(a)",
        "MATCH ({name: 'a'})-[r]->() SET r.lw_run = 'mine'",
    ],
)
def test_a_tolerance_does_not_take_over_a_users_values(db, theirs):
    load(db, "ab bc")
    enrich(db, "cycles", write={"tolerance": 0.05})
    db.write(theirs)
    with pytest.raises(lw.InputError, match="did not write"):
        enrich(db, "cycles", write={"tolerance": 0.05})


def test_a_type_that_is_no_longer_read_loses_its_scores(db):
    load(db, "ab bc")
    load(db, "ca", relationship_type="OLD")
    for types in (["LINK", "OLD"], ["LINK"]):
        enrich(db, "cycles", projection={"relationships": types}, write={"tolerance": 0.05})
    assert by_ends(db, "lw_cycles") == {"ab": 0, "bc": 0}


def test_the_flags_and_keys(cli, db):
    load(db, "ab bc ca cd")
    command = ["enrich", "-a", "cycles", "--write-top", 1, "--write-tolerance", 0.05]
    assert [cli.json(*command)["nodes_written"] for _ in range(2)] == [3, 0]
    assert "stores nothing" in cli.error(*command, "--mode", "stream")
    for keys, said in [
        ({"write": {"top": 0}}, "write.top"),
        ({"write": {"tolerance": -1}}, "write.tolerance"),
        ({"top": 5}, r"under \[write\]"),
    ]:
        with pytest.raises(lw.InputError, match=said):
            lw.Job(algorithms="cycles", **keys)
