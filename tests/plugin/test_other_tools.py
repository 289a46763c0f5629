"""Graphs for other tools, and lists of top relationships that are merged."""

import gzip
import re

import networkx as nx
import pytest

import loopwise as lw
from loopwise.views.queries import merged_top
from tests.helpers import enrich, load, report_of
from tests.plugin.test_failures import GRID, UNDIRECTED, table

READERS = {"graphml": nx.read_graphml, "gexf": nx.read_gexf}


def test_a_summary_gives_networkx_the_graph_with_its_scores():
    lines = {"from": [1, 2, 2], "to": [2, 3, 4], "km": [5, 6, 7]}
    graph = lw.score(lines, ["cuts", "betweenness"], UNDIRECTED | {"cost": "km"}).to_networkx()
    assert type(graph) is nx.Graph
    assert dict(graph.nodes(data="cut_off")) == {1: 0, 2: 2, 3: 0, 4: 0}
    assert [graph.edges[3, 2][name] for name in ("km", "cut_off", "betweenness")] == [6, 1, 0.5]
    parallel = lw.score(table("ab ab bc"), "edgerank", {"direction": "reversed"}).to_networkx()
    assert type(parallel) is nx.MultiDiGraph
    assert [*parallel.edges()] == [("a", "b"), ("a", "b"), ("b", "c")]


@pytest.mark.parametrize("ending", READERS)
def test_a_graph_file_holds_the_scores_and_keeps_text_as_text(offline, ending):
    odd = "<é & \x01>"
    offline.file("lines.csv", f"from,to\na,b\na,b\nb,{odd}\n")
    flags = ["--undirected", "-a", "cuts", "-a", "betweenness", "-o"]
    assert "WARNING" not in offline.run("score", "lines.csv", *flags, f"out.{ending}")[1]
    graph = READERS[ending](offline.folder / f"out.{ending}")
    assert dict(graph.nodes(data="cut_off")) == {"a": 0, "b": 1, "<é & \\x01>": 0}
    assert graph.nodes["b"]["betweenness_layers"] == "[0.0, 0.0, 1.0]"
    assert sorted(value for *_, value in graph.edges(data="cut_off")) == [0, 0, 1]
    offline("score", f"out.{ending}", *flags, f"again.{ending}.gz")
    assert (
        gzip.decompress((offline.folder / f"again.{ending}.gz").read_bytes()).count(b"<edge ") == 3
    )


def test_from_a_database_rows_have_names_unless_a_release_gave_ids(db, cli):
    load(db, "ab bc")
    stream = ["enrich", "--mode", "stream", "-a"]
    assert sorted(row["node"] for row in cli.rows(*stream, "cuts")) == [*"abc"]
    assert all(re.fullmatch(r"4:.*:\d+", row["node"]) for row in cli.rows(*stream, "betweenness"))
    cli(*stream, "betweenness", "-o", "out.graphml")
    assert sorted(nx.read_graphml(cli.folder / "out.graphml").edges) == [("a", "b"), ("b", "c")]
    db.write("MATCH (n {name: 'c'}) SET n.name = 'a'")
    graph = enrich(db, mode="stream").to_networkx()
    assert sorted(label for _, label in graph.nodes(data="label")) == [*"aab"]


def test_top_relationships_merge_parallel_ones_and_the_pieces_of_a_road(db, cli, monkeypatch):
    roads = f"{GRID} ed de"
    load(db, roads)
    enrich(db, projection=UNDIRECTED)
    monkeypatch.setattr(merged_top, "_FIRST_READ", 2)

    def top(merge, limit):
        rows = lw.query(db.driver, "top-relationships", merge=merge, limit=limit)
        return [(row["source"] + row["target"], row["relationships"]) for row in rows]

    assert top("parallel", 2) == [("de", 3), ("ef", 1)]
    assert top("roads", 1) == [("df", 4)]
    assert sorted(top("roads", 99)) == [
        *[("ab", 1), ("ab", 2), ("bd", 2), ("da", 1), ("df", 4), ("ff", 3)]
    ]
    row = r"<td[^>]*>d</td><td[^>]*>f</td><td[^>]*>4</td>"
    assert re.search(row, report_of(db, merge="roads"))
    keywords = {"algorithms": "betweenness", "projection": UNDIRECTED, "merge": "roads"}
    assert re.search(row, report_of(table(roads), **keywords))
    query = ["query", "top-relationships", "--merge"]
    assert "parallel or roads" in cli.error(*query, "road")
    assert "Leave out --merge" in cli.error(*query, "roads", "--show")
