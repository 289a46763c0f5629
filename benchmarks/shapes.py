"""Generated graphs of many shapes. Lattices are numbered row by row, which suits igraph best."""

import numpy as np
from scipy.spatial import Delaunay

import loopwise as lw
from benchmarks.graphs import Edges


def _edges(n, pairs, directed=False):
    return Edges.of(lw.Graph.from_edges(*np.asarray(pairs).T, directed, n))


def lattice(*sides, directed=False):
    nodes = np.arange(np.prod(sides)).reshape(sides)
    along = (np.moveaxis(nodes, axis, 0) for axis in range(len(sides)))
    pairs = [np.stack((each[:-1].ravel(), each[1:].ravel()), axis=1) for each in along]
    return _edges(nodes.size, np.concatenate(pairs), directed)


def torus(height, width):
    nodes = np.arange(height * width).reshape(height, width)
    pairs = [np.stack((nodes, np.roll(nodes, 1, axis)), axis=2) for axis in (0, 1)]
    return _edges(nodes.size, np.reshape(pairs, (-1, 2)))


def mesh(n, kept=1.0, by_length=False):
    """A Delaunay mesh of random points. With half of its edges kept, it is much like roads."""
    rng = np.random.default_rng(n)
    points = rng.random((n, 2))
    triangles = Delaunay(points).simplices
    sides = np.concatenate([triangles[:, pair] for pair in ([0, 1], [1, 2], [0, 2])])
    pairs = np.unique(np.sort(sides), axis=0)
    graph = _edges(n, pairs[rng.random(len(pairs)) < kept])
    lengths = np.linalg.norm(points[graph.sources] - points[graph.targets], axis=1)
    return graph._replace(costs=lengths) if by_length else graph


def streets(n):
    """Roads of which one in five is one-way, and whose two directions differ in cost."""
    roads, rng = mesh(n, kept=0.55, by_length=True), np.random.default_rng(n)
    ends = np.stack((roads.sources, roads.targets))
    ends = np.hstack((ends, ends[::-1]))
    costs = np.tile(roads.costs, 2) * rng.uniform(1, 1.3, ends.shape[1])
    is_open = rng.random(len(costs)) < 0.9
    return Edges(n, *ends[:, is_open], True, costs[is_open])


def collaboration(n):
    """Teams of two to five are cliques, and some people are in many."""
    rng = np.random.default_rng(n)
    teams = [(rng.random(size) ** 2 * n).astype(int) for size in rng.integers(2, 6, n * 6 // 10)]
    return _edges(n, [(a, b) for team in teams for a in team for b in team])


def peer_to_peer(n, directed=False):
    """Two peers in five link to ten others each."""
    rng = np.random.default_rng(n)
    tails = np.repeat(np.arange(n * 2 // 5), 10)
    return _edges(n, np.stack((tails, rng.integers(0, n, len(tails))), axis=1), directed)


def supply(tiers, width):
    """Each firm sells to three in the next tier, not far from itself."""
    rng = np.random.default_rng(width)
    tails = np.repeat(np.arange((tiers - 1) * width), 3)
    heads = (tails // width + 1) * width + (tails + rng.integers(-20, 21, len(tails))) % width
    return _edges(tiers * width, np.stack((tails, heads), axis=1), directed=True)


def tree(n):
    """Each node hangs from one of the hundred before it."""
    nodes = np.arange(1, n)
    parents = np.maximum(nodes - np.random.default_rng(n).integers(1, 101, n - 1), 0)
    return _edges(n, np.stack((parents, nodes), axis=1))


def ring(n):
    return _edges(n, [(v, (v + 1) % n) for v in range(n)])


SHAPES = {
    "Collaboration, 10,000": lambda: collaboration(10_000),
    "Peer-to-peer, 6,000": lambda: peer_to_peer(6_000),
    "Grid, 70x120": lambda: lattice(70, 120),
    "Delaunay mesh, 8,000": lambda: mesh(8_000),
    "Half of that mesh": lambda: mesh(8_000, kept=0.5),
}
MORE_SHAPES = {
    "Peer-to-peer, directed": lambda: peer_to_peer(6_000, directed=True),
    "Cube, 20x20x20": lambda: lattice(20, 20, 20),
    "Torus, 90x90": lambda: torus(90, 90),
    "One-way grid, 100x100": lambda: lattice(100, 100, directed=True),
    "Supply network, 25 tiers of 400": lambda: supply(25, 400),
    "Deep tree, 8,000": lambda: tree(8_000),
    "Ladder, 2x4000": lambda: lattice(2, 4_000),
    "Ring, 8,001": lambda: ring(8_001),
}
