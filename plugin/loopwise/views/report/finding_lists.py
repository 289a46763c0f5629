"""A section's findings as the page takes them: as text to show, and as lines of CSV."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from loopwise.findings.decisions import STATUSES, Decision, Standing
from loopwise.findings.finding import Finding
from loopwise.findings.sums import money_text
from loopwise.findings.timing import counted, moment_text
from loopwise.jobs.time_settings import time_unit_of
from loopwise.views.report.commands import CASE_ID
from loopwise.views.report.content import Listed, Section
from loopwise.views.report.diagram import diagram_of
from loopwise.views.report.memos import memo_texts
from loopwise.views.report.method import amount_title, method_of
from loopwise.views.report.wording import amount_text, as_date, time_text, value_text
from loopwise_connectors.files.output.writing import csv_cell

_LONG_NAME = 12


def list_for_script(section: Section) -> dict[str, Any]:
    """Return what the page's script filters, groups and draws."""
    kind = section.kind
    texts = list(map(memo_texts, section.listed))
    titles = list(dict.fromkeys(title for by_title in texts for title in by_title))
    numbers: dict[Any, int] = {}  # They tell two accounts of one name apart.
    findings, header = [], ""
    for listed, by_title in zip(section.listed, texts, strict=True):
        finding = listed.finding
        memos = [by_title.get(title, [""] * len(finding.steps)) for title in titles]
        shown = finding_for_script(listed, section, memos)
        accounts: list[Any] = [(node.number, node.element_id) for node in finding.nodes]
        if finding.by_step("payer_account"):
            accounts = list(map(str, finding.names))  # An owner is one, whichever account pays.
            shown["ownedAccounts"] = finding.account_names()
        row = _csv_row(listed, section) | dict(
            zip((f"memo: {title}" for title in titles), memos, strict=True)
        )
        shown["accounts"] = [numbers.setdefault(account, len(numbers)) for account in accounts]
        findings.append(shown | {"cypher": listed.cypher, "csv": _csv_line(row.values())})
        header = header or _csv_line([*row, "group"])
    return {
        "introduction": _introduction(section),
        "method": method_of(section.found_by),
        "name": kind.name,
        "plural": kind.plural,
        "scoreName": kind.score,
        "notable": kind.scale and kind.scale.notable,
        "findings": findings,
        "hasLongNames": any(len(name) > _LONG_NAME for each in findings for name in each["names"]),
        "amountTitle": amount_title(section.found_by),
        "memoTitles": titles,
        "csvHeader": header,
        "commands": section.commands and section.commands._asdict(),
        "placeOfId": CASE_ID,
    }


def finding_for_script(listed: Listed, section: Section, memos: list[list[str]]) -> dict[str, Any]:
    """Return one finding as text. `memos` has a column for each title that is shown."""
    finding, unit = listed.finding, time_unit_of(section.settings)
    amounts, times = finding.by_step("amount"), finding.by_step("time")
    return {
        "rank": finding.rank,
        "id": finding.id,
        "score": f"{finding.score:.2f}",
        "reason": finding.reason,
        **_values_of(finding),
        "diagram": diagram_of(finding),
        "isNew": listed.is_new,
        "standing": listed.standing and _standing(listed.standing, finding),
        "names": [value_text(name) for name in finding.names],
        "steps": [[step.payer, step.payee] for step in finding.steps],
        "amounts": amounts and [amount_text(amount) for amount in amounts],
        "times": times and [time_text(time, unit) for time in times],
        "elapsed": finding.by_step("elapsed"),
        "memos": memos,
    }


def _values_of(finding: Finding) -> dict[str, Any]:
    """Return its shape and its sum for the list, and any values that its reason does not tell."""
    kind, values = finding.kind, finding.values
    if kind.headline:
        shape, total = (values[name] for name in kind.headline)
        return {"shape": shape, "sum": money_text(total, finding.currency), "values": {}}
    amount = next((finding.steps[position].amount for position in kind.amounts.values()), None)
    return {
        "shape": None,
        "sum": amount and f"{amount_text(amount)} {finding.currency or ''}".strip(),
        "values": {name: value_text(values.get(name)) for name in kind.values},
    }


def _standing(standing: Standing, case: Finding) -> dict[str, Any]:
    seen = (
        f"It was first seen on {moment_text(standing.first_seen)}." if standing.first_seen else ""
    )
    if standing.unseen_since:
        seen += (
            f" Since {moment_text(standing.unseen_since)} the job no longer finds all of it, so it "
            "is shown as it stood before."
        )
    return {
        "status": standing.status,
        "cameBack": standing.came_back,
        "seen": seen,
        "decisions": [
            {"text": _decision_text(each, case), "note": each.note} for each in standing.decisions
        ],
    }


def _decision_text(decision: Decision, case: Finding) -> str:
    judged = decision.evidence
    values, other_id = judged.values, f", and the id {judged.id}" if judged.id != case.id else ""
    return (
        f"{decision.summary()}. It then had a score of {judged.score:.1f}, "
        f"{counted(values['payments'], 'payment')}, {counted(len(judged.nodes), 'account')} and a "
        f"total of {money_text(values['total'], judged.currency)}{other_id}."
    )


def _introduction(section: Section) -> str:
    kind, n_listed, total = section.kind, len(section.listed), section.total
    rules = f" {kind.rules(section.settings, section.has_amounts)}".rstrip()
    if not n_listed:
        return f"There is no {kind.name}{rules}. Looser rules may find some."
    found = f"There {f'is 1 {kind.name}' if total == 1 else f'are {total:,} {kind.plural}'}{rules}."
    if any(each.standing and each.standing.unseen_since for each in section.listed):
        found = f"There are {total:,} {kind.plural}: those{rules}, and some of earlier runs."
    cut = f"The best {n_listed:,} are here; a higher limit lists more." if n_listed < total else ""
    counts, statuses = Counter(each.status for each in section.listed), ""
    if len(counts) > 1:
        statuses = f"Of these: {', '.join(f'{counts[s]:,} {s}' for s in STATUSES if counts[s])}."
    return " ".join(filter(None, (found, cut, statuses, section.on_newness)))


def _csv_row(listed: Listed, section: Section) -> dict[str, Any]:
    finding, kind, unit = listed.finding, section.kind, time_unit_of(section.settings)
    row, times = finding.row(), finding.by_step("time")
    return {
        "rank": finding.rank,
        "id": finding.id,
        kind.name: finding.route(),
        "length": len(finding.steps),
        kind.score: finding.score,
        "new": listed.is_new,
        **(listed.standing.row() if listed.standing else {}),
        **row | {end: as_date(row[end], unit) for end in ("first", "last")},
        "reason": finding.reason,
        "nodes": finding.names,
        "amounts": finding.by_step("amount"),
        "times": times and [as_date(time, unit) for time in times],
    }


def csv_text(table: Mapping[str, list[Any]]) -> str:
    rows = [list(table), *zip(*table.values(), strict=True)]
    return "".join(f"{_csv_line(row)}\r\n" for row in rows)


def _csv_line(values: Iterable[Any]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(csv_cell, values))
    return line.getvalue().removesuffix("\r\n")
