"""From a stored ring to its payments, by the named queries and in Bloom."""

import pytest
from neo4j.graph import Node, Path

import loopwise as lw
from loopwise.store import records
from tests.helpers import find_rings, operators, pay, perspective_of

# Two rings through c, and a twin of a's payment that is on neither.
LEDGER = "ab 100 1, bc 98 2, ca 97 3, ab 7 1, cd 5000 10, dc 3000 16, de 40 20"
VIA = {"label": "Payment", "source": "SENT", "target": "TO"}
QUERY = "MATCH (source)-[r:PAID]->(target) RETURN source, target, r.amount AS weight, r.on AS on"
JOBS = {
    "plain": {},
    "top": {"write": {"top": 1}},
    "via": {"projection": {"via": VIA}},
    "via and top": {"projection": {"via": VIA}, "write": {"top": 1}},
    "cypher": {"projection": {"cypher": f"{QUERY}, r AS relationship", "strength": "weight"}},
    "derived": {"projection": {"cypher": QUERY, "strength": "weight"}},
}


def drawn(rows):
    """The names of the accounts, and the amounts of the payments."""
    values = [value for row in rows for value in row if isinstance(value, Node | Path)]
    parts = [part for v in values for part in ([*v.nodes, *v] if isinstance(v, Path) else [v])]
    return [sorted({part[key] for part in parts if key in part}) for key in ("name", "amount")]


def bloom(db):
    perspective = perspective_of(db)
    entries = perspective["templates"] + perspective["sceneActions"]
    return perspective, {entry.get("text", entry["name"]): entry["cypher"] for entry in entries}


def new_rings(db):
    return ["".join(row["nodes"]) for row in lw.query(db.driver, "new-rings")]


@pytest.mark.parametrize("job", JOBS)
def test_each_ring_opens_to_its_own_payments_without_a_scan(db, job):
    pay(db, LEDGER)
    if "via" in job:
        as_node = "(a)-[:SENT]->(p:Payment)-[:TO]->(b) SET p = properties(r) DELETE r"
        db.write(f"MATCH (a)-[r:PAID]->(b) CREATE {as_node}")
    find_rings(db, **JOBS[job])
    rings, (_, cypher) = lw.query(db.driver, "rings"), bloom(db)
    nodes = [row["ring"] for row in db.read(cypher["top $k rings"], k=5)]
    expected = {"abc": [97, 98, 100], "cd": [3000, 5000]}
    assert {"".join(ring["nodes"]) for ring in rings} == expected.keys()
    for ring, node in zip(rings, nodes, strict=True):
        names = ring["nodes"]
        whole = [names, [] if job == "derived" else expected["".join(names)]]
        steps = lw.query(db.driver, "ring", ring=ring["id"])
        assert steps == lw.query(db.driver, "ring", ring=ring["rank"])
        assert [(s["payer"], s["payee"]) for s in steps] == [
            *zip(names, names[1:] + names[:1], strict=True)
        ]
        assert (steps[0]["amount"], steps[-1]["time"]) == (ring["sent"], ring["last"])
        assert drawn(db.read(lw.query_cypher(db.driver, "ring", ring=ring["id"])))[1] == whole[1]
        assert drawn(db.read(cypher["open ring $k"], k=ring["rank"])) == whole
        action = cypher["Open the ring's accounts and payments"]
        assert drawn(db.read(action, nodes=[node.element_id])) == whole

    for name, ranks in (("c", [1, 2]), ("d", [2]), ("e", [])):
        (profile,) = lw.query(db.driver, "profile", node=name)
        assert [ring["rank"] for ring in profile["on_rings"]] == ranks
        assert [
            row["ring"]["rank"] for row in db.read(cypher["rings of $name"], name=name)
        ] == ranks
    account = db.read("MATCH (n {name: 'c'}) RETURN collect(elementId(n))")[0][0]
    assert len(db.read(cypher["Show the stored rings of the selection"], nodes=account)) == 2
    assert len(db.read(cypher["new rings"])) == 2

    texts = [lw.query_cypher(db.driver, name) for name in ("rings", "new-rings", "ring")]
    for text in (*texts, cypher["open ring $k"], action):
        scans = {each for each in operators(db, text, k=1, nodes=[]) if "Scan" in each}
        assert scans <= {"NodeByLabelScan"}, text
    plan = operators(db, lw.query_cypher(db.driver, "profile", node="c"))
    assert not [each for each in plan if "Relationship" in each]


@pytest.mark.parametrize("job", ["plain", "top"])
def test_a_payment_that_took_over_an_id_is_not_drawn(db, job):
    pay(db, "ab 100 1, bc 98 2, ca 97 3, xy 55 1")
    find_rings(db, **JOBS[job])
    db.write(
        "MATCH (ring:LoopwiseRing) MATCH ()-[r {amount: 55}]->() "
        "SET ring.relationship_ids = [elementId(r)] + ring.relationship_ids[1..]"
    )
    assert drawn(db.read(lw.query_cypher(db.driver, "ring")))[1] == [97, 98]
    assert len(lw.query(db.driver, "ring")) == 3
    with pytest.raises(lw.InputError, match="No stored ring has the rank or id 2"):
        lw.query(db.driver, "ring", ring=2)


@pytest.mark.parametrize("keep_runs", [1, 20])
def test_a_ring_is_new_for_one_run(db, keep_runs):
    keys = {"keep_runs": keep_runs, "if_changed": True}
    pay(db, "ab 100 1, ba 99 2")
    find_rings(db, **keys)
    phrase = bloom(db)[1]["new rings"]
    assert new_rings(db) == ["ab"]
    pay(db, "cd 100 1, dc 99 2")
    find_rings(db, **keys)
    lw.enrich(db.driver, {"algorithms": "cycles", "keep_runs": keep_runs})
    assert new_rings(db) == ["cd"]
    assert [ring["names"] for (ring,) in db.read(phrase)] == [[*"cd"]]
    assert find_rings(db, **keys).status == "unchanged"
    assert new_rings(db) == []
    find_rings(db, keep_runs=keep_runs)
    assert new_rings(db) == []


def test_what_a_failed_run_stored_is_new_to_the_next(db, monkeypatch):
    pay(db, "ab 100 1, ba 99 2")
    find_rings(db)
    pay(db, "cd 100 1, dc 99 2")
    with monkeypatch.context() as patch, pytest.raises(TypeError):
        patch.setattr(records, "finish", None)
        find_rings(db)
    find_rings(db)
    assert new_rings(db) == ["cd"]


def test_bloom_styles_by_surprise_though_few_of_the_scored_are_on_a_ring(db):
    crowd = "(:Account {name: toString(i)})-[:PAID {amount: 1, on: date()}]->(:Account)"
    db.write(f"UNWIND range(1, 1100) AS i CREATE {crowd}")
    pay(db, LEDGER)
    find_rings(db, ["cycles"])
    perspective, _ = bloom(db)
    accounts, rings = perspective["categories"]
    for styled, name in [
        (accounts, "lw_ring_surprise_number"),
        (perspective["relationshipTypes"][0], "lw_ring_surprise_number"),
        (rings, "surprise_number"),
    ]:
        (rule,) = (rule for rule in styled["styleRules"] if rule["applyColor"])
        assert (rule["basedOn"], rule["midColorValue"], rule["applySize"]) == (name, "2.0", True)
    stored = db.read("MATCH (r:LoopwiseRing) RETURN keys(r)")[0][0]
    assert rings["labels"] == ["LoopwiseRing"]
    assert {each["name"] for each in rings["properties"]} <= set(stored)
    assert perspective["sceneActions"][0]["categories"] == [rings["id"]] != [accounts["id"]]
    for phrase in perspective["templates"]:
        assert [each["name"] for each in phrase["params"]] == [
            word for word in phrase["text"].split() if word.startswith("$")
        ]
