"""A report's content from the stored results of a prefix."""

from dataclasses import replace
from typing import Any

from loopwise.jobs.algorithm import ENTITIES
from loopwise.store.finding_format import finding_of
from loopwise.store.findings import count_findings
from loopwise.views.queries.running import ask
from loopwise.views.report.content import (
    CANDIDATES,
    MEMO_TITLE,
    MOST_LINKS,
    PROFILES,
    TABLE_ROWS,
    Content,
    Listed,
    Network,
    Options,
    Section,
    pictured_count,
    pictured_scores,
)
from loopwise.views.stored_findings import StoredFindings
from loopwise.views.stored_results import StoredResults
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.cypher import literal, quote, seek_nodes
from loopwise_connectors.database.schema import property_keys
from loopwise_connectors.database.session import Database

_TOP_QUERIES = {"nodes": "top", "relationships": "top-relationships"}


def content_of_store(db: Database, stored: StoredResults, options: Options) -> Content:
    return Content(
        source=str(db.name),
        runs=[_described(record, current, str(db.name)) for record, current in stored.runs()],
        warnings=stored.recorded_warnings() + stored.warnings,
        results=stored.results,
        sections=[_section(db, each, options) for each in StoredFindings.every(stored)],
        network=_network(db, stored),
        layers=_layers(db, stored) if stored.has("nodes", "betweenness_layers") else [],
        tops={
            (entity, score): ask(
                db, stored, _TOP_QUERIES[entity], {"score": score, "limit": TABLE_ROWS}
            )
            for entity in ENTITIES
            for score in stored.scores(entity)
        },
    )


def _described(run: dict[str, Any], algorithms: list[str], database: str) -> str:
    return (
        f"Run {run['id']} of {_moment(run['started'])} computed {', '.join(algorithms)} on "
        f"{run['nodes']:,} nodes and {run['relationships']:,} relationships of the database "
        f"{database}, with the prefix {run['prefix']}."
    )


def _moment(stored: Any) -> str:
    return f"{stored.to_native():%Y-%m-%d %H:%M %Z}"


def _section(db: Database, findings: StoredFindings, options: Options) -> Section:
    kind, run = findings.kind, findings.run
    query = f"{findings.best('$limit')} RETURN properties(finding) ORDER BY finding.rank"
    rows = [row for (row,) in db.read(query, limit=options.limit)]
    before, since = db.read(f"{findings.since()} RETURN before.started, since")[0]
    are_new = [since is not None and row["first_seen"] >= since for row in rows]
    is_first = before is None and all(are_new)
    memos, opened, listed = _memos(db, findings, options), findings.opened(), []
    for row, is_new in zip(rows, are_new, strict=True):
        finding = finding_of(kind, row)
        finding = replace(finding, reason=finding.reason or kind.explain(finding, ""))
        cypher = f"{findings.matching('finding.id = ' + literal(finding.id))}\n{opened}"
        listed.append(
            Listed(finding, memos.get(finding.id, {}), cypher, None if is_first else is_new)
        )
    total = run.record.get(f"{findings.algorithm}_total")
    return Section(
        kind=kind,
        listed=listed,
        total=count_findings(db, run.prefix, kind) if total is None else total,
        settings=run.settings_of(findings.algorithm),
        has_amounts=bool(run.projection.weight),
        on_newness="No earlier run is on record, so all are new."
        if is_first
        else _news(sum(are_new)),
        on_cypher=f"Paste this into Neo4j Browser. It works as long as the {kind.name} is stored.",
    )


def _news(count: int) -> str:
    subject = f"{count:,} are" if count > 1 else "1 is" if count else "None is"
    return f"{subject} new since the run before."


def _memos(
    db: Database, findings: StoredFindings, options: Options
) -> dict[str, dict[str, list[Any]]]:
    """Return each step's memos, by the finding's id and then by title."""
    keys = sorted(key for key in property_keys(db) if "\\" not in key)
    for title in options.memos or ():
        if title not in keys:
            raise InputError(
                f"{setting('memo')}: nothing has the property {title!r}. {suggestion(title, keys)}"
            )
    usual = [k for k in keys if MEMO_TITLE.search(k) and not k.startswith(findings.run.prefix)]
    titles = usual if options.memos is None else options.memos
    if not titles:
        return {}
    values = ", ".join(f"r.{quote(title)}" for title in titles)
    rows = db.read(
        f"{findings.best('$limit')}\n{findings.steps()}\n"
        f"WITH finding, i, head(collect(CASE WHEN path IS NOT NULL THEN [{values}] END)) AS memos\n"
        "ORDER BY i RETURN finding.id, collect(coalesce(memos, []))",
        limit=options.limit,
    )
    return {
        each: {
            title: [step[i] if step else None for step in steps] for i, title in enumerate(titles)
        }
        for each, steps in rows
    }


def _network(db: Database, stored: StoredResults) -> Network:
    ids: dict[str, None] = {}
    for entity, ends in zip(ENTITIES, ("elementId(n)", "elementId(a), elementId(b)"), strict=True):
        for score in pictured_scores(entity, stored.scores(entity)):
            highest = stored.of(entity, score).highest(entity, score, str(CANDIDATES))
            rows = db.read(f"{highest} RETURN score, [{ends}]")
            count = pictured_count(entity, [value for value, _ in rows])
            ids |= {each: None for _, nodes in rows[:count] for each in nodes}
    scores = stored.scores("nodes")
    run = stored.of("nodes", scores[0]) if scores else stored.latest
    values = ", ".join(f"{score}: n.{run.quoted(score)}" for score in scores)
    nodes = db.read(
        f"{seek_nodes('n')} RETURN elementId(n), {run.caption('n')} AS name, {{{values}}} "
        "ORDER BY i",
        ids=list(ids),
    )
    number = {node[0]: place for place, node in enumerate(nodes)}
    links = db.read(
        f"{seek_nodes('a')} MATCH {run.projection.edge('a', '', 'b')} "
        "WHERE elementId(b) IN $ids AND a <> b "
        f"RETURN DISTINCT i, elementId(b) LIMIT {MOST_LINKS}",
        ids=list(number),
    )
    return Network(
        names=[name for _, name, _ in nodes],
        scores=[{score: held[score] for score in scores} for _, _, held in nodes],
        links=[(source, number[target]) for source, target in links],
        directed=run.projection.direction != "undirected",
    )


def _layers(db: Database, stored: StoredResults) -> list[tuple[Any, Any]]:
    run = stored.of("nodes", "betweenness_layers")
    rows = db.read(
        f"{run.highest('nodes', 'betweenness', str(PROFILES))} "
        f"RETURN {run.caption('n')}, n.{run.quoted('betweenness_layers')}"
    )
    return [(name, layers or []) for name, layers in rows]
