"""Fill the cache of compiled kernels, by running every algorithm on made-up data.

Numba compiles a kernel for the types of its arguments. The jobs here take the same way as a user's,
so that they have the same types.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from loopwise.api.failures import new_links, what_if
from loopwise.api.scoring import score, score_table
from loopwise.demo.payments import synthetic_payments
from loopwise.jobs.entries.rings.functions import rings
from loopwise.jobs.job import Job
from loopwise.sources.table import TableSource
from loopwise_algorithms.compute import uncompiled
from loopwise_algorithms.compute.runtime import Progress, Runtime
from loopwise_algorithms.cyclestats.cycle_statistics import cycle_statistics
from loopwise_algorithms.graph.graph import Graph
from loopwise_connectors.files.options import FileOptions

Table = dict[str, Any]

# With one thread, betweenness makes the same choice of method on every machine.
_ONE_THREAD = Runtime(threads=1)
_LARGER_NODES = 5000
_PAYMENTS_OF_A_BUSY_PAIR = 2000


def compile_kernels(progress: Progress) -> None:
    """Compile the kernels that the cache lacks."""
    jobs = [*_ledger_jobs(), *_network_jobs()]
    uncompiled.seconds_left = 0
    for done, job in enumerate(jobs):
        progress("compiling", done, len(jobs))
        with _without_messages():
            job()


def _ledger_jobs() -> Iterator[Callable[[], object]]:
    payments = synthetic_payments()
    ledger: Table = {"from": payments.sources, "to": payments.targets}
    ledger |= {name: payments.columns[name].cells for name in ("amount", "time")}
    keys = {"amount": "amount", "time": "time"}
    yield partial(score, ledger, {"cases": {"min_score": 0}}, keys)
    for backward, rule in product((False, True), ("haircut", "fifo")):
        trace = {"sources": ["0"], "backward": backward, "rule": rule}
        yield partial(score, ledger, {"trace": trace}, keys)

    # Two accounts pay each other very often, and partly at the same times.
    numbers = np.arange(_PAYMENTS_OF_A_BUSY_PAIR)
    pair = {"from": numbers % 2, "to": 1 - numbers % 2, "amount": numbers + 1, "time": numbers // 2}
    yield partial(score, pair, {"rings": {"window": 9}, "trace": {"sources": ["0"]}}, keys)


def _network_jobs() -> Iterator[Callable[[], object]]:
    for direction, weight in product(("directed", "undirected"), ({}, {"cost": "cost"})):
        projection = {"direction": direction} | weight
        yield from _jobs_on(_small_network(), projection)
    yield partial(rings, Graph.from_edges([0, 1], [1, 0]), 0)

    # Some methods are chosen only for a larger graph.
    sources, targets = np.random.default_rng(0).integers(0, _LARGER_NODES, (2, 3 * _LARGER_NODES))
    larger = {"from": sources, "to": targets}
    yield partial(score, larger, {"betweenness": {"error": 0.05}}, runtime=_ONE_THREAD)
    yield partial(cycle_statistics, Graph.from_edges(sources, targets, False), seconds=1)

    nodes = np.arange(_LARGER_NODES)
    circle = {"from": nodes, "to": np.roll(nodes, 1), "cost": np.ones(len(nodes))}
    for weight, samples in (({}, None), ({"cost": "cost"}, len(nodes) // 2)):
        settings = {"betweenness": {"samples": samples}}
        projection = {"direction": "undirected"} | weight
        yield partial(score, circle, settings, projection, runtime=_ONE_THREAD)


def _jobs_on(network: Table, projection: Table) -> Iterator[Callable[[], object]]:
    every_choice: list[Any] = [
        {"betweenness": {"edge_layers": True}},
        {"betweenness": {"layers": False}},
        {"betweenness": {"sources": ["0", "1"], "targets": ["2", "3"]}},
        ["cuts", "centrarank", "edgerank", "looprank", "cycles"],
        {"cycles": {"max_length": 8}},
    ]
    for algorithms in every_choice:
        job = Job(algorithms=algorithms, projection=projection, damage=True)
        yield partial(_run, network, job)
    graph = Graph.from_edges(network["from"], network["to"], projection["direction"] == "directed")
    for method in ("chain", "propagation"):
        yield partial(cycle_statistics, graph, method=method, effort=0.001, force_sampling=True)
    yield partial(what_if, network, ["0"], projection=projection, samples=4)
    yield partial(new_links, network, projection, hops=2, limit=1)


def _run(network: Table, job: Job) -> None:
    score_table(TableSource(network, FileOptions()), job, _ONE_THREAD, all_tables=True)


def _small_network() -> Table:
    """Return a random graph with a path and a triangle hanging from it."""
    sources, targets = np.random.default_rng(0).integers(0, 12, (2, 50)).tolist()
    sources += [0, 12, 13, 14, 15]
    targets += [12, 13, 14, 15, 13]
    return {"from": sources, "to": targets, "cost": np.arange(1.0, len(sources) + 1)}


@contextmanager
def _without_messages() -> Iterator[None]:
    """Hide the hints and warnings, which are about the made-up data."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
