"""Betweenness from 256 sources on a generated graph with hubs, 1M nodes and 10M edges."""

import numpy as np

from benchmarks.graphs import generated
from benchmarks.harness import figure, heading, row, timed
from benchmarks.peers import by_loopwise, to_networkit

SAMPLES = 256


def by_networkit(graph):
    import networkit

    estimate = networkit.centrality.EstimateBetweenness(to_networkit(graph), SAMPLES, False, True)
    return np.array(estimate.run().scores())


def run():
    graph = generated(1_000_000, 10_000_000, directed=False, skew=2)
    ours, theirs = timed(by_loopwise, graph, samples=SAMPLES), timed(by_networkit, graph)
    heading(f"{SAMPLES} sources, 1M nodes, 10M edges", "Tool", "Seconds", "Peak GB")
    row("Loopwise", ours.seconds, ours.peak_gb)
    row("NetworKit", theirs.seconds, theirs.peak_gb)
    figure("correlation of the two estimates", np.corrcoef(ours.result, theirs.result)[0, 1])
    figure("sampled", theirs.seconds / ours.seconds)
    figure("sampled, GB", ours.peak_gb)
