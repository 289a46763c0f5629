"""Cycle statistics by propagation: beside exact counts, the chain and theory, and at scale."""

import networkx as nx
import numpy as np
from scipy.special import logsumexp, softmax

import loopwise as lw
from benchmarks import cyclestats as exact
from benchmarks.graphs import generated, public
from benchmarks.harness import figure, heading, row, timed
from benchmarks.shapes import lattice, mesh

COLUMNS = ("Graph", "log10 total", "By propagation", "Mean length", "By propagation")
COLUMNS += ("Shares, mean error", "Warns")
LN10 = np.log(10)


def cubic(n):
    """Random, with the few self-loops and parallel edges dropped."""
    ends = np.random.default_rng(n).permutation(np.repeat(np.arange(n), 3))
    return lw.Graph.from_edges(*ends.reshape(2, -1), directed=False)


def compare(name, graph, log10_counts, shares=None):
    found, logs = lw.cycle_statistics(graph, method="propagation"), log10_counts * LN10
    totals = logsumexp(logs) / LN10, found.log10_total
    means = softmax(logs) @ np.arange(len(logs)), found.mean_length
    on_cycles = found.nodes > 0
    error = "" if shares is None else f"{abs(found.nodes - shares)[on_cycles].mean():.3f}"
    row(name, *(f"{value:.1f}" for value in (*totals, *means)), error, bool(found.warnings))


def beside_exact_counts():
    heading("Beside exact counts", *COLUMNS)
    complete = lw.Graph.from_networkx(nx.complete_graph(100))
    compare("complete, 100 nodes", complete, exact.in_log10(exact.complete_counts(100)))
    for generation in (5, 8):
        graph = lw.growth_model("PF", exact.pseudo_fractal_size(generation))
        counts = exact.in_log10(exact.pseudo_fractal_counts(generation))
        compare(f"pseudo-fractal, generation {generation}", graph, counts)


def beside_the_chain():
    references = {
        "random, 300 nodes and 600 edges": nx.gnm_random_graph(300, 600, seed=1),
        "random, 100 nodes and 2,500 edges": nx.gnm_random_graph(100, 2500, seed=1),
        "random cubic, 1,000 nodes": nx.random_regular_graph(3, 1000, seed=1),
        "random bipartite, 400 nodes": nx.bipartite.gnmk_random_graph(300, 100, 900, seed=1),
        "12x12 grid": nx.grid_2d_graph(12, 12),
    }
    graphs = {name: lw.Graph.from_networkx(each) for name, each in references.items()}
    graphs |= {f"{m}, 800 nodes": lw.growth_model(m, 800) for m in ("IH", "IP", "TH", "TP")}
    graphs |= {name: e.graph() for name, e in public("routes", "bitcoinotc", directed=False)}
    graphs |= {name: edges.graph() for name, edges in public("power", "CA-GrQc")}
    heading("Beside the chain, where its chains agree", *COLUMNS)
    for name, graph in graphs.items():
        sampled = lw.cycle_statistics(graph, effort=0.25 if graph.n_nodes <= 1000 else 2)
        if sampled.chains_agree:
            compare(name, graph, sampled.log10_counts, sampled.nodes)
        else:
            row(name, "the chains disagree")


def beside_theory(n=200_000):
    found = lw.cycle_statistics(cubic(n), method="propagation")
    figure("cubic, mean length / n - 3/4", abs(found.mean_length / n - 0.75))
    peak = found.log10_counts.max() * LN10
    figure("cubic, peak of ln c / n - ln(2)/2", abs(peak / n - np.log(2) / 2))


def by_propagation(edges):
    return lw.cycle_statistics(edges.graph(), method="propagation").converged


def at_scale():
    shapes = {
        "random": lambda m: generated(m // 2, m, False),
        "with hubs, directed": lambda m: generated(m * 3 // 10, m, True, skew=3),
        "grid": lambda m: lattice(*[round((m / 2) ** 0.5)] * 2),
        "road-like mesh": lambda m: mesh(m * 2 // 3, kept=0.5),
    }
    heading("At scale", "Graph", "Edges", "Seconds", "GB", "Converged")
    runs = {}
    for name, shape in shapes.items():
        for m in (10**6, 10**7):
            runs[name, m] = found = timed(by_propagation, shape(m), repeats=1)
            row(name, f"{m:,}", found.seconds, found.peak_gb, found.result)
    figure("1M edges, seconds", max(runs[name, 10**6].seconds for name in shapes))
    figure("10M edges, GB", max(runs[name, 10**7].peak_gb for name in shapes))


def run():
    for part in (beside_theory, at_scale, beside_exact_counts, beside_the_chain):
        part()
