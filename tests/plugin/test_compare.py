"""Comparing two files, tables, dates or prefixes."""

import pytest

import loopwise as lw
from tests.helpers import enrich, load, pay, report_of
from tests.plugin.test_failures import UNDIRECTED, as_csv, table

# Between the two, the hub moves from b to c, e comes and x goes.
OLD, NEW = "ab bc bd bx", "ba cb cd ce"
CHANGES = {"rose": [("c", 0, 2)], "fell": [("b", 3, 1)], "came": [("e", None, 0)]}
CHANGES |= {"went": [("x", 0, None)]}


def changes(found):
    found = found if isinstance(found, dict) else vars(found)
    return {kind: [(r["node"], r["before"], r["after"]) for r in found[kind]] for kind in CHANGES}


def test_two_tables_or_their_summaries():
    found = lw.compare(table(OLD), table(NEW), "cut_off", projection=UNDIRECTED)
    assert (changes(found), found.unchanged) == (CHANGES, 2)
    assert found.to_pandas().iloc[0].tolist() == ["c", "rose", 0, 2, 2, 2, 1]
    old, new = (lw.score(table(each), ["cuts", "looprank"], UNDIRECTED) for each in (OLD, NEW))
    assert changes(lw.compare(old, new)) == CHANGES
    links = lw.compare(old, new, edges=True)
    assert [(row["source"], row["target"], row["change"]) for row in links.rose] == [("c", "b", 1)]
    assert (links.unchanged, len(links.came), len(links.went)) == (1, 2, 2)
    for given, said in [
        ((old, new, "cutoff"), "Did you mean 'cut_off'"),
        ((table(OLD), table(NEW), "betweeness"), "Did you mean 'betweenness'"),
        ((old, table(NEW)), "One side holds scores"),
    ]:
        with pytest.raises(lw.InputError, match=said):
            lw.compare(*given)
    assert "1 rose, 1 fell, 1 came, 1 went" in report_of(table(NEW), comparison=found)


def test_two_files_of_edges_or_of_scores(offline):
    files = [offline.file(f"{name}.csv", as_csv(text)) for name, text in (("a", OLD), ("b", NEW))]
    flags = ["--undirected", "-a", "cuts"]
    assert changes(offline.json("compare", *files, *flags)) == CHANGES
    for file, scores in zip(files, ("old.csv", "new.parquet"), strict=True):
        offline("score", file, *flags, "-o", scores)
    assert changes(offline.json("compare", "old.csv", "new.parquet")) == CHANGES
    said = offline("compare", *files, "--undirected", "--score", "cut_off", "-o", "changes.csv")
    assert said.startswith("By cut_off, from a.csv to b.csv: of 6 nodes, 1 rose, 1 fell, 1 came")
    assert "\nx,went,0,,,2,\n" in (offline.folder / "changes.csv").read_text()
    assert "nothing changed among 5 nodes" in offline("compare", files[0], files[0], *flags)
    for arguments, said in [
        ([files[0], "c.csv"], "c.csv"),
        ([files[0], "2026-01-01"], "taken for a file, and '2026-01-01' for a date"),
        (["old.csv", "new.parquet", "--undirected"], "Leave out --undirected"),
        ([*files, "-o", files[1]], "would overwrite"),
        (["2026-01-01", "now", "--file", files[0]], "--time"),
    ]:
        assert said in offline.run("compare", *arguments, code=2)[1]


def test_two_dates_of_a_database_or_a_table(db, cli):
    rows = [(pair, day) for day, text in ((1, OLD), (11, NEW)) for pair in text.split()]
    pay(db, ",".join(f"{pair} 1 {day}" for pair, day in rows))
    flags = ["--time", "on", "--undirected", "--score", "cut_off"]
    found = cli.json("compare", "2026-01-05", "2026-01-15", "--since", "7d", *flags)
    assert changes(found) == CHANGES
    assert cli.json("compare", "2026-01-05", "now", *flags)["went"] == []
    ledger = table([pair for pair, _ in rows]) | {"on": [f"2026-01-{day:02}" for _, day in rows]}
    keys = UNDIRECTED | {"time": "on", "since": "7d"}
    found = lw.compare("2026-01-05", "2026-01-15", "cut_off", data=ledger, projection=keys)
    assert changes(found) == CHANGES


def test_two_prefixes(db, cli):
    for prefix, pairs in (("old_", OLD), ("new_", NEW)):
        load(db, pairs, label=prefix)
        enrich(db, "cuts", prefix=prefix, projection=UNDIRECTED | {"nodes": prefix})
    assert changes(cli.json("compare", "old_", "new_")) == CHANGES
    links = lw.compare("old_", "new_", data=db.driver, edges=True)
    assert (len(links.rose), links.unchanged, len(links.came)) == (1, 1, 2)
    cli("compare", "old_", "new_", "-o", "page.html")
    assert "from the prefix old_ to the prefix new_" in (cli.folder / "page.html").read_text()
    assert "Did you mean 'new_'" in cli.error("compare", "old_", "ne_")
    assert "--score chooses" in cli.error("compare", "old_", "new_", "-a", "cuts")
    enrich(db, "cuts", prefix="top_", projection=UNDIRECTED, write={"top": 1})
    assert "only have crossed that line" in lw.compare("old_", "top_", data=db.driver).warnings[0]
    db.write("MATCH (n {name: 'c'}) SET n.name = 'a'")
    assert lw.compare("old_", "old_", data=db.driver).unchanged == 5
