"""Whole jobs from Neo4j and back at 10M relationships: beside a tenth, and writing less."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import loopwise as lw
from benchmarks.graphs import generated
from benchmarks.harness import figure, heading, peak_gb, row
from benchmarks.peers import runtime
from benchmarks.server import create_edges, fill, scratch_server
from loopwise_connectors.database.connection import connect, find_login

SETTINGS = {"server.memory.pagecache.size": "6g"}
BOTH = {"betweenness": {"samples": 256}, "looprank": {}}
ADDED = 0.001


def job(env_file, keys):
    with connect(find_login(env_file)) as db:
        started = time.perf_counter()
        summary = lw.enrich(db.driver, keys, runtime=runtime())
        return summary, time.perf_counter() - started, peak_gb()


def measure(env_file, label, algorithms, prefix="lw_", **write):
    """In a process of its own, so that its peak memory is the client's alone."""
    projection = {"nodes": label, "relationships": label}
    keys = {"algorithms": algorithms, "projection": projection, "write": write}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, env_file, keys | {"prefix": f"{label}_{prefix}"}).result()


def stages(summary):
    return summary.read_seconds, summary.compute_seconds, summary.write_seconds


def grow(db, label, ids, count, rng):
    a, b = rng.choice(ids, (2, count))
    create_edges(db, f"(a)-[:{label}]->(b)", a=a, b=b)


def writing_less(db, env_file, label, ids):
    """Each job finds the scores of an earlier one, and a graph that has grown since."""
    columns = "Job", "Entities written", "Read", "Compute", "Write", "In all", "Peak GB"
    heading("Loop rank after 0.1% more relationships (seconds)", *columns)
    count, rng = round(10 * len(ids) * ADDED), np.random.default_rng(0)

    def night(name, **keys):
        grow(db, label, ids, count, rng)
        summary, seconds, peak = measure(env_file, label, "looprank", **keys)
        written = summary.nodes_written + summary.relationships_written
        row(name, f"{written:,}", *stages(summary), seconds, peak)
        return summary.write_seconds, seconds, peak

    full_write, full, full_peak = night("everything")
    tolerant_write, tolerant, tolerant_peak = night("tolerance = 0.05", tolerance=0.05)
    _, _, later_peak = night("the same, a second time", tolerance=0.05)
    measure(env_file, label, "looprank", "top_", top=10_000)
    top_write, _, top_peak = night("top = 10000", prefix="top_", top=10_000)
    figure("write with a tolerance, over the full write", tolerant_write / full_write)
    figure("job with a tolerance, times as fast", full / tolerant)
    figure("write of the top, over the full write", top_write / full_write)
    figure("client, GB", max(full_peak, tolerant_peak, later_peak, top_peak))


def whole_job(db, env_file, label, n_nodes):
    ids = fill(db, generated(n_nodes, 10 * n_nodes, directed=True, skew=2), label)
    summary, _, peak = measure(env_file, label, BOTH)
    assert summary.relationships_written == summary.relationships
    return ids, summary, peak


def run():
    heading(
        "A whole job (seconds)", "Nodes", "Relationships", "Read", "Compute", "Write", "Peak GB"
    )
    totals, peaks = [], []
    with scratch_server(SETTINGS) as (db, env_file):
        whole_job(db, env_file, "Warm", 5000)
        for label, n_nodes in (("Tenth", 100_000), ("Whole", 1_000_000)):
            ids, summary, peak = whole_job(db, env_file, label, n_nodes)
            row(f"{summary.nodes:,}", f"{summary.relationships:,}", *stages(summary), peak)
            totals.append(sum(stages(summary)))
            peaks.append(peak)
        figure("client, GB", peaks[1])
        figure("time at ten times the size", totals[1] / totals[0])
        figure("memory at ten times the size", peaks[1] / peaks[0])
        writing_less(db, env_file, "Whole", ids)
