"""Raw betweenness from edge arrays, by Loopwise and by each peer. Building the graph counts."""

import os

import numpy as np

import loopwise as lw
from benchmarks.harness import THREADS, agree, fastest, timed

os.environ["RAYON_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = str(THREADS)


def runtime(threads=THREADS):
    return lw.Runtime(threads=threads)


def to_igraph(graph):
    import igraph

    pairs = zip(graph.sources.tolist(), graph.targets.tolist(), strict=True)
    return igraph.Graph(graph.n, list(pairs), directed=graph.directed)


def to_networkit(graph, index_edges=False):
    import networkit

    weighted = graph.costs is not None
    built = networkit.Graph(graph.n, weighted=weighted, directed=graph.directed)
    ends = graph.sources.astype(np.int64), graph.targets.astype(np.int64)
    built.addEdges((graph.costs, ends) if weighted else ends)
    if index_edges:
        built.indexEdges()
    return built


def by_loopwise(graph, with_edges=False, threads=THREADS, **settings):
    found = lw.betweenness(graph.graph(), False, with_edges, runtime=runtime(threads), **settings)
    return np.concatenate([found.nodes, found.edges if with_edges else []])


def by_igraph(graph, with_edges=False):
    built = to_igraph(graph)
    nodes = built.betweenness(weights=graph.costs)
    return np.array(nodes + (built.edge_betweenness(weights=graph.costs) if with_edges else []))


def by_networkit(graph, with_edges=False):
    import networkit

    built = to_networkit(graph, with_edges)
    run = networkit.centrality.Betweenness(built, computeEdgeCentrality=with_edges).run()
    scores = run.scores()
    if with_edges:
        by_id = run.edgeScores()
        pairs = zip(graph.sources.tolist(), graph.targets.tolist(), strict=True)
        scores += [by_id[built.edgeId(*pair)] for pair in pairs]
    return np.array(scores) / (1 if graph.directed else 2)


def by_rustworkx(graph, with_edges=False):
    import rustworkx

    built = rustworkx.PyDiGraph() if graph.directed else rustworkx.PyGraph()
    built.add_nodes_from(range(graph.n))
    pairs = zip(graph.sources.tolist(), graph.targets.tolist(), strict=True)
    built.add_edges_from_no_data(list(pairs))
    scores = list(rustworkx.betweenness_centrality(built, normalized=False).values())
    if with_edges:
        scores += rustworkx.edge_betweenness_centrality(built, normalized=False).values()
    return np.array(scores)


def race(peers, graph, patience=None, **settings):
    """Our seconds on two threads and on one, each peer's seconds, and the best of those.

    With `patience`, the peers get that many times our seconds, but at least a minute.
    """
    ours = [timed(by_loopwise, graph, threads=threads, **settings) for threads in (THREADS, 1)]
    runs, best = fastest(peers, graph, patience and max(60, patience * ours[0].seconds), **settings)
    for run in [ours[1], *filter(None, runs.values())]:
        agree(ours[0].result, run.result)
    return ours[0].seconds, ours[1].seconds, [run and run.seconds for run in runs.values()], best
