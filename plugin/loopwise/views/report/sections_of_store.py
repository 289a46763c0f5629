"""The report's sections, and the page of one finding, from the stored findings of a prefix."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from loopwise.findings.decisions import OPEN, Standing, decisions_by_case
from loopwise.findings.finding import Finding
from loopwise.store.decision_format import stored_moment
from loopwise.store.decisions import read_decisions
from loopwise.store.finding_format import finding_of
from loopwise.store.findings import count_findings
from loopwise.store.manifest import Manifest
from loopwise.views.report.content import Handover, Listed, Options, Section
from loopwise.views.report.handover import frozen_handover
from loopwise.views.report.memos import wanted_columns, without_other_currencies
from loopwise.views.stored_findings import StoredFindings
from loopwise.views.stored_results import StoredResults
from loopwise.views.unknown_case import no_such_stored_case, warn_if_changed
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.cypher import literal, quote
from loopwise_connectors.database.schema import property_keys
from loopwise_connectors.database.session import Database

Row = dict[str, Any]  # a finding's properties

log = logging.getLogger("loopwise")


def section_of_store(db: Database, findings: StoredFindings, options: Options) -> Section:
    kind, run = findings.kind, findings.run
    if kind.is_queued:
        # Decided cases must not use up the limit.
        order = f"ORDER BY status <> {literal(OPEN)}, finding.rank LIMIT $limit"
        match = f"{findings.with_status()}\nWITH * {order}"
    else:
        match = findings.best("$limit")
    listed, _ = _listed(db, findings, options, match, limit=options.limit)
    total = None if kind.is_queued else run.record.get(f"{findings.algorithm}_total")
    on_newness = ""
    if listed:
        listed, on_newness = _marked_as_new(db, findings, listed)
    return replace(
        _section(findings, listed, run.found_by(findings.algorithm, str(db.name)), options),
        total=count_findings(db, run.prefix, kind) if total is None else total,
        on_newness=on_newness,
    )


def handover_of_store(db: Database, prefix: str, options: Options) -> Handover:
    """Gather one case. If it is no longer stored, show it as of its last decision."""
    case_id, is_scored = str(options.case), Manifest.read(db, prefix).algorithms
    if is_scored:
        for findings in StoredFindings.every(StoredResults.read(db, prefix)):
            rows = db.read(f"{findings.with_id('$id')} RETURN finding.id", id=case_id)
            if rows and findings.kind.page == "findings":
                warn_if_changed(case_id, rows[0][0])
                return _handover(db, findings, rows[0][0], options)
    if decisions := read_decisions(db, prefix, [case_id]):
        return frozen_handover(decisions, options)
    raise no_such_stored_case(db, prefix, case_id)


def _handover(db: Database, findings: StoredFindings, case_id: str, options: Options) -> Handover:
    match = findings.with_id("$id")
    if findings.kind.is_queued:
        match = f"{findings.with_status()}\nWHERE finding.id = $id"
    listed, (row,) = _listed(db, findings, options, match, id=case_id)
    found_by = row.get("found_by") or findings.run.found_by(findings.algorithm, str(db.name))
    accounts = _accounts(db, findings, listed[0].finding, options.account_properties)
    return Handover(_section(findings, listed, found_by, options), accounts)


def _section(
    findings: StoredFindings, listed: list[Listed], found_by: str, options: Options
) -> Section:
    kind, run = findings.kind, findings.run
    return Section(
        kind=kind,
        listed=listed,
        total=len(listed),
        settings=run.settings_of(findings.algorithm),
        has_amounts=bool(run.projection.weight),
        found_by=found_by,
        commands=options.commands,
        on_cypher=f"Paste this into Neo4j Browser. It works as long as the {kind.name} is stored.",
    )


def _listed(
    db: Database, findings: StoredFindings, options: Options, match: str, **parameters: Any
) -> tuple[list[Listed], list[Row]]:
    """Return the findings that the Cypher binds, best first, and their properties."""
    kind, opened = findings.kind, findings.opened()
    returned = "properties(finding), status, came_back" if kind.is_queued else "properties(finding)"
    records = db.read(f"{match}\nRETURN {returned} ORDER BY finding.rank", **parameters)
    rows = [record[0] for record in records]
    standings = _standings(db, findings.run.prefix, records) if kind.is_queued else {}
    memos, listed = _memos(db, findings, [row["id"] for row in rows], options), []
    for row in rows:
        finding = finding_of(kind, row)
        finding = replace(finding, reason=finding.reason or kind.explain(finding, ""))
        cypher = f"{findings.matching('finding.id = ' + literal(finding.id))}\n{opened}"
        listed.append(Listed(finding, memos.get(finding.id, {}), cypher, standings.get(finding.id)))
    return listed, rows


def _standings(db: Database, prefix: str, records: Sequence[Any]) -> dict[str, Standing]:
    ids = {row["id"]: [row["id"], *row.get("other_ids", ())] for row, _, _ in records}
    decisions = read_decisions(db, prefix, [each for own in ids.values() for each in own])
    by_case, standings = decisions_by_case(decisions, ids), {}
    for row, status, came_back in records:
        standings[row["id"]] = Standing(
            status=status,
            came_back=came_back,
            first_seen=stored_moment(row["first_seen"]),
            unseen_since=stored_moment(row["unseen_since"]) if "unseen_since" in row else None,
            decisions=by_case[row["id"]],
        )
    return standings


def _marked_as_new(
    db: Database, findings: StoredFindings, listed: list[Listed]
) -> tuple[list[Listed], str]:
    """Return the findings with `is_new`, and a sentence on that. A first run marks none."""
    new = {each for (each,) in db.read(f"{findings.new()}\nRETURN finding.id")}
    marked = [each._replace(is_new=each.finding.id in new) for each in listed]
    ((before,),) = db.read(f"{findings.since()} RETURN before.started")
    if before is None and all(each.is_new for each in marked if each.status in (None, OPEN)):
        return listed, "No earlier run is on record, so all are new."
    count = sum(bool(each.is_new) for each in marked)
    subject = f"{count:,} are" if count > 1 else "1 is" if count else "None is"
    return marked, f"{subject} new since the run before."


def _memos(
    db: Database, findings: StoredFindings, ids: list[str], options: Options
) -> dict[str, dict[str, list[Any]]]:
    """Return each step's memos, by the finding's id and then by title."""
    run, keys = findings.run, _known_keys(db, options.memos or (), "memo")
    wanted = wanted_columns(options, run.projection)
    patterns = [each for each in wanted if isinstance(each, re.Pattern)]
    titles = [each for each in wanted if isinstance(each, str)]
    titles += [
        k for k in keys if any(p.search(k) for p in patterns) and not k.startswith(run.prefix)
    ]
    titles = without_other_currencies(dict.fromkeys(titles), options, run.projection)
    if not titles:
        return {}
    values = ", ".join(f"r.{quote(title)}" for title in titles)
    rows = db.read(
        f"{findings.matching('finding.id IN $ids')}\n{findings.steps()}\n"
        f"WITH finding, i, head(collect(CASE WHEN path IS NOT NULL THEN [{values}] END)) AS memos\n"
        "ORDER BY i RETURN finding.id, collect(coalesce(memos, []))",
        ids=ids,
    )
    return {
        each: {
            title: [step[i] if step else None for step in steps] for i, title in enumerate(titles)
        }
        for each, steps in rows
    }


def _known_keys(db: Database, wanted: Sequence[str], name: str) -> list[str]:
    """Return the database's property keys. Refuse a setting that asks for another."""
    keys = sorted(key for key in property_keys(db) if "\\" not in key)
    for title in wanted:
        if title not in keys:
            raise InputError(
                f"{setting(name)}: nothing has the property {title!r}. {suggestion(title, keys)}"
            )
    return keys


def _accounts(
    db: Database, findings: StoredFindings, finding: Finding, properties: Sequence[str]
) -> dict[str, dict[str, Any]]:
    """Return the properties of the accounts, which are reached through the checked payments."""
    if not properties:
        return {}
    _known_keys(db, properties, "account_property")
    accounts, names = {}, set(finding.account_names())
    for (part,) in db.read(f"{findings.with_id('$id')}\n{findings.opened()}", id=finding.id):
        for node in getattr(part, "nodes", [part]):
            name = next(
                (node[key] for key in findings.run.captions if key in node), node.element_id
            )
            if str(name) in names:
                accounts[str(name)] = {title: node.get(title) for title in properties}
    for title in properties:
        if all(values[title] is None for values in accounts.values()):
            log.warning("No account of this %s has the property %r.", findings.kind.name, title)
    return accounts
