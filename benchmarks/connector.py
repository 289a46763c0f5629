"""Reading and writing 100,000 nodes and 1M relationships, beside the plain ways to do it."""

import time

import numpy as np

from benchmarks.graphs import generated
from benchmarks.harness import figure, heading, row
from benchmarks.server import fill, scratch_server
from loopwise.sources.database import DatabaseSource
from loopwise.sources.request import Request
from loopwise.store.lease import Lease
from loopwise_connectors.database.projection import Projection
from loopwise_connectors.database.write.writer import Writer

BARE_BATCH = 20_000


def in_turns(*contenders, rounds=3):
    """Best times."""
    return times_in_turns(*contenders, rounds=rounds).min(axis=0).tolist()


def times_in_turns(*contenders, rounds):
    """A row of seconds for each round. Taking turns gives each the same warm server."""
    times = np.empty((rounds, len(contenders)))
    for turn, place in np.ndindex(times.shape):
        started = time.perf_counter()
        contenders[place]()
        times[turn, place] = time.perf_counter() - started
    return times


def drain(db):
    with db.driver.session(database=db.name) as session:
        return sum(
            1 for _ in session.run("MATCH (a:G)-[:G]->(b:G) RETURN elementId(a), elementId(b)")
        )


def bare_set(db, pattern, ids, columns):
    query = (
        f"UNWIND range(0, size($ids) - 1) AS i MATCH {pattern} WHERE elementId(x) = $ids[i] "
        "SET x.a = $a[i], x.b = $b[i], x.c = $c[i]"
    )
    for start in range(0, len(ids), BARE_BATCH):
        part = slice(start, start + BARE_BATCH)
        db.write(query, ids=ids[part], **{name: c[part].tolist() for name, c in columns.items()})


def read_subgraph(db, projection, **needs):
    source = DatabaseSource(db)
    source.open(Request(projection=projection, **needs), lambda *warnings: None)
    source.read(None, lambda n_nodes, n_edges: None)
    return source.subgraph


def run():
    graph, projection = (
        generated(100_000, 1_000_500, True, 2),
        Projection(nodes="G", relationships="G"),
    )
    rng = np.random.default_rng(0)

    def fresh(ids):
        # Neo4j skips a SET of the value that is already there.
        return {name: rng.random(len(ids)) for name in "abc"}

    with scratch_server() as (db, _):
        fill(db, graph, "G")
        read = read_subgraph(db, projection, edge_ids=True)
        assert read.graph.n_edges == len(graph.sources)
        nodes, edges = read.node_ids, read.relationships.ids.tolist()
        reading = in_turns(
            lambda: read_subgraph(db, projection).graph.adjacency,
            lambda: drain(db),
        )
        lease = Lease(db, "bench_", 30)
        with lease.held():
            writer = Writer(db, lease.fence)
            to_nodes = in_turns(
                lambda: writer.write_nodes(read, fresh(nodes), {}),
                lambda: bare_set(db, "(x)", nodes, fresh(nodes)),
            )
            to_edges = in_turns(
                lambda: writer.write_relationships(read, fresh(edges), {}),
                lambda: bare_set(db, "()-[x]->()", edges, fresh(edges)),
                rounds=2,
            )
    heading("Connector (seconds)", "Work", "Loopwise", "Plain")
    row(f"read {len(edges):,} relationships", *reading)
    row("write three properties to the nodes", *to_nodes)
    row("write three properties to the relationships", *to_edges)
    figure("read, times as fast", reading[1] / reading[0])
    figure("write nodes, times as long", to_nodes[0] / to_nodes[1])
    figure("write relationships, times as long", to_edges[0] / to_edges[1])
