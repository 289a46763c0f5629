"""`group_by`: each group scores as a graph of its own."""

import numpy as np
import pandas as pd
import pytest

import loopwise as lw
from tests.calling import node_scores
from tests.helpers import by_ends, by_name, enrich, load, report_of

PAYMENTS = {"amount": "amount", "time": "day"}


def ledger(seed=0, size=90):
    """The tenants share accounts, and some rows have none."""
    rng = np.random.default_rng(seed)
    names = np.array([f"n{number}" for number in range(11)])
    return pd.DataFrame(
        {
            "from": rng.choice(names, size),
            "to": rng.choice(names, size),
            "amount": rng.integers(90, 110, size),
            "day": rng.integers(0, 9, size),
            "tenant": rng.choice(np.array(["x", "y", "z", None]), size),
        }
    )


def assert_same(rows, alone):
    for title in alone.columns:
        for ours, theirs in zip(rows[title], alone[title], strict=True):
            if title == "betweenness_layers":
                ours, theirs = (np.trim_zeros(each, "b").tolist() for each in (ours, theirs))
            if not (title.endswith("_ids") or pd.isna([ours]).all()):
                is_text = isinstance(theirs, str)
                assert ours == (theirs if is_text else pytest.approx(theirs, 1e-6, 1e-9)), title


@pytest.mark.parametrize("direction", ["directed", "undirected"])
def test_each_group_of_edges_scores_as_it_would_alone(direction):
    data, projection = ledger(), {"direction": direction} | PAYMENTS
    algorithms = {name: {} for name in ("cuts", "betweenness", "centrarank", "looprank", "cycles")}
    algorithms["betweenness"] = {"edge_layers": True}
    if direction == "directed":
        algorithms["betweenness"] = {"samples": 99}  # Any sample is drawn group by group.
        algorithms |= {"rings": {"window": 9}, "cases": {"window": 3, "min_score": 0}}
    found = lw.score(data, algorithms, projection | {"group_by": "tenant"})
    nodes, edges = found.to_pandas().fillna({"tenant": ""}), found.to_pandas("edges")
    assert found.results["groups"] == 4
    assert "have no 'tenant', and are scored as one more group" in " ".join(found.warnings)
    rings = set()
    for tenant, own in data.fillna({"tenant": ""}).groupby("tenant"):
        alone = lw.score(own.drop(columns="tenant"), algorithms, projection)
        by_node = nodes[nodes.tenant == tenant].sort_values("node")
        assert_same(by_node, alone.to_pandas().sort_values("node"))
        assert_same(edges.loc[own.index], alone.to_pandas("edges"))
        if "rings" in algorithms:
            expected = alone.to_pandas().sort_values("node").ring_ids.map(sorted)
            assert by_node.ring_ids.map(sorted).tolist() == expected.tolist()
            rings |= set(alone.to_pandas("rings").id)
    if "rings" in algorithms:
        assert set(found.to_pandas("rings").id) == rings != set()
        best = found.to_pandas("rings").dropna(subset="group").iloc[0]
        assert set(data.tenant[best.edges]) == {best.group}
        assert best.reason.endswith(f"It is in the group {best.group}")
        assert found.results["rings_total"] == len(rings)


def test_groups_of_nodes_are_the_subgraphs_between_their_own_nodes():
    lines = {"from": [*"abcdex"], "to": [*"bcdefa"]}
    regions = {"name": [*"abcdefx"], "region": [*"nnnsssw"]}
    found = lw.score(lines, "betweenness", {"group_by": "region"}, node_file=regions)
    nodes, edges = found.to_pandas(), found.to_pandas("edges")
    assert nodes.region.tolist() == regions["region"]
    assert nodes.betweenness.tolist() == [0, 0.5, 0, 0, 0.5, 0, 0]
    assert nodes.betweenness_rank.tolist() == [2, 1, 2, 2, 1, 2, 1]
    assert edges.region.fillna("").tolist() == ["n", "n", "", "s", "s", ""]
    assert edges.betweenness[[2, 5]].tolist() == [0, 0]
    assert found.warnings == [
        "2 of the edges join two groups, so they belong to neither and score 0."
    ]


def test_an_owners_accounts_have_a_row_in_each_of_its_groups():
    lines = {"from": [*"abxc"], "to": [*"bcdy"], "line": [1, 1, 2, 2]}
    owners = {"name": [*"xy"], "owner": ["o", "o"]}
    projection = {"group_by": "line", "merge_by": "owner", "direction": "undirected"}
    rows = lw.score(lines, "cuts", projection, node_file=owners).to_pandas()
    assert sorted(zip(rows.node, rows.line, rows.cut_off, strict=True)) == [
        *[("a", 1, 0), ("b", 1, 1), ("c", 1, 0), ("c", 2, 0)],
        *[("d", 2, 0), ("x", 2, 1), ("y", 2, 1)],
    ]


def test_what_cannot_be_done_by_group_is_refused(offline):
    ledger().to_csv(offline.folder / "ledger.csv", index=False)
    command = ["score", "ledger.csv", "-a", "betweenness", "--group-by"]
    assert "Did you mean 'tenant'" in offline.run(*command, "tennant", code=2)[1]
    for flags in (["--damage"], ["--sources", "n1"], ["--currency", "tenant"]):
        error = offline.error(*command, "tenant", *flags)
        assert flags[0] in error
        assert "filter" in error


def airlines(db):
    load(db, "ab bc ca cd de bf")
    db.write(
        "MATCH (a)-[r]->(b) SET r.airline = CASE WHEN b.name IN ['b', 'c'] THEN 'x' ELSE 'y' END"
    )
    db.write("MATCH (n) SET n.region = CASE WHEN n.name < 'd' THEN 1 ELSE 2 END")


def test_a_stored_node_has_its_highest_score_and_that_group(db, cli):
    airlines(db)
    by_airline = {"direction": "undirected", "group_by": "airline"}
    enrich(db, ["cuts", "betweenness"], projection=by_airline, if_changed=True)
    assert by_name(db, "lw_cut_off") == {"a": 0, "b": 1, "c": 1, "d": 1, "e": 0, "f": 0}
    assert by_name(db, "lw_cut_off_group") == dict(zip("abcdef", "xxyyyy", strict=True))
    assert by_ends(db, "lw_cut_off_group") == by_ends(db, "airline")
    assert lw.query(db.driver, "top", limit=2) == [
        {"rank": 1, "node": "b", "group": "x", "betweenness": 1},
        {"rank": 1, "node": "c", "group": "y", "betweenness": pytest.approx(0.2)},
    ]
    assert lw.query(db.driver, "single-points", limit=1)[0]["group"] == "y"
    assert "Node b, in x" in report_of(db)
    rows = cli.rows("enrich", "-a", "cycles", "--group-by", "airline", "--mode", "stream")
    assert [(row["node"], row["airline"]) for row in rows[:2]] == [("a", "x"), ("a", "y")]

    db.write("MATCH ({name: 'c'})-[r]->({name: 'a'}) SET r.airline = 'x'")
    assert enrich(db, ["cuts", "betweenness"], projection=by_airline, if_changed=True).nodes_written
    # Under a tolerance, another group is a change even if the score stays.
    enrich(db, "cuts", projection=by_airline, write={"tolerance": 0.5})
    db.write("MATCH ()-[r {airline: 'y'}]->() SET r.airline = 'z'")
    enrich(db, "cuts", projection=by_airline, write={"tolerance": 0.5})
    assert by_name(db, "lw_cut_off_group")["d"] == "z"
    enrich(db, "cuts", projection={"direction": "undirected", "group_by": "region"})
    assert by_name(db, "lw_cut_off_group") == by_name(db, "region")
    enrich(db, "cuts", projection={"direction": "undirected"})
    assert by_name(db, "lw_cut_off_group") == {}
    assert "Did you mean 'region'" in cli.error("enrich", "-a", "cuts", "--group-by", "regio")
    derived = "MATCH (a)-[r]->(b) RETURN a AS source, b AS target, 'all' AS everyone"
    found = enrich(
        db, "cuts", projection={"cypher": derived, "group_by": "everyone"}, mode="stream"
    )
    assert set(found.to_pandas().everyone) == {"all"}


def test_a_call_groups_too(plugin_db):
    airlines(plugin_db)
    for group_by, cutting in (("airline", "bcd"), ("region", "")):
        scores = node_scores(plugin_db, "cuts", {"direction": "undirected", "group_by": group_by})
        assert scores == {name: float(name in cutting) for name in "abcdef"}


def test_a_decision_in_one_group_does_not_cover_the_same_accounts_in_another(tmp_path):
    one = pd.DataFrame({"from": [*"abc"], "to": [*"bca"], "amount": [99, 98, 97], "day": [1, 2, 3]})
    data = pd.concat([one.assign(tenant=tenant) for tenant in "xy"])
    search = {"algorithms": {"cases": {"window": 5, "min_score": 0}}}
    search |= {"projection": PAYMENTS | {"group_by": "tenant"}, "decisions": tmp_path / "d.jsonl"}
    cases = lw.score(data, search["algorithms"], search["projection"]).to_pandas("cases")
    lw.review(data, cases.id[cases.group == "x"].item(), "dismiss", **search)
    only_y = lw.score(data[data.tenant == "y"], **search).to_pandas("cases")
    assert only_y.status.tolist() == ["open"]
    assert sorted(lw.score(data, **search).to_pandas("cases").status) == ["dismissed", "open"]


def test_traced_money_stays_in_its_group():
    rows = {"from": [*"abb"], "to": [*"bcd"], "amount": [9, 9, 9], "day": [1, 3, 2], "t": [*"xxy"]}
    found = lw.score(rows, {"trace": {"sources": "a"}}, PAYMENTS | {"group_by": "t"}).to_pandas()
    assert found.node[found.traced_held > 0].tolist() == ["c"]
