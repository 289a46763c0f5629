"""What a failure cuts off, by removing things from NetworkX graphs."""

from collections import Counter

import networkx as nx
import numpy as np


def multigraph(seed, most_nodes=12):
    """Return the number of nodes, and edges with loops, parallel ones and opposite ones."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, most_nodes))
    edges = rng.integers(0, n, (int(rng.integers(0, rng.choice([1.3, 2, 3]) * n + 1)), 2)).tolist()
    edges += [edge[:: rng.choice([1, -1])] for edge in edges if rng.random() < 0.25]
    return n, [tuple(edge) for edge in edges]


def pieces(nodes, edges, directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from((a, b) for a, b in edges if a in graph and b in graph)
    return list((nx.strongly_connected_components if directed else nx.connected_components)(graph))


def cut_off(n, edges, directed, weights):
    """Return the values by node, and by edge."""
    home = {node: piece for piece in pieces(range(n), edges, directed) for node in piece}
    counts = Counter(edges)

    def lost(nodes, kept):
        sums = [sum(weights[v] for v in piece) for piece in pieces(nodes, kept, directed)]
        return sum(sorted(sums)[:-1])

    def lost_with(a, b):
        link = [(a, b)] if directed else [(a, b), (b, a)]
        if max(counts[each] for each in link) > 1:
            return 0
        return lost(home[a], [edge for edge in edges if edge not in link])

    return [lost(home[v] - {v}, edges) for v in range(n)], [lost_with(*edge) for edge in edges]


def risk(n, edges, directed, weights):
    nodes, by_edge = cut_off(n, edges, directed, weights)
    links = {e if directed else frozenset(e): v for e, v in zip(edges, by_edge, strict=True)}
    return sum(nodes) + sum(links.values())
