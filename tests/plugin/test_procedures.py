"""`CALL loopwise.*` gives what jobs and `lw.score` give."""

import re
from datetime import UTC, date, datetime, timedelta, timezone
from pathlib import Path

import neo4j
import networkx as nx
import numpy as np
import pytest

import loopwise as lw
from loopwise.jobs.registry import ALGORITHMS
from tests.calling import ALL, node_scores, refusal, run
from tests.case_ledgers import SCHEMES, ledger_with
from tests.helpers import (
    ON_ANY_GRAPH,
    WEEK,
    by_name,
    enrich,
    find_rings,
    load,
    pay,
    snapshot,
    wait_until,
)

LEDGER = "ab 100 1, bc 98 2, ca 97 3, cd 5 4, dc 6 5, aa 1 1, ab 7 9"
RULES = WEEK | {"strength": "amount"}
RINGS = "CALL loopwise.rings(rows, $config) YIELD path, surprise, rank, reason, id"
DOCS = Path(__file__).parents[2] / "docs"
PAYMENTS = {"amount": "amount", "time": "on"}
NEEDED = {"cases": PAYMENTS, "trace": {"sources": "a"} | PAYMENTS}


@pytest.fixture
def db(plugin_db):
    return plugin_db


def random_ledger(db):
    rng = np.random.default_rng(0)
    payers, payees, amounts, days = rng.integers([0, 0, 50, 1], [12, 12, 150, 9], (30, 4)).T
    rows = zip(payers, payees, amounts, days, strict=True)
    pay(db, ",".join(f"{chr(97 + a)}{chr(97 + b)} {amount} {day}" for a, b, amount, day in rows))
    query = "MATCH (a)-[r]->(b) RETURN a.name AS source, b.name AS target, r.amount AS amount"
    rows = db.read(f"{query}, toString(r.on) AS on")
    return {key: [row[key] for row in rows] for key in ("source", "target", "amount", "on")}


def assert_same(ours, theirs):
    assert ours.keys() == theirs.keys()
    for name, value in theirs.items():
        is_rounded = np.asarray(value).dtype.kind == "f"
        assert ours[name] == (pytest.approx(value, 1e-7, 1e-12) if is_rounded else value), name


def test_the_signatures_are_as_promised_and_all_only_read(db):
    shown = db.read("SHOW PROCEDURES YIELD name, signature, mode WHERE name STARTS WITH 'loopwise'")
    assert {mode for _, _, mode in shown} == {"READ"}
    graph = "relationships :: LIST<RELATIONSHIP>, config = {} :: MAP"
    scored, scores = f"(algorithm :: STRING, {graph})", "score :: FLOAT, scores :: MAP"
    assert [signature for _, signature, _ in shown] == [
        f"loopwise.findings{scored} :: (kind :: STRING, id :: STRING, rank :: INTEGER, score :: "
        "FLOAT, reason :: STRING, nodes :: LIST<NODE>, relationships :: LIST<RELATIONSHIP>, steps "
        ":: LIST<MAP>, values :: MAP)",
        "loopwise.list() :: (name :: STRING, settings :: MAP, nodes :: MAP, relationships :: MAP)",
        f"loopwise.nodes{scored} :: (node :: NODE, {scores})",
        f"loopwise.relationships{scored} :: (relationship :: RELATIONSHIP, {scores})",
        f"loopwise.rings({graph}) :: (path :: PATH, surprise :: FLOAT, rank :: INTEGER, "
        "reason :: STRING, id :: STRING)",
        f"loopwise.stats{scored} :: (nodes :: INTEGER, relationships :: INTEGER, results :: MAP, "
        "warnings :: LIST<STRING>)",
    ]


@pytest.mark.parametrize(
    ("algorithm", "settings", "projection"),
    [
        *((name, {}, {"strength": "amount"}) for name in ON_ANY_GRAPH),
        ("trace", {"sources": ["a"], "stop": "b"}, {"amount": "amount", "time": "amount"}),
        ("rings", WEEK | {"ratio": [0.4, 3]}, {"strength": "amount"}),
        ("betweenness", {"normalized": False, "edge_layers": True}, {"direction": "undirected"}),
        ("betweenness", {"parallel_paths": True}, {"direction": "reversed", "cost": "amount"}),
    ],
)
def test_every_value_is_that_of_lw_score(db, algorithm, settings, projection):
    expected = lw.score(random_ledger(db), {algorithm: settings}, projection)
    before, given = snapshot(db), {"algorithm": algorithm, "config": settings | projection}
    rows = "MATCH (a)-[r]->(b) WITH collect(r) AS rows"
    for entity, table, key in (("nodes", "nodes", "node"), ("relationships", "edges", "source")):
        mains = [p.name for p in ALGORITHMS[algorithm].properties if p.on == entity and p.is_score]
        if not mains:
            continue
        name = "node.name" if entity == "nodes" else "startNode(relationship).name"
        called = db.read(
            f"{rows} CALL loopwise.{entity}($algorithm, rows, $config) YIELD {entity[:-1]}, score, "
            f"scores RETURN {name}, score, scores",
            **given,
        )
        theirs = expected.to_arrow(table).to_pylist()
        if entity == "nodes":
            called, theirs = sorted(called), sorted(theirs, key=lambda row: row["node"])
        for (who, score, scores), row in zip(called, theirs, strict=True):
            assert who == row.pop(key)
            row.pop("target", None)
            assert_same(scores, row)
            assert (type(score), score) == (float, scores[mains[0]])

    stats = "CALL loopwise.stats($algorithm, rows, $config) YIELD nodes, relationships, results"
    ((*counts, results),) = db.read(f"{rows} {stats} RETURN nodes, relationships, results", **given)
    assert counts == [expected.nodes, expected.relationships]
    assert_same(results, expected.results)
    assert snapshot(db) == before


def test_only_the_matched_relationships_count_and_each_once(db):
    graph = load(db, nx.relabel_nodes(nx.karate_club_graph(), str))
    club = graph.subgraph(name for name in graph if len(name) == 2)
    club = club.edge_subgraph(club.edges)
    match = (
        "MATCH (a)-[r]-(b) WHERE size(a.name) = 2 = size(b.name) WITH collect(r) + [null] AS rows"
    )
    config = {"direction": "undirected", "parallel_paths": True, "samples": None}
    assert_same(node_scores(db, "betweenness", config, match), nx.betweenness_centrality(club))


def test_rings_are_real_paths_with_the_ids_that_a_job_stores(db):
    pay(db, LEDGER)
    found = db.read(f"{ALL} {RINGS} RETURN path, surprise, rank, reason, id", config=RULES)
    assert ["".join(node["name"] for node in path.nodes) for path, *_ in found] == ["abca", "cdc"]
    find_rings(db)
    stored = db.read(
        "MATCH (r:LoopwiseRing) RETURN r.relationship_ids, r.surprise, r.rank, r.reason, r.id "
        "ORDER BY r.rank"
    )
    assert [([r.element_id for r in path], *rest) for path, *rest in found] == [*map(tuple, stored)]

    amounts = "RETURN [r IN relationships(path) | r.amount], length(path)"
    backwards = {"direction": "reversed", "strength": "amount", "min_length": 3}
    ((steps, length),) = db.read(f"{ALL} {RINGS} {amounts}", config=backwards)
    assert (sorted(steps), length) == ([97, 98, 100], 3)


@pytest.mark.parametrize(
    ("times", "config"),
    [
        ([date(2026, 1, day) for day in (13, 14, 15)], {"window": timedelta(days=2)}),
        ([datetime(2026, 1, 1, hour) for hour in (1, 2, 3)], {"window": "2h"}),
        (
            [
                datetime(2026, 1, 1, 9 - h, tzinfo=timezone(timedelta(hours=-2 * h)))
                for h in range(3)
            ],
            {"window": timedelta(hours=2)},
        ),
        ([date(1969, 12, 31), datetime(1970, 1, 1, tzinfo=UTC), "1970-01-02"], {"window": "2d"}),
        (["13.01.2026", "14.01.2026", "15.01.2026"], {"window": "2d"}),
        ([1, 2.5, 3], {"window": 2}),
        (
            [1_800_000_000_000 + 1000 * s for s in range(3)],
            {"window": "2s", "time_unit": "milliseconds"},
        ),
    ],
    ids=["dates", "local", "zoned", "mixed", "text", "numbers", "milliseconds"],
)
@pytest.mark.parametrize("others", ["", ", (a)-[:PAID]->(c)"], ids=["whole", "one lacks it"])
def test_times_of_every_kind_just_fit_their_window(db, times, config, others):
    steps = "(a)-[:PAID {at: $t[0]}]->(b)-[:PAID {at: $t[1]}]->(c)-[:PAID {at: $t[2]}]->(a)"
    db.write(f"CREATE {steps}{others}", t=times)
    query, config = f"{ALL} {RINGS} RETURN length(path)", config | {"time": "at", "strict": True}
    assert [length for (length,) in db.read(query, config=config)] == [3]
    narrow = 1.9 if config["window"] == 2 else "1999ms"
    assert db.read(query, config=config | {"window": narrow}) == []


def test_a_call_sees_what_its_own_transaction_has_not_committed(db):
    pay(db, "ab 100 1, bc 98 2")
    query = f"{ALL} {RINGS} RETURN [n IN nodes(path) | n.name] AS names"
    with db.driver.session(database=db.name) as session, session.begin_transaction() as tx:
        tx.run(
            "MATCH (a {name: 'a'}), (c {name: 'c'}) "
            "CREATE (c)-[:NEW {amount: 97, on: date('2026-01-03')}]->(a) SET a:Suspect"
        )
        assert tx.run(query, config=RULES).value() == [list("abca")]
        from_a = "CALL loopwise.nodes('betweenness', rows, {sources: 'Suspect'}) YIELD node, score"
        assert tx.run(f"{ALL} {from_a} WHERE score > 0 RETURN node.name").value() == ["b"]
        assert db.read(query, config=RULES) == []
        tx.rollback()


def test_calls_nest_and_their_rows_can_be_written(db):
    pay(db, LEDGER)
    nested = "CALL loopwise.nodes('cycles', rows) YIELD node AS {0} "
    three_deep = "".join(map(nested.format, "xyz"))
    assert db.read(f"{ALL} {three_deep} RETURN count(*)")[0][0] == 4**3
    db.write(f"{ALL} CALL loopwise.nodes('cycles', rows) YIELD node, score SET node.mine = score")
    assert by_name(db, "mine") == {"a": 1, "b": 1, "c": 2, "d": 1}


def test_ends_are_chosen_as_in_a_job_or_given_as_nodes(db):
    pay(db, "ab 1 1, bc 1 1, cd 1 1, de 1 1")
    db.write(
        "MATCH (n) WHERE n.name IN ['a', 'b'] SET n:Suspect, n.since = date('2026-01-01'), "
        "n.seen = datetime('2026-01-01T09:00Z'), n.met = localdatetime('2026-01-01T09:00')"
    )
    filters = ["since >= date(2026-01-01)", "seen < datetime(2026-01-01T11:00+01:00)"]
    filters.append("met = localdatetime(2026-01-01T09:00)")
    ends = {"sources": ["Suspect", *filters], "targets": "name in ['d']", "normalized": False}
    enrich(db, {"betweenness": ends})
    expected = {"a": 0, "b": 1, "c": 2, "d": 0, "e": 0}
    assert node_scores(db, "betweenness", ends) == by_name(db, "lw_betweenness") == expected

    def between(sources):
        config = f"{{sources: {sources}, targets: d, normalized: false}}"
        call = f"CALL loopwise.nodes('betweenness', rows, {config}) YIELD node, score"
        match = "MATCH (a {name: 'a'}), (b {name: 'b'}), (d {name: 'd'})"
        return dict(run(db, f"{ALL} {match} {call} RETURN node.name, score"))

    assert between("[a, b]") == expected
    assert "mixes nodes with other values" in refusal(between, "[a, 'Suspect']")


def test_missing_weights_take_the_default(db):
    pay(db, "ab 1 1, bc 1 1, ac 5 1, xy 1 1")
    config = {"cost": "amount", "normalized": False}
    assert node_scores(db, "betweenness", config)["b"] == 1
    db.write("MATCH ({name: 'b'})-[r]-() REMOVE r.amount")
    assert "2 edges have an unusable cost" in refusal(node_scores, db, "betweenness", config)
    assert node_scores(db, "betweenness", config | {"default_weight": 3})["b"] == 0
    around_b = "MATCH ({name: 'b'})-[r]-() WITH collect(r) AS rows"
    assert node_scores(db, "betweenness", config | {"default_weight": 3}, around_b)["b"] == 1


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_empty_match_gives_no_rows_and_a_warning(db, algorithm):
    config = RULES if algorithm == "rings" else NEEDED.get(algorithm, {"strength": "amount"})
    for entity in {each.on for each in ALGORITHMS[algorithm].properties if each.is_score}:
        assert db.read(f"CALL loopwise.{entity}($a, [], $c)", a=algorithm, c=config) == []
    (stats,) = db.read("CALL loopwise.stats($a, null, $c)", a=algorithm, c=NEEDED.get(algorithm))
    assert stats["nodes"] == 0
    assert any("no edges" in each for each in stats["warnings"])


def test_warnings_come_from_stats_and_reach_the_servers_log(db, plugin_server):
    load(db, nx.path_graph(40))
    call = "CALL loopwise.stats('betweenness', rows, {samples: 17, damage: true})"
    ((results, warnings),) = db.read(
        f"{ALL} {call} YIELD results, warnings RETURN results, warnings"
    )
    assert warnings == ["betweenness is an estimate from 17 sampled sources."]
    assert len(results["nodes_betweenness_damage"]) == 101
    log = plugin_server.home / "logs" / "neo4j.log"
    wait_until(lambda: warnings[0] in log.read_text())


def test_the_list_shows_every_algorithm_with_settings_that_a_call_takes(db):
    pay(db, LEDGER)
    listed = db.read("CALL loopwise.list()")
    assert [row["name"] for row in listed] == list(ALGORITHMS)
    for name, settings, nodes, relationships in listed:
        assert {*nodes, *relationships} == {each.name for each in ALGORITHMS[name].properties}
        call = f"{ALL} CALL loopwise.stats($name, rows, $config) YIELD results RETURN results"
        needed = NEEDED.get(name, {})
        given = db.read(call, name=name, config=settings | needed)
        assert given == db.read(call, name=name, config=needed)


NEW_ENTRY = """
import numpy as np
from loopwise.jobs import registry
from loopwise.jobs.algorithm import Algorithm, Cost, Output, Property
from loopwise_connectors.database.projection import Model

class Settings(Model):
    times: int = 1

def compute(context, settings):
    return Output(nodes={"degree": settings.times * np.diff(context.graph.adjacency.indptr)})

degree = [Property("degree", "nodes", "its edges out", is_score=True)]
entry = Algorithm("degree", Settings, degree, compute, lambda *_: Cost(0, 0))
registry.ALGORITHMS["degree"] = entry
"""


def test_a_new_registry_entry_needs_no_new_jar(db, plugin_server, tmp_path):
    load(db, "ab ac bc")
    (tmp_path / "sitecustomize.py").write_text(NEW_ENTRY)
    with plugin_server.importing_first_from(tmp_path):
        assert node_scores(db, "degree", {"times": 10}) == {"a": 20, "b": 10, "c": 0}
        assert db.read("CALL loopwise.list()")[-1]["settings"]["times"] == 1


@pytest.mark.parametrize("page", ["../README.md", "cypher.md", "from-gds.md"])
def test_the_calls_in_the_manual_run_and_find_something(db, page):
    pay(db, LEDGER)
    db.write("MATCH (a)-[r]->() SET r.booked = r.on, a.country = 'NL'")
    db.write("MATCH (a {name: 'a'}) SET a:Suspect")
    if "README" in page:  # A case is rare only among other payments.
        others = ledger_with(SCHEMES["chain"](), 2400).rename(columns={"time": "booked"})
        lw.load(db.driver, others, label="Account", type="PAID")
    blocks = re.findall(r"```cypher\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    calls = [block for block in blocks if "CALL loopwise." in block]
    assert calls
    for call in calls:
        with db.driver.session(database=db.name, default_access_mode=neo4j.READ_ACCESS) as session:
            assert list(session.run(call)), call
