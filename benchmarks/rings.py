"""Rings in strict order of time and of any length, beside snapml and Cypher 25."""

from typing import NamedTuple

import numpy as np

import loopwise as lw
from benchmarks.graphs import DATA
from benchmarks.harness import THREADS, best_of, figure, heading, row, timed
from benchmarks.peers import runtime
from benchmarks.server import create_edges, create_nodes, scratch_server
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import read_table

HOUR, DAY = 3600, 86_400
REPEATS = 7
# A path is dropped as soon as it is out of order, repeats a node, or is later than the last payment
# that could close it. Most first payments have no such payment, and start no search.
CYPHER = f"""CYPHER 25
MATCH (a:T)
CALL (a) {{
  WITH COLLECT {{ MATCH (a)<-[r:T]-() RETURN r.time }} AS closing
  MATCH (a)-[first:T]->(b) WHERE a <> b
  WITH b, first.time AS start, closing
  WITH b, start, reduce(latest = start, time IN closing |
    CASE WHEN latest < time <= start + $window THEN time ELSE latest END) AS end
  WHERE end > start
  MATCH ACYCLIC (b)((u WHERE u <> a)-[r:T WHERE start < r.time <= end]->()){{1,$rest}}(a)
  WHERE allReduce(time = start, next IN r |
    CASE WHEN time < next.time THEN next.time END, time IS NOT NULL)
  RETURN count(*) AS rings
}} IN {THREADS} CONCURRENT TRANSACTIONS OF 50 ROWS
RETURN sum(rings)"""


class Timed(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    times: np.ndarray

    @classmethod
    def read(cls, file):
        table = read_table(DATA / file, FileOptions())
        ends = (each.astype(np.int64) for each in (table.sources, table.targets))
        return cls(*ends, table.timestamps("Timestamp").times("Timestamp"))

    def miniature(self):
        return Timed(*(column[:2000] for column in self))


def by_loopwise(edges, window, rank):
    graph = lw.Graph.from_edges(edges.sources, edges.targets)
    rules = {"strict": True, "max_length": None, "rank": rank}
    return lw.find_rings(graph, edges.times, window, **rules, runtime=runtime()).counts


def by_snapml(edges, window):
    """Its cycles in time, for each edge by length, with all its other features off."""
    from snapml import GraphFeaturePreprocessor

    off = ("vertex_stats", "fan", "degree", "scatter-gather", "lc-cycle")
    on = {"temp-cycle": True, "temp-cycle_tw": window, "temp-cycle_bins": [*range(2, 31)]}
    features = GraphFeaturePreprocessor()
    features.set_params(
        {"num_threads": THREADS, "time_window": window, **on} | dict.fromkeys(off, False)
    )
    rows = np.column_stack((np.arange(len(edges.times)), *edges)).astype(np.float64)
    by_length = features.transform(rows)[:, rows.shape[1] :].sum(axis=0)
    return by_length / np.array(on["temp-cycle_bins"])


def by_cypher(db, window, longest):
    """It is told the longest length that there is."""
    query = CYPHER.replace("$rest", str(longest - 1))
    # Concurrent transactions can be started only by a query that commits itself.
    with db.driver.session() as session:
        return session.run(query, window=window).single()[0]


def beside_cypher(db, window, counts):
    longest = int(np.flatnonzero(counts)[-1])
    by_cypher(db, window, longest)
    seconds, count = best_of(lambda: by_cypher(db, window, longest))
    assert count == counts.sum()
    return seconds, f"{count:,}"


def ours(edges, window):
    return [
        timed(by_loopwise, edges, repeats=REPEATS, window=window, rank=r) for r in (False, True)
    ]


def run():
    if not DATA.is_dir():
        print(f"\nSkipped rings: there is no {DATA} (set LOOPWISE_DATA).\n")
        return
    messages, ratings = Timed.read("CollegeMsg.txt"), Timed.read("soc-sign-bitcoinotc.csv")
    day, week, hour = ours(messages, DAY), ours(ratings, 7 * DAY), ours(ratings, HOUR)
    snapml = timed(by_snapml, ratings, repeats=REPEATS, window=7 * DAY)
    with scratch_server(release="2026") as (db, _):
        ids = create_nodes(db, int(max(ratings.sources.max(), ratings.targets.max())) + 1, "T")
        ends = {"a": ids[ratings.sources], "b": ids[ratings.targets]}
        create_edges(db, "(a)-[:T {time: $time[i]}]->(b)", **ends, time=ratings.times)
        cypher_hour = beside_cypher(db, HOUR, hour[0].result)
        cypher_week = beside_cypher(db, 7 * DAY, week[0].result)

    heading("Rings (seconds)", "Data", "Rings", "Counted", "Also ranked", "Peer", "Its rings")
    for name, (counted, ranked), *peer in (
        ("CollegeMsg, 24 hours", day, "", ""),
        ("bitcoinotc, 7 days, beside snapml", week, snapml.seconds, f"{snapml.result.sum():,.0f}"),
        ("bitcoinotc, 1 hour, beside Cypher", hour, *cypher_hour),
        ("bitcoinotc, 7 days, beside Cypher", week, *cypher_week),
    ):
        row(name, f"{counted.result.sum():,}", counted.seconds, ranked.seconds, *peer)
    figure("CollegeMsg, seconds", day[0].seconds)
    figure("times as fast as snapml", snapml.seconds / week[0].seconds)
