"""Ledgers as banks, wallets and blockchains export them, read by following the command's hints."""

import gzip
import json
import re
import shlex

import pytest

from tests.helpers import pay

MINT = "0x" + "0" * 40
# Each has one ring, of 1,200 out and 1,180 back.
EXPORTS = {
    "a zero": "from,to,value,when\na,b,1200,2026-03-14\nb,a,1180,2026-03-15\na,c,0.00,2026-03-15\n",
    "a cancelled payment": "sender,recipient,amount,created,State\na,b,1200,2026-03-14,Done\n"
    "b,a,1180,2026-03-15,Done\na,c,50,2026-03-14,CANCELLED\nc,a,50,2026-03-15,Done\n",
    "errors among empty cells": "From,To,Value,timeStamp,Status\na,b,1200,1772442000,\n"
    "b,a,1180,1772442001,\na,c,50,1772442002,Error(0)\nc,a,50,1772442003,\n",
    "minting": f"from,to,value,timestamp\n0xa,0xb,1200,1772442000\n0xb,0xa,1180,1772442001\n"
    f"{MINT},0xc,50,1772442002\n0xc,{MINT},50,1772442003\n",
    "two tokens": "from,to,value,date,Token Symbol\na,b,1200,2026-03-14,X\nb,a,1180,2026-03-15,X\n"
    "a,c,50,2026-03-14,X\nc,a,50,2026-03-15,Y\n",
    "in and out": "From,To,Paid in,Paid out,Date\na,b,,1200,2026-03-14\nb,a,1180,0,2026-03-15\n",
    "signs, and an empty last column": "Date,Time,Gross,From Email,To Email,Note\n"
    '03/14/2026,09:10:00,"-1,200.00",a@x,b@x,\n03/15/2026,11:00:00,"1,180.00",b@x,a@x,\n',
    "German": '\ufeff"Konto";"DE01"\n\n"Datum";"Auftraggeber";"Empfänger";"Betrag (€)";"Ref";"X"\n'
    '"15.03.26";"B";"A";"1.180,00";"";""\n"14.03.26";"A";"B";"-1.200";"";""\n',
    "a statement with D and C": "Date,Account,Counterparty,Amount,D/C\n2026-03-14,a,b,1200,D\n"
    "2026-03-15,a,b,1180,C\n",
    "a statement with signs": "Counterparty name,Counterparty IBAN,IBAN,Date,Amount,Balance\n"
    "Bo,b,a,2026-03-14,-1200.00,0\nBo,b,a,2026-03-15,1180.00,1180\n",
    "a statement with two amounts": "Date,Label,Debit,Credit,Partner Name,account\n"
    "2026-03-14,loan,1200,,b,a\n2026-03-15,fee,,1180,b,a\n",
    "a Dutch statement": "Datum;Rekening;Tegenrekening;Af Bij;Bedrag (EUR);Mededelingen\n"
    "14-03-2026;a;b;Af;1200,00;\n15-03-2026;a;b;Bij;1180,00;\n",
    "JSON Lines": '{"from": "a", "to": "b", "amount": {"value": 1200}, "ts": 1772442000}\r\n\n'
    '{"ts": 1772442001, "to": "a", "from": "b", "amount": {"value": "1180"}, "tags": [1]}',
}
_HINT = re.compile(
    r"(?:Add|out with|apart with) (--[a-z-]+ (?:'[^']*'|[^\s,]*[^\s,.])(?: --window 7d)?)"
)


@pytest.mark.parametrize("name", EXPORTS)
def test_the_hints_lead_to_the_one_ring(offline, name):
    command = ["rings", "--file", offline.file("export.csv", EXPORTS[name]), "--json"]
    for _ in range(3):
        out, said = offline.run(*command)
        command += [word for hint in _HINT.findall(said) for word in shlex.split(hint)]
    assert not _HINT.findall(said)
    assert [(ring["amounts"], len(ring["times"])) for ring in json.loads(out)] == [
        ([1200, 1180], 2)
    ]


@pytest.mark.parametrize("note", ["", "kira"])
def test_a_header_in_any_language_is_found_above_empty_last_columns(offline, note):
    rows = f"a,b,5,2026-03-14,\nb,a,4,2026-03-15,{note}\nb,c,4,2026-03-15,{note}\n"
    offline.file("x.csv", f"Kimden,Kime,Tutar,Tarih,Not\n{rows}")
    (ring,) = offline.json(
        "rings", "--file", "x.csv", "--source", 1, "--target", 2, "--amount", "Tutar"
    )
    assert sorted(ring["amounts"]) == [4, 5]


@pytest.mark.parametrize(
    ("text", "flags", "is_warned"),
    [
        (
            "mine,theirs,amount,type\na,b,5,debit\na,b,4,credit\n",
            "--source mine --target theirs",
            True,
        ),
        ("source,target,amount,dc\na,b,5,DR\na,b,4,CR\n", "", True),
        ("payer,payee,amount,Direction\na,b,5,OUT\nb,a,4,IN\n", "", False),
    ],
)
def test_a_column_of_debits_and_credits_that_is_not_used_is_named(offline, text, flags, is_warned):
    said = offline.run("score", offline.file("x.csv", text), "-a", "cycles", *flags.split())[1]
    assert ("seems to tell debits from credits" in said) == is_warned


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "Date,Label,Debit,Credit,Partner\n2026-03-14,loan,9.00,,B\n2026-03-15,fee,,8.00,B\n",
            "of one account",
        ),
        (
            "Date,Description,Payee,Amount\n2026-03-14,loan,B,-9.50\n2026-03-15,fee,B,8.50\n",
            "of one account",
        ),
        (
            "entry,date,account,debit,credit,memo\n1,2026-03-01,x,9,,\n1,2026-03-01,y,,9,\n",
            "a journal",
        ),
        ('{"from": "a", "to": "b"}\n{"from": "b", "to"\n', "Line 2 of"),
        ('{"nodes": [{"id": 1}], "links": [], "directed": true}', "one JSON document"),
    ],
)
def test_what_names_no_payments_is_refused_as_what_it_is(offline, text, said):
    assert said in offline.error("rings", "--file", offline.file("x.csv", text))


def test_a_statement_warns_of_rows_with_no_side_and_of_names_that_only_look_alike(offline):
    rows = "Own Ltd,b,5,D\nOwn Ltd,b,4,C\nOwn\u00a0Ltd,b,4,Reversal\n"
    file = offline.file("x.csv", f"account,counterparty,amount,side\n{rows}")
    said = offline.run("score", file, "-a", "cycles")[1]
    assert "says neither debit nor credit, as with 'Reversal'" in said
    assert "differ only in how Unicode spells" in said


def test_the_hint_on_times_waits_for_neither_numba_nor_the_driver(offline):
    file = offline.file("x.csv", "payer,payee,booked\na,b,2026-03-01\n")
    for command in (("rings", "--file"), ("score", "-a", "rings"), ("report",)):
        said = offline.run(*command, file, own_process=True, PYTHONPROFILEIMPORTTIME="1")[1]
        before, _ = said.split("Add --time booked")
        assert set(re.findall(r"\| +(pyarrow|numba|neo4j)\n", before)) == {"pyarrow"}


def test_json_lines_keep_long_ids_and_keys_that_come_late(offline):
    rows = [{"from": 10**20 + i, "to": 10**20 + i + 1} for i in range(500)]
    lines = "\n".join(map(json.dumps, [*rows, {"from": "x", "to": "y", "ok": True}]))
    (offline.folder / "x.jsonl.gz").write_bytes(gzip.compress(lines.encode()))
    score = ("score", "x.jsonl.gz", "-a", "cycles")
    assert len(offline.rows(*score)) == 503
    assert len(offline.rows(*score, "--relationship-filter", "ok = true")) == 2


@pytest.fixture
def days(offline):
    (offline.folder / "days").mkdir()
    offline.file(
        "days/1.csv", "payer,payee,amount,booked\na,b,900,2026-03-01\nb,c,890,2026-03-01\n"
    )
    offline.file("days/2.csv", "Booked;Amount;Payee;Payer\n2026-03-02;880;a;c\n")
    offline.file("days/3.csv", "payer,payee,amount,booked\n")
    offline.file("days/.hidden", "x y\n")
    return offline


@pytest.mark.parametrize(
    "files",
    [
        "days",
        "days/*.csv",
        "days/1.csv --file days/2.csv --file days/1.csv",
        "days/1.csv days/2.csv days/3.csv",  # as the shell expands a wildcard
    ],
)
def test_several_files_are_one_ledger(days, files):
    flags = ["--file", *files.split(), "--amount", "amount", "--time", "booked"]
    assert [ring["amounts"] for ring in days.json("rings", *flags)] == [[900, 890, 880]]
    assert len(days.json("rings", "b", *flags, "--any-start")) == 1
    days("report", *flags)
    assert "There is 1 ring" in (days.folder / "loopwise-report.html").read_text("utf-8")


def test_mistakes_with_several_files_name_the_file(days):
    score = ("-a", "cycles", "--amount", "amount", "--time", "booked")
    assert "would overwrite" in days.error("score", "days", *score, "-o", "days/2.csv")
    assert "No file matches" in days.error("score", "days/*.tsv", *score)
    days.file("days/4.csv", "payer,payee,amount,booked\na,b,900,2026-03-01\n")
    assert "1 of the rows are like a row of another file" in days.run("score", "days", *score)[1]
    days.file("days/5.csv", "payer,payee,booked\na,b,2026-03-01\n")
    assert "5.csv: The table has no column 'amount'" in days.error("score", "days", *score)
    days.file("days/README.txt", "Daily exports\n")
    assert "'days/*.csv'" in days.error("score", "days", *score)


def test_missing_times_are_pointed_out_before_the_rest_is_read(offline):
    rows = "a,b,2026-03-01\n" * 5000
    offline.file("x.csv", f"payer,payee,booked\n{rows}a,b,too,many,values\n")
    first, last = offline.run("rings", "--file", "x.csv", code=2)[1].splitlines()
    assert "Add --time booked --window 7d" in first
    assert "Line 5002" in last
    assert "Add --time booked" in offline.error("rings", "--file", "x.csv", "--window", "7d")


def test_a_flag_takes_the_place_of_the_time_and_the_strength_in_a_job_file(days):
    days.file(
        "job.toml", '[projection]\nstrength = "x"\n[algorithms.rings]\ntime = "y"\nwindow = "7d"'
    )
    flags = ("--job", "job.toml", "--file", "days", "--amount", "amount", "--time", "booked")
    assert len(days.json("rings", *flags)) == 1


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("-a rings --limit 1 --prefix 'my '", "Found 2 rings, and kept the 1 most surprising"),
        ("-a betweenness", "Kept on the nodes: lw_betweenness, lw_closeness."),
        ("-a edgerank", "Kept on the relationships: lw_edgerank."),
    ],
)
def test_a_write_run_ends_with_commands_that_work(cli, db, flags, said):
    pay(db, "ab 100 1,ba 99 2,bc 50 3,cb 50 4")
    out = cli("enrich", "--amount", "amount", "--time", "on", *shlex.split(flags))
    assert said in out
    commands = [shlex.split(line)[1:] for line in out.partition("Next, type:\n")[2].splitlines()]
    assert [command[0] for command in commands] == ["query", "report"]
    assert all(cli(*command) for command in commands)


def test_the_planted_rings_of_the_firm_come_first(offline, data):
    rings = offline.json(
        *("rings", "--file", data / "firm.parquet", "--node-file", data / "firm-accounts.csv"),
        *("--amount", "amount", "--time", "time", "--window", "7d", "--merge-by", "owner"),
        *("--relationship-filter", "status != failed", "--min-length", 3),
    )
    assert [ring["payer_accounts"][0] for ring in rings[:2]] == ["P0981", "P0817"]
    assert rings[1]["surprise"] > 2 > rings[2]["surprise"]
