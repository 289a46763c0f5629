from datetime import date

from loopwise_connectors.database.loader import load_table
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import read_table


def test_a_longer_file_adds_only_its_new_rows_and_changes_nothing_else(db, tmp_path):
    def load(text):
        (tmp_path / "pay.csv").write_text("from,to,amount,day\n" + text)
        return load_table(
            db, read_table(tmp_path / "pay.csv", FileOptions()), "Account", "PAID", "iban"
        )

    db.write("CREATE CONSTRAINT one_iban FOR (a:Account) REQUIRE a.iban IS UNIQUE")
    try:
        db.write("CREATE (:Account {iban: 'a', owner: 'Ann'})")
        assert load("a,b,5,2026-01-01\na,b,5,2026-01-01\n")[2:] == (1, 2)
        db.write("MATCH ()-[r]->() SET r.amount = 6")
        assert load("b,c,0.5,\na,b,5,2026-01-01\na,b,5,2026-01-01\na,b,5,2026-01-01\n")[2:] == (
            1,
            2,
        )
    finally:
        db.write("DROP CONSTRAINT one_iban")
    rows = db.read(
        "MATCH (a)-[r]->() RETURN a.owner, r.amount, r.day, r.load_key ORDER BY r.amount"
    )
    day = date(2026, 1, 1)
    assert [row[:3] for row in rows] == [(None, 0.5, None), ("Ann", 5, day), *[("Ann", 6, day)] * 2]
    # Stored in users' databases: a different key would load the row again.
    assert rows[0][3] == 1309169746337718946
