"""`loopwise cases` on files."""

import pytest

from tests.case_ledgers import ALL_FOUR, SCHEMES, cases_in, ledger_with


@pytest.fixture
def ledger(offline):
    frame = ledger_with(ALL_FOUR + [(f"n{n}", "exchange", 10 + n, n) for n in range(150)])
    titles = {"from": "Payer", "to": "Payee", "amount": "Amount (EUR)", "time": "Booked"}
    frame.rename(columns=titles).assign(Fee=0.5).to_csv(offline.folder / "ledger.csv", index=False)
    return frame


def test_it_needs_no_flags_and_says_which_columns_it_took(offline, ledger):
    out, err = offline.run("cases", "ledger.csv")
    assert "'Amount (EUR)' as the amount, 'Booked' as the time" in err and "WARNING" not in err
    assert out.startswith(f"Found 4 cases among {len(ledger):,} payments.")
    assert "Accounts: a, b, c, d\n" in out and "Taken as pools: exchange" in out
    for case in cases_in(ledger):
        assert f"{case['rank']}. {case['shape']}, score {case['score']:.1f}, id {case['id']}" in out
        assert case["reason"] in out


def test_json_is_a_list_best_first_with_the_payments(offline, ledger):
    listed, expected = offline.json("cases", "ledger.csv"), cases_in(ledger)
    for name in ("id", "shape", "score", "nodes", "payers", "payees", "amounts", "total", "reason"):
        assert [case[name] for case in listed] == [case[name] for case in expected]
    assert offline.json("cases", "--file", "ledger.csv", "--limit", 1) == listed[:1]
    (ring,) = offline.json("cases", "ledger.csv", "--shape", "ring", "--threads", 1)
    assert ring["first"] == "2026-01-03T00:00:00" and ring["nodes"] == list("abcd")


def test_several_files_are_one_ledger(offline, ledger):
    for part in range(2):
        ledger.iloc[part::2].to_csv(offline.folder / f"{part}.csv", index=False)
    assert offline.json("cases", "0.csv", "1.csv") == offline.json("cases", "ledger.csv")


def test_a_pipe_is_read_once(offline, ledger):
    text = (offline.folder / "ledger.csv").read_text()
    assert "Found 4 cases" in offline("cases", "/dev/stdin", typed=text, own_process=True)


def test_a_span_and_currencies_need_no_other_flags(offline, ledger):
    ledger.assign(ccy="EUR").to_csv(offline.folder / "ledger.csv", index=False)
    flags = ("--since", "2026-01-04", "--currency", "ccy", "--shapes", "ring,chain")
    assert [case["shape"] for case in offline.json("cases", "ledger.csv", *flags)] == ["chain"]


def test_a_short_list_and_an_empty_one_say_what_to_try(offline, ledger):
    assert "The best 1 of 4 are listed; raise --limit" in offline(
        "cases", "ledger.csv", "--limit", 1
    )
    assert "Found no case with a score of 99" in offline("cases", "ledger.csv", "--min-score", 99)
    assert offline.json("cases", "ledger.csv", "--min-score", 99) == []


def test_a_small_ledger_warns_and_so_does_each_of_its_cases(offline):
    ledger_with(SCHEMES["ring"](), 300).to_csv(offline.folder / "small.csv", index=False)
    out, err = offline.run("cases", "small.csv")
    assert "WARNING There are too few payments" in err and "so the score is rough" in out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--shape rings", "Did you mean 'ring'?"),
        ("--window soon", "is not a window"),
        ("--window 7", "not a window for dates"),
        ("--min-score -1", "--min-score"),
        ("--pool exchang", "Did you mean 'exchange'?"),
        ("--undirected", "leave out --undirected"),
        ("--cost Fee", "Use --amount Fee in place of --cost"),
        ("--cypher", "need a database"),
    ],
)
def test_a_mistake_names_its_cause(offline, ledger, flags, words):
    assert words in offline.run("cases", "ledger.csv", *flags.split(), code=2)[1]


def test_columns_that_are_not_evident_are_asked_for(offline):
    offline.file("odd.csv", "from,to,x,y\na,b,1,2\n")
    assert "Add --amount and --time." in offline.error("cases", "odd.csv")
    assert offline.json("cases", "odd.csv", "--amount", "x", "--time", "y") == []
