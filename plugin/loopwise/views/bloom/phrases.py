"""Bloom's search phrases and scene actions. They return nodes and paths, as Bloom needs."""

from typing import NamedTuple

from loopwise.findings.finding import Kind
from loopwise.jobs.algorithm import Entity
from loopwise.jobs.registry import scores_on
from loopwise.views.bloom import short_rings
from loopwise.views.stored_findings import StoredFindings
from loopwise.views.stored_results import StoredResults, StoredRun
from loopwise_connectors.database.cypher import quote

_TOP_WORDS = {
    ("nodes", "betweenness"): "brokers",
    ("relationships", "betweenness"): "critical links",
    ("nodes", "cut_off"): "single points",
    ("relationships", "cut_off"): "single links",
}


class Phrase(NamedTuple):
    text: str
    description: str
    cypher: str


class Action(NamedTuple):
    name: str
    cypher: str
    kind: Kind | None = None  # if it is offered only on findings of this kind


def phrases(stored: StoredResults) -> list[Phrase]:
    found = [phrase for each in StoredFindings.every(stored) for phrase in _finding_phrases(each)]
    for score in stored.scores("nodes"):
        words = _TOP_WORDS.get(("nodes", score), f"nodes by {score.replace('_', ' ')}")
        cypher = f"{_highest(stored, 'nodes', score)}\nRETURN n"
        found.append(Phrase(f"top $k {words}", f"The nodes with the highest {score}", cypher))
    for score in stored.scores("relationships"):
        words = _TOP_WORDS.get(("relationships", score), f"links by {score.replace('_', ' ')}")
        path = stored.of("relationships", score).projection.edge("a", "r", "b")
        cypher = f"{_highest(stored, 'relationships', score)}\nMATCH path = {path} RETURN path"
        found.append(
            Phrase(f"top $k {words}", f"The relationships with the highest {score}", cypher)
        )
    run = run_on_loops(stored)
    cypher = short_rings.cypher(run, _named(run))
    return [*found, Phrase(short_rings.PHRASE, short_rings.DESCRIPTION, cypher)]


def _highest(stored: StoredResults, entity: Entity, score: str) -> str:
    """Return the query for the highest scorers. What cuts off nothing is never a single point."""
    condition = " WHERE score > 0" if scores_on(entity)[score].is_about_failure else ""
    return stored.of(entity, score).highest(entity, score, "$k") + condition


def _finding_phrases(findings: StoredFindings) -> list[Phrase]:
    kind = findings.kind
    by_rank = f"finding AS {quote(kind.name)} ORDER BY finding.rank"
    best = f"{findings.best('$k')}\nRETURN {by_rank}"
    if kind.is_queued:
        best = f"{findings.with_status()} WHERE status = 'open'\nRETURN {by_rank} LIMIT $k"
    return [
        Phrase(f"top $k {kind.plural}", f"The {kind.best} {kind.plural}", best),
        Phrase(
            f"new {kind.plural}",
            f"The {kind.plural} that the run before did not have",
            f"{findings.new()}\nRETURN {by_rank}",
        ),
        Phrase(
            f"{kind.plural} of $name",
            f"An account, and the stored {kind.plural} that it lies on",
            f"{_named(findings.run)}\n{findings.through('n')}\nRETURN n, {by_rank}",
        ),
        Phrase(
            f"open {kind.name} $k",
            f"The accounts and payments of the {kind.name} with this rank",
            f"{findings.matching('finding.rank = $k')}\n{findings.opened()}",
        ),
    ]


def _named(run: StoredRun) -> str:
    is_named = run.is_named("n", "[$name, toIntegerOrNull($name)]")
    return f"MATCH (n{run.labels}) WHERE {is_named}"


def actions(stored: StoredResults) -> list[Action]:
    selected, found = "MATCH (n) WHERE elementId(n) IN $nodes", []
    for findings in StoredFindings.every(stored):
        kind, chosen = findings.kind, findings.matching("elementId(finding) IN $nodes")
        opening = f"{chosen}\n{findings.opened()}"
        showing = f"{selected}\n{findings.through('n')}\nRETURN DISTINCT finding"
        found.append(Action(f"Open the {kind.name}'s accounts and payments", opening, kind))
        found.append(Action(f"Show the stored {kind.plural} of the selection", showing))
    found.append(Action(short_rings.ACTION, short_rings.cypher(run_on_loops(stored), selected)))
    for score in stored.scores("relationships"):
        found += _expansions(stored.of("relationships", score), score, selected)
    return found


def _expansions(run: StoredRun, score: str, selected: str) -> list[Action]:
    """Return the actions that add the selection's relationships with the highest score."""
    value, words, edge = f"r.{run.quoted(score)}", score.replace("_", " "), run.projection.edge
    paths, limit = {f"Expand along the highest {words}": edge("n", "r", "", either_way=True)}, 10
    if scores_on("relationships")[score].is_flow:
        follow, limit = f"Follow the {words} money", 25
        paths = {f"{follow} on": edge("n", "r", ""), f"{follow} back": edge("", "r", "n")}
    highest = f"WHERE {value} > 0\nWITH path, r ORDER BY {value} DESC LIMIT {limit} RETURN path"
    return [
        Action(name, f"{selected}\nMATCH path = {path} {highest}") for name, path in paths.items()
    ]


def run_on_loops(stored: StoredResults) -> StoredRun:
    """Return the run of the first score that is about loops, or else the latest."""
    scores = (name for name in stored.scores("nodes") if scores_on("nodes")[name].is_about_loops)
    return next((stored.of("nodes", name) for name in scores), stored.latest)
