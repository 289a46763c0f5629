"""A kind of finding that is no cycle, defined in this file alone, reaches every store and view."""

import json

import pytest
from neo4j.graph import Node, Path

import loopwise as lw
from loopwise.jobs.registry import ALGORITHMS
from loopwise_connectors.database.cypher import OWN_LABELS
from tests.calling import ALL, refusal, run
from tests.helpers import WEEK, Cli, by_name, enrich, pay, perspective_of, report_of, snapshot
from tests.plugin.test_report import assert_apart, browser, saved, show, texts  # noqa: F401

# As text, since the server's worker and the command are other processes.
STARS = """
from typing import Annotated

import numpy as np

from loopwise.findings.building import Match
from loopwise.findings.finding import Kind
from loopwise.jobs.algorithm import Algorithm, Cost, Output
from loopwise.jobs.registry import ALGORITHMS
from loopwise.jobs.time_settings import TimeSettings
from loopwise_connectors.settings import Flag

class Settings(TimeSettings):
    rays: Annotated[int, Flag("Find stars with at least this many payments.")] = 3

def compute(context, settings):
    graph, matches = context.graph, []
    for hub in range(graph.n_nodes):
        edges = np.flatnonzero(graph.sources == hub)
        edges = edges[np.argsort(-graph.given_weights[edges])]
        if len(edges) >= settings.rays:
            matches.append(Match(edges, len(edges), {"paid": graph.given_weights[edges].sum()}))
    return Output(matches=matches)

STAR = Kind(name="star", plural="stars", label="LoopwiseStar", values={"paid": float})
ALGORITHMS["stars"] = Algorithm("stars", Settings, [], compute, lambda *_: Cost(0, 0), finds=STAR)
"""
# A ring, a star of four at h whose largest payment is its last, and a star of three at a.
LEDGER = "ab 100 1, bc 98 2, ca 97 3, hw 40 9, hx 30 5, hy 20 6, hz 10 7, ax 2 4, ay 1 4"
BOTH, AMOUNTS = {"rings": WEEK, "stars": {"time": "on"}}, {"strength": "amount"}


@pytest.fixture
def db(plugin_db):
    exec(STARS, {"__name__": __name__})
    pay(plugin_db, LEDGER)
    yield plugin_db
    del ALGORITHMS["stars"]


def table_of(db):
    query = "MATCH (a)-[r]->(b) RETURN a.name AS source, b.name AS target, r.amount AS amount"
    rows = db.read(f"{query}, toString(r.on) AS on")
    return {key: [row[key] for row in rows] for key in ("source", "target", "amount", "on")}


def test_its_table_comes_from_a_frame_and_from_a_stream(db, tmp_path):
    stream = {"table": "stars", "output": tmp_path / "stars.jsonl"}
    streamed = enrich(db, BOTH, projection=AMOUNTS, mode="stream", stream=stream)
    for found in (lw.score(table_of(db), BOTH, AMOUNTS), streamed):
        best, second = found.to_pandas("stars").itertuples()
        assert (best.rank, best.score, best.paid, best.nodes) == (1, 4, 100, [*"hwxyz"])
        assert (best.payers, best.payees, best.amounts) == ([*"hhhh"], [*"wxyz"], [40, 30, 20, 10])
        assert (best.reason, second.nodes) == ("4 payments within 4 days", [*"abxy"])
        assert len(found.to_pandas("rings")) == 1
    lines = stream["output"].read_text().splitlines()
    assert [json.loads(line)["id"] for line in lines] == [best.id, second.id]


@pytest.mark.parametrize("write", [{}, {"top": 1}])
def test_it_is_stored_and_queried_beside_rings(db, write):
    before = snapshot(db)
    enrich(db, BOTH, projection=AMOUNTS, write=write)
    best, second = lw.query(db.driver, "stars")
    assert (best["nodes"], best["score"], best["paid"]) == ([*"hwxyz"], 4, 100)
    assert (best["first"].day, best["last"].day) == (5, 9)
    assert lw.query(db.driver, "new-stars") == [best, second]
    steps = lw.query(db.driver, "star", star=second["id"])
    assert [(s["payer"] + s["payee"], s["amount"]) for s in steps] == [
        ("ab", 100),
        ("ax", 2),
        ("ay", 1),
    ]
    assert all(row["path"] for row in db.read(lw.query_cypher(db.driver, "star")))
    (profile,) = lw.query(db.driver, "profile", node="a")
    assert [[each["rank"] for each in profile[on]] for on in ("on_rings", "on_stars")] == [[1], [2]]
    assert by_name(db, "lw_star_ids").keys() == set("hwxyzab")

    rings = lw.query(db.driver, "rings")
    fewer = {"stars": {"time": "on", "rays": 4}}
    statuses = [enrich(db, fewer, projection=AMOUNTS, if_changed=True).status for _ in range(2)]
    assert statuses == ["finished", "unchanged"]
    assert (lw.query(db.driver, "stars"), lw.query(db.driver, "rings")) == ([best], rings)
    enrich(db, {"rings": WEEK}, projection=AMOUNTS)
    assert lw.query(db.driver, "stars") == [best]
    lw.clear(db.driver)
    assert snapshot(db) == before


def test_no_release_reads_its_nodes_as_part_of_a_graph_or_as_its_own(db):
    enrich(db, BOTH, projection=AMOUNTS, indexes=True)
    assert enrich(db, "cycles", mode="stats").nodes == 8
    # This is how release 0.8.0 tells our nodes from the user's, and finds those of a prefix.
    assert OWN_LABELS == ("LoopwiseRun", "LoopwisePrefix", "LoopwiseRing")
    stars = db.read("MATCH (x:LoopwiseStar) RETURN labels(x), x.prefix")
    assert [(set(labels) & set(OWN_LABELS), prefix) for labels, prefix in stars] == [
        ({"LoopwisePrefix"}, None)
    ] * 2
    assert not db.read(
        "SHOW INDEXES YIELD labelsOrTypes AS on WHERE 'LoopwiseStar' IN on RETURN on"
    )


def test_one_that_the_user_has_added_to_is_kept(db):
    enrich(db, BOTH, projection=AMOUNTS)
    db.write("MATCH (x:LoopwiseStar {rank: 1}) SET x.verdict = 'payroll'")
    lw.clear(db.driver)
    assert db.read("MATCH (x:LoopwiseStar) RETURN x.verdict, x.rank")[0].values() == [
        "payroll",
        None,
    ]
    assert len(db.read("MATCH (x:LoopwiseStar) RETURN x")) == 1


def test_bloom_lists_and_opens_it(db):
    enrich(db, BOTH, projection=AMOUNTS)
    perspective = perspective_of(db)
    categories = {each["name"]: each for each in perspective["categories"]}
    assert list(categories) == ["Account", "LoopwiseRing", "LoopwiseStar"]
    assert categories["LoopwiseStar"]["styleRules"][0]["basedOn"] == "score_number"
    entries = {
        e.get("text", e["name"]): e for e in perspective["templates"] + perspective["sceneActions"]
    }
    ((star,),) = db.read(entries["top $k stars"]["cypher"], k=1)
    assert isinstance(star, Node)
    assert len(db.read(entries["stars of $name"]["cypher"], name="x")) == 2
    action = entries["Open the star's accounts and payments"]
    assert action["categories"] == [categories["LoopwiseStar"]["id"]]
    for cypher in (action["cypher"], entries["open star $k"]["cypher"]):
        paths = [path for (path,) in db.read(cypher, k=1, nodes=[star.element_id])]
        assert all(isinstance(path, Path) for path in paths)
        assert [path.end_node["name"] for path in paths] == [*"wxyz"]


@pytest.mark.parametrize("is_stored", [True, False], ids=["database", "table"])
def test_the_report_draws_it_below_the_rings(db, show, is_stored):  # noqa: F811
    if is_stored:
        enrich(db, BOTH, projection=AMOUNTS)
    page = show(
        report_of(db) if is_stored else report_of(table_of(db), algorithms=BOTH, projection=AMOUNTS)
    )
    assert texts(page, "h2")[:2] == ["Rings by surprise", "Stars by score"]
    assert texts(page, "#stars .accounts") == ["h, w, x, y, z", "a, b, x, y"]
    assert texts(page, "#stars .drawing .amount") == ["40.00", "30.00", "20.00", "10.00"]
    assert_apart(page, "#stars .drawing :is(.account, .amount, .when, .step)")
    assert "Its paid is 100.0" in texts(page, "#stars .related")[0]
    assert len(db.read(texts(page, "#stars .cypher")[0])) == 4
    page.get_by_label("Star 2", exact=True).click()
    assert texts(page, "#stars .steps td:nth-child(3)") == [*"bxy"]
    assert texts(page, "#rings .account text") == [*"abc"]
    assert saved(page, "#stars")[1]["star"] == "a > b, a > x, a > y"


def test_a_call_and_the_command_have_it(db, plugin_server, tmp_path):
    enrich(db, BOTH, projection=AMOUNTS)
    stored = lw.query(db.driver, "stars")
    (tmp_path / "sitecustomize.py").write_text(STARS)
    call = "CALL loopwise.findings($name, rows, {strength: 'amount', time: 'on'})"
    shown = "kind, id, rank, score, nodes, relationships, steps, values"
    with plugin_server.importing_first_from(tmp_path):
        best, second = run(db, f"{ALL} {call} YIELD {shown} RETURN {shown}", name="stars")
        assert "choose from cases, rings, trace, stars" in refusal(
            run, db, "CALL loopwise.findings('cycles', [])"
        )
    assert [row["id"] for row in (best, second)] == [row["id"] for row in stored]
    assert (best["kind"], best["score"], best["values"]) == ("star", 4, {"paid": 100})
    assert [node["name"] for node in best["nodes"]] == [*"hwxyz"]
    assert best["relationships"] == [step["payment"] for step in best["steps"]]
    steps = [
        (s["payer"]["name"], s["payee"]["name"], s["amount"], s["time"].day) for s in best["steps"]
    ]
    assert steps[:2] == [("h", "w", 40, 9), ("h", "x", 30, 5)]

    cli, there = (
        Cli(tmp_path, {"PYTHONPATH": str(tmp_path)}),
        ("--env-file", plugin_server.env_file),
    )
    flags = [
        "-a",
        "stars",
        "--rays",
        4,
        "--strength",
        "amount",
        "--mode",
        "stream",
        "--table",
        "stars",
    ]
    assert len(cli("enrich", *flags, *there, own_process=True).splitlines()) == 2
    assert " b " in cli("query", "star", "--star", 2, *there, own_process=True)
