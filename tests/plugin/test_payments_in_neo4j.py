"""The keys that describe payments give in a database, and in a call, what they give on a table."""

import pandas as pd
import pytest

import loopwise as lw
from loopwise.store import stale
from loopwise_connectors.database.read import by_labels, by_time
from tests import calling
from tests.helpers import by_name, enrich, report_of, snapshot
from tests.ledgers import ALGORITHMS, RATES, assert_same, ledger, scores

PAYMENTS, ACCOUNTS = ledger(n_rows=300)
KEYS = {"amount": "paid", "time": "booked"}
POSITION = {"nodes": "Account", "relationships": "PAID"}
RINGS = {"rings": ALGORITHMS["rings"]}
EVERY_KEY = {"since": "2026-01-10", "until": "2026-02-20", "currency": "ccy", "id": "ref"}
EVERY_KEY |= {"merge_by": "owner", "exclude": ["a4"]}
INDEX = "CREATE INDEX by_time FOR ()-[r:PAID]-() ON (r.booked)"
QUERY = (
    "MATCH (a)-[r:PAID]->(b) RETURN a AS source, b AS target, r AS relationship, r.paid AS paid, "
    "r.booked AS booked, r.ccy AS ccy, r.ref AS ref"
)


def load(db):
    lw.load(db.driver, PAYMENTS, label="Account", type="PAID", node_file=ACCOUNTS)


def add_index(db, statement=INDEX):
    db.write(statement)
    db.read("CALL db.awaitIndexes()")


def on_table(keys, algorithms=ALGORITHMS):
    return lw.score(PAYMENTS, algorithms, KEYS | keys, node_file=ACCOUNTS)


def stream(db, keys, place=POSITION, algorithms=ALGORITHMS):
    return enrich(db, algorithms, projection=place | KEYS | keys, mode="stream")


def rings_by_ids(summary):
    return {ring.id: sorted(ring.payment_ids) for ring in summary.to_pandas("rings").itertuples()}


def test_every_way_of_reading_gives_the_scores_of_the_table(db, monkeypatch):
    load(db)
    for keys in ({"currency": "ccy", "rates": RATES}, {"until": "2026-01-20"}, {"exclude": "a1"}):
        assert_same(scores(stream(db, keys)), scores(on_table(keys)))
    expected = on_table(EVERY_KEY)
    found = [stream(db, EVERY_KEY), stream(db, EVERY_KEY, {"cypher": QUERY, "nodes": "Account"})]
    db.write(
        "MATCH (a)-[r:PAID]->(b) CREATE (a)-[:SENT]->(t:Payment)-[:TO]->(b) SET t = properties(r)"
    )
    via = {"nodes": "Account", "via": {"label": "Payment", "source": "SENT", "target": "TO"}}
    found.append(stream(db, EVERY_KEY, via))
    add_index(db)
    add_index(db, "CREATE INDEX FOR (t:Payment) ON (t.booked)")
    monkeypatch.setattr(by_time, "SLICE_EDGES", 25)
    monkeypatch.delattr(by_labels, "read_by_labels")
    found += [stream(db, EVERY_KEY), stream(db, EVERY_KEY, via)]
    written = enrich(db, "cycles", projection=via | KEYS | EVERY_KEY)
    assert (written.nodes_written, written.relationships_written) == (
        expected.nodes,
        expected.relationships,
    )
    for each in found:
        assert_same(scores(each), scores(expected))
        assert rings_by_ids(each) == rings_by_ids(expected) != {}
    assert [any("no range index" in w for w in each.warnings) for each in found] == [1, 0, 1, 0, 0]


@pytest.mark.parametrize("is_indexed", [False, True])
def test_a_span_holds_for_times_of_every_type_in_one_ledger(db, is_indexed):
    inside = ["date('2026-01-02')", "localdatetime('2026-01-02T00:00')", "'2026-01-03'"]
    inside += ["datetime('2026-01-01T19:00-05:00')", "datetime('2026-01-04T08:59[Asia/Tokyo]')"]
    outside = ["date('2026-01-04')", "localdatetime('2026-01-01T23:59:59.9')", "'2026-01-04'"]
    outside += ["datetime('2026-01-03T19:00-05:00')", "date('2026-01-01')", "null"]
    for name, times in (("in", inside), ("out", outside)):
        for time in times:
            db.write(
                f"CREATE (:Account)-[:PAID {{paid: 1, ref: '{name}', booked: {time}}}]->(:Account)"
            )
    if is_indexed:
        add_index(db)
    found = enrich(
        db, "cycles", projection=POSITION | KEYS | {"since": "2026-01-02", "until": "2026-01-04"}
    )
    assert found.nodes == 2 * len(inside)
    assert (
        db.read("MATCH ()-[r]->() WHERE r.lw_run IS NOT NULL RETURN collect(r.ref)")[0][0]
        == ["in"] * 5
    )


def test_amounts_and_times_that_are_text_are_read(db):
    db.write(
        "CREATE (a:Account {name: 'a'})-[:PAID {paid: '1.900,50', booked: '2026-03-01'}]->"
        "(:Account {name: 'b'})-[:PAID {paid: 1890.5, booked: '2026-03-02'}]->"
        "(c:Account {name: 'c'})-[:PAID {paid: '1880', booked: '2026-03-03'}]->(a)"
        "-[:PAID {paid: 'n.v.', booked: '2026-03-03'}]->(c)"
    )
    found = stream(db, {"since": "2026-03-01"}, algorithms=RINGS)
    assert list(found.to_pandas("rings").amounts) == [[1900.5, 1890.5, 1880]]
    assert "are text, which no index can narrow" in found.warnings[0]
    assert "1 payment whose 'paid' is empty or no number: a>c has 'n.v.'" in found.warnings[1]
    with pytest.raises(lw.InputError, match=r"amount='paid'.*amounts that are text"):
        enrich(db, "rings", projection={"strength": "paid"})


def test_a_database_gets_the_same_warnings(db):
    db.write("UNWIND range(1, 300) AS i CREATE (:Person)-[:KNOWS]->(:Person)")
    load(db)
    said = " ".join(enrich(db, {"rings": {"max_length": 2}}, mode="stats").warnings)
    assert "Add time='booked'" in said
    said = " ".join(stream(db, {}, algorithms=RINGS).warnings)
    assert "currency='ccy'" in said
    assert "relationship_filters='status not in [\"failed\"]'" in said


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"since": "2027-01-01"}, "The times run from 2026-01-01"),
        ({"since": 5}, "the times are dates"),
        ({"currency": "ccy", "rates": {"EUR": 1}}, "no rate for"),
        ({"id": "status"}, "repeats with different ends"),
        ({"merge_by": "onwer"}, "Did you mean 'owner'"),
        ({"id": "ref+nr"}, "the property 'nr'"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(db, keys, said):
    load(db)
    enrich(db, RINGS, projection=POSITION | KEYS)
    before = snapshot(db), db.read("SHOW INDEXES YIELD name")
    with pytest.raises(lw.InputError, match=said):
        enrich(db, RINGS, projection=POSITION | KEYS | {"since": "2026-01-01"} | keys, indexes=True)
    assert (snapshot(db), db.read("SHOW INDEXES YIELD name")) == before


def scored_payments(db):
    return set(db.read("MATCH ()-[r]->() WHERE r.lw_run IS NOT NULL RETURN collect(r.ref)")[0][0])


def on_rings(keys):
    edges = on_table(keys | {"id": "ref"}, RINGS).to_pandas("edges")
    return set(edges.id[edges.rings > 0])


@pytest.mark.parametrize("write", [{}, {"tolerance": 0.5}])
def test_a_nightly_job_makes_its_index_and_then_scans_no_history(db, monkeypatch, write):
    load(db)

    def night(until, **keys):
        span = {"since": "20d", "until": until}
        job = {"indexes": True, "if_changed": True, "write": write}
        summary = enrich(db, RINGS, projection=POSITION | KEYS | span | keys, **job)
        assert scored_payments(db) == on_rings(span | keys) != set()
        assert not [warning for warning in summary.warnings if "index" in warning]
        return summary.status

    assert night("2026-01-25") == "finished"
    scans, scan = [], stale.Removal.everywhere
    monkeypatch.setattr(
        stale.Removal,
        "everywhere",
        lambda self, *a, **k: scans.append(self.entity) or scan(self, *a, **k),
    )
    monkeypatch.delattr(by_labels, "read_by_labels")
    assert night("2026-01-25") == "unchanged"
    assert night("2026-02-05") == night("2026-02-05", exclude="a1") == "finished"
    assert "relationships" not in scans

    # A scored payment that has moved out of the last span is found by a scan after all.
    moved = min(scored_payments(db), key=lambda ref: int(ref[1:]))
    db.write("MATCH ()-[r {ref: $ref}]->() SET r.booked = localdatetime('2020-01-01')", ref=moved)
    night("2026-03-01")
    assert "relationships" in scans
    lw.clear(db.driver)
    assert not db.read("SHOW INDEXES YIELD properties WHERE properties = ['booked'] RETURN 1")


def test_over_a_span_no_score_goes_onto_a_users_property_or_onto_another_node(db):
    load(db)
    add_index(db)
    job = {"projection": POSITION | KEYS | {"since": "2026-01-10"}}
    enrich(db, "cycles", **job)
    db.write(
        "MATCH (a {name: 'a1'}) CREATE (a)-[:PAID {paid: 1, booked: date('2026-02-01'), "
        "lw_cycles: 'mine'}]->(a)"
    )
    with pytest.raises(lw.InputError, match="'lw_cycles' that Loopwise did not write"):
        enrich(db, "cycles", **job)

    def cut_off(stage, done, total):
        if stage == "counting cycles":
            db.write("MATCH ({name: 'a1'})-[r]-() DELETE r")

    summary = enrich(db, "cycles", progress=cut_off, **job)
    assert summary.nodes_written == summary.nodes - 1
    assert "a1" not in by_name(db, "lw_cycles")


def test_what_a_rule_leaves_out_loses_its_scores_under_a_tolerance(db):
    load(db)
    enrich(db, "cycles", projection=POSITION, write={"tolerance": 0.1})
    enrich(db, "cycles", projection=POSITION | KEYS | {"exclude": "a1"}, write={"tolerance": 0.1})
    assert "a1" not in by_name(db, "lw_cycles")
    assert scored_payments(db) == set(
        PAYMENTS.query("paid > 0 and payer != 'a1' and payee != 'a1'").ref
    )


@pytest.mark.parametrize("write", [{}, {"top": 3}])
def test_merged_rings_are_stored_and_opened_with_their_accounts_and_ids(db, write):
    load(db)
    job = {"projection": POSITION | KEYS | EVERY_KEY, "write": write, "if_changed": True}
    enrich(db, RINGS, **job)
    expected = on_table(EVERY_KEY, RINGS)
    best = expected.to_pandas("rings").iloc[0]
    assert lw.query(db.driver, "rings")[0]["currency"] == best.currency
    steps = db.read(lw.query_cypher(db.driver, "ring"))
    assert [step["payer"] for step in steps] == best.nodes
    assert [step["path"].relationships[0]["ref"] for step in steps] == best.payment_ids
    assert [step["path"].start_node["name"] for step in steps] == [
        s["payer_account"] for s in steps
    ]
    assert best.payment_ids[0] in report_of(db)
    if not write:
        nodes = expected.to_pandas().query("rings > 0")
        assert by_name(db, "lw_rings") == dict(zip(nodes.node, nodes.rings, strict=True))
    assert enrich(db, RINGS, **job).status == "unchanged"
    for change in (
        "(x {name: 'a1'}) SET x.owner = 'new'",
        "()-[x {ref: $ref}]->() SET x.ref = 'new'",
    ):
        db.write(f"MATCH {change}", ref=best.payment_ids[0])
        assert enrich(db, RINGS, **job).status == "finished"


def test_the_rings_through_an_account_or_an_owner_follow_the_same_keys(cli, db):
    load(db)
    PAYMENTS.to_csv(cli.folder / "p.csv", index=False)
    ACCOUNTS.to_csv(cli.folder / "a.csv", index=False)
    flags = "--amount paid --time booked --window 9d --currency ccy --merge-by owner --id ref"
    flags = [*flags.split(), "--max-length", 3, "--limit", 500, "--since", "2026-01-10"]
    found = [
        sorted(ring["payment_ids"] for ring in cli.json("rings", name, *flags, *source))
        for name in ("a1", "o0")
        for source in ((), ("--file", "p.csv", "--node-file", "a.csv"))
    ]
    assert found == [found[0]] * 4
    by_id = PAYMENTS.set_index("ref")
    assert {len(set(by_id.ccy[ids])) for ids in found[0]} == {1}
    assert len({by_id.ccy[ids[0]] for ids in found[0]}) > 1


def test_a_call_takes_the_same_keys(plugin_db):
    load(plugin_db)
    config, expected = KEYS | EVERY_KEY, on_table(EVERY_KEY)
    found = calling.node_scores(plugin_db, "betweenness", config)
    assert_same(
        pd.Series(found).sort_index().to_frame("betweenness"), scores(expected)[["betweenness"]]
    )

    def call(procedure, returned, **more):
        query = f"{calling.ALL} CALL loopwise.{procedure} RETURN {returned}"
        return calling.run(plugin_db, query, config=config | RINGS["rings"] | more)

    edges = expected.to_pandas("edges")
    rows = call(
        "relationships('rings', rows, $config) YIELD relationship, scores",
        "relationship.ref, scores.rings",
    )
    assert dict(rows) == dict(zip(edges.id, edges.rings, strict=True))
    rows = call(
        "findings('rings', rows, $config) YIELD id, relationships, values",
        "id, [r IN relationships | r.ref], values.payment_ids",
    )
    assert {id_: sorted(refs) for id_, refs, ids in rows if refs == ids} == rings_by_ids(expected)
    rows = call("rings(rows, $config) YIELD id, path", "id, path")
    assert {id_: sorted(r["ref"] for r in path) for id_, path in rows} == rings_by_ids(expected)
    assert call("stats('rings', rows, $config) YIELD relationships", "relationships")[0][0] == len(
        edges
    )
    assert "rates is a map" in calling.refusal(
        lambda: call("rings(rows, $config) YIELD id", "id", rates="rates.csv")
    )
