import networkx as nx
import pytest

import loopwise as lw
from tests.helpers import enrich, load, operators

ODD = "O'Neil \"\\u0022) DETACH DELETE n //\\"
# Two triangles on a long bridge, and a hub whose spokes only it joins.
TIES = "ab bc ca cd de ef fg gh hf"


@pytest.fixture
def ask(db):
    graph = nx.relabel_nodes(nx.Graph([tuple(pair) for pair in TIES.split()]), {"a": ODD})
    load(db, graph, "Person", "KNOWS")
    load(db, "xy yz zx", "Other", "OTHER")
    projection = {"nodes": "Person", "relationships": "KNOWS", "direction": "undirected"}
    algorithms = {"betweenness": {"normalized": False}, "looprank": {}, "cyclestats": {}}
    enrich(db, algorithms, projection=projection, prefix="p_")
    enrich(db, ["cycles", "rings"], projection={"nodes": "Other"})

    def answer(name, prefix="p_", **given):
        rows = lw.query(db.driver, name, prefix, **given)
        shown = db.read(lw.query_cypher(db.driver, name, prefix, **given))
        assert [[record[column] for column in rows[0]] for record in shown] == [
            [*r.values()] for r in rows
        ]
        answer.asked.add(name)
        return [tuple(row.values()) for row in rows]

    answer.asked = set()
    return answer


def test_every_query_gives_the_right_answer(db, ask):
    assert ask("top", limit=3) == [(1, "d", 12), (1, "e", 12), (3, "c", 10)]
    assert {row[1:] for row in ask("top", score="p_looprank", limit=6)} == {
        (v, 0.5) for v in [ODD, *"bcfgh"]
    }
    assert ask("top-relationships", limit=1) == [(1, "d", "e", "KNOWS", 16)]
    # d lies between 3 and 4 nodes whose distances add up to 47; c between 2 and 5, to 38.
    assert sorted(ask("local-brokers", limit=2)) == [(v, pytest.approx(3.8), 10) for v in "cf"]
    assert sorted(ask("long-range-bridges", limit=2)) == [
        (v, pytest.approx(47 / 12), 12) for v in "de"
    ]
    assert ask("backup-nodes") == [(v, 2) for v in [ODD, *"bgh"]]
    assert ask("critical-links") == [("d", "e", 16), ("c", "d", 15), ("e", "f", 15)]
    assert {row[0] for row in ask("loop-outliers", limit=4)} == {ODD, *"bgh"}
    assert {v for row in ask("strongest-loops", limit=20) for v in row[:2]} == {ODD, *"bcfgh"}
    assert ask("cycle-lengths") == [(3, pytest.approx(0.30103), 0)]
    assert ask("cycle-lengths", "lw_") == [(3, 1)]
    assert [(row[0], sorted(row[1])) for row in ask("rings", "lw_")] == [(1, [*"xyz"])]
    assert ask("new-rings", "lw_") == ask("rings", "lw_")
    assert {row[1:3] for row in ask("ring", "lw_")} == {("x", "y"), ("y", "z"), ("z", "x")}
    assert [row[:2] for row in ask("distances")] == [(1, 9), (2, 6), (3, 5), (4, 4), (5, 4)]
    fresh = [(row[0], *row[3:]) for row in ask("freshness")]
    assert fresh == [(name, 0, "finished") for name in ("betweenness", "cyclestats", "looprank")]
    assert ask("profile", node=ODD)[0][:4] == (ODD, ["Person"], 2, 0)
    assert lw.query(db.driver, "profile", "p_", node="c")[0]["betweenness_layers"] == [
        0,
        0,
        2,
        2,
        2,
        4,
    ]
    tested_elsewhere = {"trace", "traces", "new-traces", "case", "cases", "new-cases", "decisions"}
    tested_elsewhere |= {"single-points"}
    assert ask.asked == lw.queries().keys() - tested_elsewhere


def test_ties_go_by_name(db):
    load(db, "zy yx xw wv vz")
    enrich(db, indexes=True)
    assert [row["node"] for row in lw.query(db.driver, "top", limit=3)] == [*"vwx"]
    assert [row["source"] for row in lw.query(db.driver, "top-relationships", limit=3)] == [*"vwx"]


def test_mistakes_name_a_way_out(db):
    with pytest.raises(lw.InputError, match="Run `loopwise enrich` first"):
        lw.query(db.driver, "top")
    load(db, "ab bc")
    enrich(db)
    for name, given, said in [
        ("tpo", {}, "Did you mean 'top'"),
        ("top", {"score": "closenes"}, "Did you mean 'closeness'"),
        ("top", {"score": "looprank"}, "enrich -a looprank"),
        ("top", {"score": "betweenness_zero"}, "not a ranked score"),
        ("top", {"limit": "1 DELETE n"}, "whole number"),
        ("top", {"prefix": "lw"}, "Did you mean 'lw_'"),
        ("distances", {"limit": 3}, "takes no `limit`"),
        ("cycle-lengths", {}, "enrich -a cyclestats"),
        ("rings", {}, "enrich -a rings"),
        ("profile", {}, "Name it with `node`"),
        ("profile", {"node": "nobody"}, "No node is named"),
    ]:
        with pytest.raises(lw.InputError, match=said):
            lw.query(db.driver, name, **given)


@pytest.mark.parametrize("projection", [{"nodes": "A", "relationships": "X"}, {}])
def test_top_queries_read_the_indexes_in_order(db, projection):
    for label, kind in ("AX", "BY"):
        load(db, nx.gnm_random_graph(300, 900, seed=ord(label), directed=True), label, kind)
    enrich(db, projection=projection, indexes=True)
    for name, scan in [
        ("top", "NodeIndexScan"),
        ("top-relationships", "DirectedRelationshipIndexScan"),
    ]:
        plan = operators(db, lw.query_cypher(db.driver, name))
        assert {operator for operator in plan if "Scan" in operator} == {scan}
        # Each branch stops early in the index's order; only the rows that it keeps are sorted.
        branches = plan[plan.index("PartialTop" if projection else "Union") :]
        assert branches.count("PartialTop") == (1 if projection else 2)
        assert not {"Top", "Sort"} & set(branches)
        assert [row["rank"] for row in lw.query(db.driver, name, limit=3)] == [1, 2, 3]


def test_the_command_lists_runs_and_shows(cli, offline, db):
    assert [row["query"] for row in offline.json("query")] == list(lw.queries())
    load(db, nx.path_graph(["a", "[red]b\x1b[0m", "c"], nx.DiGraph))
    job = cli.file("job.toml", 'algorithms = "betweenness"\nprefix = "p_"')
    lw.enrich(db.driver, job)
    assert "[red]b\\x1b[0m" in cli("query", "top", "--job", job)
    assert cli.rows("query", "top", "--prefix", "p_", "--format", "csv")[0]["betweenness"] == "0.5"
    assert len(db.read(cli("query", "top", "--prefix", "p_", "--limit", 2, "--show"))) == 2
