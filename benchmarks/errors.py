"""Betweenness to a stated error beside NetworKit's KADABRA, and how honest the errors are."""

import numpy as np

import loopwise as lw
from benchmarks.graphs import generated, public
from benchmarks.harness import figure, heading, row, timed
from benchmarks.peers import runtime, to_networkit
from benchmarks.shapes import lattice, mesh

ERROR, PROBABILITY, SEEDS = 0.005, 0.9, 50
GRAPHS = ("email-enron", "as-oregon1", "facebook", "wiki-Vote", "Gnutella04", "power")


def estimate(graph, seed=0):
    return lw.betweenness(graph, error=ERROR, probability=PROBABILITY, seed=seed, runtime=runtime())


def by_loopwise(graph):
    return estimate(graph.graph()).nodes


def by_kadabra(graph):
    """It takes no directed graph, and doubles the scores after it has bounded their error."""
    import networkit

    built = to_networkit(graph)  # which must outlive the run
    run = networkit.centrality.KadabraBetweenness(built, ERROR, 1 - PROBABILITY).run()
    return np.array(run.scores()) / 2


def beside_kadabra(graphs):
    columns = ("Loopwise", "KADABRA", "Ratio", "Samples", "Largest difference")
    heading(f"Error {ERROR} with probability {PROBABILITY} (seconds)", "Graph", *columns)
    ratios = []
    for name, graph in graphs:
        ours, theirs = timed(by_loopwise, graph), timed(by_kadabra, graph)
        ratios.append(theirs.seconds / ours.seconds)
        samples, difference = (
            estimate(graph.graph()).samples,
            abs(ours.result - theirs.result).max(),
        )
        row(name, ours.seconds, theirs.seconds, ratios[-1], samples or "exact", difference)
    figure("to a stated error, lowest", min(ratios))


def true_errors(solved):
    heading(
        f"The largest true error, over {SEEDS} seeds", "Graph", "Median", "Worst", "Within bound"
    )
    shares = []
    for name, graph, exact in solved:
        if estimate(graph).samples:
            runs = [estimate(graph, seed) for seed in range(SEEDS)]
            errors = np.array([abs(run.nodes - exact).max() for run in runs])
            shares.append(np.mean(errors <= [run.error_bound for run in runs]))
            row(name, np.median(errors), errors.max(), shares[-1])
    figure("runs within their bound, lowest", min(shares))


def coverage(solved, sizes=(8, 32, 256, 1024)):
    title = f"Top 100 nodes within two standard errors, over {SEEDS} seeds"
    heading(title, "Graph", *(f"{size} sources" for size in sizes))
    at_256 = []
    for name, graph, exact in solved:
        top, shares = np.argsort(-exact)[:100], {}
        for size in sizes:
            runs = (lw.betweenness(graph, samples=size, seed=seed) for seed in range(SEEDS))
            shares[size] = np.mean([(abs(r.nodes - exact) <= 2 * r.node_errors)[top] for r in runs])
        at_256.append(shares[256])
        row(name, *shares.values())
    figure("covered at 256 sources, lowest", min(at_256))


def run():
    graphs = [*public(*GRAPHS), ("Grid, 200x200", lattice(200, 200))]
    graphs.append(("Half a mesh, 40,000", mesh(40_000, kept=0.5)))
    large = "1M nodes, 10M edges", generated(1_000_000, 10_000_000, directed=False, skew=2)
    beside_kadabra((name, edges) for name, edges in [*graphs, large] if not edges.directed)
    built = [(name, edges.graph()) for name, edges in graphs]
    solved = [(name, graph, lw.betweenness(graph).nodes) for name, graph in built]
    true_errors(solved)
    coverage(solved)
