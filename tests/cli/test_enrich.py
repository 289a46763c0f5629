import socket

import pytest

from tests.helpers import by_ends, by_name, load, snapshot


def test_grqc_through_load_and_enrich(cli, db, data):
    assert cli.json("load", data / "CA-GrQc.txt")["new_nodes"] == 5242
    cli("enrich", "-a", "betweenness", "--undirected", "--raw")
    scores = by_name(db, "lw_betweenness")
    top = [scores[name] for name in ("13801", "9572", "14599")]
    assert top == pytest.approx([508435.354, 352746.5249, 349992.1734])
    assert sum(scores.values()) == pytest.approx(43_639_434)
    assert by_name(db, "lw_betweenness_rank")["9572"] == 2
    (run,) = cli.json("runs")
    assert run["betweenness_diameter"] == 17
    assert run["betweenness_pair_counts"][1:5] == [14484, 63740, 274979, 904506]


def test_a_csv_goes_in_once_and_comes_back_scored(cli, db):
    file = cli.file("pay.csv", "from,to,amount\n007,NA,5\n007,NA,5\nNA,c,2.5\n")
    assert cli.json("load", file)["new_relationships"] == 3
    assert "(0 new) and 3 relationships (0 new)" in cli("load", file)
    summary = cli.json("enrich", "-a", "betweenness", "--strength", "amount", "--raw")
    assert (summary["nodes_written"], summary["relationships_written"]) == (3, 3)
    assert by_name(db, "lw_betweenness") == {"007": 0, "NA": 1, "c": 0}
    assert by_name(db, "lw_betweenness_zero") == {"007": "leaf", "c": "leaf"}
    assert by_name(db, "lw_betweenness_reach")["NA"] == pytest.approx(1 / 10 + 1 / 2.5)
    assert by_ends(db, "lw_betweenness") == {"007NA": 2, "NAc": 2}


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--nodes", "Nod"], "label 'Nod'. Did you mean 'Node'?"),
        (["--relationships", "link"], "type 'link'. Did you mean 'LINK'?"),
        (["--cost", "amont"], "property 'amont'. Did you mean 'amount'?"),
        (["--node-filter", "nam = a"], "property 'nam'. Did you mean 'name'?"),
        (["--database", "nowhere"], "NEO4J_DATABASE"),
    ],
)
def test_a_typo_gives_one_line_and_writes_nothing(cli, db, flags, said):
    load(db, "ab bc")
    db.write("MATCH ()-[r]->() SET r.amount = 1")
    before = snapshot(db)
    assert said in cli.error("enrich", "-a", "betweenness", *flags)
    assert snapshot(db) == before


def test_a_wrong_password_gives_one_line_without_it(cli, db):
    line = cli.error("enrich", "-a", "betweenness", code=1, NEO4J_PASSWORD="hunter22")
    assert "NEO4J_PASSWORD" in line
    assert "hunter22" not in line
    assert not snapshot(db)


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_unreachable_server_gives_one_line(offline, scheme):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        uri = f"{scheme}://127.0.0.1:{deaf.getsockname()[1]}"
        assert "Cannot reach" in offline.error("enrich", "-a", "betweenness", code=1, NEO4J_URI=uri)


def test_a_password_in_the_uri_is_not_repeated(offline):
    line = offline.error("runs", NEO4J_URI="bolt://neo4j:hunter22@127.0.0.1:1")
    assert "NEO4J_PASSWORD" in line
    assert "hunter22" not in line


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_env_file_beats_the_environment(cli, encoding):
    lines = ["# Wait 60 seconds", *map("=".join, cli.environment.items()), "AURA_INSTANCEID=abc"]
    (cli.folder / "aura.txt").write_bytes("\r\n".join(lines).encode(encoding))
    assert cli("runs", "--env-file", "aura.txt", NEO4J_PASSWORD="stale") == "No rows.\n"
