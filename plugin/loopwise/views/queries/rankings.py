"""The Cypher of the lists of highest scorers, and of the columns that other queries share."""

from loopwise.jobs.algorithm import Entity, group_of, rank_of
from loopwise.jobs.registry import scores_on
from loopwise.views.stored_results import StoredResults, StoredRun
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.cypher import literal


def ends_of(run: StoredRun) -> str:
    return f"{run.caption('a')} AS source, {run.caption('b')} AS target"


def group_column(run: StoredRun, holder: str, score: str) -> str:
    return f"{holder}.{run.quoted(group_of(score))} AS group"


def ranked_score(stored: StoredResults, entity: Entity, score: str | None) -> tuple[str, StoredRun]:
    """Return the name of the score that is meant, without any prefix, and its run."""
    score = score or next(iter(stored.scores(entity)), "betweenness")
    score = score if stored.has(entity, score) else score.removeprefix(stored.prefix)
    run = stored.of(entity, score)
    if score not in stored.scores(entity):
        raise InputError(
            f"{score!r} is not a ranked score. Choose from {', '.join(stored.scores(entity))}."
        )
    return score, run


def ranking(stored: StoredResults, entity: Entity, score: str | None, limit: str) -> str:
    score, run = ranked_score(stored, entity, score)
    if entity == "nodes":
        ranked, who, names = "n", f"{run.caption('n')} AS node", "node"
    else:
        kind = literal(via.label) if (via := run.projection.via) else "type(r)"
        ranked, who, names = "r", f"{ends_of(run)}, {kind} AS type", "source, target"
    highest, rank = (
        run.highest(entity, score, limit),
        f"{ranked}.{run.quoted(rank_of(score))}",
    )
    if run.projection.group_by:
        return (
            f"{highest}\nRETURN {rank} AS rank, {who}, {group_column(run, ranked, score)}, "
            f"score AS {score} ORDER BY score DESC, {names}"
        )
    if run.write.tolerance is not None:
        highest, rank = f"{highest}\n{_ranked_by_score(entity, score)}", "place"
    # Ordered by rank, because scores that only rounding parts have the same one.
    return f"{highest}\nRETURN {rank} AS rank, {who}, score AS {score} ORDER BY rank, {names}"


def _ranked_by_score(entity: Entity, score: str) -> str:
    """Bind `place` for rows in order of score. Under a tolerance, stored ranks may be old."""
    bound = ["score", *("n" if entity == "nodes" else "arb")]
    higher, resolution = "rows[i - 1].score", scores_on(entity)[score].resolution
    return (
        f"WITH collect({{{', '.join(f'{each}: {each}' for each in bound)}}}) AS rows\n"
        "WITH rows, [i IN range(0, size(rows) - 1)\n"
        f"  WHERE i = 0 OR {higher} - rows[i].score > {resolution} * {higher}] AS starts\n"
        "UNWIND range(0, size(starts) - 1) AS tie\n"
        "UNWIND rows[starts[tie]..coalesce(starts[tie + 1], size(rows))] AS row\n"
        f"WITH starts[tie] + 1 AS place, {', '.join(f'row.{each} AS {each}' for each in bound)}"
    )
