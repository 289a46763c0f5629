"""Exact betweenness by cost. rustworkx has none."""

from benchmarks.betweenness import table
from benchmarks.graphs import public
from benchmarks.harness import target
from benchmarks.peers import by_igraph, by_networkit

TARGETS = {"cal": 3, "facebook": 2}


def with_costs(graph):
    """Decimal lengths become whole millionths, since NetworKit would miss their ties."""
    if graph.costs is None:
        return graph.with_random_costs()
    return graph._replace(costs=(graph.costs * 1e6).round())


def run():
    graphs = ((name, with_costs(graph)) for name, graph in public(*TARGETS))
    ratios, _ = table("Weighted nodes", graphs, {"NetworKit": by_networkit, "igraph": by_igraph})
    for name, ratio in ratios.items():
        target(f"weighted, {name}", ratio, TARGETS[name])
