"""`CALL loopwise.*` beside the procedures of GDS, and beside its own MATCH. Part of suite `gds`."""

import time

import numpy as np

import loopwise as lw
from benchmarks.connector import in_turns
from benchmarks.graphs import Edges
from benchmarks.harness import THREADS, agree, heading, mean_target, row, target
from benchmarks.server import fill

SAME_WORK = {"direction": "undirected", "normalized": False, "layers": False, "threads": THREADS}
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


def by_gds(db, label):
    project(db, label)
    rows = db.read(
        "CALL gds.betweenness.stream('g', {concurrency: $threads}) YIELD nodeId, score "
        "RETURN gds.util.asNode(nodeId).number, score",
        threads=THREADS,
    )
    drop_projection(db)
    return rows


def by_loopwise(db, label, config):
    return db.read(
        f"MATCH ()-[r:{label}]->() WITH collect(r) AS rows "
        "CALL loopwise.nodes('betweenness', rows, $config) YIELD node, score "
        "RETURN node.number, score",
        config=config,
    )


def _compare_stream(db, label):
    agree(*(sorted(map(tuple, r)) for r in (by_loopwise(db, label, SAME_WORK), by_gds(db, label))))
    return in_turns(
        lambda: by_gds(db, label),
        lambda: by_loopwise(db, label, SAME_WORK),
        lambda: by_loopwise(db, label, SAME_WORK | {"layers": True}),
        lambda: db.read(f"MATCH (node:{label}) RETURN node.number, rand()"),
    )


def compare_streams(db, labels):
    for _ in range(_WARMING_STREAMS):
        by_gds(db, "Grid"), by_loopwise(db, "Grid", SAME_WORK)
    columns = ("GDS", "Loopwise", "Ratio", "Loopwise with layers", "Ratio", "The rows alone")
    heading("Project or match, compute and stream (seconds)", "Graph", *columns)
    ratios = []
    for name, label in labels.items():
        theirs, ours, with_layers, rows = _compare_stream(db, label)
        ratios.append(theirs / ours)
        row(name, theirs, ours, ratios[-1], with_layers, theirs / with_layers, rows)
    mean_target("streamed betweenness", ratios, 20)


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
    target("the slowest small call, in milliseconds over its MATCH", max(extras), most=20)


def _milliseconds(db, *queries):
    times = np.empty((_WARMING + _TIMED, len(queries)))
    for turn, place in np.ndindex(times.shape):
        started = time.perf_counter()
        db.read(queries[place])
        times[turn, place] = 1000 * (time.perf_counter() - started)
    return times[_WARMING:]
