"""Loop rank beside the exact marginals of the paper's Eq. 4, enumerated on small graphs."""

from collections import Counter

import networkx as nx
import numpy as np
from scipy.stats import spearmanr

import loopwise as lw
from benchmarks.harness import heading, row


def exact_marginals(graph):
    """Each node's share of all the sets of disjoint cycles, the empty set included."""
    cycles = Counter(sum(1 << v for v in cycle) for cycle in nx.simple_cycles(graph))
    ways = Counter({0: 1})
    for cycle, copies in cycles.items():
        ways.update({used | cycle: n * copies for used, n in ways.items() if not used & cycle})
    return (
        np.array([sum(n for used, n in ways.items() if used >> v & 1) for v in graph])
        / ways.total()
    )


def random_graphs(n, m, directed, count=30):
    return [nx.gnm_random_graph(n, m, seed, directed) for seed in range(count)]


def run():
    families = {
        "directed, 12 nodes, 24 edges": random_graphs(12, 24, True),
        "directed, 12 nodes, 48 edges": random_graphs(12, 48, True),
        "directed, 12 nodes, 15 two-way pairs": [
            g.to_directed() for g in random_graphs(12, 15, False)
        ],
        "undirected, 12 nodes, 15 edges": random_graphs(12, 15, False),
        "undirected, 12 nodes, 26 edges": random_graphs(12, 26, False),
    }
    columns = ("Mean error", "Largest error", "Mean rank correlation")
    heading("Loop rank of nodes beside exact enumeration, 30 graphs each", "Graphs", *columns)
    for name, graphs in families.items():
        pairs = [
            (lw.loop_rank(lw.Graph.from_networkx(g)).nodes, exact_marginals(g)) for g in graphs
        ]
        errors = np.array([abs(found - exact) for found, exact in pairs])
        agreement = [spearmanr(found.round(8), exact)[0] for found, exact in pairs if np.ptp(exact)]
        row(name, float(errors.mean()), float(errors.max()), float(np.mean(agreement)))
