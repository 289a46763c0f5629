"""Cuts, what-if and new links, from tables, the command, the database and a call."""

import re

import networkx as nx
import pytest

import loopwise as lw
from loopwise.jobs.entries.cuts import what_if as entry
from tests import cut_oracle
from tests.calling import ALL, node_scores, refusal, run
from tests.helpers import by_ends, by_name, enrich, load, perspective_of, report_of, snapshot

UNDIRECTED = {"direction": "undirected"}
# A square abcd with the tail d-e-f, and a triangle fgh at its end.
GRID = "ab bc cd da de ef fg gh hf ai ib"
CUSTOMERS = {"name": [*"abcdefgh"], "customers": [1, 1, 1, 1, 0, 2.5, 100, None]}


def table(pairs):
    pairs = pairs.split() if isinstance(pairs, str) else pairs
    return {"from": [pair[0] for pair in pairs], "to": [pair[1] for pair in pairs]}


def as_csv(pairs):
    return "from,to\n" + "".join(f"{a},{b}\n" for a, b in pairs.split())


def column(summary, name="cut_off", of="nodes"):
    rows = summary.to_arrow(of).to_pylist()
    return {r["node"] if of == "nodes" else r["source"] + r["target"]: r[name] for r in rows}


def positive(values):
    return {key: value for key, value in values.items() if value}


def test_parallel_relationships_back_each_other_up_but_an_opposite_pair_is_one_link():
    found = lw.score(table("ab ba bc bc cd dc cd ee"), "cuts", UNDIRECTED)
    assert found.to_arrow("edges")["cut_off"].to_pylist() == [1, 1, 0, 0, 0, 0, 0, 0]
    assert [found.results[f"cuts_{name}"] for name in ("nodes", "links", "risk")] == [2, 1, 3]
    directed = lw.score(table("ab ba bc bc cb"), "cuts")
    assert directed.to_arrow("edges")["cut_off"].to_pylist() == [1, 1, 0, 0, 1]


def test_weights_decide_what_is_lost_and_which_piece_remains():
    weighed = {"cuts": {"node_weight": "customers"}}
    found = lw.score(table(GRID), weighed, UNDIRECTED, node_file=CUSTOMERS)
    assert positive(column(found)) == {"d": 3, "e": 4, "f": 4}
    assert positive(column(found, of="edges")) == {"de": 4, "ef": 4}
    assert found.warnings == ["2 of the nodes have no 'customers' and weigh 0, such as 'h'."]
    tenths = {"name": [*"pqr"], "customers": [0.1, 0.2, 1000.3]}
    assert column(lw.score(table("pq qr"), weighed, UNDIRECTED, node_file=tenths))["q"] == 0.1
    for value, said in [(-1, "'a' has customers -1"), ("many", "'a' has customers 'many'")]:
        with pytest.raises(lw.InputError, match=said):
            lw.score(table(GRID), weighed, node_file={"name": ["a"], "customers": [value]})
    with pytest.raises(lw.InputError, match="Did you mean 'customers'"):
        lw.score(table(GRID), {"cuts": {"node_weight": "customer"}}, node_file=CUSTOMERS)


def test_a_graph_with_no_cycle_or_no_edge_gives_a_clear_result():
    tree = lw.score(table("pq qr qs"), "cuts")
    assert not positive(column(tree))
    assert "4 of the 4 nodes lie on no cycle" in tree.warnings[0]
    lone = lw.Graph.from_edges([], [], False, n_nodes=2)
    assert "no edges" in lw.score(lone, "cuts").warnings[0]
    found = lw.what_if(lone, 0)
    assert (found.stranded, found.pairs_before, found.mean_distance_after) == ([], 0, None)
    assert lw.new_links(lone) == lw.new_links(table("ab bc ca"), UNDIRECTED) == []


@pytest.mark.parametrize("directed", [False, True])
def test_what_if_equals_networkx(directed):
    n_stranded = 0
    for seed in range(25):
        n, edges = cut_oracle.multigraph(seed, 14)
        links = [edge for edge in edges[:1] if seed % 2]
        costs = {edge: 1 + (sum(edge) % 3 if seed % 3 == 0 else 0) for edge in edges}
        weights = {"cost": [costs[edge] for edge in edges]} if seed % 3 == 0 else {}
        ends = [a for a, _ in edges], [b for _, b in edges]
        found = lw.what_if(lw.Graph.from_edges(*ends, directed, n, **weights), [0], links, limit=99)

        before = nx.empty_graph(n, nx.DiGraph if directed else nx.Graph)
        before.add_weighted_edges_from((*edge, cost) for edge, cost in costs.items())
        after = nx.restricted_view(before, [0], links)
        lost = 0
        for home in cut_oracle.pieces(before, before.edges, directed):
            sizes = sorted(map(len, cut_oracle.pieces(home - {0}, after.edges, directed)))
            lost += sum(sizes[:-1])
        assert len(found.stranded) == found.stranded_weight == lost
        n_stranded += lost
        for graph, pairs, mean in [
            (before, found.pairs_before, found.mean_distance_before),
            (after, found.pairs_after, found.mean_distance_after),
        ]:
            every = nx.all_pairs_dijkstra_path_length(graph)
            lengths = [length for _, own in every for length in own.values() if length]
            assert pairs == len(lengths) / (1 if directed else 2)
            assert mean == (pytest.approx(sum(lengths) / len(lengths)) if lengths else None)
        old, new = (nx.betweenness_centrality(g, None, False, "weight") for g in (before, after))
        rises = {v: new[v] - old[v] for v in new if new[v] - old[v] > 1e-9}
        assert {row["node"]: row["rise"] for row in found.rises} == pytest.approx(rises)
    assert n_stranded > 5


def test_a_large_graph_is_sampled_from_the_same_sources_and_says_so(monkeypatch):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
    graph.add_edges_from([(0, 400), (400, 401), (402, 403)])
    graph = lw.Graph.from_networkx(graph)
    exact = lw.what_if(graph, 400)
    monkeypatch.setattr(entry, "_MAX_SECONDS", 0)
    sampled = lw.what_if(graph, 400)
    assert (exact.samples, exact.warnings, sampled.samples) == (None, [], 256)
    assert "256 sampled sources, the same before and after" in sampled.warnings[0]
    assert (sampled.stranded, sampled.pairs_after) == ([401], exact.pairs_after)
    assert sampled.mean_distance_after == pytest.approx(exact.mean_distance_after, rel=0.02)
    # With other sources afterwards, about half of all the nodes would seem to rise.
    assert lw.what_if(graph, relationships=(402, 403)).rises == []


def test_relationships_are_named_by_their_ends_or_their_ids():
    lines = table("ab bc bc cb cd dc") | {"line": [*"123456"]}
    by_id = UNDIRECTED | {"id": "line"}

    def stranded(named, projection=UNDIRECTED):
        return lw.what_if(lines, relationships=named, projection=projection).stranded

    assert stranded([("c", "b")]) == stranded("b, c") == stranded(("b", "c")) == ["c", "d"]
    assert (stranded("2", by_id), stranded("5", by_id)) == ([], ["d"])
    loops = table("pp qq pq") | {"line": [*"123"]}
    assert lw.what_if(loops, relationships="1", projection=by_id).removed_relationships == 1
    assert stranded("c,d", {}) == stranded("c,d", {"direction": "reversed"}) == ["d"]
    for named, said in [
        ("a,c", "no relationship leads from 'a' to 'c'. Those of 'a' lead to 'b'"),
        ("a,bb", "no node is named 'bb'. Did you mean 'b'"),
        ("a-b", "Put a comma between them"),
        ("a,b,c", "name two ends"),
        ([], "Name what fails"),
    ]:
        with pytest.raises(lw.InputError, match=said):
            stranded(named)


def test_the_commands_on_a_file(offline):
    grid = ["--file", offline.file("grid.csv", as_csv(GRID)), "--undirected"]
    said = offline("what-if", *grid, "--without", "e", "--without-link", "a,d", "-o", "nodes.csv")
    assert "Without 1 node (e) and 1 relationship, 3 of the 8 remaining nodes are stranded" in said
    assert "36 before, 13 after (-63.89%)" in said
    assert "\nf,0.0,3,12.0,0.0,True\n" in (offline.folder / "nodes.csv").read_text()
    assert offline.json("what-if", *grid, "--without", "e")["stranded"] == [*"fgh"]
    everything = [word for name in "abcdefghi" for word in ("--without", name)]
    assert offline("what-if", *grid, *everything).endswith("no node is left.\n")
    assert "Did you mean 'e'" in offline.run("what-if", *grid, "--without", "ee", code=2)[1]
    assert "--without or --without-link" in offline.error("what-if", *grid)
    assert "would overwrite" in offline.error("what-if", *grid, "--without", "e", "-o", grid[1])
    assert "one graph" in offline.error("what-if", *grid, "--without", "e", "--group-by", "x")
    assert "`loopwise what-if`" in offline.error("score", grid[1], "-a", "what-if")

    offers = offline.file(
        "offers.csv", "from;to;km;cost\ng;c;9;1.000,50\nd;f;1;10,00\na;c;1;1,00\n"
    )
    found = offline.json("new-links", *grid, "--candidates", offers)
    assert (found["risk"], found["candidates"]) == (16, 3)
    assert [list(row.values()) for row in found["chosen"]] == [
        ["d", "f", 10, 10, 6],
        ["c", "g", 1000.5, 6, 0],
    ]
    said = offline("new-links", *grid, "--candidates", offers, "--budget", "100")
    assert "Of 3 candidates, these remove 62.5% of it, at a cost of 10." in said
    assert "none removes any risk within the budget" in offline("new-links", *grid, "--budget", "1")
    unclear = offline.file("unclear.csv", 'from,to,cost\ng,c,"9,000"\n')
    assert "--decimal" in offline.run("new-links", *grid, "--candidates", unclear, code=2)[1]
    said = offline("new-links", *grid, "--candidates", unclear, "--decimal", ".")
    assert "at a cost of 9,000." in said
    for text, said in [
        ("g,z,1", "--candidates: no node is named 'z'"),
        ("g,c,0", "needs a cost above 0"),
    ]:
        wrong = offline.file("wrong.csv", f"from,to,cost\n{text}\n")
        assert said in offline.run("new-links", *grid, "--candidates", wrong, code=2)[1]


def test_a_job_stores_cuts_and_its_views_show_them(db, cli):
    load(db, f"{GRID} fe")
    out = cli("enrich", "-a", "cuts", "-a", "betweenness", "--undirected")
    assert "Found 3 nodes and 2 links" in out
    assert "loopwise query single-points" in out
    assert positive(by_name(db, "lw_cut_off")) == {"d": 4, "e": 3, "f": 2}
    assert positive(by_ends(db, "lw_cut_off")) == {"de": 4, "ef": 3, "fe": 3}
    assert [list(row.values()) for row in lw.query(db.driver, "single-points")] == [
        ["node", "d", None, None, 4],
        ["relationship", None, "d", "e", 4],
        ["node", "e", None, None, 3],
        ["relationship", None, "e", "f", 3],
        ["node", "f", None, None, 2],
    ]
    perspective = perspective_of(db)
    (phrase,) = (each for each in perspective["templates"] if "single points" in each["text"])
    assert [node["name"] for (node,) in db.read(phrase["cypher"], k=9)] == [*"def"]
    (coloured,) = (r for r in perspective["categories"][0]["styleRules"] if r["applyColor"])
    assert coloured["basedOn"] == "lw_cut_off_bigint"

    page = report_of(db)
    assert re.findall("<h3><bdi>(.*?)<", page) == ["Node d"]  # It strands the other points.
    assert "Strands 4 nodes, and leaves 4 nodes." in page
    assert "has changed since" not in page
    before = snapshot(db)
    found = cli.json("what-if", "--undirected", "--without", "e")
    assert found | {"warnings": []} == {
        name: value
        for name, value in vars(lw.what_if(table(GRID), "e", projection=UNDIRECTED)).items()
        if name[0] != "_"
    }
    assert lw.new_links(db.driver, UNDIRECTED) == lw.new_links(table(GRID), UNDIRECTED) != []
    assert "Did you mean 'e'" in cli.error("what-if", "--undirected", "--without", "ee")
    assert "--nodes: No node" in cli.error("what-if", "--nodes", "Nod", "--without", "e")
    assert snapshot(db) == before
    db.write("MATCH (a {name: 'a'}), (h {name: 'h'}) CREATE (a)-[:LINK]->(h)")
    assert "The graph has changed since `cuts` ran" in report_of(db)


def test_a_change_of_the_nodes_weights_is_a_change(db):
    load(db, "ab bc")
    job = {"projection": UNDIRECTED, "if_changed": True}
    for customers in (5, 7):
        db.write("MATCH (n) WHERE n.name IS NOT NULL SET n.customers = $n", n=customers)
        assert enrich(db, {"cuts": {"node_weight": "customers"}}, **job).status == "finished"
        assert by_name(db, "lw_cut_off")["b"] == customers


def test_a_call_asks_what_if_and_for_new_links(plugin_db):
    db = plugin_db
    load(db, GRID)
    db.write("MATCH (n) SET n.customers = 2")
    weighed = UNDIRECTED | {"node_weight": "customers"}
    assert positive(node_scores(db, "cuts", weighed)) == {"d": 8, "e": 6, "f": 4}
    ((stranded,),) = run(
        db,
        f"{ALL} MATCH (e {{name: 'e'}}), ({{name: 'a'}})-[ai]->({{name: 'i'}}) "
        "CALL loopwise.nodes('what-if', rows, "
        "{direction: 'undirected', nodes: e, relationships: [ai, ['b', 'i']]}) "
        "YIELD node, scores WHERE scores.stranded RETURN collect(node.name)",
    )
    assert sorted(stranded) == [*"fghi"]
    stats = f"{ALL} CALL loopwise.stats($name, rows, $config) YIELD results RETURN results"

    def results(name, config):
        return run(db, stats, name=name, config=UNDIRECTED | config)[0][0]

    expected = lw.what_if(table(GRID), "a", projection=UNDIRECTED)
    assert results("what_if", {"nodes": ["a"]})["what_if_rises"] == expected.rises != []
    offered = {"candidates": [{"source": "g", "target": "c", "cost": 2}, ["a", "c"]]}
    assert results("new_links", offered)["new_links_chosen"] == [
        {"source": "c", "target": "g", "cost": 2, "risk_removed": 16, "risk_left": 0}
    ]
    assert "Did you mean 'e'" in refusal(results, "what_if", {"nodes": "ee"})
    assert "candidates: " in refusal(results, "new_links", {"candidates": "offers.csv"})
