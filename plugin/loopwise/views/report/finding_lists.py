"""A section's findings as the page takes them: as text to show, and as lines of CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from loopwise.findings.finding import OPTIONAL_STEP_FIELDS, Finding
from loopwise.findings.sums import sum_text
from loopwise.jobs.time_settings import time_unit_of
from loopwise.views.report.content import Listed, Section
from loopwise.views.report.diagram import diagram_of
from loopwise.views.report.wording import amount_text, shortened, time_text, value_text
from loopwise_connectors.files.output.writing import csv_cell

_LONGEST_MEMO = 500


def list_for_script(section: Section) -> dict[str, Any]:
    """Return what the page's script groups and draws."""
    kind, unit = section.kind, time_unit_of(section.settings)
    every = [each._replace(memos=_with_details(each)) for each in section.listed]
    filled = (title for each in every for title, memos in each.memos.items() if any(memos))
    titles = list(dict.fromkeys(filled))
    numbers: dict[Any, int] = {}  # They tell two accounts of one name apart.
    findings = []
    for listed in every:
        finding = listed.finding
        accounts: list[Any] = [(node.number, node.element_id) for node in finding.nodes]
        if finding.by_step("payer_account"):
            accounts = list(map(str, finding.names))  # An owner is one, whichever account pays.
        amounts, times = finding.by_step("amount"), finding.by_step("time")
        shown = {
            "rank": finding.rank,
            "id": finding.id,
            "score": f"{finding.score:.2f}",
            "reason": finding.reason,
            "values": _values_of(finding),
            "diagram": diagram_of(finding),
            "isNew": listed.is_new,
            "accounts": [numbers.setdefault(account, len(numbers)) for account in accounts],
            "names": [value_text(name) for name in finding.names],
            "steps": [[step.payer, step.payee] for step in finding.steps],
            "amounts": amounts and [amount_text(amount) for amount in amounts],
            "times": times and [time_text(time, unit) for time in times],
            "elapsed": finding.by_step("elapsed"),
            "memos": [_memos(listed, title) for title in titles],
            "cypher": listed.cypher,
            "csv": _csv_line(_csv_row(listed, titles).values()),
        }
        findings.append(shown)
    return {
        "introduction": _introduction(section),
        "name": kind.name,
        "plural": kind.plural,
        "labelName": kind.headline and kind.headline[0],
        "scoreName": kind.score,
        "notable": kind.scale and kind.scale.notable,
        "findings": findings,
        "memoTitles": titles,
        "csvHeader": _csv_line([*_csv_row(section.listed[0], titles), "group"]) if findings else "",
    }


def _values_of(finding: Finding) -> dict[str, str]:
    kind, values = finding.kind, finding.values
    if kind.headline:
        label, amount = kind.headline
        return {label: values[label], amount: sum_text(values[amount])}
    return {name: value_text(values.get(name)) for name in kind.values}


def _introduction(section: Section) -> str:
    kind, n_listed, total = section.kind, len(section.listed), section.total
    rules = f" {kind.rules(section.settings, section.has_amounts)}".rstrip()
    if not n_listed:
        return f"There is no {kind.name}{rules}. Looser rules may find some."
    found = f"There {f'is 1 {kind.name}' if total == 1 else f'are {total:,} {kind.plural}'}{rules}."
    cut = f"The best {n_listed:,} are here; a higher limit lists more." if n_listed < total else ""
    return " ".join(filter(None, (found, cut, section.on_newness)))


def memo_texts(listed: Listed) -> dict[str, list[str]]:
    """Return all that is shown beside each payment, by title."""
    listed = listed._replace(memos=_with_details(listed))
    return {title: _memos(listed, title) for title in listed.memos}


def _with_details(listed: Listed) -> dict[str, Sequence[Any]]:
    """Show each payment's id, accounts and currency beside its memos, unless one is just that."""
    finding, memos = listed.finding, dict(listed.memos)
    details = {name.replace("_", " "): finding.by_step(name) for name in OPTIONAL_STEP_FIELDS}
    if finding.currency is not None:
        details["currency"] = [finding.currency] * len(finding.steps)
    return memos | {
        t: values for t, values in details.items() if values and values not in memos.values()
    }


def _memos(listed: Listed, title: str) -> list[str]:
    memos = listed.memos.get(title, [None] * len(listed.finding.steps))
    return [shortened(value_text(memo), _LONGEST_MEMO) for memo in memos]


def _csv_row(listed: Listed, titles: list[str]) -> dict[str, Any]:
    finding, kind = listed.finding, listed.finding.kind
    row = {
        "rank": finding.rank,
        "id": finding.id,
        kind.name: finding.route(),
        "length": len(finding.steps),
        kind.score: finding.score,
        "new": listed.is_new,
        **finding.row(),
        "reason": finding.reason,
        "nodes": finding.names,
        "amounts": finding.by_step("amount"),
        "times": finding.by_step("time"),
    }
    return row | {f"memo: {title}": _memos(listed, title) for title in titles}


def _csv_line(values: Iterable[Any]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(csv_cell, values))
    return line.getvalue().removesuffix("\r\n")
