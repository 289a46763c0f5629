"""`compare`: two files or tables, two dates of one graph, or two prefixes of a database."""

import os
from collections.abc import Mapping, Sequence
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from loopwise.api.arguments import is_driver, refuse_given, source_of
from loopwise.api.scoring import stream_table
from loopwise.api.summary import Summary
from loopwise.api.table_report import names_a_page, write_report
from loopwise.jobs.algorithm import ENTITIES, Entity
from loopwise.jobs.job import Job, Stream
from loopwise.jobs.plan import steps
from loopwise.jobs.registry import ALGORITHMS, scores_on
from loopwise.run.result import RunLog
from loopwise.sources.source import Source
from loopwise.views import compared_sides as sides
from loopwise.views.comparison import Comparison, compared, table_of
from loopwise.views.report.content import Content
from loopwise.views.tables import Tables
from loopwise_algorithms.compute.runtime import Runtime
from loopwise_algorithms.errors import InputError, suggestion
from loopwise_algorithms.messages import setting
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.files.output.writing import write_table
from loopwise_connectors.values.spans import bound_as_text

if TYPE_CHECKING:
    from loopwise_connectors.database.session import Database

NOW = "now"
_USUAL_SCORE = "betweenness"


class Asked(NamedTuple):
    """What to compare by. What is left out follows from the scores that there are."""

    score: str | None
    edges: bool

    def among(self, scores: Mapping[Entity, Sequence[str]]) -> tuple[Entity, str]:
        """Return the entity and the score. The nodes' scores come first."""
        entities = ENTITIES[1:] if self.edges else ENTITIES
        known = [(entity, name) for entity in entities for name in scores.get(entity, ())]
        if found := next((each for each in known if self.score in (None, each[1])), None):
            return found
        holders = "the relationships" if self.edges else "both sides"
        hint = suggestion(self.score or "", [name for _, name in known])
        raise InputError(f"There is no score {self.score or 'in common'} on {holders}. {hint}")


def compare(
    before: Any,
    after: Any,
    score: str | None = None,
    *,
    data: Any = None,
    edges: bool = False,
    algorithms: str | Sequence[str] | Mapping[str, Any] | None = None,
    projection: Mapping[str, Any] | None = None,
    database: str | None = None,
    runtime: Runtime | None = None,
    **file_keywords: Any,
) -> Comparison:
    """Find the nodes or edges that rose, fell, came and went between two runs.

    Args:
        before: A file, a table, or a result of `score`. With `data` it is a date, or if that is a
            driver, a date or a prefix.
        after: The second side, of the same kind.
        score: The score to compare. The default is the first that both sides have, or else
            betweenness.
        data: A Neo4j driver, or anything that `score` takes, to be scored at the two dates.
        edges: Compare the edges and not the nodes.
        algorithms: The algorithms with which both sides are scored, as for `score`.
        projection: The projection of both sides.
        database: The database to use, if not the server's default.
        runtime: The threads, GPU or cluster to use, and a callback for progress.
        **file_keywords: How to read files, as for `score`.

    Returns:
        A `Comparison`, with the lists `rose`, `fell`, `came` and `went`.

    Example:
        >>> old = {"from": ["a", "b"], "to": ["b", "c"]}
        >>> new = {"from": ["a", "c"], "to": ["c", "d"]}
        >>> [row["node"] for row in lw.compare(old, new).rose]
        ['c']
    """
    asked, runtime = Asked(score, edges), runtime or Runtime()
    given = {"algorithms": algorithms, "projection": projection}
    keys = {name: value for name, value in given.items() if value is not None}
    if is_driver(data) and not (is_date(before) and is_date(after)):
        from loopwise_connectors.database.session import Database

        refuse_given(keys | file_keywords, "the prefixes' scores are stored already")
        return compare_prefixes(Database(data, database), before, after, asked)
    job = Job(**{"algorithms": algorithm_for(asked), **keys})

    def opened(given: Any) -> Source:
        return source_of(given, database, file_keywords)

    if data is not None:
        return compare_dates(opened(data), (before, after), asked, job, runtime)
    if scored := compare_scored((before, after), asked, keys | file_keywords):
        return scored
    return compare_runs([(opened(each), job, "") for each in (before, after)], asked, runtime)


def is_date(given: Any) -> bool:
    try:
        return given == NOW or bool(bound_as_text(given))
    except InputError:
        return False


def algorithm_for(asked: Asked) -> str:
    """Return the name of the algorithm that gives the score."""
    known = {entity: list(scores_on(entity)) for entity in ENTITIES}
    entity, score = asked._replace(score=asked.score or _USUAL_SCORE).among(known)
    wanted = scores_on(entity)[score]
    return next(name for name, each in ALGORITHMS.items() if wanted in each.properties)


def compare_dates(
    source: Source, dates: Sequence[Any], asked: Asked, job: Job, runtime: Runtime
) -> Comparison:
    """Score the edges before each date. A look-back in `since` counts from that date."""
    if job.projection.until:
        raise InputError(f"The two dates take the place of {setting('until')}. Leave it out.")
    if not job.projection.time:
        raise InputError(f"Dates need the edges' times. Name those with {setting('time')}.")
    runs = []
    for date in dates:
        keys = job.projection.model_dump(exclude_unset=True)
        projection = Projection.model_validate(
            keys | {"until": None if date == NOW else bound_as_text(date)}
        )
        # A source serves one run.
        runs.append((copy(source), job.model_copy(update={"projection": projection}), str(date)))
    return compare_runs(runs, asked, runtime)


def compare_runs(
    runs: Sequence[tuple[Source, Job, str]], asked: Asked, runtime: Runtime
) -> Comparison:
    """Score and compare two sides. Each has a source, a job, and an optional label."""
    written = {
        entity: [p.name for a, s in steps(runs[0][1]) for p in a.written(s, entity) if p.is_score]
        for entity in ENTITIES
    }
    entity, score = asked.among(written)
    labels = [label or source.name for source, _, label in runs]
    both = []
    for (source, job, _), label in zip(runs, _told_apart(labels), strict=True):
        streaming = job.model_copy(update={"mode": "stream", "stream": Stream(table=entity)})
        summary = stream_table(source, streaming, runtime, all_tables=True)
        side = sides.side_of_run(label, summary._kept_tables(), entity, score)
        both.append(side._replace(warnings=summary.warnings))
    return compared(both[0], both[1], entity, score)


def compare_scored(
    given: Sequence[Any], asked: Asked, unused: Mapping[str, Any]
) -> Comparison | None:
    """Compare two summaries, or two files of scores. Return None if they are graphs."""
    tables = [_scores_in(each) for each in given]
    if all(each is None for each in tables):
        return None
    before, after = tables
    if before is None or after is None:
        raise InputError("One side holds scores, and the other a graph. Score that one too.")
    refuse_given(unused, "both sides are scored already")
    labels = _told_apart(["" if isinstance(e, Summary) else Path(e).name for e in given])
    entity, score = asked.among(_in_common(sides.scores_of(before), sides.scores_of(after)))
    old, new = (
        sides.side_of_run(label, each, entity, score)
        if isinstance(each, Tables)
        else sides.side_of_file(label, each, score)
        for label, each in zip(labels, (before, after), strict=True)
    )
    return compared(old, new, entity, score)


def compare_prefixes(db: "Database", before: str, after: str, asked: Asked) -> Comparison:
    from loopwise.views.stored_results import StoredResults

    stored = [StoredResults.read(db, str(prefix)) for prefix in (before, after)]
    old, new = ({entity: each.scores(entity) for entity in ENTITIES} for each in stored)
    entity, score = asked.among(_in_common(old, new))
    first, second = (sides.side_of_prefix(db, each, entity, score) for each in stored)
    RunLog().warn(*first.warnings, *second.warnings)
    return compared(first, second, entity, score)


def write_comparison(found: Comparison, output: Path) -> list[str]:
    """Write a report, or a table of all that changed. Return any warnings."""
    if not names_a_page(output):
        return write_table(table_of(found), output)
    title = f"{found.before} and {found.after}"
    write_report(Content(source=title, runs=[], warnings=[], comparison=found), output)
    return []


def _scores_in(given: Any) -> Tables | sides.Columns | None:
    if isinstance(given, Summary):
        return given._kept_tables()
    return sides.read_scores(Path(given)) if isinstance(given, str | os.PathLike) else None


def _in_common(
    old: Mapping[Entity, Sequence[str]], new: Mapping[Entity, Sequence[str]]
) -> dict[Entity, list[str]]:
    return {entity: [name for name in old[entity] if name in new[entity]] for entity in ENTITIES}


def _told_apart(labels: list[str]) -> list[str]:
    return labels if len(set(labels) - {""}) == len(labels) else ["the first", "the second"]
