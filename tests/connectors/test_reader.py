from collections import Counter
from datetime import date

import networkx as nx
import pytest

import loopwise as lw
from loopwise_connectors.database.filters import parse_filter
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.read import by_labels, collecting, nodes
from loopwise_connectors.database.read.subgraph import read_properties
from loopwise_connectors.database.write.writer import has_edge, node_query, relationship_query
from tests.helpers import load, operators, read_subgraph

MIXED = """
CREATE (a:A {name: 'a', size: 1}), (b:B {name: 'b', size: 2}), (c:C {name: 'c'}),
       (:A:B {name: 'd', size: 3}), (:LoopwiseRun)-[:X]->(a),
       (a)-[:X {w: 1, on: date('2026-01-01')}]->(b), (a)-[:X {w: 2.5, on: date('2026-02-01')}]->(b),
       (b)-[:Y {w: 4}]->(a), (b)-[:Z]->(c), (c)-[:X {w: 1}]->(c)
"""


def read(db, **keys):
    """The projection's node names, and its edges as pairs of names."""
    found = read_subgraph(db, **keys)
    names = read_properties(db, found.node_ids, ["name"])["name"]
    ends = zip(found.graph.sources, found.graph.targets, strict=True)
    return sorted(names), sorted(names[u] + names[v] for u, v in ends)


@pytest.mark.parametrize(
    ("keys", "nodes", "edges"),
    [
        ({}, "abcd", "ab ab ba bc cc"),
        ({"nodes": ["A", "B"]}, "abd", "ab ab ba"),
        ({"relationships": ["Y", "Z"]}, "abcd", "ba bc"),
        ({"relationships": "Z", "direction": "reversed"}, "abcd", "cb"),
        ({"node_filters": "size >= 2"}, "bd", ""),
        ({"node_filters": ["name in ['a', 'b']", "size exists"]}, "ab", "ab ab ba"),
        ({"node_filters": 'name = "x\' OR true //"'}, "", ""),
        ({"relationship_filters": "w > 1"}, "abcd", "ab ba"),
        ({"relationship_filters": "on >= date(2026-01-15)"}, "abcd", "ab"),
    ],
)
def test_a_projection_holds_what_it_names(db, keys, nodes, edges):
    db.write(MIXED)
    assert read(db, **keys) == (list(nodes), edges.split())


def test_weights_merge_by_their_kind_and_a_default_fills_gaps(db):
    db.write(MIXED)

    def graph(**keys):
        return read_subgraph(db, direction="undirected", default_weight=9, **keys).graph

    assert sorted(graph(cost="w").costs) == [1, 9]
    assert sorted(graph(strength="w").strengths) == [7.5, 9]


@pytest.mark.parametrize(
    ("value", "shown"),
    [(None, "none"), (0, "0.0"), ("12", "'12'"), (True, "True"), ([1], r"\[1\]")],
)
def test_an_unusable_weight_is_refused_with_its_ends(db, value, shown):
    db.write(MIXED)
    db.write("MATCH ()-[r:Z]->() SET r.w = $value", value=value)
    with pytest.raises(lw.InputError, match=f"1 edge has an unusable cost: b>c has {shown}"):
        read(db, cost="w")


def test_small_batches_and_streamed_hubs_give_the_same_graph(db, monkeypatch):
    graph = load(db, nx.scale_free_graph(300, seed=1))
    monkeypatch.setattr(by_labels, "BATCH_RELATIONSHIPS", 10)
    monkeypatch.setattr(nodes, "MAX_COLLECTED_NODES", 10)
    monkeypatch.setattr(collecting, "MAX_COLLECTED_RELATIONSHIPS", 10)
    assert Counter(read(db)[1]) == Counter(f"{u}{v}" for u, v in graph.edges())


@pytest.mark.parametrize(
    "keys", [{}, {"nodes": ["A", "B"], "relationships": ["X"]}, {"nodes": "C"}]
)
def test_entities_are_found_by_id_seek(db, keys):
    db.write(MIXED)
    projection = Projection(**keys)
    for query, seek in [
        (node_query(projection, "COUNT { (x)--() } = $seen[i]", "x.s = 1"), "NodeByElementIdSeek"),
        (
            node_query(projection, has_edge(projection), "x.s = 1"),
            "DirectedRelationshipByElementIdSeek",
        ),
        (relationship_query(projection, "x.s = 1"), "DirectedRelationshipByElementIdSeek"),
        (f"{by_labels.expansion(projection)} RETURN r", "NodeByElementIdSeek"),
    ]:
        plan = operators(db, query, ids=["x"], seen=[], starts=[], ends=[])
        assert seek in plan
        assert not [operator for operator in plan if "Scan" in operator]


@pytest.mark.parametrize(
    ("text", "parsed"),
    [
        ("amount>=100", ("amount", ">=", 100)),
        ("signed in != true", ("signed in", "<>", True)),
        ("`a=b` == 'x y'", ("a=b", "=", "x y")),
        ("code = 007", ("code", "=", "007")),
        ("day < date('2026-03-01')", ("day", "<", date(2026, 3, 1))),
    ],
)
def test_filters_are_parsed(text, parsed):
    assert parse_filter(text) == parsed


@pytest.mark.parametrize("text", ["amount", "> 3", "a in [1", "d > date(soon)", "a > 1 and b < 2"])
def test_a_malformed_filter_is_refused(text):
    with pytest.raises(lw.InputError):
        parse_filter(text)
