"""How well `rings` and the loop scores find the accounts of rings in synthetic ledgers."""

import numpy as np

import loopwise as lw
from benchmarks.graphs import DATA
from benchmarks.harness import figure, heading, row
from benchmarks.ledgers import SHAPES, generated_ledger
from loopwise_connectors.files.options import FileOptions
from loopwise_connectors.files.reading import read_table
from loopwise_connectors.files.tables.grid import is_empty

WINDOW, SEEDS = "7d", range(5)
SIZE = {"n": 20_000, "m": 120_000, "days": 30}
N_RINGS = 30
SCORES = ("Surprise", "Rings", "Loop rank", "Cycles", "Chance")
# What an analyst who knew the shape would set.
REMEDIES = {
    "refunds": {"min_length": 3},
    "slow rings": {"window": "30d"},
    "rings out of order": {"ordered": False},
}


def average_precision(scores, is_planted):
    """The mean, over planted accounts, of the precision among all that score at least as high."""
    thresholds = scores[is_planted]
    found = len(thresholds) - np.searchsorted(np.sort(thresholds), thresholds)
    return float(np.mean(found / (len(scores) - np.searchsorted(np.sort(scores), thresholds))))


def planted_file(path):
    table = read_table(path, FileOptions())
    graph = table.to_graph(strength="amount")
    is_planted = np.zeros(graph.n_nodes, bool)
    is_planted[graph.sources[~is_empty(table.columns["ring"].cells)]] = True
    return graph, table.timestamps("time").times("time"), is_planted


def precisions(graph, times, is_planted):
    found = lw.find_rings(graph, times, WINDOW)
    scores = found.surprise, found.nodes, lw.loop_rank(graph).nodes, lw.short_cycles(graph).nodes
    return [*(average_precision(each, is_planted) for each in scores), is_planted.mean()]


def surprise(ledger, **rules):
    return lw.find_rings(ledger.graph(), ledger.times, **{"window": WINDOW} | rules).surprise


def ledgers(shape, n_rings):
    return [generated_ledger(SHAPES[shape], **SIZE, n_rings=n_rings, seed=seed) for seed in SEEDS]


def on_the_file():
    if not (path := DATA / "planted-rings.csv").exists():
        print(f"\nSkipped planted-rings: there is no {path} (set LOOPWISE_DATA).\n")
        return
    heading("Average precision on planted-rings.csv", *SCORES)
    row(*(measured := precisions(*planted_file(path))))
    figure("average precision of surprise", measured[0])


def on_each_shape():
    heading(
        "Average precision, the mean of five ledgers", "Shape", *SCORES, "Top surprise unplanted"
    )
    for shape in SHAPES:
        measured = [precisions(e.graph(), e.times, e.is_planted) for e in ledgers(shape, N_RINGS)]
        on_noise = max(surprise(ledger).max() for ledger in ledgers(shape, 0))
        row(shape, *np.mean(measured, axis=0).tolist(), float(on_noise))


def with_remedies():
    heading("With other rules", "Shape", "Rules", "Surprise", "Top surprise unplanted")
    for shape, rules in REMEDIES.items():
        try:
            measured = [
                average_precision(surprise(ledger, **rules), ledger.is_planted)
                for ledger in ledgers(shape, N_RINGS)
            ]
            on_noise = max(surprise(ledger, **rules).max() for ledger in ledgers(shape, 0))
            row(shape, rules, float(np.mean(measured)), float(on_noise))
        except lw.InputError as refusal:
            row(shape, rules, refusal, "")


def run():
    on_the_file()
    on_each_shape()
    with_remedies()
