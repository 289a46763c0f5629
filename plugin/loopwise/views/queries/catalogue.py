"""The named queries. Each function here makes the Cypher of one, and its docstring is shown."""

import inspect
from collections.abc import Callable

from loopwise.jobs.registry import kinds
from loopwise.store.records import true_status
from loopwise.views.queries.of_findings import queries_of
from loopwise.views.queries.of_queue import queries_of_queue
from loopwise.views.queries.query import Query
from loopwise.views.queries.rankings import ends_of, group_column, ranking
from loopwise.views.stored_findings import StoredFindings
from loopwise.views.stored_results import StoredResults, StoredRun
from loopwise_algorithms.errors import InputError
from loopwise_connectors.database.cypher import RUN_LABEL, literal, quote

_OF_SCORES: dict[str, Query] = {}


def catalogue() -> dict[str, Query]:
    """Return all the named queries: those of each kind of finding, and then those of scores."""
    found: dict[str, Query] = {}
    for algorithm, kind in kinds().items():
        found |= queries_of(algorithm, kind)
        if kind.is_queued:
            found |= queries_of_queue(algorithm, kind)
    return found | _OF_SCORES


def _named(build: Callable[..., str]) -> Callable[..., str]:
    parameters = list(inspect.signature(build).parameters)[1:]
    query = Query(inspect.getdoc(build) or "", parameters, build)
    _OF_SCORES[build.__name__.replace("_", "-")] = query
    return build


@_named
def top(stored: StoredResults, score: str | None, limit: str) -> str:
    """The nodes that score highest."""
    return ranking(stored, "nodes", score, limit)


@_named
def top_relationships(stored: StoredResults, score: str | None, limit: str) -> str:
    """The relationships that score highest."""
    return ranking(stored, "relationships", score, limit)


# Its rows are then made by `merged_top`, and not by Cypher alone.
_OF_SCORES["top-relationships"].parameters.append("merge")


@_named
def profile(stored: StoredResults, node: str) -> str:
    """All that is stored about one node, and the findings that it lies on."""
    runs = stored.by_algorithm.values()
    captions = list(dict.fromkeys(key for run in runs for key in run.captions))
    labels = [label for run in runs for label in run.projection.nodes]
    nodes = list(dict.fromkeys(labels)) if all(run.projection.nodes for run in runs) else []
    widest = stored.latest.projection.model_copy(update={"nodes": nodes, "exclude_nodes": []})
    every = StoredRun(stored.prefix, {}, widest, captions)
    names = sorted({name for entry in stored.manifest.algorithms.values() for name in entry.nodes})
    values = "".join(
        f",\n  n.{quote(name)} AS {quote(name.removeprefix(stored.prefix))}" for name in names
    )
    for findings in StoredFindings.every(stored):
        shown = f"{{.rank, .id, .{findings.kind.score}, nodes: finding.names}}"
        values += (
            f",\n  COLLECT {{ {findings.through('n')} AND finding.rank > 0\n"
            f"    RETURN finding {shown} ORDER BY finding.rank\n  }} AS on_{findings.kind.plural}"
        )
    return (
        f"MATCH (n{every.labels}) WHERE {every.is_named('n', node)}\n"
        f"RETURN {every.caption('n')} AS node, labels(n) AS labels, "
        f"COUNT {{ (n)--() }} AS degree{values}"
    )


def _brokers_by_reach(stored: StoredResults, limit: str, among: str, order: str) -> str:
    run = stored.of("nodes", "betweenness_reach")
    return (
        f"{run.highest('nodes', 'betweenness', among)} WHERE score > 0\n"
        f"RETURN {run.caption('n')} AS node, n.{run.quoted('betweenness_reach')} AS reach, "
        f"score AS betweenness\nORDER BY reach {order}, betweenness DESC, node LIMIT {limit}"
    )


@_named
def local_brokers(stored: StoredResults, limit: str, among: str) -> str:
    """Among the strongest brokers, those whose paths are shortest."""
    return _brokers_by_reach(stored, limit, among, "ASC")


@_named
def long_range_bridges(stored: StoredResults, limit: str, among: str) -> str:
    """Among the strongest brokers, those whose paths are longest."""
    return _brokers_by_reach(stored, limit, among, "DESC")


@_named
def backup_nodes(stored: StoredResults, limit: str) -> str:
    """Well-connected nodes that no shortest path needs."""
    run = stored.of("nodes", "betweenness_zero")
    if run.write.top:
        raise InputError(
            "Backup nodes score 0, and write.top stored only the highest. Run the job without it."
        )
    return (
        f"MATCH (n{run.labels}) WHERE n.{run.quoted('betweenness_zero')} = 'backup'\n"
        f"RETURN {run.caption('n')} AS node, COUNT {{ (n)-[{run.types}]-() }} AS degree\n"
        f"ORDER BY degree DESC, node LIMIT {limit}"
    )


@_named
def critical_links(stored: StoredResults, limit: str, among: str) -> str:
    """Among the busiest relationships, those with no twin and no detour of two steps."""
    run = stored.of("relationships", "betweenness")
    detour = f"{run.edge('a', '', f'via{run.labels}')}, {run.edge('via', '', 'b')}"
    return (
        f"{run.highest('relationships', 'betweenness', among)}\n"
        f"WHERE score > 0 AND COUNT {{ {run.edge('a', '', 'b')} }} = 1\n"
        f"  AND NOT EXISTS {{ {detour} WHERE NOT via IN [a, b] }}\n"
        f"RETURN {ends_of(run)}, score AS betweenness\n"
        f"ORDER BY betweenness DESC, source, target LIMIT {limit}"
    )


@_named
def single_points(stored: StoredResults, limit: str) -> str:
    """The nodes and relationships whose failure alone cuts off the most."""
    run = stored.of("nodes", "cut_off")
    groups = {
        each: f", {group_column(run, each, 'cut_off')}" for each in "nr" if run.projection.group_by
    }
    branches = [
        f"{run.highest('nodes', 'cut_off', limit)} WHERE score > 0\n"
        f"RETURN 'node' AS kind, {run.caption('n')} AS node, null AS source, null AS target, "
        f"score{groups.get('n', '')}"
    ]
    if stored.has("relationships", "cut_off"):
        # In an undirected graph, two opposite relationships are one link and get one row.
        is_turned = f"{run.caption('a')} > {run.caption('b')}"
        is_turned = is_turned if run.projection.direction == "undirected" else "false"
        branches.append(
            f"{run.highest('relationships', 'cut_off', f'2 * {limit}')} WHERE score > 0\n"
            f"WITH r, score, CASE WHEN {is_turned} THEN [b, a] ELSE [a, b] END AS ends\n"
            "WITH r, score, ends[0] AS a, ends[1] AS b\n"
            f"RETURN DISTINCT 'relationship' AS kind, null AS node, {ends_of(run)}, "
            f"score{groups.get('r', '')}"
        )
    return (
        "CALL () {\n" + "\nUNION ALL\n".join(branches) + "\n}\n"
        f"RETURN kind, node, source, target, {'group, ' if groups else ''}score AS cut_off\n"
        f"ORDER BY cut_off DESC, kind, node, source, target LIMIT {limit}"
    )


@_named
def loop_outliers(stored: StoredResults, limit: str) -> str:
    """High loop rank for a low degree: nodes that do little but close loops."""
    run = stored.of("nodes", "looprank")
    return (
        f"MATCH (n{run.labels}) WHERE n.{run.quoted('looprank')} > 0\n"
        f"WITH n, n.{run.quoted('looprank')} AS looprank, "
        f"COUNT {{ (n)-[{run.types}]-() }} AS degree WHERE degree > 0\n"
        f"RETURN {run.caption('n')} AS node, looprank, degree\n"
        f"ORDER BY looprank / degree DESC, node LIMIT {limit}"
    )


@_named
def strongest_loops(stored: StoredResults, limit: str) -> str:
    """The subgraph of the relationships with the highest loop rank."""
    run = stored.of("relationships", "looprank")
    return (
        f"{run.highest('relationships', 'looprank', limit)} WHERE score > 0\n"
        f"RETURN {ends_of(run)}, score AS looprank, a, r, b"
    )


def _current_run(stored: StoredResults, algorithm: str, result: str) -> str:
    """Bind `run` to the algorithm's last finished run, and `i` to each position in its list."""
    name = f"{algorithm}_{result}"
    if name not in stored.results:
        raise InputError(
            f"No current run has that result. Run `loopwise enrich -a {algorithm}` first."
        )
    return (
        f"MATCH (run:{RUN_LABEL} {{prefix: {literal(stored.prefix)}, status: 'finished'}})\n"
        f"WHERE {literal(algorithm)} IN run.algorithms WITH run ORDER BY run.started DESC LIMIT 1\n"
        f"UNWIND range(0, size(run.{name}) - 1) AS i WITH run, i"
    )


@_named
def cycle_lengths(stored: StoredResults) -> str:
    """How many cycles there are of each length: by cyclestats, or else the exact short ones."""
    if "cyclestats" not in stored.by_algorithm and "cycles" in stored.by_algorithm:
        run = _current_run(stored, "cycles", "counts")
        count = "run.cycles_counts[i]"
        return f"{run} WHERE {count} > 0\nRETURN i AS length, {count} AS count"
    return (
        f"{_current_run(stored, 'cyclestats', 'lengths')}\n"
        "RETURN run.cyclestats_lengths[i] AS length, run.cyclestats_log10_counts[i] AS log10_count,"
        "\n  run.cyclestats_log10_errors[i] AS log10_error"
    )


@_named
def distances(stored: StoredResults) -> str:
    """How many pairs lie at each distance, and their share of all betweenness."""
    return (
        f"{_current_run(stored, 'betweenness', 'pair_counts')} WHERE i > 0\n"
        "RETURN i * run.betweenness_layer_width AS distance,\n"
        "  run.betweenness_pair_counts[i] AS pairs, run.betweenness_pair_share[i] AS pair_share,\n"
        "  run.betweenness_score_share[i] AS score_share"
    )


@_named
def freshness(stored: StoredResults) -> str:
    """When each algorithm last finished, and how its latest run went."""
    return (
        f"MATCH (run:{RUN_LABEL} {{prefix: {literal(stored.prefix)}}})\n"
        "UNWIND run.algorithms AS algorithm WITH algorithm, run ORDER BY run.started DESC\n"
        "WITH algorithm, collect(run) AS runs\n"
        "WITH algorithm, runs[0] AS latest, [r IN runs WHERE r.status = 'finished'][0] AS good\n"
        "RETURN algorithm, good.id AS run, good.finished AS finished,\n"
        "  duration.inSeconds(coalesce(good.checked, good.finished), datetime()).minutes\n"
        f"    AS age_minutes,\n  {true_status('latest')} AS latest_status\nORDER BY algorithm"
    )
