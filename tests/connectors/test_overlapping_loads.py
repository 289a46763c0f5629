"""`load` never drops a row that is new, and never doubles one without a warning."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import count
from random import Random

import pytest

from loopwise_connectors.database.load.loader import load_table
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import read_table
from tests.connectors.exports import EXPORTS, Payment
from tests.helpers import enrich
from tests.released.record import read_json
from tests.released.test_promises import RELEASES, restore_keys

HEADER = "from,to,amount,day\n"
DOUBLED, SKIPPED = "now there twice", "Did not add"


@pytest.fixture
def load(db, tmp_path):
    """Returns how many relationships are new. The warnings are the attribute `notes`."""

    def new(content, relationship_type="LINK"):
        if isinstance(content, str):
            (tmp_path / "file").write_text(content, encoding="utf-8")
        table = read_table(
            tmp_path / "file" if isinstance(content, str) else content, FileOptions()
        )
        loaded = load_table(db, table, relationship_type=relationship_type)
        new.notes = " ".join(table.notes)
        return loaded.new_relationships

    return new


def random_ledger(random):
    """Few accounts, amounts and times, so that many payments are alike or even equal."""
    ids = count(202603140000000000) if random.random() < 0.5 else None
    amounts = [Decimal(text) for text in ("0.07", "1.50", "19.99", "100.00", "1500.00")]
    hours = [datetime(2026, 3, 14) + timedelta(hours=7 * i, seconds=i % 3) for i in range(8)]
    return [
        Payment(
            *random.sample(["007", "7", "08"], 2), random.choice(amounts), at, ids and next(ids)
        )
        for at in hours
        for _ in range(random.randint(1, 9))
    ]


@pytest.mark.parametrize("seed", range(30))
def test_overlapping_exports_in_any_formats_store_each_payment_once(db, load, tmp_path, seed):
    random = Random(seed)
    ledger, stored = random_ledger(random), set()
    times = sorted({each.booked for each in ledger})
    for number, name in enumerate(random.choices(list(EXPORTS), k=5)):
        first = random.randrange(len(times) - 2)
        period = times[first : first + random.randint(2, 6)]
        rows = [row for row, each in enumerate(ledger) if each.booked in period]
        random.shuffle(rows)
        EXPORTS[name]([ledger[row] for row in rows], tmp_path / str(number))
        assert load(tmp_path / str(number)) == len(set(rows) - stored), name
        stored.update(rows)
    found = db.read(
        "MATCH (a)-[r]->(b) RETURN a.name, b.name, coalesce(r.amount, r.Amount, r.value)"
    )
    expected = [(*ledger[row][:2], float(ledger[row].amount)) for row in stored]
    assert Counter(map(tuple, found)) == Counter(expected)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("a,b,731000000000000000,2026-05-04", "a,b,731000000000000002,2026-05-04"),
        ("a,b,£40,2026-05-04", "a,b,¥40,2026-05-04"),
        ("a,b,2250,2026-05-04", "a,b,2.250,2026-05-04\nc,d,0.5,2026-05-04"),
        ("a,b,2.25,2026-05-04", 'a,b,2.250,2026-05-04\nc,d,"0,5",2026-05-04'),
        ("a,b,40,2026-05-04", "a,b,400,2026-05-04"),
    ],
)
def test_a_row_that_differs_in_one_value_is_added_with_a_warning(load, first, second):
    load(HEADER + first)
    assert load(HEADER + second) == len(second.splitlines())
    assert DOUBLED in load.notes and "except in 'amount" in load.notes
    assert load(HEADER + second) == load(HEADER + first) == 0


def test_ids_that_are_one_float_are_all_loaded(load):
    def rows(numbers):
        return "from,to,id\n" + "".join(f"a,b,{731 * 10**15 + each}\n" for each in numbers)

    assert load(rows(range(0, 1000, 2))) == load(rows(range(1, 1000, 2))) == 500
    assert load(rows(range(1000))) == 0


@pytest.mark.parametrize(
    ("first", "second", "column"),
    [
        ("a,b,5,2026-05-04T09:30:17", "a,b,5,2026-05-04T09:30", "day"),
        ("a,b,5,2026-05-04", "a,b,5,2026-05-04T09:30:17", "day"),
        ("a,b,5,2026-05-04T09:30:17Z", "a,b,5,2026-05-04T11:30:17", "day"),
        ("a,b,5,2026-05-04", "a,b,5,04/05/2026", "day"),
        ("a,b,5,04/05/2026", "a,b,5,2026-05-04", "day"),
        ("a,b,005,2026-05-04T09:30:17", "a,b,5,2026-05-04T09:30", "amount', 'day"),
        ("a,b,pending,2026-05-04\na,c,5,2026-05-04", "a,b,5,2026-05-04", "amount"),
    ],
)
def test_a_row_that_an_export_has_blurred_is_added_with_a_warning(load, first, second, column):
    load(HEADER + first)
    assert load(HEADER + second) == 1
    assert f"from 'a' to 'b') though each is like a stored relationship except in '{column}'" in (
        load.notes
    )


def test_a_payment_that_recurs_gets_no_warning(load):
    for day in ("2026-05-04", "2026-05-05", "2026-06-05T10:00:03", "2026-06-05T10:20:41"):
        assert (load(f"{HEADER}a,b,5,{day}"), load.notes) == (1, "")


def test_a_column_that_one_side_lacks_is_named(load):
    load(HEADER + "a,b,5,2026-05-04")
    assert load("from,to,amount,day,text\na,b,5,2026-05-04,gift\na,b,5,2026-05-04,loan") == 1
    assert SKIPPED in load.notes and "apart from 'text'" in load.notes

    # With no time, equal amounts do not make one payment.
    load("from,to,amount\nc,d,5")
    assert load("from,to,amount,text\nc,d,5,gift") == 1
    assert DOUBLED in load.notes and "except in 'text'" in load.notes


def test_an_index_that_goes_on_counting_tells_payments_apart(load):
    load(f",{HEADER}0,a,b,5,2026-05-04")
    assert load(f",{HEADER}0,c,d,5,2026-05-03\n1,a,b,5,2026-05-04") == 1
    assert SKIPPED in load.notes
    assert load(f",{HEADER}2,a,b,5,2026-05-04") == 1


def test_scores_and_relationships_of_the_user_are_no_obstacle(db, load):
    db.write(
        "CREATE (:Node {name: 'c'})-[:LINK {amount: 7, day: '2026-05-04'}]->(:Node {name: 'a'})"
    )
    assert load(HEADER + "a,b,5,2026-05-04\nb,c,6,2026-05-04\nc,a,7,2026-05-04") == 2
    enrich(db, "cycles")
    assert (load("From;To;Amount;Day\na;b;5,00;4 May 2026"), load.notes) == (0, "")


def test_an_undirected_edge_is_known_from_either_end_and_scoring_it_as_directed_warns(db, load):
    assert load("# Undirected graph\na b\nb c\n") == 2
    assert load("# Undirected graph\nb a\nc b\nc a\n") == 1
    assert "undirected file" in enrich(db).warnings[0]
    for direction in ("undirected", "directed"):
        assert not enrich(db, projection={"direction": direction}).warnings
    load("x y\n", "OTHER")
    assert not enrich(db, projection={"relationships": ["OTHER"]}).warnings


@pytest.mark.parametrize(("name", "wrong"), [("parts", "'7'"), ("composite.csv", "'x'")])
def test_rows_that_a_release_stored_on_the_wrong_nodes_can_be_corrected(db, load, name, wrong):
    release = RELEASES[1]
    restore_keys(db, release, name, "Node", with_values=True)
    assert load(release / "loaded" / name) == 0
    assert f"wrong nodes, such as from {wrong}" in load.notes
    db.write("MATCH ()-[r]->() DELETE r")
    assert load(release / "loaded" / name) == len(read_json(release / "load_keys.json")[name])


def test_two_first_loads_at_once_create_each_node_and_row_once(db, tmp_path):
    (tmp_path / "pay.csv").write_text("".join(f"{i},{i + 1}\n" for i in range(15_000)))
    tables = [read_table(tmp_path / "pay.csv", FileOptions()) for _ in range(3)]
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda table: load_table(db, table), tables))
    assert db.read("RETURN COUNT { () }, COUNT { ()-->() }")[0].values() == [15_001, 15_000]
