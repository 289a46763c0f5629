"""`CALL loopwise.*` beside the procedures of GDS, and beside its own MATCH. Part of suite `gds`."""

from functools import partial

import numpy as np

import loopwise as lw
from benchmarks.connector import in_turns, times_in_turns
from benchmarks.graphs import Edges
from benchmarks.harness import THREADS, agree, figure, heading, mean_figure, row
from benchmarks.server import fill

SAME_WORK = {"direction": "undirected", "normalized": False, "layers": False, "threads": THREADS}
# Python's driver spends so long on each record that the first form times it more than the call.
_EACH, _COLLECTED = "RETURN node.number, score", "RETURN collect([node.number, score])"
_WARMING_STREAMS, _WARMING, _TIMED = 10, 200, 300
_SMALL_CALLS = {
    "betweenness": "nodes('betweenness', rows) YIELD node, score RETURN node.number, score",
    "looprank": "nodes('looprank', rows) YIELD node, score RETURN node.number, score",
    "centrarank": "nodes('centrarank', rows) YIELD node, score RETURN node.number, score",
    "cycles": "nodes('cycles', rows) YIELD node, score RETURN node.number, score",
    "edgerank": "relationships('edgerank', rows) YIELD score RETURN score",
    "rings": "rings(rows, {strength: 'amount', time: 'at', window: '7d'}) YIELD path, surprise "
    "RETURN path, surprise",
}


def project(db, label):
    db.write(
        "CALL gds.graph.project('g', $label, $types, {readConcurrency: $threads}) YIELD nodeCount "
        "RETURN nodeCount",
        label=label,
        types={label: {"orientation": "UNDIRECTED"}},
        threads=THREADS,
    )


def drop_projection(db):
    db.write("CALL gds.graph.drop('g') YIELD graphName RETURN graphName")


def by_gds(db, label, ending=_EACH):
    project(db, label)
    rows = db.read(
        "CALL gds.betweenness.stream('g', {concurrency: $threads}) YIELD nodeId, score "
        f"WITH gds.util.asNode(nodeId) AS node, score {ending}",
        threads=THREADS,
    )
    drop_projection(db)
    return rows


def by_loopwise(db, label, ending=_EACH, **settings):
    return db.read(
        f"MATCH ()-[r:{label}]->() WITH collect(r) AS rows "
        f"CALL loopwise.nodes('betweenness', rows, $config) YIELD node, score {ending}",
        config=SAME_WORK | settings,
    )


def _compare_stream(db, label, ending):
    return in_turns(
        lambda: by_gds(db, label, ending),
        lambda: by_loopwise(db, label, ending),
        lambda: by_loopwise(db, label, ending, layers=True),
        lambda: db.read(f"MATCH (node:{label}) WITH node, rand() AS score {ending}"),
    )


def compare_streams(db, labels):
    for _ in range(_WARMING_STREAMS):
        by_gds(db, "Grid"), by_loopwise(db, "Grid")
    for label in labels.values():
        agree(*(sorted(map(tuple, tool(db, label))) for tool in (by_loopwise, by_gds)))
    columns = ("GDS", "Loopwise", "Ratio", "Loopwise with layers", "Ratio", "Returning alone")
    for form, ending in (("a record for each node", _EACH), ("in one record", _COLLECTED)):
        heading(f"Project or match, compute and stream, {form} (seconds)", "Graph", *columns)
        ratios = []
        for name, label in labels.items():
            theirs, ours, with_layers, returning = _compare_stream(db, label, ending)
            ratios.append(theirs / ours)
            row(name, theirs, ours, ratios[-1], with_layers, theirs / with_layers, returning)
        mean_figure(f"streamed betweenness, {form}", ratios)


def time_small_calls(db):
    ends = np.random.default_rng(0).choice(np.argwhere(~np.eye(40, dtype=bool)), 100, replace=False)
    fill(db, Edges.of(lw.Graph.from_edges(*ends.T)), "Small")
    db.write(
        "MATCH (a)-[r:Small]->(b) SET r.amount = 100 + (7 * a.number + b.number) % 50, "
        "r.at = datetime('2026-01-01') + duration({hours: (13 * a.number + b.number) % 200})"
    )
    match = "MATCH ()-[r:Small]->() WITH collect(r) AS rows"
    ((count,),) = db.read(alone := f"{match} RETURN size(rows)")
    columns = ("MATCH alone", "With the call", "More", "More, 95th percentile")
    heading(f"A warm call on {count} relationships (median milliseconds)", "Algorithm", *columns)
    extras = []
    for name, call in _SMALL_CALLS.items():
        times = _milliseconds(db, alone, f"{match} CALL loopwise.{call}")
        bare, called = np.median(times, axis=0).tolist()
        extras.append(called - bare)
        row(name, bare, called, extras[-1], float(np.percentile(times[:, 1], 95)) - bare)
    figure("the slowest small call, in milliseconds over its MATCH", max(extras))


def _milliseconds(db, *queries):
    reads = (partial(db.read, query) for query in queries)
    return 1000 * times_in_turns(*reads, rounds=_WARMING + _TIMED)[_WARMING:]
