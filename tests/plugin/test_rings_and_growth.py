"""The two commands that read the database and write nothing."""

from datetime import date, timedelta

import networkx as nx
import numpy as np
import pytest
from loopwise.ring_search import RingSearch, search_rings

import loopwise as lw
from benchmarks.cyclestats import pseudo_fractal_counts
from loopwise.snapshots import cut_snapshots
from loopwise.synthetic import synthetic_payments
from loopwise_connectors.database.projection import Projection
from tests.helpers import load

PAYMENTS = """
CREATE (a:Account {name: 'a', number: 1}), (b:Account {name: 'b'}), (c:Account {name: 'c'}),
  (a)-[:PAID {amount: 900, on: date('2026-01-01')}]->(b),
  (a)-[:PAID {amount: 50, on: date('2026-01-20')}]->(b),
  (b)-[:PAID {amount: 800, on: date('2026-01-02')}]->(c),
  (c)-[:PAID {amount: 700, on: date('2026-01-04')}]->(a),
  (b)-[:PAID {amount: 5, on: date('2026-03-01')}]->(a)
"""


def rings(db, projection=None, **search):
    found = search_rings(db, Projection(**projection or {}), RingSearch(**search))
    return ["".join(map(str, ring["nodes"])) for ring in found]


def test_rings_by_length_weight_time_and_relationship(db):
    db.write(PAYMENTS)
    assert rings(db, node="a") == ["ab", "abc"]
    assert rings(db, {"strength": "amount"}, node="a", order="heaviest", limit=1) == ["abc"]
    assert rings(db, {"relationship_filters": "amount > 10"}, node="b") == ["bca"]
    assert rings(db, node="a", time="on") == ["ab", "ab", "abc"]
    assert rings(db, node="a", time="on", window="3d") == ["abc"]
    assert rings(db, node="b", time="on", window="3d") == []
    assert rings(db, node="b", time="on", window="3d", any_start=True) == ["bca"]
    assert rings(db, node="b", to="c") == ["bca"]
    assert rings(
        db, relationship=db.read("MATCH ()-[r {amount: 5}]->() RETURN elementId(r)")[0][0]
    ) == ["ba"]
    assert rings(db, {"key": "number"}, node="1", max_length=2)[0].startswith("1")
    for search, said in [
        ({"node": "z"}, "No node has name = 'z'"),
        ({"relationship": "nonsense"}, "No relationship"),
        ({"node": "a", "time": "no"}, "property 'no'"),
        ({"node": "a", "time": "on", "window": "3"}, "a number and a unit"),
        ({"node": "a", "order": "heaviest"}, "--strength"),
        ({}, "Name a node"),
    ]:
        with pytest.raises(lw.InputError, match=said):
            rings(db, **search)


@pytest.mark.parametrize("directed", [True, False])
def test_the_neighbourhood_holds_every_ring(db, directed):
    graph = lw.Graph.from_networkx(
        load(db, nx.gnm_random_graph(60, 200 if directed else 110, 1, directed))
    )
    projection = {"direction": "directed" if directed else "undirected"}
    for longest in (4, 5):
        found = [
            len(rings(db, projection, node=str(v), max_length=longest, limit=999)) for v in range(6)
        ]
        assert found == lw.short_cycles(graph, longest).nodes[:6].tolist()


def test_rings_as_a_table_as_json_and_as_cypher(cli, db):
    db.write(PAYMENTS)
    assert "a > b > c > a" in cli("rings", "a")
    (ring,) = cli.json("rings", "a", "--strength", "amount", "--time", "on", "--window", "1w")
    assert (ring["bottleneck"], ring["times"][-1]) == (700, "2026-01-04")
    assert len(db.read(cli("rings", "c", "--cypher"))) == 4


def test_loop_rank_finds_the_planted_rings_where_plain_counts_do_not():
    table, planted = synthetic_payments()
    graph, members = table.to_graph(strength="amount"), {name for ring in planted for name in ring}

    def top(scores):
        return {graph.names[v] for v in np.argsort(-scores)[: len(members)]}

    assert top(lw.loop_rank(graph).nodes) == members
    assert top(lw.short_cycles(graph).nodes) != members


@pytest.mark.parametrize(
    "stamp", [int, lambda day: date(2020, 1, 1) + timedelta(day)], ids=["number", "date"]
)
def test_snapshots_are_cut_by_time(db, stamp):
    grown = lw.growth_model("TP", 33)
    ends = zip(grown.sources.tolist(), grown.targets.tolist(), strict=True)
    load(db, nx.DiGraph(ends))
    db.write(
        "MATCH ()-[r]->(b) SET r.born = $stamps[toInteger(b.name)]", stamps=[*map(stamp, range(33))]
    )
    cut = cut_snapshots(db, Projection(), "born", 4)
    assert [(last, g.n_nodes, g.n_edges) for last, g in cut] == [
        (stamp(n - 1), n, 2 * n - 3) for n in (6, 10, 18, 33)
    ]


def test_growth_from_files_and_from_the_database(cli, db):
    for n in (6, 15):
        graph = lw.growth_model("PF", n)
        rows = (
            f"{u},{v},2026-01-{v + 1:02}T10:00\n"
            for u, v in zip(graph.sources, graph.targets, strict=True)
        )
        cli.file(f"{n}.csv", "from,to,at\n" + "".join(rows))
    fit = cli.json("growth", "6.csv", "15.csv")
    means = [snapshot["mean_length"] for snapshot in fit["snapshots"]]
    counts = [np.array(pseudo_fractal_counts(generation)) for generation in (2, 3)]
    assert means == pytest.approx([np.average(np.arange(len(c)), weights=c) for c in counts])
    assert fit["alpha"] == pytest.approx(np.log(means[1] / means[0]) / np.log(15 / 6))
    cli("load", "15.csv")
    assert cli("growth", "--time", "at").startswith("alpha = 0.")
