"""Propagation beside exact counts, on seeded graphs that are unlike the random ones it assumes."""

import math
from collections import Counter
from itertools import combinations
from random import Random
from typing import NamedTuple

import networkx as nx
import numpy as np

import loopwise as lw
from benchmarks.frontier import TooWide, cycle_counts, numbered_narrowly
from benchmarks.harness import figure, heading, row

N_GRAPHS, N_ORDERS = 3000, 3
# Far off: the total by more than tenfold and by a twentieth of its digits, or the mean length.
DECADES, SHARE_OF_DECADES, SHARE_OF_LENGTH = 1, 0.05, 0.15


def necklace(random, bead):
    """Beads in a ring, each sharing a node with the next or joined to it by an edge."""
    beads = [bead() for _ in range(random.randint(2, 40))]
    graph, is_linked = nx.Graph(), random.random() < 0.5
    for i, each in enumerate(beads):
        last, following = len(each) - 1, ((i + 1) % len(beads), 0)
        names = {v: following if v == last and not is_linked else (i, v) for v in each}
        graph.add_edges_from((names[u], names[v]) for u, v in each.edges)
        if is_linked:
            graph.add_edge((i, last), following)
    return graph


def necklace_of_rings(random):
    half = random.randint(2, 4)
    ring = nx.cycle_graph([*range(half), 2 * half - 1, *range(half, 2 * half - 1)])
    return necklace(random, lambda: ring)


def grown(random, keep_edge):
    """Series-parallel: each new node joins both ends of an edge, which may then go."""
    graph = nx.cycle_graph(3)
    for node in range(3, random.randint(10, 120)):
        edge = random.choice(list(graph.edges))
        graph.add_edges_from((end, node) for end in edge)
        if random.random() > keep_edge:
            graph.remove_edge(*edge)
    return graph


def with_hubs(random, rim):
    for hub in range(random.randint(1, 3)):
        share = random.choice([0.2, 0.5, 1])
        rim.add_edges_from([(-1 - hub, v) for v in rim if v >= 0 and random.random() < share])
    return rim


def sparse(random, most_nodes, most_rank):
    n = random.randint(5, most_nodes)
    return nx.gnm_random_graph(n, n + random.randint(2, most_rank), random)


def strip(random):
    graph = nx.grid_2d_graph(random.randint(2, 4), random.randint(4, 50))
    graph.remove_edges_from(random.sample(list(graph.edges), random.randrange(len(graph) // 4)))
    return graph


def halin(random):
    tree = nx.random_labeled_tree(random.randint(12, 150), seed=random)
    nx.add_cycle(tree, [v for v in nx.dfs_preorder_nodes(tree) if tree.degree[v] == 1])
    return tree


def clique_with_ears(random):
    graph = nx.complete_graph(random.randint(4, 8))
    for i, ends in enumerate(random.choices(list(combinations(graph, 2)), k=random.randint(1, 50))):
        nx.add_path(graph, [ends[0], *((i, j) for j in range(random.randint(1, 4))), ends[1]])
    return graph


SHAPES = {
    "sparse random": lambda r: sparse(r, 60, 24),
    "dense random": lambda r: nx.gnp_random_graph(r.randint(6, 11), r.uniform(0.5, 1), r),
    "cubic": lambda r: nx.random_regular_graph(3, 2 * r.randint(4, 22), r),
    "preferential": lambda r: nx.powerlaw_cluster_graph(r.randint(8, 50), 2, r.random(), r),
    "small world": lambda r: nx.newman_watts_strogatz_graph(r.randint(8, 70), 4, 0.02, r),
    "necklace of rings": necklace_of_rings,
    "necklace of cliques": lambda r: necklace(r, lambda: nx.complete_graph(r.randint(3, 5))),
    "necklace of cubic graphs": lambda r: necklace(r, lambda: nx.random_regular_graph(3, 12, r)),
    "series-parallel": lambda r: grown(r, r.random()),
    "ring with hubs": lambda r: with_hubs(r, nx.cycle_graph(r.randint(5, 90))),
    "few hubs alone": lambda r: with_hubs(r, nx.complete_bipartite_graph(2, r.randint(3, 80))),
    "strip of a grid": strip,
    "closed ladder": lambda r: nx.circular_ladder_graph(r.randint(3, 90)),
    "tree with a rim": halin,
    "clique with ears": clique_with_ears,
}


class Outcome(NamedTuple):
    is_possible: bool
    is_far_off: bool
    warns: bool


def odd_graph(seed):
    """A shape's name, a graph and its exact counts. A third have edges made into paths."""
    random, name = Random(seed), list(SHAPES)[seed % len(SHAPES)]
    while True:
        graph = nx.convert_node_labels_to_integers(SHAPES[name](random))
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        longest = random.choice([0, 0, 0, 0, 1, 4])
        for u, v in list(graph.edges):
            graph.remove_edge(u, v)
            nx.add_path(graph, [u, *range(len(graph), len(graph) + random.randint(0, longest)), v])
        try:
            if any(counts := cycle_counts(numbered_narrowly(graph))):
                return name, graph, counts
        except TooWide:
            continue


def propagated(graph, order):
    """With the rows shuffled, and nodes numbered as they come. No block is counted instead."""
    random, number = Random(order), {}
    edges = [random.sample(edge, 2) for edge in random.sample(list(graph.edges), graph.size())]
    ends = np.array([[number.setdefault(v, len(number)) for v in edge] for edge in edges])
    shuffled = lw.Graph.from_edges(*ends.T, directed=False)
    return lw.cycle_statistics(shuffled, method="propagation", force_sampling=True)


def judged(graph, counts, found):
    total = math.log10(sum(counts))
    mean = sum(length * count for length, count in enumerate(counts)) / sum(counts)
    rank = graph.size() - len(graph) + nx.number_connected_components(graph)
    is_possible = (
        math.log10(rank) - 1e-9 <= found.log10_total <= math.log10(2**rank - 1) + 1e-9
        and len(found.log10_counts) <= len(graph) + 1
        and np.isfinite(found.nodes).all()
    )
    is_far_off = (
        abs(found.log10_total - total) > max(DECADES, SHARE_OF_DECADES * total)
        or abs(found.mean_length - mean) > SHARE_OF_LENGTH * mean
    )
    return Outcome(is_possible, is_far_off, bool(found.warnings))


def run():
    tally = Counter()
    for seed in range(N_GRAPHS):
        name, graph, counts = odd_graph(seed)
        for order in range(N_ORDERS):
            possible, far_off, warns = judged(graph, counts, propagated(graph, order))
            facts = (True, far_off, warns, far_off and not warns, not possible)
            tally.update((name, column) for column, holds in enumerate(facts) if holds)
    heading("Odd shapes", "Shape", "Runs", "Far off", "Warned", "Far off in silence", "Impossible")
    for name in SHAPES:
        row(name, *(tally[name, column] for column in range(5)))
    figure("far off in silence", sum(tally[name, 3] for name in SHAPES))
    figure("impossible", sum(tally[name, 4] for name in SHAPES))
