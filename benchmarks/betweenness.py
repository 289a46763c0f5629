"""Exact unweighted betweenness."""

from benchmarks.graphs import public
from benchmarks.harness import agree, figure, heading, mean_figure, row, timed
from benchmarks.peers import by_igraph, by_loopwise, by_networkit, by_rustworkx, race
from benchmarks.shapes import MORE_SHAPES, SHAPES

GRAPHS = ("CA-GrQc", "as-oregon1", "facebook", "power", "wiki-Vote", "Gnutella04", "email-enron")
PEERS = {"igraph": by_igraph, "rustworkx": by_rustworkx, "NetworKit": by_networkit}


def table(title, graphs, peers, **settings):
    """Returns the ratio and the best peer's run for each graph."""
    heading(f"{title} (seconds)", "Graph", "Loopwise", *peers, "Ratio", "Ratio on one thread")
    ratios, bests = {}, {}
    for name, graph in graphs:
        ours, on_one, theirs, bests[name] = race(peers.values(), graph, **settings)
        if bests[name] is None:
            ratios[name] = settings["patience"]
            row(
                name,
                ours,
                *theirs,
                f"over {ratios[name]}",
                f"over {ratios[name] * ours / on_one:.1f}",
            )
            continue
        ratios[name] = bests[name].seconds / ours
        row(name, ours, *theirs, ratios[name], bests[name].seconds / on_one)
    return ratios, bests


def shapes(title, makers):
    """Returns for each graph the ratio of totals, and that of layers and edges."""
    columns = ("igraph", "Totals", "Ratio", "Layers and edges", "Ratio")
    heading(f"{title}, beside igraph's plain totals (seconds)", "Graph", *columns)
    ratios = {}
    for name, make in makers.items():
        if (graph := make()) is None:
            continue
        totals, theirs = timed(by_loopwise, graph), timed(by_igraph, graph)
        layered = timed(by_loopwise, graph, with_edges=True, layers=True)
        agree(totals.result, theirs.result)
        agree(layered.result[: graph.n], theirs.result)
        ratios[name] = plain, full = [theirs.seconds / ours.seconds for ours in (totals, layered)]
        row(name, theirs.seconds, totals.seconds, plain, layered.seconds, full)
    return ratios


def run():
    totals, layered = zip(*shapes("Five shapes", SHAPES).values(), strict=True)
    figure("five shapes, totals, lowest", min(totals))
    mean_figure("five shapes, layers and edges", layered)
    figure("five shapes, layers and edges, lowest", min(layered))
    totals, layered = zip(*shapes("More shapes", MORE_SHAPES).values(), strict=True)
    figure("more shapes, totals, lowest", min(totals))
    figure("more shapes, layers and edges, lowest", min(layered))

    ratios, bests = table("Nodes", public(*GRAPHS), PEERS)
    mean_figure("nodes", list(ratios.values()))
    if ratios:
        figure("nodes, lowest", min(ratios.values()))
    if "facebook" in ratios:
        figure("nodes, facebook", ratios["facebook"])

    heading("All node layers, beside plain totals (seconds)", "Graph", "Loopwise", "Peer", "Ratio")
    ratios = []
    for name, graph in public(*GRAPHS[:3]):
        ours = timed(by_loopwise, graph, layers=True)
        agree(ours.result, bests[name].result)
        ratios.append(bests[name].seconds / ours.seconds)
        row(name, ours.seconds, bests[name].seconds, ratios[-1])
    if ratios:
        figure("layers, lowest", min(ratios))

    one_pass_first = dict(reversed(PEERS.items()))
    ratios, _ = table(
        "Nodes and edges", public(*GRAPHS), one_pass_first, with_edges=True, patience=12
    )
    mean_figure("nodes and edges", list(ratios.values()))
