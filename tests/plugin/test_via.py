"""Payments as nodes give what the same payments give as relationships."""

import random

import pytest
from neo4j.graph import Node, Path

import loopwise as lw
from loopwise.jobs.registry import ALGORITHMS
from loopwise.views.queries.running import find_query
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read import by_labels
from loopwise_connectors.database.write.writer import has_edge, node_query, relationship_query
from tests.helpers import by_name, enrich, once, operators, perspective_of, report_of, snapshot

VIA = {"label": "Transaction", "source": "PERFORMS", "target": "BENEFITS_TO"}
FLAGS = ("--via", "Transaction", "--via-source", "PERFORMS", "--via-target", "BENEFITS_TO")
EVERY = {name: {} for name in ALGORITHMS} | {"rings": {"time": "at", "window": 30}}
EVERY["cases"] = {"time": "at", "window": 30, "min_score": 0}
EVERY["trace"] = {"time": "at", "sources": "a"}
AS_NODES = {"via": VIA, "strength": "amount", "relationship_filters": "amount > 1"}


@pytest.fixture
def ledger(db):
    """Each payment is there in both forms, and its two links point any way."""
    rng = random.Random(1)
    pairs = [*["ab", "ab", "bc", "ca", "cd", "de", "ec", "ee", "ea", "fa", "gf", "ba", "ba"]]
    db.write("UNWIND $names AS name CREATE (:Account {name: name})", names=[*"abcdefgh"])
    for at, (a, b) in enumerate(pairs):
        into, out_of = (
            rng.choice([f"-[:{t}]->", f"<-[:{t}]-"]) for t in ("PERFORMS", "BENEFITS_TO")
        )
        db.write(
            "MATCH (a {name: $a}) MATCH (b {name: $b}) "
            f"CREATE (a)-[:PAID $v]->(b), (a){into}(:Transaction $v){out_of}(b)",
            a=a,
            b=b,
            v={"at": at, "amount": rng.randint(70, 130) if at < len(pairs) - 1 else 1},
        )
    return db


def scores(db, pattern, prefix):
    return {
        (str(key), name.removeprefix(prefix)): value
        for key, values in db.read(f"MATCH {pattern} RETURN [x.name, x.at], properties(x)")
        for name, value in values.items()
        if name.startswith(prefix) and name != f"{prefix}run"
    }


def both_ways(db, algorithms, nodes=(), direction="directed", **keys):
    shared = AS_NODES | {"direction": direction}
    plain = shared | {"via": None, "nodes": "Account", "relationships": "PAID"}
    enrich(db, algorithms, projection=plain, prefix="plain_", **keys)
    return enrich(db, algorithms, projection=shared | {"nodes": list(nodes)}, **keys)


@pytest.mark.parametrize("nodes", [[], ["Account"]])
def test_every_algorithm_and_query_gives_the_same(ledger, nodes):
    before = snapshot(ledger)
    summary = both_ways(ledger, EVERY, nodes, indexes=True)
    assert (summary.nodes, summary.relationships, summary.relationships_written) == (8, 12, 12)
    for plain, as_nodes in [("(x:Account)",) * 2, ("()-[x:PAID]->()", "(x:Transaction)")]:
        expected, found = scores(ledger, plain, "plain_"), scores(ledger, as_nodes, "lw_")
        assert found.keys() == expected.keys()
        assert {"rings", "betweenness", "cycle_share"} <= {name for _, name in found}
        assert all(value == pytest.approx(expected[key]) for key, value in found.items())

    # A payment to oneself is one relationship, but two links.
    differing = ("type", "degree", "first_seen")
    for name in lw.queries().keys() - {"freshness", "profile"}:
        given = {"limit": 50} if "limit" in find_query(name).parameters else {}
        plain, as_nodes = (
            sorted(
                [
                    f"{v:.6g}" if isinstance(v, float) else str(v)
                    for k, v in row.items()
                    if k not in differing
                ]
                for row in lw.query(ledger.driver, name, prefix, **given)
            )
            for prefix in ("plain_", "lw_")
        )
        assert as_nodes == plain, name
    assert "edgerank" not in lw.query(ledger.driver, "profile", node="a")[0]
    plan = operators(ledger, lw.query_cypher(ledger.driver, "top-relationships"))
    assert {operator for operator in plan if "Scan" in operator} == {"NodeIndexScan"}
    for prefix in ("plain_", "lw_"):
        lw.clear(ledger.driver, prefix)
    assert snapshot(ledger) == before


@pytest.mark.parametrize("direction", ["directed", "undirected"])
def test_bloom_and_the_report_work(ledger, direction):
    both_ways(ledger, ["betweenness", "looprank"], direction=direction)
    perspective, names = perspective_of(ledger), {}
    selection = ledger.read("MATCH (n {name: 'd'}) RETURN collect(elementId(n))")[0][0]
    for entry in perspective["templates"] + perspective["sceneActions"]:
        rows = ledger.read(entry["cypher"], k=1, name="d", nodes=selection)
        values = [value for row in rows for value in row]
        assert values and all(isinstance(value, Node | Path) for value in values)
        nodes = [node for value in values for node in getattr(value, "nodes", [value])]
        names[entry.get("text")] = {node["name"] for node in nodes}
    assert names["rings through $name"] == {*"cde", None}
    assert None not in names["top $k brokers"]
    rules = {each["name"]: each["styleRules"] for each in perspective["categories"]}
    assert len(rules["Transaction"]) == 2
    assert "Relationships by looprank" in report_of(ledger)


def test_the_rings_command(ledger, cli):
    rules = ("--strength", "amount", "--time", "at", "--window", 30)
    plain = ("--nodes", "Account", "--relationships", "PAID")
    for node in ([], ["c", "--any-start"]):
        assert cli("rings", *node, *FLAGS, *rules) == cli("rings", *node, *plain, *rules)
    (payment,) = ledger.read("MATCH (t:Transaction {at: 4}) RETURN elementId(t)")[0]
    cypher = cli("rings", "--relationship", payment, *FLAGS, "--max-length", 3, "--cypher")
    assert sorted(row[0].nodes[1]["at"] for row in ledger.read(cypher)) == [4, 5, 6]


def test_a_payment_without_exactly_two_ends_is_counted_in_a_warning(ledger):
    ledger.write(
        "MATCH (h {name: 'h'}) MATCH (t:Transaction {at: 0}) MATCH (u:Transaction {at: 1}) "
        "CREATE (h)-[:PERFORMS]->(t), (h)-[:PERFORMS]->(:Transaction), (:Transaction), "
        "(:Device)-[:PERFORMS]->(u)"
    )
    summary = enrich(ledger, "cycles", projection={"via": VIA, "nodes": "Account"})
    assert summary.relationships == 12
    assert "3 of the Transaction nodes" in summary.warnings[0]
    assert "2 without a source or a target, and 1 with more" in summary.warnings[0]


def test_stale_scores_go_and_a_changed_payment_gets_none(ledger):
    def run(**keys):
        return enrich(
            ledger, {"rings": EVERY["rings"]}, projection=AS_NODES, if_changed=True, **keys
        )

    assert [run().status for _ in range(2)] == ["finished", "unchanged"]
    ledger.write("MATCH (t:Transaction {at: 4}) SET t.amount = 9000")
    relink = (
        "MATCH (t:Transaction {at: 0})-[old:PERFORMS]-() MATCH (h {name: 'h'}) "
        "DELETE old CREATE (h)-[:PERFORMS]->(t)"
    )
    summary = run(progress=once("counting rings", lambda: ledger.write(relink)))
    assert "1 of the relationships were deleted, replaced or changed" in summary.warnings[0]
    scored = ledger.read("MATCH (t:Transaction) WHERE t.lw_rings > 0 RETURN collect(t.at)")[0][0]
    assert 1 in scored and not {0, 4} & set(scored)
    assert "d" not in by_name(ledger, "lw_rings")


def test_the_users_own_property_on_a_payment_is_not_overwritten(ledger):
    ledger.write("MATCH (t:Transaction {at: 3}) SET t.lw_edgerank = 'mine'")
    with pytest.raises(lw.InputError, match="Loopwise did not write"):
        enrich(ledger, "edgerank", projection=AS_NODES)


def test_links_of_one_type_are_told_apart_by_their_direction(db):
    db.write("CREATE (:A {name: 'a'})-[:T]->(:Tx)-[:T]->(:A {name: 'b'})-[:T]->(:Tx)-[:T]->(:A)")
    via = {"label": "Tx", "source": "T", "target": "T"}
    enrich(db, {"betweenness": {"normalized": False}}, projection={"via": via})
    assert by_name(db, "lw_betweenness") == {"a": 0, "b": 1}


def test_payments_are_read_and_written_without_a_scan(ledger):
    projection = Projection(via=VIA, nodes="Account")
    for query in (
        f"{by_labels.expansion(projection)} RETURN r",
        relationship_query(projection, "x.s = 1"),
        node_query(projection, has_edge(projection), "x.s = 1"),
    ):
        plan = operators(ledger, query, ids=["x"], starts=[], ends=[], seen=[])
        assert not [operator for operator in plan if "Scan" in operator]


def test_mistakes_name_a_way_out(ledger):
    for projection, said in [
        ({"via": "Transaction"}, "via.source and via.target"),
        ({"via": {"label": "Transaction"}}, "via.source and via.target"),
        ({"via": VIA | {"label": "Transactoin"}}, "Did you mean 'Transaction'"),
        ({"via": VIA | {"source": "PERFORM"}}, "Did you mean 'PERFORMS'"),
        ({"via": VIA, "relationships": "PAID"}, "give no relationships"),
        ({"via": VIA, "strength": "amout"}, "No Transaction node .* Did you mean 'amount'"),
    ]:
        with pytest.raises(lw.InputError, match=said):
            enrich(ledger, projection=projection)
