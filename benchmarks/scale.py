"""Sampled betweenness and loop rank from Neo4j and back, at 10M relationships and at a tenth."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import loopwise as lw
from benchmarks.graphs import generated
from benchmarks.harness import heading, peak_gb, row, target
from benchmarks.peers import runtime
from benchmarks.server import fill, scratch_server
from loopwise_connectors.database.connection import connect, find_login

SETTINGS = {"server.memory.pagecache.size": "6g"}


def job(env_file, label):
    projection = {"nodes": label, "relationships": label}
    keys = {
        "algorithms": {"betweenness": {"samples": 256}, "looprank": {}},
        "projection": projection,
    }
    with connect(find_login(env_file)) as db:
        return lw.enrich(db.driver, keys | {"prefix": f"{label}_"}, runtime=runtime()), peak_gb()


def measure(db, env_file, label, n_nodes):
    """In a process of its own, so that its peak memory is the client's alone."""
    fill(db, generated(n_nodes, 10 * n_nodes, directed=True, skew=2), label)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        summary, peak = pool.submit(job, env_file, label).result()
    assert summary.relationships_written == summary.relationships
    return summary, (summary.read_seconds, summary.compute_seconds, summary.write_seconds), peak


def run():
    heading(
        "A whole job (seconds)", "Nodes", "Relationships", "Read", "Compute", "Write", "Peak GB"
    )
    totals, peaks = [], []
    with scratch_server(SETTINGS) as (db, env_file):
        measure(db, env_file, "Warm", 5000)
        for label, n_nodes in (("Tenth", 100_000), ("Whole", 1_000_000)):
            summary, seconds, peak = measure(db, env_file, label, n_nodes)
            row(f"{summary.nodes:,}", f"{summary.relationships:,}", *seconds, peak)
            totals.append(sum(seconds))
            peaks.append(peak)
    target("client, GB", peaks[1], most=3)
    target("time at ten times the size", totals[1] / totals[0], most=12)
    target("memory at ten times the size", peaks[1] / peaks[0], most=12)
