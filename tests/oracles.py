"""Slow, plain definitions in exact fractions. They share no algorithm with the kernels."""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise, permutations

from hypothesis import strategies as st

import loopwise as lw


def parse(text, weights="cost", n_nodes=None):
    """A graph from `a>b:0.5 b>c:2` (directed) or `a-b b-c`, and each name's number."""
    directed = ">" in text
    number, sources, targets, values = {}, [], [], []
    for edge in text.split():
        ends, _, value = edge.partition(":")
        source, target = ends.split(">" if directed else "-")
        sources.append(number.setdefault(source, len(number)))
        targets.append(number.setdefault(target, len(number)))
        values += [float(value)] if value else []
    weighted = {weights: values} if values else {}
    names = None if n_nodes else list(number)
    return lw.Graph.from_edges(sources, targets, directed, n_nodes, names=names, **weighted), number


class Small:
    """A generated graph, as given and as a plain table of merged arcs."""

    def __init__(self, n, edges, directed, costs):
        self.n, self.edges, self.directed, self.costs = n, edges, directed, costs
        self.arcs = {}
        for (u, v), cost in zip(edges, costs or [1] * len(edges), strict=True):
            for arc in [(u, v)] if directed else [(u, v), (v, u)]:
                if u != v:
                    self.arcs[arc] = min(cost, self.arcs.get(arc, cost))

    def __repr__(self):
        return f"Small({self.n}, {self.edges}, {self.directed}, {self.costs})"

    def graph(self):
        sources, targets = [u for u, _ in self.edges], [v for _, v in self.edges]
        costs = self.costs and [float(cost) for cost in self.costs]
        return lw.Graph.from_edges(sources, targets, self.directed, self.n, cost=costs or None)

    def key(self, u, v):
        return (u, v) if self.directed else (min(u, v), max(u, v))

    def simple_paths(self):
        stack = [(v,) for v in range(self.n)]
        while stack:
            path = stack.pop()
            yield path
            stack += [(*path, v) for u, v in self.arcs if u == path[-1] and v not in path]

    def shortest_paths(self):
        """For each connected ordered pair: its distance and all its shortest paths."""
        by_pair = defaultdict(lambda: defaultdict(list))
        for path in self.simple_paths():
            if len(path) > 1:
                by_pair[path[0], path[-1]][sum(map(self.arcs.get, pairwise(path)))].append(path)
        return [min(by_length.items()) for by_length in by_pair.values()]

    def betweenness(self, cutoff=None):
        """Raw scores by (node, distance) and by (edge, distance)."""
        nodes, edges = defaultdict(Fraction), defaultdict(Fraction)
        for distance, paths in self.shortest_paths():
            share = Fraction(1, len(paths) * (1 if self.directed else 2))
            for path in paths if cutoff is None or distance <= cutoff else []:
                for v in path[1:-1]:
                    nodes[v, distance] += share
                for arc in pairwise(path):
                    edges[self.key(*arc), distance] += share
        return nodes, edges

    def cycles(self):
        """Every simple cycle once, as its nodes from the lowest."""
        return [
            path
            for path in self.simple_paths()
            if (path[-1], path[0]) in self.arcs
            and path[0] == min(path)
            and (self.directed or path[1] < path[-1])
        ]


TENTHS = st.integers(1, 4).map(lambda tenths: Fraction(tenths, 10))


ANY_COSTS = st.sampled_from([None, TENTHS, st.integers(1, 3)])


@st.composite
def small_graphs(draw, costs=ANY_COSTS, max_edges=14):
    """With parallel edges, self-loops, isolated nodes and many ties."""
    n = draw(st.integers(1, 8))
    node = st.integers(0, n - 1)
    edges = draw(st.lists(st.tuples(node, node), min_size=n - 1, max_size=max_edges))
    cost = draw(costs)
    weights = None if cost is None else [draw(cost) for _ in edges]
    return Small(n, edges, draw(st.booleans()), weights)


def diamonds(count):
    """A chain of directed diamonds, as (sources, targets); junction i is node 3 i."""
    steps = [(0, 1), (0, 2), (1, 3), (2, 3)]
    edges = [(3 * i + u, 3 * i + v) for i in range(count) for u, v in steps]
    return [u for u, _ in edges], [v for _, v in edges]


# Weighted graphs that other libraries get wrong, with the kind of weight and the right scores.
WEIGHTED_PITFALLS = [
    *[(" ".join(p), "cost", {"b": 0.5}) for p in permutations(["a>b:0.1", "b>c:0.2", "a>c:0.3"])],
    ("a>b:1e-12 b>c:1e-12 a>c:3e-12", "cost", {"b": 1}),
    ("s>a:1 s>b:2 a>t:5 b>t:1", "cost", {"b": 1}),
    ("s>a:1 a>t:1 s>b:10 b>t:10", "cost", {"a": 1}),
    ("s>a:1 a>t:1 s>b:10 b>t:10", "strength", {"b": 1}),
    ("s>a:6 s>a:6 a>t:12 s>b:10 b>t:10", "strength", {"a": 1}),
    ("s>a:1 s>a:1 a>t:1 s>b:1 b>t:1", "cost", {"a": 0.5, "b": 0.5}),
    ("a>b:1 b>c:1 c>c:1", "cost", {"b": 1}),
]
