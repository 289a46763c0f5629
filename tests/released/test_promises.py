"""Programs written for a release keep working, and what it stored opens whole."""

from pathlib import Path

import pytest

import loopwise as lw
from tests.helpers import by_name, report_of, snapshot
from tests.released.record import LOAD, answers, procedures, read_json, restore, surface

RELEASES = [file.parent for file in sorted(Path(__file__).parent.glob("*/surface.json"))]
# Which of two equally short rings it gives depends on where the server has put the nodes.
TIED = "rings bob --undirected --limit 1"
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def releases_with(name):
    having = [folder for folder in RELEASES if (folder / name).exists()]
    return pytest.mark.parametrize("release", having, ids=lambda folder: folder.name)


@every_release
def test_every_released_name_parameter_and_default_is_still_there(release):
    then, now = read_json(release / "surface.json"), surface()
    for owner, names in then["names"].items():
        assert set(names) <= set(now["names"][owner]), owner
    assert then.get("defaults", {}).items() <= now["defaults"].items()
    for name, old in then["functions"].items():
        new = now["functions"][name]
        by_position = [each for each in old if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert new[: len(by_position)] == by_position, name
        assert all(each in new for each in old), name
        assert all("_empty" not in each[2] for each in new if each not in old), name


@every_release
def test_released_job_files_open(release):
    nightly, derived = (
        lw.Job.from_file(release / f"{n}.toml") for n in ("nightly", "shared-devices")
    )
    assert (nightly.algorithms["cycles"].max_length, nightly.projection.key) == (5, "name")
    assert "RETURN" in derived.projection.cypher


@every_release
def test_stored_data_gives_the_same_answers_and_can_be_renewed_and_cleared(cli, db, release):
    restore(db, read_json(release / "stored.json"))
    then = read_json(release / "answers.json")
    now = answers(cli, then)
    if TIED in then:
        assert now.pop(TIED)[0]["length"] == then.pop(TIED)[0]["length"]
    assert now == then
    assert cli.json("load", release / "payments.csv", *LOAD)["new_relationships"] == 0
    assert cli.json("runs")[0]["status"] == "finished"
    cli("bloom")
    assert "Nodes by looprank" in report_of(db)

    before = by_name(db, "lw_cycles")
    assert lw.enrich(db.driver, release / "nightly.toml").status == "finished"
    assert by_name(db, "lw_cycles") == before
    cli("clear", "--yes")
    left = snapshot(db).values()
    assert {str(kind) for kind, _ in left} == {"['Account']", "PAID"}
    assert {key for _, values in left for key in values} == {"name", "amount", "time", "load_key"}


@releases_with("rings.toml")
def test_stored_rings_open_and_keep_their_nodes_and_ids_in_the_next_run(db, release):
    restore(db, read_json(release / "stored.json"))
    paths = db.read(lw.query_cypher(db.driver, "ring"))
    assert [row["path"].start_node["name"] for row in paths] == ["cat", "dan", "eve", "fay"]
    assert "4 payments within 49 hours" in report_of(db)

    rings = "MATCH (r:LoopwiseRing) RETURN elementId(r), r.id, r.first_seen ORDER BY r.rank"
    before = db.read(rings)
    assert lw.enrich(db.driver, release / "rings.toml").results["rings_listed"] == len(before) > 1
    assert db.read(rings) == before
    assert lw.query(db.driver, "new-rings") == []


@releases_with("procedures.json")
def test_released_procedures_take_and_give_the_same(plugin_db, release):
    restore(plugin_db, read_json(release / "stored.json"))
    then, now = read_json(release / "procedures.json"), procedures(plugin_db)
    assert then["signatures"].items() <= now["signatures"].items()
    for algorithm, settings in then["settings"].items():
        assert settings.items() <= now["settings"][algorithm].items()
    assert then["calls"].items() <= now["calls"].items()


def restore_keys(db, release, name, label, with_values=False):
    """Without their values, they stand for relationships that the user has edited."""
    rows = read_json(release / "load_keys.json")[name]
    ends = f"MERGE (a:{label} {{name: row[0]}}) MERGE (b:{label} {{name: row[1]}})"
    values = "row[3]" if with_values else "{load_key: row[2]}"
    db.write(f"UNWIND $rows AS row {ends} CREATE (a)-[r:LINK]->(b) SET r = {values}", rows=rows)


@every_release
@pytest.mark.parametrize("with_values", [True, False])
def test_a_file_that_it_loaded_adds_nothing(db, release, with_values):
    files = sorted((release / "loaded").iterdir())
    assert len(files) > 5
    for number, file in enumerate(files):
        restore_keys(db, release, file.name, f"File{number}", with_values)
        loaded = lw.load(db.driver, file, label=f"File{number}")
        assert (loaded.new_nodes, loaded.new_relationships) == (0, 0), file.name


@every_release
@pytest.mark.parametrize(
    "row",
    [
        "a,b,pending,soon,many,big",
        'a,b,1,2026-01-03T09:00,0.5,"2,5"',
        "a,b,12.5,2026-01-01,NA,1.200",
    ],
)
def test_a_longer_file_than_it_loaded_adds_only_the_new_row(db, release, tmp_path, row):
    restore_keys(db, release, "growing.csv", "Node")
    header, rest = (release / "loaded/growing.csv").read_text().split("\n", 1)
    for text, new in ((f"{header}\n{row}\n{rest}", 1), (f"{header}\n{rest}{row}", 0)):
        (tmp_path / "longer.csv").write_text(text)
        loaded = lw.load(db.driver, tmp_path / "longer.csv")
        assert loaded.new_relationships == new
