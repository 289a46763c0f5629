"""Decisions on the cases of files, and one case to hand over."""

import csv
import json
import re
import shlex
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import loopwise as lw
from tests.case_ledgers import ALL_FOUR, KEYS, SCHEMES, cases_in, ledger_with, path

NOTE = "=cmd|' /c calc'!A1 </script><img src=x>\n\u2028Zoë"
FILES = ("--file", "ledger.csv", "--decisions", "d.jsonl")


def save(offline, steps=ALL_FOUR):
    """Save a ledger whose accounts can be told from any other text, and return its cases' ids."""
    frame = ledger_with(steps)
    frame[["from", "to"]] = "ACC-" + frame[["from", "to"]] + "-"
    frame = frame.assign(tx_id=[f"TX{n}-" for n in range(len(frame))], status="ok", secret="hush")
    frame.to_csv(offline.folder / "ledger.csv", index=False)
    return {case["shape"]: case["id"] for case in cases_in(frame)}


def listed(offline, *flags):
    return {c["shape"]: c["came_back"] for c in offline.json("cases", *FILES, *flags)}


def test_a_dismissal_lasts_until_an_account_joins(offline):
    ids = save(offline)
    assert "There is no file d.jsonl yet" in offline.run("cases", *FILES)[1]
    made = offline.json("review", ids["ring"], "--dismiss", "--note", NOTE, "--until", "9d", *FILES)
    assert (made["note"], made["case_id"]) == (NOTE, ids["ring"])
    offline("review", ids["split"], "--confirm", *FILES)
    assert listed(offline).keys() == listed(offline, "--limit", 2).keys() == {"chain", "funnel"}
    assert "Left out 2 with another status" in offline("cases", *FILES)
    assert listed(offline, "--status", "confirmed") == {"split": None}

    save(offline, SCHEMES["ring"](400))
    assert listed(offline) == {}
    assert save(offline, path("a b c e d a", hour=400))["ring"] != ids["ring"]
    assert listed(offline) == {"ring": "New accounts have joined: ACC-e-."}

    # The split is no longer in the ledger, but its decision has the evidence.
    offline("report", "--case", ids["split"], *FILES, "-o", "split.json")
    assert len(json.loads((offline.folder / "split.json").read_text())["steps"]) == 8
    offline("review", ids["split"], "--reopen", *FILES)
    save(offline)
    assert listed(offline).keys() == {"chain", "funnel", "split"}


def test_the_printed_commands_work_as_they_stand(offline):
    save(offline)
    flags = ["--until", "2026-01-06", "--window", "1d", "--relationship-filter", "status = 'ok'"]
    flags += ["--shape", "ring,chain", "--separator", ",", "--pool", "ACC-n1-"]
    out = offline("cases", "ledger.csv", *flags)
    case_id = re.search(r"id (\w+)", out)[1]
    for command in out.splitlines()[-2:]:
        offline(*shlex.split(command.replace(" ID", f" {case_id}"))[1:])
    assert "window = 1d" in (offline.folder / "case.html").read_text()
    assert case_id not in offline("cases", "ledger.csv", "--decisions", "decisions.jsonl", *flags)


def test_python_reviewers_at_once_lose_nothing(tmp_path):
    frame, file = ledger_with(ALL_FOUR), tmp_path / "d.jsonl"
    *decided, last = cases_in(frame)

    def dismiss(case):
        lw.review(frame, case["id"], "dismiss", projection=KEYS, decisions=file)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(dismiss, decided))
    table = lw.score(frame, "cases", KEYS, decisions=file).to_pandas("cases")
    assert list(table["status"]) == ["dismissed"] * 3 + ["open"] and table["id"][3] == last["id"]


def test_the_file_survives_editors_and_a_crash_and_no_other_file_is_touched(offline):
    ids, file = save(offline), offline.folder / "d.jsonl"
    offline("review", ids["ring"], "--dismiss", *FILES)
    line = file.read_text()
    for encoding in ("utf-16", "utf-8-sig"):
        file.write_text(f"\n{line}{line}{line[:200]}", encoding, newline="\r\n")
        assert "ring" not in listed(offline)
    assert "is cut off" in offline.run("review", ids["split"], "--confirm", *FILES)[1]
    assert listed(offline).keys() == {"chain", "funnel"}

    ledger = (offline.folder / "ledger.csv").read_bytes()
    for arguments, words in [
        (
            ["review", ids["ring"], "--confirm", *FILES[:3], "ledger.csv"],
            "line 1 is not a decision",
        ),
        (["review", ids["ring"], "--confirm", *FILES[:2]], "--decisions decisions.jsonl"),
        (["review", "0" * 16, "--confirm", *FILES], "No case of ledger.csv has the id"),
        (["report", *FILES, "-o", "d.jsonl"], "overwrite the decisions"),
        (["report", *FILES, "-a", "cycles"], "Decisions are on cases"),
        (["report", *FILES, "--case", ids["ring"], "--account-property", "x"], "--node-file"),
    ]:
        assert words in offline.run(*arguments, code=2)[1]
    assert (offline.folder / "ledger.csv").read_bytes() == ledger


@pytest.mark.parametrize("from_file", [True, False], ids=["file", "database"])
def test_a_case_is_handed_over_without_any_other_customer(cli, from_file):
    ids = save(cli, [*ALL_FOUR, ("n7", "n8", 0, 1)])  # The run warns of that payment.
    names = sorted(set(pd.read_csv(cli.folder / "ledger.csv")[["from", "to"]].to_numpy().flat))
    owners = {"name": names, "holder": [f"{name}Ltd" for name in names], "born": "private"}
    pd.DataFrame(owners).to_csv(cli.folder / "accounts.csv", index=False)
    search = ["--exclude", "ACC-n1-", "--pool", "ACC-n2-", "--node-filter", "holder != ACC-n3-Ltd"]
    search += ["--amount", "amount", "--time", "time", "--relationship-filter", "status = ok"]
    if from_file:
        flags = [*FILES, "--node-file", "accounts.csv", *search]
    else:
        cli("load", "ledger.csv", "--node-file", "accounts.csv")
        flags = cli("enrich", "-a", "cases", *search) and []
    cli("review", ids["chain"], "--confirm", "--note", "another matter", *flags)
    cli("review", ids["ring"], "--confirm", "--note", NOTE, *flags)

    texts = {}
    for ending in ("html", "csv", "json"):
        file = cli.folder / f"case.{ending}"
        cli("report", "--case", ids["ring"], "--account-property", "holder", "-o", file, *flags)
        text = texts[ending] = file.read_text("utf-8")
        assert set(re.findall(r"ACC-(\w+)-", text)) == set("abcd")
        assert len(set(re.findall(r"TX\d+-", text))) == 4 and "ACC-d-Ltd" in text
        assert not re.search(
            "hush|private|another matter|<img" if ending == "html" else "hush", text
        )
    record = json.loads(texts["json"])
    assert (record["status"], record["decisions"][0]["note"]) == ("confirmed", NOTE)
    assert "status = ok" in record["method"]["filters"]
    assert re.match(r"Loopwise \d", record["method"]["found by"])
    rows = list(csv.DictReader(texts["csv"].splitlines()))
    assert [(row["payment_id"], row["payee: holder"]) for row in rows] == [
        (step["payment_id"], f"{step['payee']}Ltd") for step in record["steps"]
    ]
