"""A report's content from the stored results of a prefix."""

from math import isclose
from typing import Any

from loopwise.findings.timing import moment_text
from loopwise.jobs.algorithm import ENTITIES
from loopwise.jobs.job import Job
from loopwise.run.driver import run as run_job
from loopwise.sources.database import DatabaseSource
from loopwise.views.queries.running import ask
from loopwise.views.report.content import (
    CANDIDATES,
    MAX_LINKS,
    PROFILES,
    TABLE_ROWS,
    Content,
    Network,
    Options,
    pictured_count,
    pictured_scores,
)
from loopwise.views.report.sections_of_store import section_of_store
from loopwise.views.stored_findings import StoredFindings
from loopwise.views.stored_results import StoredResults
from loopwise.views.stranding import Stranding, single_points
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import LoopwiseError
from loopwise_connectors.database.cypher import seek_nodes
from loopwise_connectors.database.session import Database

_TOP_QUERIES = {"nodes": "top", "relationships": "top-relationships"}


def content_of_store(db: Database, stored: StoredResults, options: Options) -> Content:
    points, warnings = _single_points(db, stored)
    merging = {"nodes": {}, "relationships": {"merge": options.merge}}
    return Content(
        source=str(db.name),
        runs=[_described(record, current, str(db.name)) for record, current in stored.runs()],
        warnings=stored.recorded_warnings() + stored.warnings + warnings,
        results=stored.results,
        sections=[section_of_store(db, each, options) for each in StoredFindings.every(stored)],
        network=_network(db, stored),
        layers=_layers(db, stored) if stored.has("nodes", "betweenness_layers") else [],
        tops={
            (entity, score): ask(
                db,
                stored,
                _TOP_QUERIES[entity],
                {"score": score, "limit": TABLE_ROWS, **merging[entity]},
            )
            for entity in ENTITIES
            for score in stored.scores(entity)
        },
        single_points=points,
        what_if=options.what_if,
        comparison=options.comparison,
    )


def _single_points(db: Database, stored: StoredResults) -> tuple[list[Stranding], list[str]]:
    """Read the graph again, since who is stranded is not stored. Return any warnings too."""
    if not stored.has("nodes", "cut_off"):
        return [], []
    earlier = stored.of("nodes", "cut_off")
    job = Job(algorithms={"cuts": earlier.settings_of("cuts")}, projection=earlier.projection)
    try:
        result = run_job(DatabaseSource(db), job, Runtime(), (), names=True)
    except LoopwiseError as error:
        return [], [f"The single points are not drawn, as the graph could not be read: {error}"]
    is_same = all(
        isclose(stored.results.get(name, each), each)
        for name, each in result.by_algorithm["cuts"].results.items()
    )
    warning = (
        "The graph has changed since `cuts` ran. The pictures of single points show it as it is "
        "now, and the tables as it was. Run the job again."
    )
    return list(single_points(result, TABLE_ROWS)), [] if is_same else [warning]


def _described(run: dict[str, Any], algorithms: list[str], database: str) -> str:
    started = moment_text(run["started"].to_native())
    return (
        f"Run {run['id']} of {started} computed {', '.join(algorithms)} on "
        f"{run['nodes']:,} nodes and {run['relationships']:,} relationships of the database "
        f"{database}, with the prefix {run['prefix']}."
    )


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
    number = {node[0]: position for position, node in enumerate(nodes)}
    links = db.read(
        f"{seek_nodes('a')} MATCH {run.projection.edge('a', '', 'b')} "
        "WHERE elementId(b) IN $ids AND a <> b "
        f"RETURN DISTINCT i, elementId(b) LIMIT {MAX_LINKS}",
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
