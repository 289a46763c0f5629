"""The named queries. Each is a function from a scope to Cypher; its docstring says what it asks.

A parameter arrives as the Cypher for its value, `$limit` or `10`, except for `score`.
"""

from collections.abc import Callable

from loopwise.jobs.algorithm import Entity, rank_of
from loopwise.jobs.registry import scores_on
from loopwise.store.records import true_status
from loopwise.views.stored_findings import StoredRings
from loopwise.views.stored_results import Scope, Scored
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.cypher import RUN_LABEL, literal, quote

QUERIES: dict[str, Callable[..., str]] = {}
DEFAULTS = {"limit": 10, "among": 50}
_RING_ROWS = (
    "RETURN ring.rank AS rank, ring.names AS nodes, ring.surprise AS surprise,\n"
    "  ring.amounts[0] AS sent, ring.amounts[-1] AS returned, ring.times[0] AS first,\n"
    # Unless the payments are ordered, the latest need not be the final step.
    "  ring.times[reduce(latest = 0, i IN range(1, ring.length - 1) |\n"
    "    CASE WHEN ring.elapsed[i] < ring.elapsed[latest] THEN latest ELSE i END)] AS last,\n"
    "  ring.id AS id ORDER BY rank"
)


def _named(build: Callable[..., str]) -> Callable[..., str]:
    QUERIES[build.__name__.replace("_", "-")] = build
    return build


def _ends(scored: Scored) -> str:
    return f"{scored.caption('a')} AS source, {scored.caption('b')} AS target"


def _ranking(scope: Scope, entity: Entity, score: str | None, limit: str) -> str:
    score = score or next(iter(scope.scores(entity)), "betweenness")
    score = score if scope.has(entity, score) else score.removeprefix(scope.prefix)
    scored = scope.of(entity, score)
    if score not in scope.scores(entity):
        raise InputError(
            f"{score!r} is no ranked score. Choose from {', '.join(scope.scores(entity))}."
        )
    if entity == "nodes":
        ranked, who, names = "n", f"{scored.caption('n')} AS node", "node"
    else:
        kind = literal(via.label) if (via := scored.projection.via) else "type(r)"
        ranked, who, names = "r", f"{_ends(scored)}, {kind} AS type", "source, target"
    highest, rank = (
        scored.highest(entity, score, limit),
        f"{ranked}.{scored.stored(rank_of(score))}",
    )
    if scored.write.tolerance is not None:
        highest, rank = f"{highest}\n{_ranked_afresh(entity, score)}", "place"
    # Ordered by rank, because scores that only rounding parts have the same one.
    return f"{highest}\nRETURN {rank} AS rank, {who}, score AS {score} ORDER BY rank, {names}"


def _ranked_afresh(entity: Entity, score: str) -> str:
    """Binds `place` for rows in order of score. Under a tolerance, stored ranks may be old."""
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


@_named
def rings(scope: Scope, limit: str) -> str:
    """The most surprising of the stored rings."""
    return f"{StoredRings.of(scope).best(limit)}\n{_RING_ROWS}"


@_named
def new_rings(scope: Scope, limit: str) -> str:
    """The most surprising of the rings that the run before did not have."""
    return f"{StoredRings.of(scope).new()}\n{_RING_ROWS} LIMIT {limit}"


@_named
def ring(scope: Scope, ring: str) -> str:
    """The payments of one stored ring, step by step."""
    stored = StoredRings.of(scope)
    return (
        f"{stored.matching(f'{ring} IN [ring.rank, ring.id]')}\n{stored.steps()}\n"
        "RETURN i + 1 AS step, ring.names[i] AS payer,\n"
        "  ring.names[(i + 1) % ring.length] AS payee, ring.amounts[i] AS amount,\n"
        "  ring.times[i] AS time, path ORDER BY step"
    )


@_named
def top(scope: Scope, score: str | None, limit: str) -> str:
    """The nodes that score highest."""
    return _ranking(scope, "nodes", score, limit)


@_named
def top_relationships(scope: Scope, score: str | None, limit: str) -> str:
    """The relationships that score highest."""
    return _ranking(scope, "relationships", score, limit)


@_named
def profile(scope: Scope, node: str) -> str:
    """All that is stored about one node, and the rings that it lies on."""
    runs = scope.by_algorithm.values()
    captions = list(dict.fromkeys(key for scored in runs for key in scored.captions))
    labels = [label for scored in runs for label in scored.projection.nodes]
    nodes = list(dict.fromkeys(labels)) if all(scored.projection.nodes for scored in runs) else []
    widest = scope.latest.projection.model_copy(update={"nodes": nodes, "exclude_nodes": []})
    every = Scored(scope.prefix, {}, widest, captions)
    names = sorted({name for entry in scope.ledger.algorithms.values() for name in entry.nodes})
    values = "".join(
        f",\n  n.{quote(name)} AS {quote(name.removeprefix(scope.prefix))}" for name in names
    )
    if scope.has_rings:
        values += (
            f",\n  COLLECT {{ {StoredRings.of(scope).through('n')} AND ring.rank > 0\n"
            "    RETURN ring {.rank, .id, .surprise, nodes: ring.names} ORDER BY ring.rank\n"
            "  } AS on_rings"
        )
    return (
        f"MATCH (n{every.labels}) WHERE {every.is_named('n', node)}\n"
        f"RETURN {every.caption('n')} AS node, labels(n) AS labels, "
        f"COUNT {{ (n)--() }} AS degree{values}"
    )


def _brokers_by_reach(scope: Scope, limit: str, among: str, order: str) -> str:
    scored = scope.of("nodes", "betweenness_reach")
    return (
        f"{scored.highest('nodes', 'betweenness', among)} WHERE score > 0\n"
        f"RETURN {scored.caption('n')} AS node, n.{scored.stored('betweenness_reach')} AS reach, "
        f"score AS betweenness\nORDER BY reach {order}, betweenness DESC, node LIMIT {limit}"
    )


@_named
def local_brokers(scope: Scope, limit: str, among: str) -> str:
    """Among the strongest brokers, those whose paths are shortest."""
    return _brokers_by_reach(scope, limit, among, "ASC")


@_named
def long_range_bridges(scope: Scope, limit: str, among: str) -> str:
    """Among the strongest brokers, those whose paths are longest."""
    return _brokers_by_reach(scope, limit, among, "DESC")


@_named
def backup_nodes(scope: Scope, limit: str) -> str:
    """Well-connected nodes that no shortest path needs."""
    scored = scope.of("nodes", "betweenness_zero")
    if scored.write.top:
        raise InputError(
            "Backup nodes score 0, and write.top stored only the highest. Run the job without it."
        )
    return (
        f"MATCH (n{scored.labels}) WHERE n.{scored.stored('betweenness_zero')} = 'backup'\n"
        f"RETURN {scored.caption('n')} AS node, COUNT {{ (n)-[{scored.types}]-() }} AS degree\n"
        f"ORDER BY degree DESC, node LIMIT {limit}"
    )


@_named
def critical_links(scope: Scope, limit: str, among: str) -> str:
    """Among the busiest relationships, those with no twin and no detour of two steps."""
    scored = scope.of("relationships", "betweenness")
    detour = f"{scored.edge('a', '', f'via{scored.labels}')}, {scored.edge('via', '', 'b')}"
    return (
        f"{scored.highest('relationships', 'betweenness', among)}\n"
        f"WHERE score > 0 AND COUNT {{ {scored.edge('a', '', 'b')} }} = 1\n"
        f"  AND NOT EXISTS {{ {detour} WHERE NOT via IN [a, b] }}\n"
        f"RETURN {_ends(scored)}, score AS betweenness\n"
        f"ORDER BY betweenness DESC, source, target LIMIT {limit}"
    )


@_named
def loop_outliers(scope: Scope, limit: str) -> str:
    """High loop rank for a low degree: nodes that do little but close loops."""
    scored = scope.of("nodes", "looprank")
    return (
        f"MATCH (n{scored.labels}) WHERE n.{scored.stored('looprank')} > 0\n"
        f"WITH n, n.{scored.stored('looprank')} AS looprank, "
        f"COUNT {{ (n)-[{scored.types}]-() }} AS degree WHERE degree > 0\n"
        f"RETURN {scored.caption('n')} AS node, looprank, degree\n"
        f"ORDER BY looprank / degree DESC, node LIMIT {limit}"
    )


@_named
def strongest_loops(scope: Scope, limit: str) -> str:
    """The subgraph of the relationships with the highest loop rank."""
    scored = scope.of("relationships", "looprank")
    return (
        f"{scored.highest('relationships', 'looprank', limit)} WHERE score > 0\n"
        f"RETURN {_ends(scored)}, score AS looprank, a, r, b"
    )


def _current_run(scope: Scope, result: str, cure: str) -> str:
    if scope.result(result) is None:
        raise InputError(f"No current run has that result. Run `loopwise enrich {cure}` first.")
    return (
        f"MATCH (run:{RUN_LABEL} {{prefix: {literal(scope.prefix)}, status: 'finished'}})\n"
        f"WHERE run.{result} IS NOT NULL WITH run ORDER BY run.started DESC LIMIT 1\n"
        f"UNWIND range(0, size(run.{result}) - 1) AS i WITH run, i"
    )


@_named
def cycle_lengths(scope: Scope) -> str:
    """How many cycles there are of each length: by cyclestats, or else the exact short ones."""
    if "cyclestats" not in scope.by_algorithm and "cycles" in scope.by_algorithm:
        run = _current_run(scope, "cycles_counts", "-a cycles")
        count = "run.cycles_counts[i]"
        return f"{run} WHERE {count} > 0\nRETURN i AS length, {count} AS count"
    return (
        f"{_current_run(scope, 'cyclestats_lengths', '-a cyclestats')}\n"
        "RETURN run.cyclestats_lengths[i] AS length, run.cyclestats_log10_counts[i] AS log10_count,"
        "\n  run.cyclestats_log10_errors[i] AS log10_error"
    )


@_named
def distances(scope: Scope) -> str:
    """How many pairs lie at each distance, and their share of all betweenness."""
    return (
        f"{_current_run(scope, 'betweenness_pair_counts', '-a betweenness')} WHERE i > 0\n"
        "RETURN i * run.betweenness_layer_width AS distance,\n"
        "  run.betweenness_pair_counts[i] AS pairs, run.betweenness_pair_share[i] AS pair_share,\n"
        "  run.betweenness_score_share[i] AS score_share"
    )


@_named
def freshness(scope: Scope) -> str:
    """When each algorithm last finished, and how its latest run went."""
    return (
        f"MATCH (run:{RUN_LABEL} {{prefix: {literal(scope.prefix)}}})\n"
        "UNWIND run.algorithms AS algorithm WITH algorithm, run ORDER BY run.started DESC\n"
        "WITH algorithm, collect(run) AS runs\n"
        "WITH algorithm, runs[0] AS latest, [r IN runs WHERE r.status = 'finished'][0] AS good\n"
        "RETURN algorithm, good.id AS run, good.finished AS finished,\n"
        "  duration.inSeconds(coalesce(good.checked, good.finished), datetime()).minutes\n"
        f"    AS age_minutes,\n  {true_status('latest')} AS latest_status\nORDER BY algorithm"
    )
