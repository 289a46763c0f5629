"""The five growth models of Klemm and Stadler. Each new node joins two old ones."""

import random

from loopwise_algorithms.errors import require, require_whole
from loopwise_algorithms.graph.graph import Graph

MODELS = ("IH", "IP", "TH", "TP", "PF")
MAX_NODES = 10_000_000


def growth_model(model: str, n_nodes: int, seed: int = 0) -> Graph:
    """Grow a graph from one edge by one of Klemm and Stadler's models.

    Each new node is joined to two old ones. These are independent (I) or the ends of an edge (T),
    and are drawn uniformly (H) or by degree (P). PF is the pseudo-fractal web, which takes every
    edge in turn. Its generation g is complete at (3^g + 3) / 2 nodes.

    Args:
        model: "IH", "IP", "TH", "TP" or "PF".
        n_nodes: The number of nodes.
        seed: The seed for the random choices.

    Returns:
        An undirected `Graph`, whose edges are in the order in which they were added.

    Example:
        >>> lw.growth_model("PF", 6).n_edges
        9
    """
    require(model in MODELS, "The model", f"one of {', '.join(MODELS)}", model)
    require_whole(n_nodes, "n_nodes", 2)
    require(n_nodes <= MAX_NODES, "n_nodes", f"at most {MAX_NODES}", n_nodes)
    require_whole(seed, "seed", 0)
    rng, edges, degree = random.Random(int(seed)), [(0, 1)], [1, 1]
    due: list[tuple[int, int]] = []

    def propose() -> tuple[int, int]:
        if model == "IH":
            return rng.randrange(len(degree)), rng.randrange(len(degree))
        if model == "IP":
            return rng.choice(rng.choice(edges)), rng.choice(rng.choice(edges))
        if model == "PF":
            due.extend([] if due else reversed(edges))
            return due.pop()
        return rng.choice(edges)

    while len(degree) < n_nodes:
        x, y = propose()
        if x == y or (model == "TH" and rng.random() * degree[x] * degree[y] > 1):
            continue
        edges += [(x, len(degree)), (y, len(degree))]
        degree[x] += 1
        degree[y] += 1
        degree.append(2)
    return Graph.from_edges([x for x, _ in edges], [z for _, z in edges], directed=False)
