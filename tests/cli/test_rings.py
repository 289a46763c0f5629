"""`loopwise rings`, for the whole graph and for a node, from the database and from a file."""

import re
from datetime import UTC, date, datetime

import networkx as nx
import pytest

import loopwise as lw
from loopwise.api.ring_list import job_for_listing, list_rings
from loopwise.sources.database import DatabaseSource
from loopwise.views.ring_list import as_record
from tests.helpers import load, snapshot

PAYMENTS = """
CREATE (a:Account {name: 'a', number: 1}), (b:Account {name: 'b'}), (c:Account {name: 'c'}),
  (a)-[:PAID {amount: 900, on: date('2026-01-01')}]->(b),
  (a)-[:PAID {amount: 50, on: date('2026-01-20')}]->(b),
  (b)-[:PAID {amount: 800, on: date('2026-01-02')}]->(c),
  (c)-[:PAID {amount: 700, on: date('2026-01-04')}]->(a),
  (b)-[:PAID {amount: 5, on: date('2026-03-01')}]->(a)
"""
# A triangle with seven payments on two of its steps, and a longer ring.
REPEATS = "from,to,amount,time\n" + "".join(
    [
        *(f"a,b,{100 + i},2026-01-01T0{i}:00\n" for i in range(7)),
        *(f"b,c,{100 - i},2026-01-02T0{i}:00\n" for i in range(7)),
        "c,a,95,2026-01-03T00:00\n",
        *(
            f"{u},{v},{9 - i},2026-02-0{i + 1}T00:00\n"
            for i, (u, v) in enumerate(["ax", "xy", "yz", "za"])
        ),
    ]
)
WEEK = ("--strength", "amount", "--time", "time", "--window", "7d")


def listing(db, projection=None, focus=None, **settings):
    focus = dict(focus or {})
    grouped = focus.pop("grouped", False)
    job = job_for_listing(None, focus, grouped, settings=settings, projection=projection or {})
    return list_rings(DatabaseSource(db), job, lw.Runtime())


def entries(*given, **settings):
    found = listing(*given, **settings)
    return [as_record(ring, found.is_ranked) for ring in found.findings]


def through(db, projection=None, **given):
    of_focus = ("node", "to", "relationship", "order", "any_start")
    focus = {key: given.pop(key) for key in of_focus if key in given}
    return ["".join(map(str, ring["nodes"])) for ring in entries(db, projection, focus, **given)]


def triangle(db, name, values):
    load(db, "ab bc ca")
    by_payer = dict(zip("abc", values, strict=True))
    db.write(f"MATCH (a)-[r]->() SET r.{name} = $of[a.name]", of=by_payer)


def cells(table):
    return [re.split(r"\s{2,}", line.strip()) for line in table.splitlines() if "──" not in line]


def test_through_a_node_by_length_weight_time_ratio_and_relationship(db):
    db.write(PAYMENTS)
    amounts = {"strength": "amount"}
    assert through(db, node="a") == ["ab", "abc"]
    assert through(db, amounts, node="a", order="heaviest", limit=1) == ["abc"]
    assert through(db, {"relationship_filters": "amount > 10"}, node="b") == ["bca"]
    assert through(db, node="a", time="on") == ["ab", "ab", "abc"]
    assert through(db, node="a", time="on", window="3d") == ["abc"]
    assert through(db, amounts, node="a", time="on", ratio="0.1:1") == ["ab", "abc"]
    assert through(db, amounts, node="a", ratio="0.8:1") == ["abc"]
    assert through(db, node="b", time="on", window="3d") == []
    assert through(db, node="b", time="on", window="3d", any_start=True) == ["bca"]
    assert through(db, node="b", to="c") == ["bca"]
    (small,) = db.read("MATCH ()-[r {amount: 5}]->() RETURN elementId(r)")[0]
    assert through(db, relationship=small) == ["ba"]
    assert through(db, {"key": "number"}, node="1", max_length=2)[0].startswith("1")
    for search, said in [
        ({"node": "z"}, "No node has name = 'z'"),
        ({"relationship": "nonsense"}, "No relationship"),
        ({"node": "a", "time": "no"}, "property 'no'"),
        ({"node": "a", "time": "on", "window": 3}, "a number and a unit"),
        ({"node": "a", "order": "heaviest"}, "with `strength`"),
        ({"node": "a", "ratio": "0.5:2"}, "with `strength`"),
        ({"node": "a", "any_start": True}, "needs `time`"),
        ({"to": "a"}, "Name a node"),
    ]:
        with pytest.raises(lw.InputError, match=said):
            through(db, **search)


@pytest.mark.parametrize("directed", [True, False])
def test_the_neighbourhood_holds_every_ring(db, directed):
    graph = lw.Graph.from_networkx(
        load(db, nx.gnm_random_graph(60, 200 if directed else 110, 1, directed))
    )
    projection = {"direction": "directed" if directed else "undirected"}
    for longest in (4, 5):
        found = [
            len(through(db, projection, node=str(v), max_length=longest, limit=999))
            for v in range(6)
        ]
        assert found == lw.short_cycles(graph, longest).nodes[:6].tolist()


@pytest.mark.parametrize(
    "timestamps",
    [
        [date(2026, 1, 1), datetime(2026, 1, 2, tzinfo=UTC), datetime(2026, 1, 3)],
        ["2026-01-01T12:00+09:00", "2026-01-01T05:00Z", "2026-01-01T01:00-06:00"],
        [date(1969, 12, 30), "1969-12-31T10:00", datetime(1969, 12, 31, 10, 0, 0, 1)],
    ],
    ids=["mixed kinds", "offsets", "before 1970"],
)
@pytest.mark.parametrize("focus", [None, {"node": "b", "any_start": True, "grouped": True}])
def test_first_and_last_go_by_the_moment(db, timestamps, focus):
    triangle(db, "at", timestamps)
    (row,) = entries(db, None, focus, time="at", window="2d", strict=True)
    assert (row["first"], row["last"], row["count"]) == (timestamps[0], timestamps[2], 1)


@pytest.mark.parametrize("focus", [None, {"node": "a"}])
@pytest.mark.parametrize(
    ("timestamps", "unit"),
    [([20260101, 20260301, 20260601], "yyyymmdd"), ([46023, 46100, 46300], "excel")],
)
def test_numbers_that_are_not_seconds(db, timestamps, unit, focus):
    triangle(db, "at", timestamps)
    with pytest.raises(lw.InputError, match=f"time_unit.*{unit}"):
        entries(db, None, focus, time="at", window="7d")
    assert not entries(db, None, focus, time="at", window="7d", time_unit=unit)
    (ring,) = entries(db, None, focus, time="at", window="300d", time_unit=unit)
    assert ring["times"] == timestamps


@pytest.mark.parametrize(
    ("timestamps", "said"),
    [([1, 2, date(2026, 1, 1)], "both numbers and dates"), ([1, 2, [3]], r"holds \[3\]")],
)
def test_what_is_no_time_is_refused(db, timestamps, said):
    triangle(db, "at", timestamps)
    with pytest.raises(lw.InputError, match=said):
        entries(db, time="at")


def test_direction_and_costs(db):
    triangle(db, "w", [8, 4, 2])
    either_way = {"direction": "undirected"}
    assert through(db, either_way, node="a", to="c") == ["acb"]
    assert through(db, either_way, node="a", to="c", time="w") == ["acb"]
    assert entries(db, {"cost": "w"}, {"node": "a"})[0]["total"] == 14
    for focus in (None, {"node": "a"}):
        with pytest.raises(lw.InputError, match="leave out direction='reversed'"):
            entries(db, {"direction": "reversed"}, focus, time="w")
    with pytest.raises(lw.InputError, match="need directed payments"):
        entries(db, either_way)


def test_the_whole_graph_as_a_table_as_json_and_as_cypher(cli, db):
    cli("load", cli.file("repeats.csv", REPEATS))
    before = snapshot(db)
    table, said = cli.run("rings", *WEEK, "--limit", 2)
    assert table == cli("rings", "--file", "repeats.csv", *WEEK)
    assert "cut" not in said
    rows = {row[0]: row[3:] for row in cells(table)}
    assert rows["ring"] == ["sent", "returned", "count", "sum", "first", "last"]
    assert rows["a > b > c > a"][2:] == ["49", "1495", "2026-01-01T00:00:00", "2026-01-03T00:00:00"]
    assert rows["a > x > y > z > a"][:4] == ["9", "6", "1", "30"]

    listed = cli.json("rings", *WEEK)
    assert [ring["nodes"] for ring in listed] == [[*"axyz"], [*"abc"]]
    assert listed[0]["surprise"] > listed[1]["surprise"]
    cypher, said = cli.run("rings", *WEEK, "--limit", 1, "--cypher")
    assert sorted(row[0].relationships[0]["amount"] for row in db.read(cypher)) == [6, 7, 8, 9]
    assert "cut at 1" in said
    assert snapshot(db) == before


def test_the_table_of_a_node_groups_repeats_and_its_json_does_not(cli, db):
    cli("load", cli.file("repeats.csv", REPEATS))
    table, said = cli.run("rings", "a", "--time", "time", "--window", "7d", "--limit", 3)
    assert [row[:3] for row in cells(table)[1:]] == [
        ["a > b > c > a", "3", "49"],
        ["a > x > y > z > a", "4", "1"],
    ]
    assert "cut" not in said
    listed, said = cli.run("rings", "a", *WEEK, "--limit", 3, "--json")
    assert listed.count('"length": 3') == 3
    assert "cut at 3" in said


def test_a_job_gives_its_graph_and_its_rules(cli, db):
    db.write(PAYMENTS)
    job = cli.file(
        "job.toml",
        '[projection]\nstrength = "amount"\n'
        'cypher = "MATCH (source)-[r]->(target) '
        'RETURN source, target, r.amount AS amount, r.on AS day"\n'
        '[algorithms.rings]\ntime = "day"\nratio = [0.8, 1]\n',
    )
    assert [ring["nodes"] for ring in cli.json("rings", "--job", job)] == [[*"abc"]]
    assert [ring["nodes"] for ring in cli.json("rings", "b", "--job", job)] == [[*"bca"]]
    assert len(db.read(cli("rings", "--job", job, "--ratio", "0.1:0.1", "--cypher"))) == 2


def test_a_file_needs_no_database(offline):
    file = offline.file("repeats.csv", REPEATS)
    (ring,) = offline.json("rings", "y", "--file", file)
    assert ring == {"length": 4, "nodes": [*"yzax"]}
    rows = offline.rows("score", file, "-a", "rings", *WEEK, "--ratio", "0.9:1.1", "--limit", 1)
    assert {row["node"]: (row["rings"], row["ring_ids"] != "[]") for row in rows}["x"] == (
        "0",
        False,
    )
    assert [row["node"] for row in rows if row["ring_ids"] != "[]"] == [*"abc"]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--window 7d", "--window needs --time"),
        ("--time tme", "Did you mean 'time'"),
        ("--time time --window soon", "not a window"),
        ("--strength amount --ratio 2", "not a ratio"),
        ("--undirected", "need directed payments"),
        ("--order heaviest", "Name a node"),
        ("--cypher", "need a database"),
        ("nobody", "No node is named 'nobody'"),
    ],
)
def test_mistakes_name_a_way_out(offline, flags, said):
    assert said in offline.error("rings", "--file", offline.file("f.csv", REPEATS), *flags.split())


@pytest.mark.parametrize("focus", [None, {"node": "a"}])
@pytest.mark.parametrize(
    "cypher", [None, "MATCH (a)-[r]->(b) RETURN a AS source, b AS target, r.at AS at"]
)
def test_dates_stored_as_text_are_settled_by_their_whole_column(db, monkeypatch, focus, cypher):
    monkeypatch.setattr("loopwise_connectors.database.read.by_labels.BATCH_RELATIONSHIPS", 1)
    monkeypatch.setattr("loopwise_connectors.database.read.by_cypher.BATCH_ROWS", 1)

    def found(**more):
        projection = {"cypher": cypher} if cypher and not focus else {}
        return entries(db, projection, focus, time="at", window="3d", **more)

    triangle(db, "at", ["11/02/2026", "12/02/2026", "13/02/2026"])
    assert len(found()) == 1
    db.write("MATCH ()-[r {at: '13/02/2026'}]->() SET r.at = '12/02/2026'")
    with pytest.raises(lw.InputError, match="date_order='dmy'"):
        found()
    assert (len(found(date_order="dmy")), len(found(date_order="mdy"))) == (1, 0)
