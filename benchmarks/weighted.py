"""Exact betweenness by cost. rustworkx has none."""

from benchmarks.betweenness import table
from benchmarks.graphs import public
from benchmarks.harness import target
from benchmarks.peers import by_igraph, by_networkit

TARGETS = {"cal": 3, "facebook": 2}


def run():
    graphs = (
        (name, graph.with_random_costs() if graph.costs is None else graph)
        for name, graph in public(*TARGETS)
    )
    ratios, _ = table("Weighted nodes", graphs, {"NetworKit": by_networkit, "igraph": by_igraph})
    for name, ratio in ratios.items():
        target(f"weighted, {name}", ratio, TARGETS[name])
