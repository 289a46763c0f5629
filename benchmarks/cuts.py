"""Cuts beside igraph, how directed cuts grow, many small groups, and the choice of new links."""

import time

import numpy as np

import loopwise as lw
from benchmarks.graphs import DATA, Edges, generated
from benchmarks.harness import agree, best_of, figure, heading, row, timed

N_EDGES = 10_000_000


def ours(edges):
    """A whole run, with ranks and a table. It returns the numbers of cut nodes and bridges."""
    results = lw.score(edges.graph(), "cuts").results
    return results["cuts_nodes"], results["cuts_links"]


def igraph(edges):
    """It also returns the time of the two searches alone."""
    import igraph

    graph = igraph.Graph(edges.n, np.column_stack((edges.sources, edges.targets)))
    started = time.perf_counter()
    counts = len(graph.articulation_points()), len(graph.bridges())
    return *counts, time.perf_counter() - started


def one_search(edges):
    """A search that is known to be linear, which shows what the size costs in memory's delays."""
    return lw.Graph.from_edges(edges.sources, edges.targets, True, edges.n).components.max()


def shuffled(edges):
    order = np.random.default_rng(0).permutation(len(edges.sources))
    return edges._replace(sources=edges.sources[order], targets=edges.targets[order])


def street_grid(n_edges, directed):
    """A lattice with 30% of its streets missing. If it is directed, each way is there or not."""
    side = int((n_edges / 1.4 / (1 + directed)) ** 0.5)
    nodes = np.arange(side * side, dtype=np.uint32).reshape(side, side)
    sources = np.append(nodes[:, :-1], nodes[:-1])
    targets = np.append(nodes[:, 1:], nodes[1:])
    if directed:
        sources, targets = np.append(sources, targets), np.append(targets, sources)
    kept = np.random.default_rng(0).random(len(sources)) < 0.7
    return Edges(side * side, sources[kept], targets[kept], directed)


SHAPES = {
    "hubs": lambda m, directed: generated(m // 10, m, directed, skew=3),
    "sparse, random": lambda m, directed: generated(m // 2, m, directed),
    "street grid": street_grid,
}


def undirected():
    columns = "Graph", "Nodes", "Loopwise", "GB", "igraph", "its two searches alone", "Ratio"
    heading("Undirected cuts of 10M edges (seconds)", *columns)
    ratios, peaks = [], []
    for name, make in SHAPES.items():
        edges = shuffled(make(N_EDGES, False))
        own, peer = timed(ours, edges), timed(igraph, edges)
        agree(own.result, peer.result[:2])
        ratio = peer.seconds / own.seconds
        row(name, f"{edges.n:,}", own.seconds, own.peak_gb, peer.seconds, peer.result[2], ratio)
        ratios.append(ratio)
        peaks.append(own.peak_gb)
    figure("igraph's time over ours, at worst", min(ratios))
    figure("GB", max(peaks))


def directed():
    sizes = N_EDGES // 100, N_EDGES // 10, N_EDGES
    columns = *(f"{m:,} edges" for m in sizes), "GB", "Exponent", "That of strong components"
    heading("Directed cuts (seconds)", "Graph", *columns)
    exponents = []
    for name, make in SHAPES.items():
        graphs = [shuffled(make(m, True)) for m in sizes]
        runs, linear = ([timed(each, edges) for edges in graphs] for each in (ours, one_search))
        own, other = (float(np.log10(r[2].seconds / r[0].seconds) / 2) for r in (runs, linear))
        row(name, *(run.seconds for run in runs), runs[2].peak_gb, own, other)
        exponents.append(own)
    figure("the exponent of growth, at worst", max(exponents))


def groups():
    columns = "Algorithm", "Edges in a group", "Nodes", "One graph", "10,000 groups", "Ratio"
    heading("`group_by` on a table (seconds)", *columns)
    rng, ratios = np.random.default_rng(0), []
    cases = [("cuts", size, shares) for size in (10, 100) for shares in (False, True)]
    for algorithm, size, shares_nodes in [
        *cases,
        ("looprank", 10, False),
        ("betweenness", 10, False),
        ("centrarank", 10, False),
    ]:
        group = rng.permutation(np.repeat(np.arange(10_000), size))
        width = size * 2 // 3
        # Groups that share nodes overlap by half.
        ends = rng.integers(0, width, (2, len(group))) + group * (width // (1 + shares_nodes))
        table = {"from": ends[0], "to": ends[1], "tenant": group}
        lw.score(
            {"from": ends[0, :999], "to": ends[1, :999]}, algorithm, {"direction": "undirected"}
        )
        one, many = (
            best_of(lambda t=table, a=algorithm, k=keys: lw.score(t, a, k))[0]
            for keys in (
                {"direction": "undirected"},
                {"direction": "undirected", "group_by": "tenant"},
            )
        )
        row(algorithm, size, "shared" if shares_nodes else "apart", one, many, many / one)
        ratios += [many / one] if algorithm != "centrarank" else []
    figure("groups over one graph, but for centrarank, at worst", max(ratios))


def on_the_grid():
    if not (DATA / "power.gml").exists():
        return
    grid = lw.read_graph(DATA / "power.gml")
    lw.what_if(grid, ["726"])  # This compiles the searches.
    heading("The power grid, once it is read (seconds)", "Question", "Time")
    row("cuts", best_of(lambda: lw.score(grid, "cuts"))[0])
    row("what-if, exact", best_of(lambda: lw.what_if(grid, ["726", "692", "2522"]))[0])
    row("ten new links of 98,639", best_of(lambda: lw.new_links(grid, hops=4))[0])


def run():
    on_the_grid()
    groups()
    undirected()
    directed()
