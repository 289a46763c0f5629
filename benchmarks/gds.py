"""The job and the procedures beside Neo4j GDS on one server. GDS is GPL: fetched, never shipped."""

import shutil
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np

import loopwise as lw
from benchmarks import procedures
from benchmarks.connector import in_turns
from benchmarks.ends import with_parallel_edges
from benchmarks.graphs import Edges, generated, public
from benchmarks.harness import THREADS, agree, heading, mean_figure, row
from benchmarks.peers import runtime
from benchmarks.server import fill, scratch_server
from loopwise.procedures.installing import install
from loopwise_connectors.local.jars import fetch_jars

SAME_WORK = {"normalized": False, "edges": False, "layers": False}


def by_gds(db, label):
    procedures.project(db, label)
    db.write(
        "CALL gds.betweenness.write('g', {writeProperty: 'gds', concurrency: $threads}) "
        "YIELD nodePropertiesWritten RETURN nodePropertiesWritten",
        threads=THREADS,
    )
    procedures.drop_projection(db)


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


def compare_on_grid(db):
    """This also warms the server for both tools."""
    compare(db, Edges.of(lw.Graph.from_networkx(nx.grid_2d_graph(50, 50))), "Grid")
    heading("The 50x50 grid, whose largest score is 90107.698637", "Tool", "Largest", "Smallest")
    for tool, scores in zip(("Loopwise", "GDS"), both_scores(db, "Grid"), strict=True):
        row(tool, f"{scores.max():.6f}", f"{scores.min():.6f}")


def compare_jobs(db):
    """Returns the label of each graph, by its name."""
    columns = ("GDS", "Loopwise", "Ratio", "Loopwise with layers and edges", "Ratio")
    heading("Read, compute and write (seconds)", "Graph", *columns)
    ratios, labels = [], {}
    for name, graph in public("facebook", "as-oregon1", "Gnutella04", directed=False):
        labels[name] = name.replace("-", "")
        theirs, ours, in_full = compare(db, graph, labels[name])
        agree(*both_scores(db, labels[name]))
        ratios.append(theirs / ours)
        row(name, theirs, ours, ratios[-1], in_full, theirs / in_full)
    mean_figure("whole job", ratios)
    return labels


def run():
    with tempfile.TemporaryDirectory() as folder:
        plugins = Path(folder, "plugins")
        shutil.copytree(fetch_jars(Path(__file__).with_name("gds-pins.txt")), plugins)
        install(plugins)
        settings = {
            "dbms.security.procedures.unrestricted": "gds.*",
            "server.directories.plugins": plugins,
        }
        with scratch_server(settings, [plugins]) as (db, _):
            compare_on_grid(db)
            check_parallel_paths(db)
            procedures.compare_streams(db, compare_jobs(db))
            procedures.time_small_calls(db)
