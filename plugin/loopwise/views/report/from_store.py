"""A report's findings from the current scores of a prefix."""

import json
from typing import Any

from loopwise.jobs.algorithm import ENTITIES
from loopwise.jobs.entries.rings.entry import RingsSettings
from loopwise.jobs.entries.rings.reasons import reason_for
from loopwise.views.queries.asking import ask
from loopwise.views.report.content import (
    CANDIDATES,
    MEMO_TITLE,
    MOST_LINKS,
    PROFILES,
    TABLE_ROWS,
    Case,
    Cases,
    Findings,
    Network,
    Wishes,
    pictured_count,
    pictured_scores,
)
from loopwise.views.stored_findings import StoredRings
from loopwise.views.stored_results import Scope
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_connectors.database.cypher import literal, quote, seek_nodes
from loopwise_connectors.database.schema import property_keys
from loopwise_connectors.database.session import Database

_TOP_QUERIES = {"nodes": "top", "relationships": "top-relationships"}


def findings_in_database(db: Database, scope: Scope, wishes: Wishes) -> Findings:
    runs = list({s.record["id"]: s.record for s in reversed(scope.by_algorithm.values())}.values())
    warnings = [warning for run in runs for warning in run.get("warnings", [])]
    warnings += scope.warnings
    return Findings(
        source=str(db.name),
        runs=[_described(run, str(db.name)) for run in runs],
        warnings=warnings,
        results={name: value for run in reversed(runs) for name, value in run.items()},
        cases=_cases(db, StoredRings.of(scope), wishes) if scope.has_rings else None,
        network=_network(db, scope),
        layers=_layers(db, scope) if scope.has("nodes", "betweenness_layers") else [],
        tops={
            (entity, score): ask(
                db, scope, _TOP_QUERIES[entity], {"score": score, "limit": TABLE_ROWS}
            )
            for entity in ENTITIES
            for score in scope.scores(entity)
        },
    )


def _described(run: dict[str, Any], database: str) -> str:
    return (
        f"Run {run['id']} of {_moment(run['started'])} computed {', '.join(run['algorithms'])} on "
        f"{run['nodes']:,} nodes and {run['relationships']:,} relationships of the database "
        f"{database}, with the prefix {run['prefix']}."
    )


def _moment(stored: Any) -> str:
    return f"{stored.to_native():%Y-%m-%d %H:%M %Z}"


def _cases(db: Database, stored: StoredRings, wishes: Wishes) -> Cases:
    record, limit = stored.scored.record, wishes.most_rings
    query = f"{stored.best('$limit')} RETURN properties(ring) ORDER BY ring.rank"
    rings = [ring for (ring,) in db.read(query, limit=limit)]
    before, since = db.read(f"{stored.since()} RETURN before.started, since")[0]
    are_new = [since is not None and ring["first_seen"] >= since for ring in rings]
    is_first = before is None and all(are_new)
    memos, opened = _memos(db, stored, wishes), stored.opened()
    best = [
        Case(
            rank=ring["rank"],
            id=ring["id"],
            surprise=ring["surprise"],
            reason=ring.get("reason") or reason_for(ring["length"], ring.get("amounts")),
            accounts=ring["node_ids"],
            names=ring["names"],
            amounts=ring.get("amounts"),
            times=ring.get("times"),
            elapsed=ring.get("elapsed"),
            memos=memos.get(ring["id"], {}),
            cypher=f"{stored.matching('ring.id = ' + literal(ring['id']))}\n{opened}",
            is_new=None if is_first else is_new,
        )
        for ring, is_new in zip(rings, are_new, strict=True)
    ]
    return Cases(
        best=best,
        total=record.get("rings_total", len(best)),
        settings=RingsSettings.model_validate(json.loads(record["job"])["algorithms"]["rings"]),
        on_newness="No earlier run is on record, so all are new."
        if is_first
        else _news(sum(are_new)),
        on_cypher="Paste this into Neo4j Browser. It works as long as the ring is stored.",
    )


def _news(count: int) -> str:
    subject = f"{count:,} are" if count > 1 else "1 is" if count else "None is"
    return f"{subject} new since the run before."


def _memos(db: Database, stored: StoredRings, wishes: Wishes) -> dict[str, dict[str, list[Any]]]:
    """By ring, and then by title."""
    keys = sorted(key for key in property_keys(db) if "\\" not in key)
    for unknown in (title for title in wishes.memos or () if title not in keys):
        raise InputError(f"Nothing has the property {unknown!r}. {suggestion(unknown, keys)}")
    usual = [k for k in keys if MEMO_TITLE.search(k) and not k.startswith(stored.scored.prefix)]
    titles = usual if wishes.memos is None else wishes.memos
    if not titles:
        return {}
    values = ", ".join(f"r.{quote(title)}" for title in titles)
    rows = db.read(
        f"{stored.best('$limit')}\n{stored.steps()}\n"
        f"WITH ring, i, head(collect(CASE WHEN path IS NOT NULL THEN [{values}] END)) AS memos\n"
        "ORDER BY i RETURN ring.id, collect(coalesce(memos, []))",
        limit=wishes.most_rings,
    )
    return {
        ring: {
            title: [step[i] if step else None for step in steps] for i, title in enumerate(titles)
        }
        for ring, steps in rows
    }


def _network(db: Database, scope: Scope) -> Network:
    ids: dict[str, None] = {}
    for entity, ends in zip(ENTITIES, ("elementId(n)", "elementId(a), elementId(b)"), strict=True):
        for score in pictured_scores(entity, scope.scores(entity)):
            highest = scope.of(entity, score).highest(entity, score, str(CANDIDATES))
            rows = db.read(f"{highest} RETURN score, [{ends}]")
            count = pictured_count(entity, [value for value, _ in rows])
            ids |= {each: None for _, nodes in rows[:count] for each in nodes}
    scores = scope.scores("nodes")
    scored = scope.of("nodes", scores[0]) if scores else scope.latest
    values = ", ".join(f"{score}: n.{scored.stored(score)}" for score in scores)
    nodes = db.read(
        f"{seek_nodes('n')} RETURN elementId(n), {scored.caption('n')} AS name, {{{values}}} "
        "ORDER BY i",
        ids=list(ids),
    )
    number = {node[0]: place for place, node in enumerate(nodes)}
    links = db.read(
        f"{seek_nodes('a')} MATCH {scored.projection.edge('a', '', 'b')} "
        "WHERE elementId(b) IN $ids AND a <> b "
        f"RETURN DISTINCT i, elementId(b) LIMIT {MOST_LINKS}",
        ids=list(number),
    )
    return Network(
        names=[name for _, name, _ in nodes],
        scores=[{score: held[score] for score in scores} for _, _, held in nodes],
        links=[(source, number[target]) for source, target in links],
        directed=scored.projection.direction != "undirected",
    )


def _layers(db: Database, scope: Scope) -> list[tuple[Any, Any]]:
    scored = scope.of("nodes", "betweenness_layers")
    rows = db.read(
        f"{scored.highest('nodes', 'betweenness', str(PROFILES))} "
        f"RETURN {scored.caption('n')}, n.{scored.stored('betweenness_layers')}"
    )
    return [(name, layers or []) for name, layers in rows]
