"""CentraRank and EdgeRank, beside the same scores put together from igraph and SciPy."""

import numpy as np

import loopwise as lw
from benchmarks.graphs import public
from benchmarks.harness import agree, figure, heading, row, timed
from benchmarks.peers import runtime, to_igraph

MU = 0.85


def centrarank_of(built):
    n = built.vcount()
    components = built.connected_components()
    reached = np.array(components.sizes())[components.membership] - 1
    closeness = np.nan_to_num(built.closeness()) * reached / (n - 1)
    prior = (closeness + 2 * np.array(built.betweenness()) / ((n - 1) * (n - 2))) / 2
    matrix, degree = built.get_adjacency_sparse().astype(float), np.maximum(built.degree(), 1)
    scores, before = degree / degree.sum(), 0
    while (abs(scores - before) > 1e-11 * scores).any():
        scores, before = MU * (matrix @ (scores / degree)) + (1 - MU) * prior, scores
    return scores


def centrarank_by_igraph(graph):
    return centrarank_of(to_igraph(graph))


def edgerank_by_igraph(graph):
    return centrarank_of(to_igraph(graph).linegraph())


def centrarank(graph, **settings):
    return lw.centrarank(graph.graph(), runtime=runtime(), **settings).nodes


def edgerank(graph):
    return lw.edgerank(graph.graph(), runtime=runtime()).edges


def compare(title, ours, theirs, names):
    heading(f"{title} (seconds)", "Graph", "Loopwise", "igraph and SciPy", "Ratio")
    ratios = []
    for name, graph in public(*names):
        own, peer = timed(ours, graph), timed(theirs, graph)
        agree(own.result, peer.result)
        ratios.append(peer.seconds / own.seconds)
        row(name, own.seconds, peer.seconds, ratios[-1])
    if ratios:
        figure(f"{title}, lowest", min(ratios))


def run():
    compare("CentraRank", centrarank, centrarank_by_igraph, ("CA-GrQc", "as-oregon1", "facebook"))
    compare("EdgeRank", edgerank, edgerank_by_igraph, ("CA-GrQc", "as19971108"))
    for _, graph in public("facebook"):
        own = timed(edgerank, graph)
        figure(f"exact EdgeRank of facebook in {own.seconds:.1f} s, GB", own.peak_gb)
    for _, graph in public("email-enron"):
        exact = set(np.argsort(centrarank(graph))[-100:])
        sampled = (
            np.argsort(centrarank(graph, samples=512, seed=seed))[-100:] for seed in range(5)
        )
        worst = min(len(exact & set(top)) for top in sampled)
        figure("of the exact top 100 on email-enron, worst of 5 seeds", worst)
