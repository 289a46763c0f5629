"""Cycle statistics on the paper's own data: do runs with different seeds agree?"""

import time

import numpy as np
from scipy.stats import chi2

import loopwise as lw
from benchmarks.graphs import public
from benchmarks.harness import figure, heading, row
from benchmarks.propagation import COLUMNS, compare

SNAPSHOTS = ("as19971108", "as19981002", "as20000102", "as-oregon1")
SEEDS = 8


def scatter(runs, name):
    """The mean over the runs, their typical stated error, and each one's distance in errors."""
    values, errors = np.array([[getattr(r, name), getattr(r, f"{name}_error")] for r in runs]).T
    return values.mean(), np.sqrt((errors**2).mean()), (values - values.mean()) / errors


def agreement(name, graph):
    started = time.perf_counter()
    runs = [lw.cycle_statistics(graph, seed) for seed in range(SEEDS)]
    seconds, cells, distances = (time.perf_counter() - started) / SEEDS, [], []
    for result in ("mean_length", "log10_total"):
        mean, error, off = scatter(runs, result)
        cells += [f"{mean:.2f} ± {error:.2f}", float(np.sqrt(off @ off / (SEEDS - 1)))]
        distances += off.tolist()
    agreeing = sum(run.chains_agree for run in runs)
    longest = sorted(len(run.log10_counts) - 1 for run in runs)
    row(name, graph.n_nodes, agreeing, *cells, f"{longest[0]} to {longest[-1]}", seconds)
    return runs, np.array(distances)


def run():
    graphs = {name: edges.graph() for name, edges in public(*SNAPSHOTS)}
    if len(graphs) < len(SNAPSHOTS):
        return
    columns = ("Mean length", "Scatter / error", "log10 total", "Scatter / error")
    heading(f"{SEEDS} seeds", "Snapshot", "Nodes", "Agree", *columns, "Longest", "Seconds")
    runs, distances = zip(*(agreement(*each) for each in graphs.items()), strict=True)
    figure("runs whose chains disagree", sum(not r.chains_agree for rs in runs for r in rs))
    figure("furthest run, in its own errors", abs(np.concatenate(distances)).max())
    freedom, squares = 2 * len(graphs) * (SEEDS - 1), (np.concatenate(distances) ** 2).sum()
    figure("chance of as wide a scatter, if the errors are right", chi2.sf(squares, freedom))

    sizes = np.log([graph.n_nodes for graph in graphs.values()])
    means = np.log([scatter(each, "mean_length")[0] for each in runs])
    (alpha, _), covariance = np.polyfit(sizes, means, 1, cov=True)
    quick = lw.growth_exponents(list(graphs.values()), method="propagation")
    print(f"\nalpha: {alpha:.3f} +- {covariance[0, 0] ** 0.5:.3f}; the paper's is 0.76 +- 0.04")
    print(f"By propagation: {quick.alpha:.3f} +- {quick.alpha_error:.3f}")
    heading("Propagation beside the chain", *COLUMNS)
    for (name, graph), each in zip(graphs.items(), runs, strict=True):
        compare(name, graph, each[0].log10_counts, each[0].nodes)
