"""The whole job beside Neo4j GDS on one server. GDS is GPL: fetched, never shipped."""

from pathlib import Path

import networkx as nx
import numpy as np

import loopwise as lw
from benchmarks.connector import in_turns
from benchmarks.ends import with_parallel_edges
from benchmarks.graphs import Edges, generated, public
from benchmarks.harness import THREADS, agree, heading, mean_target, row
from benchmarks.peers import runtime
from benchmarks.server import fill, scratch_server
from loopwise_connectors.local.jars import fetch_jars

SAME_WORK = {"normalized": False, "edges": False, "layers": False}


def by_gds(db, label):
    db.write(
        "CALL gds.graph.project('g', $label, $types, {readConcurrency: $threads}) YIELD nodeCount "
        "RETURN nodeCount",
        label=label,
        types={label: {"orientation": "UNDIRECTED"}},
        threads=THREADS,
    )
    db.write(
        "CALL gds.betweenness.write('g', {writeProperty: 'gds', concurrency: $threads}) "
        "YIELD nodePropertiesWritten RETURN nodePropertiesWritten",
        threads=THREADS,
    )
    db.write("CALL gds.graph.drop('g') YIELD graphName RETURN graphName")


def by_loopwise(db, label, settings, prefix):
    projection = {"nodes": label, "relationships": label, "direction": "undirected"}
    job = lw.Job(algorithms={"betweenness": settings}, projection=projection, prefix=prefix)
    return lw.enrich(db.driver, job, runtime=runtime())


def both_scores(db, label):
    return np.array(db.read(f"MATCH (n:{label}) RETURN n.{label}_betweenness, n.gds")).T


def compare(db, graph, label):
    fill(db, graph, label)
    return in_turns(
        lambda: by_gds(db, label),
        lambda: by_loopwise(db, label, SAME_WORK, f"{label}_"),
        lambda: by_loopwise(db, label, {}, f"{label}_all_"),
    )


def check_parallel_paths(db):
    fill(db, with_parallel_edges(generated(500, 1500, directed=True), weighted=False), "Parallel")
    by_gds(db, "Parallel")
    by_loopwise(db, "Parallel", SAME_WORK | {"parallel_paths": True}, "Parallel_")
    agree(*both_scores(db, "Parallel"))
    print("\nWith parallel relationships, parallel_paths gives the scores of GDS.")


def run():
    jars = fetch_jars(Path(__file__).with_name("gds-pins.txt"))
    settings = {
        "dbms.security.procedures.unrestricted": "gds.*",
        "server.directories.plugins": jars,
    }
    with scratch_server(settings, [jars]) as (db, _):
        # This also warms the server for both tools.
        compare(db, Edges.of(lw.Graph.from_networkx(nx.grid_2d_graph(50, 50))), "Grid")
        heading(
            "The 50x50 grid, whose largest score is 90107.698637", "Tool", "Largest", "Smallest"
        )
        for tool, scores in zip(("Loopwise", "GDS"), both_scores(db, "Grid"), strict=True):
            row(tool, f"{scores.max():.6f}", f"{scores.min():.6f}")

        check_parallel_paths(db)

        columns = ("GDS", "Loopwise", "Ratio", "Loopwise with layers and edges", "Ratio")
        heading("Read, compute and write (seconds)", "Graph", *columns)
        ratios = []
        for name, graph in public("facebook", "as-oregon1", "Gnutella04", directed=False):
            label = name.replace("-", "")
            theirs, ours, in_full = compare(db, graph, label)
            agree(*both_scores(db, label))
            ratios.append(theirs / ours)
            row(name, theirs, ours, ratios[-1], in_full, theirs / in_full)
    mean_target("whole job", ratios, 12)
