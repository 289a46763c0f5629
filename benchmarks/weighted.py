"""Exact betweenness by cost. rustworkx has none."""

from unittest.mock import patch

import numpy as np

from benchmarks.betweenness import shapes, table
from benchmarks.graphs import public
from benchmarks.harness import agree, figure, heading, mean_figure, row, timed
from benchmarks.peers import by_igraph, by_loopwise, by_networkit
from benchmarks.shapes import collaboration, lattice, mesh, peer_to_peer, streets, supply
from loopwise_algorithms.betweenness import search

LAYERS = {"with_edges": True, "layers": True}


def whole_costs(graph, highest):
    costs = np.random.default_rng(0).integers(1, highest + 1, len(graph.sources))
    return graph._replace(costs=costs.astype(np.float64))


def log_normal_costs(graph):
    return graph._replace(costs=np.random.default_rng(0).lognormal(0, 1, len(graph.sources)))


def roads(n):
    return mesh(n, kept=0.5, by_length=True)


ROADS = {
    "Half a mesh, like roads, 6,000": lambda: roads(6_000),
    "cal": lambda: dict(public("cal")).get("cal"),
}
OTHERS = {
    "Grid, 70x80, costs 1 to 9": lambda: whole_costs(lattice(70, 80), 9),
    "Collaboration, 10,000, log-normal": lambda: log_normal_costs(collaboration(10_000)),
    "Delaunay mesh, 6,000, by length": lambda: mesh(6_000, by_length=True),
    "Peer-to-peer, 6,000, random": lambda: peer_to_peer(6_000).with_random_costs(),
}
DIRECTED_ROADS = {"Streets, directed, 6,000": lambda: streets(6_000)}
DIRECTED_OTHERS = {"Supply network, random": lambda: supply(25, 400).with_random_costs()}
# Where a hierarchy is tried, and gains little or is given up.
HARD = {
    "Grid, 60x60, equal costs, layers": (lambda: whole_costs(lattice(60, 60), 1), LAYERS),
    "Cube, 15x15x15, costs 1 or 2, layers": (lambda: whole_costs(lattice(15, 15, 15), 2), LAYERS),
    "Cube, 20x20x20, unweighted, layers": (lambda: lattice(20, 20, 20), LAYERS),
    "Grid, 140x140, 1,000 samples": (lambda: whole_costs(lattice(140, 140), 9), {"samples": 1000}),
    "Roads, 20,000, 2,000 samples": (lambda: roads(20_000), {"samples": 2000}),
}


def with_costs(graph):
    """Decimal lengths become whole millionths, since NetworKit would miss their ties."""
    if graph.costs is None:
        return graph.with_random_costs()
    return graph._replace(costs=(graph.costs * 1e6).round())


def without_hierarchy(graph, **settings):
    with patch.object(search, "sweeps_if_faster", return_value=None):
        return by_loopwise(graph, **settings)


def beside_igraph():
    ratios = shapes("Weighted shapes", ROADS | OTHERS | DIRECTED_ROADS | DIRECTED_OTHERS)
    undirected = [ratios[name] for name in ROADS | OTHERS if name in ratios]
    on_roads = [ratios[name][0] for name in ROADS | DIRECTED_ROADS if name in ratios]
    figure("weighted, roads, lowest", min(on_roads))
    figure("weighted, lowest", min(totals for totals, _ in ratios.values()))
    mean_figure("weighted, undirected", [totals for totals, _ in undirected])
    mean_figure("weighted, undirected, layers and edges", [full for _, full in undirected])


def cost_of_trying():
    heading("The choice of method (seconds)", "Graph", "With it", "Without a hierarchy", "Ratio")
    ratios = []
    for name, (make, settings) in HARD.items():
        chosen, usual = (timed(way, make(), **settings) for way in (by_loopwise, without_hierarchy))
        agree(chosen.result, usual.result, 1e-9)
        ratios.append(chosen.seconds / usual.seconds)
        row(name, chosen.seconds, usual.seconds, ratios[-1])
    figure("the choice of method, highest ratio", max(ratios))


def large_roads():
    heading("Roads of 200,000 nodes", "Scores", "Seconds", "Peak GB")
    graph = roads(200_000)
    for name, settings in (
        ("Totals", {}),
        ("Layers and edges", LAYERS),
        ("Totals from 2,000 samples", {"samples": 2000}),
    ):
        run = timed(by_loopwise, graph, **settings)
        row(name, run.seconds, run.peak_gb)
        figure(f"large roads, {name.lower()}, GB", run.peak_gb)


def run():
    beside_igraph()
    graphs = ((name, with_costs(graph)) for name, graph in public("cal", "facebook"))
    table("Weighted nodes", graphs, {"NetworKit": by_networkit, "igraph": by_igraph})
    cost_of_trying()
    large_roads()
