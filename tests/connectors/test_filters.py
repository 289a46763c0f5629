"""Filters and excluded labels, held against what the database has."""

import pytest

import loopwise as lw
from tests.helpers import by_name, enrich, load, snapshot

TYPED = """
MATCH ()-[r]->() SET r.at = datetime('2026-02-01T00:00Z'), r.on = date('2026-02-01'), r.amount = 5,
  r.local = localdatetime('2026-02-01T00:00'), r.code = '7', r.paid = true, r.tags = [1],
  r.took = duration('PT1H')
"""


@pytest.fixture
def ledger(db):
    load(db, "ab bc ca cx xa")
    db.write(TYPED)
    return db


def stats(db, **projection):
    return enrich(db, "cycles", mode="stats", projection=projection)


def test_a_filter_of_the_wrong_type_leaves_good_scores_alone(cli, ledger):
    enrich(ledger, "cycles")
    before = snapshot(ledger)
    for command in (["enrich", "-a", "cycles"], ["rings", "a"]):
        said = cli.error(*command, "--relationship-filter", "at >= 20260101")
        assert "compares a number with 'at', which is a datetime" in said
        assert "like datetime(" in said
    assert snapshot(ledger) == before


def test_every_type_that_can_match_nothing_is_refused(ledger):
    for text, said in {
        "at >= 2026-01-01": "text with 'at', which is a datetime",
        "at >= date(2026-01-01)": "a date with 'at', which is a datetime",
        "local < datetime(2027-01-01)": "a datetime with 'local', which is a local datetime",
        "on = localdatetime(2026-02-01)": "a local datetime with 'on', which is a date",
        "amount > '1'": "text with 'amount', which is a number",
        "amount > 1,000": "text with 'amount', which is a number",
        "code in [7, 8]": "a number with 'code', which is text",
        "paid = 1": "a number with 'paid', which is a boolean",
        "tags = 1": "a number with 'tags', which is a list",
        "took > 5": "a number with 'took', which is a duration",
        "amount = null": "amount not exists",
        "amount > NaN": "can match nothing",
        "amount in []": "can match nothing",
    }.items():
        with pytest.raises(lw.InputError, match=said):
            stats(ledger, relationship_filters=text)
    query = "MATCH (a)-->(b) RETURN a AS source, b AS target"
    with pytest.raises(lw.InputError, match="a number with 'name', which is text"):
        stats(ledger, cypher=query, node_filters="name = 1")


def test_the_right_types_pass_in_silence(ledger):
    right = ["at >= datetime(2026-01-01)", "on < date(2027-01-01)", "amount > 0.5", "tags = [1]"]
    right += ["local > localdatetime(2026-01-01)", "code in [7, '7']", "paid = true"]
    summary = stats(ledger, relationship_filters=right)
    assert (summary.relationships, summary.warnings) == (5, [])


def test_a_type_that_fits_only_some_or_leaves_nothing_out_is_a_warning(ledger, monkeypatch):
    assert "leaves out no value" in stats(ledger, relationship_filters="code != 7").warnings[0]
    ledger.write("MATCH ()-[r]->({name: 'x'}) SET r.amount = '5'")
    for sample in (1, 1000):
        monkeypatch.setattr("loopwise_connectors.database.read.checks._SAMPLE", sample)
        numbers, texts = (stats(ledger, relationship_filters=f"amount = {v}") for v in (5, "'5'"))
        assert (numbers.relationships, texts.relationships) == (4, 1)
    assert "'amount' is text" in numbers.warnings[0]


def test_not_exists_keeps_what_lacks_the_property(ledger):
    ledger.write("MATCH ()-[r]->(x {name: 'x'}) SET x.hub = true, r.refunded = true")
    assert stats(ledger, node_filters="hub not exists").nodes == 3
    assert stats(ledger, relationship_filters="`refunded` NOT  EXISTS").relationships == 4
    with pytest.raises(lw.InputError, match="Did you mean 'refunded'"):
        stats(ledger, relationship_filters="refundet not exists")
    assert "leaves nothing out" in stats(ledger, node_filters="frozen not exists").warnings[0]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"nodes": ["Node", "Also"]},
        {"cypher": "MATCH (source)-->(target) RETURN source, target"},
    ],
    ids=["all", "labels", "cypher"],
)
def test_an_excluded_label_leaves_the_graph_and_loses_its_scores(ledger, keys):
    ledger.write("MATCH (n {name: 'x'}) SET n:Exchange:Also")
    enrich(ledger, "cycles", projection=keys)
    summary = enrich(ledger, "cycles", projection=keys | {"exclude_nodes": "Exchange"})
    assert (summary.nodes, summary.relationships) == (3, 3)
    assert by_name(ledger, "lw_cycles") == dict.fromkeys("abc", 1)
    assert [row["node"] for row in lw.query(ledger.driver, "top")] == list("abc")


def test_the_flag_excludes_from_rings_too_and_a_typo_is_refused(cli, ledger):
    ledger.write("MATCH (n {name: 'x'}) SET n:Exchange")
    found = cli.json("rings", "a", "--exclude-nodes", "Exchange")
    assert [ring["nodes"] for ring in found] == [list("abc")]
    with pytest.raises(lw.InputError, match="Did you mean 'Exchange'"):
        stats(ledger, exclude_nodes="Exchnage")
    with pytest.raises(lw.InputError, match="both included and excluded"):
        stats(ledger, nodes="Node", exclude_nodes="Node")


def test_payments_as_nodes_go_with_an_excluded_end_or_label(db):
    load(db, "ab bc ca cx xa ba")
    db.write(
        "MATCH (a)-[r]->(b) CREATE (a)-[:FROM]->(:Payment {ends: a.name + b.name})-[:TO]->(b) "
        "DELETE r"
    )
    db.write("MATCH (x {name: 'x'}), (p {ends: 'ba'}) SET x:Exchange, p:Reversed")
    via = {"label": "Payment", "source": "FROM", "target": "TO"}
    summary = stats(db, via=via, exclude_nodes=["Exchange", "Reversed"])
    assert (summary.nodes, summary.relationships, summary.warnings) == (3, 3, [])


def test_not_in_leaves_out_the_listed_values(ledger):
    for text, n_nodes in (
        ("name not in ['x', 'c']", 2),
        ("name NOT  IN['x']", 3),
        ("name not in []", 4),
    ):
        summary = stats(ledger, node_filters=text)
        assert (summary.nodes, summary.warnings) == (n_nodes, [])
    assert "leaves out no value" in stats(ledger, node_filters="name not in [1]").warnings[0]
    with pytest.raises(lw.InputError, match="Take null out"):
        stats(ledger, node_filters='name not in ["x", null]')
