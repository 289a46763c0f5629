"""A throwaway local Neo4j for a benchmark, and a quick way to fill it."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from loopwise_connectors.database.connection import connect, find_login
from loopwise_connectors.local.ports import free_port
from loopwise_connectors.local.server import LocalServer

_BATCH = 50_000


@contextmanager
def scratch_server(settings=None, plugins=(), release="5.26"):
    """Yields the database and its env file."""
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(Path(home), release)
        try:
            server.start(free_port(), settings=settings, plugins=plugins)
            with connect(find_login(server.env_file)) as db:
                yield db, server.env_file
        finally:
            server.stop()


def create_nodes(db, n, label):
    """Nodes (:label {number}). Returns their element ids."""
    ids = []
    for start in range(0, n, _BATCH):
        create = f"CREATE (n:{label} {{number: i}})"
        query = f"UNWIND range($a, $b) AS i {create} RETURN collect(elementId(n))"
        ids += db.write(query, a=start, b=min(start + _BATCH, n) - 1)[0][0]
    return np.array(ids, object)


def create_edges(db, pattern, **columns):
    """The pattern from `a` to `b` for each row `i`. The columns `a` and `b` hold element ids."""
    for start in range(0, len(columns["a"]), _BATCH):
        db.write(
            "UNWIND range(0, size($a) - 1) AS i MATCH (a) WHERE elementId(a) = $a[i] "
            f"MATCH (b) WHERE elementId(b) = $b[i] CREATE {pattern}",
            **{name: values[start : start + _BATCH].tolist() for name, values in columns.items()},
        )


def fill(db, graph, label):
    """Nodes (:label {number}), and relationships whose type is the label too. Returns node ids."""
    ids = create_nodes(db, graph.n, label)
    create_edges(db, f"(a)-[:{label}]->(b)", a=ids[graph.sources], b=ids[graph.targets])
    return ids
