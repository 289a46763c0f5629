"""One finding to hand over: as the values of its page, as a table of payments, and as a record."""

import json
import logging
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from loopwise.findings.decisions import Decision, standing_of
from loopwise.findings.finding import Finding
from loopwise.findings.timing import moment_text
from loopwise.jobs.registry import ALGORITHMS
from loopwise.jobs.time_settings import time_unit_of
from loopwise.views.report.commands import CASE_ID
from loopwise.views.report.content import Handover, Listed, Options, Section
from loopwise.views.report.finding_lists import csv_text, finding_for_script
from loopwise.views.report.memos import ID_TITLE, memo_texts
from loopwise.views.report.method import amount_title, method_of
from loopwise.views.report.wording import as_date, value_text
from loopwise_algorithms.errors import InputError
from loopwise_algorithms.messages import Message, setting
from loopwise_connectors.files.output.json_values import json_value

Payments = list[dict[str, Any]]  # a row for each, from `payments_of`

_HIGHEST_SCORE_IN_WORDS = 9

log = logging.getLogger("loopwise")


def frozen_handover(decisions: Sequence[Decision], options: Options) -> Handover:
    """Return a case as it stood at the last of its decisions, which come oldest first."""
    latest = decisions[-1]
    case = latest.evidence
    if options.account_properties or options.memos:
        name = setting("memo" if options.memos else "account_property")
        raise InputError(
            f"Only the copy of this case in its last decision is left, which has no properties of "
            f"accounts or payments. Leave out {name}."
        )
    section = Section(
        kind=case.kind,
        listed=[Listed(case, {}, "", standing_of(case, decisions, datetime.now(UTC)))],
        total=1,
        settings=ALGORITHMS["cases"].settings(**json.loads(latest.found_by)["settings"]),
        has_amounts=True,
        found_by=latest.found_by,
        commands=options.commands,
        on_cypher="",
    )
    caveat = (
        f"This case is no longer found. It is shown as it stood on {moment_text(latest.decided)}."
    )
    log.warning("%s", caveat)
    return Handover(section, {}, caveat)


def handover_view(handover: Handover, payments: Payments) -> dict[str, Any]:
    """Return the values of the page's template."""
    section, (listed,) = handover.section, handover.section.listed
    memos, finding = memo_texts(listed), listed.finding
    commands = section.commands.decide.values() if section.commands and listed.standing else ()
    return {
        "kind": section.kind,
        "finding": finding_for_script(listed, section, list(memos.values())),
        "memo_titles": list(memos),
        "amount_title": amount_title(section.found_by),
        "caveat": handover.caveat,
        "on_score": _on_score(finding),
        "n_payments": finding.values.get("payments", len(finding.steps)),
        "accounts": [
            {title: value_text(value) for title, value in row.items()}
            for row in _accounts(handover)
        ],
        "method": method_of(section.found_by),
        "commands": [each.replace(CASE_ID, finding.id) for each in commands],
        "written": moment_text(datetime.now(UTC)),
        "files": {
            "csv": csv_text(payments_table(handover, payments)),
            "json": json_text(handover, payments),
        },
    }


def _on_score(finding: Finding) -> str:
    """Explain a score, which is log10(1 + 1/E), where chance would give E findings as rare."""
    kind, odds = finding.kind, 10 ** min(finding.score, _HIGHEST_SCORE_IN_WORDS) - 1
    if not kind.scale:
        return kind.about_score
    if odds < 2:
        chance = "in most ledgers like this one"
    else:
        bound = "less than" if finding.score > _HIGHEST_SCORE_IN_WORDS else "about"
        chance = f"{bound} once in {float(f'{odds:.1g}'):,.0f} ledgers like this one"
    return (
        f"A {kind.score} of {finding.score:.1f} says that chance alone would give a {kind.name} as "
        f"rare {chance}. Customers do not pay at random, so innocent ones score high too. It is a "
        "lead, and no proof."
    )


def _accounts(handover: Handover) -> list[dict[str, Any]]:
    """Return a row for each account: its owner under `merge_by`, and the chosen properties."""
    finding = handover.section.listed[0].finding
    rows: dict[str, dict[str, Any]] = {}
    for step, (payer, payee) in zip(finding.steps, finding.account_ends(), strict=True):
        for name, node in ((payer, step.payer), (payee, step.payee)):
            owner = {"owner": finding.names[node]} if step.payer_account is not None else {}
            rows.setdefault(name, {"account": name, **owner})
    titles = dict.fromkeys(title for values in handover.accounts.values() for title in values)
    for name, row in rows.items():
        values = handover.accounts.get(name, {})
        row |= {
            f"{title} (property)" if title in row else title: values.get(title) for title in titles
        }
    return list(rows.values())


def payments_of(handover: Handover) -> Payments:
    """Return a row for each payment, and warn if they have no ids of their own."""
    section, (listed,) = handover.section, handover.section.listed
    finding, unit = listed.finding, time_unit_of(section.settings)
    memos = {t: v for t, v in listed.memos.items() if any(each is not None for each in v)}
    id_title = next(filter(ID_TITLE.search, memos), None)
    ids = finding.by_step("payment_id") or (id_title and memos.pop(id_title))
    if not ids:
        hint = f"Name their property or column with {setting('id')}, when you search for cases."
        log.warning("%s", Message(f"The payments have no ids of their own here. {hint}"))
    ends = finding.end_names()
    columns = {
        "step": range(1, len(finding.steps) + 1),
        "payment_id": ids,
        "payer": ends["payers"],
        "payee": ends["payees"],
        "payer_account": finding.by_step("payer_account"),
        "payee_account": finding.by_step("payee_account"),
        "amount": finding.by_step("amount"),
        "currency": finding.currency and [finding.currency] * len(finding.steps),
        "time": [as_date(time, unit) for time in finding.by_step("time") or ()],
        "element_id": finding.by_step("element_id"),
        **{f"memo: {title}": values for title, values in memos.items()},
    }
    filled = {title: values for title, values in columns.items() if values}
    return [dict(zip(filled, row, strict=True)) for row in zip(*filled.values(), strict=True)]


def payments_table(handover: Handover, payments: Payments) -> dict[str, list[Any]]:
    """Return a row for each payment, with its case and the chosen properties of its two ends."""
    (listed,) = handover.section.listed
    finding, rows = listed.finding, []
    case = {f"{finding.kind.name}_id": finding.id, finding.kind.score: finding.score}
    if listed.standing:
        case |= {"shape": finding.values["shape"], "status": listed.standing.status}
    for payment, ends in zip(payments, finding.account_ends(), strict=True):
        rows.append(case | payment)
        for role, name in zip(("payer", "payee"), ends, strict=True):
            rows[-1] |= {f"{role}: {t}": v for t, v in handover.accounts.get(name, {}).items()}
    titles = dict.fromkeys(title for row in rows for title in row)
    return {title: [row.get(title) for row in rows] for title in titles}


def json_text(handover: Handover, payments: Payments) -> str:
    """Return all that the page shows."""
    section, (listed,) = handover.section, handover.section.listed
    finding, unit = listed.finding, time_unit_of(section.settings)
    record = {"id": finding.id, finding.kind.score: finding.score, "nodes": finding.names}
    record |= finding.row() | {"reason": finding.reason, "about_score": _on_score(finding)}
    record |= {end: as_date(record[end], unit) for end in ("first", "last")}
    if listed.standing:
        record |= listed.standing.row()
        record["decisions"] = [each.row() for each in listed.standing.decisions]
    if handover.caveat:
        record["caveat"] = handover.caveat
    parts = {"steps": payments, "accounts": _accounts(handover)}
    record |= parts | {"method": method_of(section.found_by)}
    return json.dumps(json_value(record), ensure_ascii=False, indent=2)
