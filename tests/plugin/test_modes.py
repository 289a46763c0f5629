"""Jobs that write nothing, and graphs that the user's own Cypher derives."""

import json
from pathlib import Path

import networkx as nx
import pyarrow.parquet
import pytest

import loopwise as lw
from loopwise.demo.examples import free_prefix
from loopwise_connectors.database.read import by_labels
from tests.helpers import ON_ANY_GRAPH, by_ends, by_name, enrich, load, snapshot

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
RAW = {"betweenness": {"normalized": False}}


def test_one_read_serves_every_algorithm(db, monkeypatch):
    reads, read = [], by_labels.read_by_labels
    monkeypatch.setattr(by_labels, "read_by_labels", lambda *given: reads.append(1) or read(*given))
    graph = lw.Graph.from_networkx(load(db, "ab bc ca cd db de"))
    summary = enrich(db, ON_ANY_GRAPH, damage=True)
    assert len(reads) == 1
    for name, expected in {
        "centrarank": lw.centrarank(graph).nodes,
        "looprank": lw.loop_rank(graph).nodes,
        "cycles": [1, 2, 2, 1, 0],
        "cycle_share": [2 / 3, 1, 1, 2 / 3, 0],
    }.items():
        assert by_name(db, f"lw_{name}") == pytest.approx(dict(zip("abcde", expected, strict=True)))
    assert by_name(db, "lw_cycles_by_length")["b"] == [0, 0, 0, 2, 0, 0, 0]
    assert by_ends(db, "lw_cycles") == {"ab": 1, "bc": 2, "ca": 1, "cd": 1, "db": 1, "de": 0}
    assert by_ends(db, "lw_edgerank")["de"] == pytest.approx(lw.edgerank(graph).edges[-1])
    assert summary.warnings == ["cyclestats: the directed graph was read as undirected."]
    (run,) = db.read("MATCH (r:LoopwiseRun) RETURN properties(r)")[0]
    assert run["cyclestats_lengths"] == [3, 4]
    assert run["nodes_looprank_damage"][::100] == run["nodes_random_damage"][::100] == [0, 1]


def test_stream_stats_and_estimate_write_nothing(db, tmp_path):
    load(db, "ab bc cd")
    before = snapshot(db)
    table = enrich(db, RAW, mode="stream", stream={"keys": "name"}).table
    assert dict(zip(table["name"], table["betweenness"], strict=True)) == {
        "a": 0,
        "b": 2,
        "c": 2,
        "d": 0,
    }
    stream = {"keys": "name", "table": "relationships", "output": tmp_path / "out.parquet"}
    enrich(db, RAW, mode="stream", stream=stream, projection={"direction": "reversed"})
    rows = pyarrow.parquet.read_table(stream["output"]).to_pylist()
    assert {r["source_name"] + r["target_name"]: r["betweenness"] for r in rows} == {
        "ab": 3,
        "bc": 4,
        "cd": 3,
    }
    assert enrich(db, mode="stats").results["betweenness_diameter"] == 3
    estimated = enrich(db, mode="estimate", projection={"node_filters": "name != a"})
    assert (estimated.nodes, estimated.relationships, estimated.estimate.fits) == (3, 2, True)
    assert snapshot(db) == before


def test_the_modes_on_the_command_line(cli, db):
    load(db, "ab bc")
    job = ["enrich", "-a", "betweenness", "--raw", "--key", "name", "--mode"]
    assert {row["name"]: row["betweenness"] for row in cli.rows(*job, "stream")}["b"] == "1.0"
    assert (
        json.loads(cli(*job, "stream", "--format", "jsonl", "--edges").splitlines()[0])[
            "betweenness"
        ]
        == 2
    )
    assert "betweenness_mean_distance" in cli(*job, "stats")
    assert "which fits" in cli(*job, "estimate")


@pytest.mark.parametrize(
    "projection", [{}, {"cypher": "MATCH (source)-->(target) RETURN source, target"}]
)
def test_a_job_that_cannot_fit_is_refused(db, projection):
    load(db, "ab bc")
    before = snapshot(db)
    with pytest.raises(lw.LoopwiseError, match="3 nodes and 2 relationships need about"):
        enrich(db, max_memory_gb=0.01, projection=projection)
    assert not enrich(db, max_memory_gb=0.01, projection=projection, mode="estimate").estimate.fits
    assert snapshot(db) == before


def test_accounts_that_share_a_device(db):
    db.write(
        "UNWIND ['a1', 'b1', 'b2', 'c2', 'd3'] AS use MERGE (a:Account {name: left(use, 1)}) "
        "MERGE (d:Device {number: right(use, 1)}) CREATE (a)-[:USES]->(d)"
    )
    summary = lw.enrich(db.driver, EXAMPLES / "shared-devices.toml")
    assert by_name(db, "device_betweenness") == {"a": 0, "b": 1, "c": 0}
    assert summary.relationships_written == 0
    assert 'most_users":' not in db.read("MATCH (r:LoopwiseRun) RETURN r.job")[0][0]
    lw.enrich(
        db.driver,
        lw.Job.from_file(EXAMPLES / "shared-devices.toml", projection={"nodes": "Account"}),
    )
    assert by_name(db, "device_betweenness_zero") == {"a": "leaf", "c": "leaf", "d": "isolated"}


def test_a_query_names_the_relationships_to_write_to(db):
    load(db, "ab bc cd")
    cypher = (
        "MATCH (n) OPTIONAL MATCH (n)-[r]->(m) WHERE m.name <> $last "
        "RETURN n AS source, m AS target, r AS relationship;"
    )
    for _ in range(2):
        summary = enrich(db, RAW, projection={"cypher": cypher, "parameters": {"last": "d"}})
        assert summary.nodes == 4
    assert by_ends(db, "lw_betweenness") == {"ab": 2, "bc": 2}


@pytest.mark.parametrize(
    ("cypher", "said"),
    [
        ("MATCH (a)-->(b) SET a.hit = 1 RETURN a AS source, b AS target", "would change"),
        ("MATCH (a)-->(b) RETURN a, b", "no column 'source'"),
        ("MATCH (a)-->(b) RETURN a AS source, b AS target, 1 AS weight", "which kind"),
        ("MATCH (a)-->(b) RETURN a.name AS source, b.name AS target", "Neo4j says"),
        ("MATCH (a RETURN a", "Neo4j says"),
    ],
)
def test_a_query_that_will_not_do_is_refused(db, cypher, said):
    load(db, "ab bc")
    before = snapshot(db)
    with pytest.raises(lw.InputError, match=said):
        enrich(db, projection={"cypher": cypher})
    assert snapshot(db) == before


def test_a_database_with_no_edges_is_scored_with_a_warning(db):
    for n_nodes in (0, 2):
        load(db, nx.empty_graph(n_nodes))
        summary = enrich(db, ON_ANY_GRAPH, damage=True)
        assert summary.nodes_written == n_nodes
        assert "no edges" in summary.warnings[-1]


def test_the_demo_keeps_clear_of_the_users_own_scores(db):
    load(db, "ab")
    assert free_prefix(db) == "lw_"
    enrich(db)
    assert free_prefix(db) == "demo_"
