"""The three sources give the same findings in every view, and check and warn alike."""

import csv
import json
import re
from datetime import datetime, timedelta

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import loopwise as lw
from tests.calling import ALL, refusal, run
from tests.helpers import Cli, enrich, load, perspective_of, report_of

RULES, AMOUNTS = {"time": "at", "window": "2d"}, {"strength": "amount"}
FLAGS = ("--time", "at", "--window", "2d", "--strength", "amount")


@pytest.fixture
def ledger():
    """Random payments, some of them parallel; and two rings that tie in surprise and in time."""
    rng = np.random.default_rng(3)
    columns = rng.integers([0, 0, 80, 0], [12, 12, 120, 20_000], (150, 4)).T
    rows = [(f"n{a}", f"n{b}", amount, at) for a, b, amount, at in zip(*columns, strict=True)]
    rows += [(a, b, 700, 5 * (a > b)) for a, b in ("xy", "yx", "pq", "qp")]
    table = pd.DataFrame(rows, columns=["from", "to", "amount", "at"])
    table["at"] = [datetime(2026, 1, 1) + timedelta(minutes=at) for at in table["at"]]
    return table


def in_report(html):
    (view,) = re.findall(r'<script type="application/json">(.*?)</script>', html)
    view = json.loads(view)
    lines = [view["csvHeader"], *(each["csv"] for each in view["findings"])]
    return list(csv.DictReader(lines))


def test_one_ledger_gives_the_same_findings(plugin_db, plugin_server, ledger, tmp_path):
    db, file, cli = plugin_db, tmp_path / "ledger.csv", Cli(tmp_path, {})
    ledger.to_csv(file, index=False)
    lw.load(db.driver, ledger[::-1])
    assert lw.load(db.driver, file).new_relationships == 0
    algorithms, there = {"rings": RULES}, ("--env-file", plugin_server.env_file)

    def rows(table):
        return list(zip(table["rank"], table["id"], table["surprise"], table["nodes"], strict=True))

    table = lw.score(ledger, algorithms, AMOUNTS).to_pandas("rings")
    expected = rows(table)
    assert len(expected) > 20 and table.surprise.duplicated().any()
    streamed = enrich(db, algorithms, projection=AMOUNTS, mode="stream")
    for found in (lw.score(file, algorithms, AMOUNTS), streamed):
        assert rows(found.to_pandas("rings")) == expected
    printed = cli.json("score", file, "-a", "rings", *FLAGS, "--table", "rings")["scores"]
    assert rows(pd.DataFrame(printed)) == expected

    enrich(db, algorithms, projection=AMOUNTS)
    queried = lw.query(db.driver, "rings", limit=1000)
    assert rows(pd.DataFrame(queried)) == expected
    phrases = {each["text"]: each["cypher"] for each in perspective_of(db)["templates"]}
    in_bloom = [
        {**ring, "nodes": ring["names"]} for (ring,) in db.read(phrases["top $k rings"], k=1000)
    ]
    assert rows(pd.DataFrame(in_bloom)) == expected
    for call in (
        "findings('rings', rows, $config) YIELD rank, id, score AS surprise, nodes",
        "rings(rows, $config) YIELD rank, id, surprise, path WITH *, nodes(path)[..-1] AS nodes",
    ):
        query = f"{ALL} CALL loopwise.{call} RETURN rank, id, surprise, [n IN nodes | n.name]"
        assert list(map(tuple, run(db, query, config=RULES | AMOUNTS))) == expected

    page = in_report(report_of(db))
    assert page == in_report(report_of(file, algorithms=algorithms, projection=AMOUNTS))
    assert [(row["id"], row["reason"]) for row in page] == [
        *zip(table.id, table.reason, strict=True)
    ]
    spans = [[str(row[end])[:19] for end in ("first", "last")] for row in (*page, *queried)]
    assert spans == [[min(at).isoformat(), max(at).isoformat()] for at in table.times] * 2

    # The command lists the best ring of each cycle of accounts, in the same order.
    best_of_cycle = {}
    for _, ring_id, _, nodes in expected:
        best_of_cycle.setdefault(frozenset(zip(nodes, nodes[1:] + nodes[:1], strict=True)), ring_id)
    for source in (there, ("--file", file)):
        listed = cli.json("rings", *FLAGS, "--limit", 1000, *source)
        assert [ring["id"] for ring in listed] == list(best_of_cycle.values())


def test_every_source_warns_and_refuses_alike(plugin_db):
    db, table, stats = (
        plugin_db,
        {"from": ["a"], "to": ["a"]},
        "CALL loopwise.stats('cycles', rows, $c)",
    )
    lw.load(db.driver, table)
    (called,) = run(db, f"{ALL} {stats} YIELD warnings RETURN warnings", c={})[0]
    for warnings in (lw.score(table, "cycles").warnings, enrich(db, "cycles").warnings, called):
        assert [text.partition(".")[0] for text in warnings] == ["The graph has no edges"]
    for work in (lw.score, lambda _, name, keys: enrich(db, name, projection=keys)):
        with pytest.raises(lw.InputError, match=r"^projection\.cost: ") as raised:
            work(table, "cycles", {"cost": "km"})
        assert raised.value.setting == "projection.cost"
    said = refusal(lambda: run(db, f"{ALL} {stats} YIELD nodes RETURN nodes", c={"cost": "km"}))
    assert said.startswith("config.cost: ")


def test_each_front_end_words_a_setting_in_its_own_way(plugin_db, offline):
    load(plugin_db, "ab ba")
    with pytest.raises(lw.InputError, match="Pass direction='directed', or") as raised:
        lw.score({"from": [1], "to": [2]}, "rings", {"direction": "undirected"})
    assert raised.value.setting == "direction"
    file = offline.file("g.txt", "--sheet b\n")
    assert "Pass --directed, or" in offline.error("score", file, "-a", "rings", "--undirected")
    call = f"{ALL} CALL loopwise.rings(rows, {{direction: 'undirected'}}) YIELD id RETURN id"
    assert "Pass direction: 'directed', or" in refusal(run, plugin_db, call)
    call = f"{ALL} CALL loopwise.rings(rows, {{time: 'a --flag'}}) YIELD id RETURN id"
    assert "'a --flag'" in refusal(run, plugin_db, call), "a user's text is not reworded"


def test_a_mistake_is_named_where_it_was_made(offline):
    job = offline.file("job.toml", "[algorithms.betweenness]\nsamples = 0")
    assert "algorithms.betweenness.samples: " in offline.error("enrich", job)
    assert "Error: --samples: " in offline.error("enrich", job, "--samples", -1)
    assert "--reversed or --undirected" in offline.error(
        "enrich", job, "--reversed", "--undirected"
    )


@pytest.mark.parametrize("key", ["nodes", "relationships", "exclude_nodes", "key"])
def test_a_table_refuses_what_only_a_database_can_honour(key):
    for data in ({"from": [1], "to": [2]}, lw.Graph.from_edges([0], [1])):
        with pytest.raises(lw.InputError, match="need a database") as raised:
            lw.score(data, "cycles", {key: "x"})
        assert raised.value.setting == f"projection.{key}"


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("rings --file g.csv --any-start", "Name a node to use --any-start"),
        ("rings --file g.csv --exclude-nodes Bank", "--exclude-nodes does not apply"),
        ("rings --source payer", "--source says how to read a file"),
        ("growth g.csv g.csv --nodes Account", "--nodes does not apply"),
        ("growth --time at --sheet 2", "--sheet says how to read a file"),
        ("score g.csv -a cycles --set stream.keys=name", "Leave out stream.keys"),
        ("score g.csv -a cycles --table rings", "Add the algorithm rings"),
        ("enrich -a cycles --mode stats -o out.csv", "Add --mode stream"),
    ],
)
def test_a_flag_that_cannot_be_honoured_is_refused(offline, command, said):
    offline.file("g.csv", "from,to\na,b\nb,a\n")
    assert said in offline.error(*command.split())


def test_a_flag_that_cannot_matter_draws_a_warning_and_the_budget_binds_a_node(offline):
    offline.file("g.csv", "from,to\n" + "".join(f"{a},{b}\n" for a in "abcdef" for b in "abcdef"))
    assert (
        "--database has no effect" in offline.run("rings", "--file", "g.csv", "--database", "x")[1]
    )
    assert "cut short" not in offline.run("rings", "a", "--file", "g.csv")[1]
    assert "cut short" in offline.run("rings", "a", "--file", "g.csv", "--budget", 3)[1]


def test_a_file_takes_the_place_of_a_jobs_labels_and_says_so(offline):
    offline.file("g.csv", "from,to\na,b\nb,a\n")
    job = 'algorithms = "rings"\n[projection]\nnodes = "Account"\nkey = "iban"\n'
    for command in ("rings", "report"):
        arguments = (command, "--file", "g.csv", "--job", "job.toml")
        offline.file("job.toml", job)
        assert "in place of the job's nodes, key" in offline.run(*arguments)[1]
        offline.file("job.toml", job + 'exclude_nodes = "Bank"')
        assert "does not apply to a file" in offline.run(*arguments, code=2)[1]


@pytest.mark.parametrize("is_of_old_release", [False, True])
def test_a_replaced_result_is_not_shown_with_those_that_stand(db, is_of_old_release):
    load(db, nx.random_regular_graph(3, 400, seed=1).to_directed())
    enrich(db, {"cyclestats": {"effort": 0.001}, "looprank": {}, "betweenness": {}}, damage=True)
    if is_of_old_release:
        db.write("MATCH (run:LoopwiseRun) REMOVE run.warned_by")
    assert "was read as undirected" in report_of(db)
    later = {"cyclestats": {"method": "propagation"}, "betweenness": {"layers": False}}
    enrich(db, later, projection={"direction": "undirected"})
    page = report_of(db)
    assert "approximated by propagation" in page and "computed looprank on" in page
    assert "was read as undirected" not in page and "Distances and betweenness" not in page
    assert re.findall(r"<bdi>(\w+)</bdi>", page).count("betweenness") == 0
    with pytest.raises(lw.InputError, match="No current run has that result"):
        lw.query(db.driver, "distances")


def test_the_python_functions_do_what_the_commands_do(db, tmp_path):
    (tmp_path / "pay.csv").write_text("from;to;sum\na;b;1,5\nb;a;1,4\n")
    (tmp_path / "who.csv").write_text("id,country\na,NL\nb,BE\n")
    loaded = lw.load(
        db.driver,
        tmp_path / "pay.csv",
        label="Account",
        type="PAID",
        node_file=tmp_path / "who.csv",
    )
    assert (loaded.new_nodes, loaded.new_relationships, loaded.warnings) == (2, 2, [])
    assert db.read("MATCH (:Account {country: 'NL'})-[r:PAID]->() RETURN r.sum")[0][0] == 1.5
    enrich(db, "rings", prefix="p_")
    assert "Rings by surprise" in lw.report(db.driver, tmp_path / "r.html", prefix="p_").read_text()
    assert "LoopwiseRing" in lw.bloom(db.driver, tmp_path / "p.json", prefix="p_").read_text()
    assert lw.clear(db.driver, "p_") == {"nodes": 2, "relationships": 2}
    for mistake, said in [
        (lambda: lw.load(db.driver, tmp_path / "pay.csv", lable="A"), "no keyword 'lable'"),
        (lambda: lw.report(db.driver, algorithms="rings"), "Leave out `algorithms`"),
        (lambda: lw.report(tmp_path / "pay.csv", prefix="p_"), "Leave out `prefix`"),
    ]:
        with pytest.raises(lw.InputError, match=said):
            mistake()
