"""Sampled cycle statistics beside exact counts, and beside the paper's exponents."""

import math
import time

import networkx as nx
import numpy as np

import loopwise as lw
from benchmarks.graphs import public
from benchmarks.harness import figure, heading, row, timed

SMALL = {
    "K6": nx.complete_graph(6),
    "Petersen": nx.petersen_graph(),
    "5x5 grid": nx.grid_2d_graph(5, 5),
    "karate club": nx.karate_club_graph(),
}
ALPHAS = {"IH": 1.010, "IP": 0.969, "TH": 0.722, "TP": 0.644, "PF": 0.635}
SEEDS = 50


def pseudo_fractal_size(generation):
    return (3**generation + 3) // 2


def pseudo_fractal_counts(generation):
    """A cycle of length l has binom(l, h - l) descendants of length h; an edge adds a triangle."""
    counts = [0]
    for earlier in range(generation):
        grown = [0] * max(4, 2 * len(counts) - 1)
        for length, count in enumerate(counts):
            for detours in range(length + 1):
                grown[length + detours] += math.comb(length, detours) * count
        grown[3] += 3**earlier
        counts = grown
    return counts


def complete_counts(n):
    return [0] * 3 + [math.perm(n, h) // (2 * h) for h in range(3, n + 1)]


def in_log10(counts):
    return np.array(
        [math.log10(count) if count else -np.inf for count in np.trim_zeros(counts, "b")]
    )


def enumerated(graph):
    return in_log10(lw.short_cycles(graph, graph.n_nodes).counts.tolist())


def deviations(found, exact):
    """In decades, at each length that has cycles; infinite where it was not reached."""
    logs = np.pad(found.log10_counts, (0, len(exact)), constant_values=-np.inf)[: len(exact)]
    return logs[np.isfinite(exact)] - exact[np.isfinite(exact)]


def worst_error(found, exact):
    return float(abs(10 ** deviations(found, exact) - 1).max())


def in_errors(found, exact):
    return abs(deviations(found, exact)) / found.log10_errors[np.isfinite(found.log10_counts)]


def pseudo_fractals():
    heading("Pseudo-fractal web", "Generation", "Steps", "Worst error", "Longest", "Seconds")
    worst = steps = 0
    for generation in range(4, 9):
        graph, started = lw.growth_model("PF", pseudo_fractal_size(generation)), time.perf_counter()
        found = lw.cycle_statistics(graph, force_sampling=True)
        exact = in_log10(pseudo_fractal_counts(generation))
        error, longest = (
            worst_error(found, exact),
            f"{len(found.log10_counts) - 1} of {len(exact) - 1}",
        )
        row(generation, float(found.steps), error, longest, time.perf_counter() - started)
        worst, steps = max(worst, error), max(steps, found.steps)
    figure("pseudo-fractal, worst error", worst)
    figure("pseudo-fractal, steps", steps)


def small_graphs():
    columns = ("Worst error", "Within 1 standard error", "Within 2")
    heading(f"Sampling forced; coverage over {SEEDS} seeds at effort 0.1", "Graph", *columns)
    worst, scores = 0, []
    for name, reference in SMALL.items():
        graph = lw.Graph.from_networkx(reference)
        exact = enumerated(graph)
        error = worst_error(lw.cycle_statistics(graph, force_sampling=True), exact)
        runs = (
            lw.cycle_statistics(graph, s, effort=0.1, force_sampling=True) for s in range(SEEDS)
        )
        scores.append(np.concatenate([in_errors(found, exact) for found in runs]))
        row(name, error, float((scores[-1] < 1).mean()), float((scores[-1] < 2).mean()))
        worst = max(worst, error)
    figure("small graphs, worst error", worst)
    figure("within 1 standard error", (np.concatenate(scores) < 1).mean())
    figure("within 2 standard errors", (np.concatenate(scores) < 2).mean())


def hundred_nodes():
    columns = ("Longest", "Worst standard error", "Worst true error", "Seconds")
    heading("Default effort on 100 nodes", "Graph", *columns)
    graphs = {"complete": nx.complete_graph(100), "10x10 grid": nx.grid_2d_graph(10, 10)}
    graphs |= {f"random, {m} edges": nx.gnm_random_graph(100, m, seed=1) for m in (2500, 250)}
    worst = 0
    for name, reference in graphs.items():
        started, found = time.perf_counter(), lw.cycle_statistics(lw.Graph.from_networkx(reference))
        claimed = float(10 ** found.log10_errors.max() - 1)
        true = (
            worst_error(found, in_log10(complete_counts(100))) if name == "complete" else "unknown"
        )
        row(name, len(found.log10_counts) - 1, claimed, true, time.perf_counter() - started)
        worst = max(worst, claimed)
    figure("100 nodes, worst standard error", worst)


def exponents():
    heading("Growth exponents", "Model", "alpha", "Error", "The paper's")
    worst = 0
    for model, theirs in ALPHAS.items():
        # TH's graphs differ most from one another, so it needs the most of them.
        sizes = [50, 100, 200, 400, 800] * (20 if model == "TH" else 4)
        if model == "PF":
            sizes = [pseudo_fractal_size(generation) for generation in range(4, 8)]
        graphs = [lw.growth_model(model, size, seed) for seed, size in enumerate(sizes)]
        fit = lw.growth_exponents(graphs, effort=0.02)
        row(model, fit.alpha, fit.alpha_error, f"{theirs:.3f}")
        worst = max(worst, abs(fit.alpha - theirs))
    figure("alpha, furthest from the paper's", worst)


def within_budget(edges, seconds):
    return lw.cycle_statistics(edges.graph(), seconds=seconds if edges.n > 1000 else 1)


def dense():
    for _, edges in public("facebook"):
        run = timed(within_budget, edges, seconds=30)
        found = run.result
        print(f"\nfacebook, budget 30 s: log10 total {found.log10_total:.0f}, ", end="")
        print(f"mean length {found.mean_length:.0f}; {found.warnings}")
        figure("facebook, seconds", run.seconds)
        figure("facebook, GB", run.peak_gb)


def run():
    for part in (pseudo_fractals, small_graphs, hundred_nodes, exponents, dense):
        part()
