from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from loopwise_connectors.database.connection import connect, find_login
from loopwise_connectors.database.load.loader import load_table
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import read_table
from tests.helpers import wipe


def test_a_longer_file_adds_only_its_new_rows_and_changes_nothing_else(db, tmp_path):
    def load(text):
        (tmp_path / "pay.csv").write_text("from,to,amount,day\n" + text)
        return load_table(
            db, read_table(tmp_path / "pay.csv", FileOptions()), "Account", "PAID", "iban"
        )

    db.write("CREATE CONSTRAINT one_iban FOR (a:Account) REQUIRE a.iban IS UNIQUE")
    try:
        db.write("CREATE (:Account {iban: 'a', owner: 'Ann'})")
        assert load("a,b,5,2026-01-01\na,b,5,2026-01-01\n")[2:4] == (1, 2)
        db.write("MATCH ()-[r]->() SET r.amount = 6")
        assert load("b,c,0.5,\na,b,5,2026-01-01\na,b,5,2026-01-01\na,b,5,2026-01-01\n")[2:4] == (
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


@pytest.fixture
def load(tmp_path):
    def new(db, text, **names):
        """How many nodes and relationships it adds."""
        (tmp_path / "pay.csv").write_text(text)
        return load_table(db, read_table(tmp_path / "pay.csv", FileOptions()), **names)[2:4]

    return new


def test_a_column_may_change_its_type(db, load):
    text = "from,to,ref,day\na,b,12.50,01/02/2026\na,b,NULL,2026-01-05\n"
    assert load(db, text) == (2, 2)
    assert load(db, text + "a,b,pending,13/02/2026\n") == (0, 1)
    assert load(db, text.replace("12.50", '"12,5"').replace("NULL", "") + "a,b,7,soon\n") == (0, 1)


def test_nodes_whose_key_is_an_integer_are_found(db, load):
    db.write("CREATE (:Node {id: 1}), (:Node {id: 2}), (:Node {id: '2'})")
    for new in ((2, 3), (0, 0)):
        assert load(db, "from,to\n1,2\n2,3\n3,01", key="id") == new
    found = db.read("MATCH (a)-->(b) RETURN a.id, b.id ORDER BY toString(a.id)")
    assert [tuple(row) for row in found] == [(1, "2"), ("2", 3), (3, "01")]


def test_a_busy_pair_fits_a_small_server(tight_server, load):
    rows = "from,to,amount\n" + "a,b,5\n" * 12_000
    with connect(find_login(tight_server.env_file)) as db:
        wipe(db)
        assert load(db, rows) == (2, 12_000)
        assert load(db, rows + "a,b,5\nb,a,5\n") == (0, 2)
        assert load(db, "from,to\n" + "c,d\n" * 9000) == (2, 9000)
        assert load(db, "from,to\n" + "c,d\n" * 9001) == (0, 1)
        while db.write("MATCH ()-[r]->() WITH r LIMIT 500 DELETE r RETURN 1"):
            pass
        wipe(db)


def test_a_batch_whose_answer_was_lost_is_not_added_again(db, load, monkeypatch):
    transact = db.transact

    def twice(work, **how):
        transact(work, **how)
        return transact(work, **how)

    monkeypatch.setattr(db, "transact", twice)
    load(db, "from,to\na,b\na,b\nb,c")
    assert db.read("MATCH ()-[r]->() RETURN count(r)")[0][0] == 3


def test_two_loads_at_once_add_each_row_once(db, load, tmp_path):
    load(db, "from,to,n\n" + "".join(f"{i},{i + 1},0\n" for i in range(50)))
    rows = "".join(f"{i % 50},{i % 7},{i + 1}\n" for i in range(5000))
    (tmp_path / "more.csv").write_text("from,to,n\n" + rows)
    tables = [read_table(tmp_path / "more.csv", FileOptions()) for _ in range(2)]
    with ThreadPoolExecutor() as pool:
        loads = list(pool.map(lambda table: load_table(db, table), tables))
    assert sum(each.new_relationships for each in loads) == 5000


def test_load_stores_types_and_says_what_it_took(cli, db):
    cli.file(
        "bank.csv",
        "payer,payee,sum,day,at,zoned,due\n"
        "a,b,(€12.50),30 Jan 2026,1/30/2026 2:05 PM,2026-01-30 09:00 CET,01/02/2026\n"
        "b,c,-,,,2026-01-30 09:00,\n",
    )
    cli.file("people.csv", "id,name,born\na,Ann,13.01.1980\nz,Zed,\n")
    _, said = cli.run("load", "bank.csv", "--node-file", "people.csv")
    assert "'payee' as the target, 'id' of people.csv as the nodes, 'sum' as amounts in €" in said
    assert "WARNING In 'due', '01/02/2026' may have" in said
    (checks,) = db.read(
        "MATCH ({name: 'a', name_in_file: 'Ann', born: date('1980-01-13')})-[r]->()-[s]->() "
        "RETURN r.sum = -12.5, r.day = date('2026-01-30'), r.due = '01/02/2026', "
        "r.at = localdatetime('2026-01-30T14:05'), r.zoned = datetime('2026-01-30T09:00+01:00'), "
        "s.zoned = localdatetime('2026-01-30T09:00'), size(keys(s)) = 2, EXISTS { ({name: 'z'}) }"
    )
    assert checks.values() == [True] * 8
    assert cli.json("load", "bank.csv", "--date-order", "dmy")["new_relationships"] == 0
