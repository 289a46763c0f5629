"""Betweenness between chosen ends, and over parallel edges, which must equal igraph's."""

import numpy as np

from benchmarks.graphs import generated
from benchmarks.harness import agree, heading, row, timed
from benchmarks.peers import by_loopwise, to_igraph

TARGETS = range(300, 600)


def by_igraph(graph, sources):
    built, ends = to_igraph(graph), {"sources": list(sources), "targets": list(TARGETS)}
    scores = built.betweenness(weights=graph.costs, **ends)
    return np.array(scores + built.edge_betweenness(weights=graph.costs, **ends))


def with_parallel_edges(graph, weighted):
    rng = np.random.default_rng(0)
    copies = rng.integers(1, 4, len(graph.sources))
    sources, targets = (np.repeat(ends, copies) for ends in (graph.sources, graph.targets))
    costs = rng.integers(1, 5, len(sources)).astype(float) if weighted else None
    return graph._replace(sources=sources, targets=targets, costs=costs)


def run():
    title = "Nodes and edges, to 300 targets among 50,000 nodes with parallel edges (seconds)"
    heading(title, "Graph", "Sources", "Loopwise", "igraph", "Ratio")
    for directed, weighted in [(False, False), (True, True)]:
        graph = with_parallel_edges(generated(50_000, 200_000, directed, skew=2), weighted)
        name = "directed, with costs" if weighted else "undirected"
        for sources in map(range, (5, 50, 500)):
            chosen = {"sources": sources, "targets": TARGETS, "parallel_paths": True}
            ours = timed(by_loopwise, graph, with_edges=True, **chosen)
            theirs = timed(by_igraph, graph, sources=sources)
            agree(ours.result, theirs.result)
            row(name, len(sources), ours.seconds, theirs.seconds, theirs.seconds / ours.seconds)
