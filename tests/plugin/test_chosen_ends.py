"""The settings of betweenness that a job has to look up, or to record."""

import networkx as nx
import pytest

import loopwise as lw
from loopwise.jobs.algorithm import Size
from loopwise.run.estimates import estimate
from tests.helpers import by_ends, by_name, enrich, load, snapshot

ENDS = {"sources": "Suspect", "targets": "country = 'KY'", "normalized": False}


@pytest.fixture
def marked(db):
    load(db, "ab bc cd de xc cy")
    db.write("MATCH (n) WHERE n.name IN ['a', 'x'] SET n:Suspect, n.risk = n.name = 'a'")
    db.write("MATCH (n) SET n.country = CASE n.name WHEN 'e' THEN 'KY' ELSE 'NL' END")
    return db


def brokers(db):
    return {name: score for name, score in by_name(db, "lw_betweenness").items() if score}


def test_ends_are_chosen_by_label_and_filter(marked):
    summary = enrich(marked, {"betweenness": ENDS})
    assert brokers(marked) == {"b": 1, "c": 2, "d": 2}
    assert by_ends(marked, "lw_betweenness") == {
        "ab": 1,
        "bc": 1,
        "xc": 1,
        "cd": 2,
        "de": 2,
        "cy": 0,
    }
    assert [summary.results[f"betweenness_{end}"] for end in ("sources", "targets")] == [2, 1]
    enrich(marked, {"betweenness": ENDS | {"sources": ["Suspect", "risk = false"]}})
    assert brokers(marked) == {"c": 1, "d": 1}


def test_a_new_suspect_is_a_change(marked):
    statuses = [enrich(marked, {"betweenness": ENDS}, if_changed=True).status for _ in range(2)]
    assert statuses == ["finished", "unchanged"]
    marked.write("MATCH (n {name: 'c'}) SET n:Suspect")
    assert enrich(marked, {"betweenness": ENDS}, if_changed=True).status == "finished"
    assert brokers(marked)["d"] == 3


def test_ends_of_a_cypher_projection(marked):
    query = "MATCH (a)-[r:LINK]->(b) RETURN a AS source, b AS target"
    enrich(marked, {"betweenness": ENDS}, projection={"cypher": query})
    assert brokers(marked) == {"b": 1, "c": 2, "d": 2}


def test_ends_that_match_nothing_are_refused_and_nothing_is_written(marked):
    before = snapshot(marked)
    for sources, projection, message in [
        ("Suspects", {}, "sources: No node has the label 'Suspects'.* Did you mean 'Suspect'"),
        ("contry = 'KY'", {}, "sources: .* Did you mean 'country'"),
        ("country >", {}, "sources: 'country >' is not a filter"),
        ("country = 'FR'", {}, "sources matches no node"),
        ("Suspect", {"exclude_nodes": "Suspect"}, "sources matches no node of the projection"),
        ("Suspect`) DETACH DELETE x //", {}, "No node has the label"),
    ]:
        with pytest.raises(lw.InputError, match=message):
            enrich(marked, {"betweenness": {"sources": sources}}, projection=projection)
    assert snapshot(marked) == before


def test_each_parallel_relationship_gets_its_share(db):
    load(db, "sa sa at sb bt")
    enrich(db, {"betweenness": {"parallel_paths": True, "normalized": False}})
    assert brokers(db) == pytest.approx({"a": 2 / 3, "b": 1 / 3})
    shares = db.read("MATCH ({name: 's'})-[r]->({name: 'a'}) RETURN collect(r.lw_betweenness)")
    assert shares[0][0] == pytest.approx([5 / 6, 5 / 6])


def test_the_bound_is_in_the_record(db):
    load(db, nx.barabasi_albert_graph(1500, 2, seed=1))
    settings = {"error": 0.05, "edges": False}
    summary = enrich(db, {"betweenness": settings}, projection={"direction": "undirected"})
    ((record,),) = db.read("MATCH (r:LoopwiseRun) RETURN properties(r)")
    assert 0 < record["betweenness_error_bound"] <= 0.05
    assert record["betweenness_probability"] == 0.9
    assert f"{record['betweenness_samples']:,} sampled pairs" in summary.warnings[0]
    assert max(by_name(db, "lw_betweenness_error").values()) > 0


def test_in_a_table_the_ends_are_names():
    table = {"from": [7, 8, 9, 10], "to": [8, 9, 10, 11]}
    settings = {"sources": 8, "targets": ["11"], "normalized": False}
    scores = lw.score(table, {"betweenness": settings}).to_arrow("nodes")
    assert scores["betweenness"].to_pylist() == [0, 0, 1, 1, 0]
    with pytest.raises(lw.InputError, match=r"No node is named 'Suspect'.* need a database"):
        lw.score(table, {"betweenness": {"sources": "Suspect"}})


@pytest.mark.parametrize("settings", [{"sources": "a"}, {"parallel_paths": True}])
def test_centrarank_keeps_to_its_own_definition(settings):
    table = {"from": list("aabad"), "to": list("bbcdc")}
    alone, beside = (
        lw.score(table, algorithms | {"centrarank": {}}).to_arrow("nodes")["centrarank"]
        for algorithms in ({}, {"betweenness": settings})
    )
    assert beside == alone


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"error": 1}, "betweenness.error: .* less than 1"),
        ({"error": 0.1, "samples": 5}, "`error` or `samples`, not both"),
        ({"targets": []}, "betweenness.targets: it is empty"),
        ({"sources": {"label": "Suspect"}}, "list labels and filters"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(lw.InputError, match=message):
        lw.Job(algorithms={"betweenness": settings})


def test_the_estimate_follows_the_sources_and_the_error():
    def seconds(settings, **chosen):
        size = Size(
            10**6, 10**7, True, False, 2, {f"betweenness.{k}": n for k, n in chosen.items()}
        )
        job = lw.Job(algorithms={"betweenness": settings})
        return estimate(job, size).compute_seconds["betweenness"]

    assert seconds({"sources": "Suspect"}, sources=100) == pytest.approx(seconds({}) / 10**4)
    assert seconds({"error": 0.005}) < seconds({}) / 100
    assert seconds({"error": 1e-300}) == seconds({})
