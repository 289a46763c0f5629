"""Brandes' accumulation over one search by cost, with NAHAN's split into bins of distance."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.betweenness.tally import (
    Masses,
    Request,
    Tally,
    add_way_back,
    is_counted,
    target_worth,
    worth_back,
)
from loopwise_algorithms.compute.jit import between, kernel, lean
from loopwise_algorithms.graph.csr import Adjacency
from loopwise_algorithms.paths.dijkstra import TIE, Tree, clear, grow, new_tree


class Searcher(NamedTuple):
    """The graph to search, and one thread's work space."""

    adjacency: Adjacency
    costs: Floats  # by slot
    masses: Masses
    cutoff: float
    layer_width: float
    tree: Tree
    dependency: Floats  # by node; zero between searches


def new_searcher(
    adjacency: Adjacency, costs: Floats | None, masses: Masses, request: Request
) -> Searcher:
    return Searcher(
        adjacency=adjacency,
        costs=np.ones(len(adjacency.indices)) if costs is None else costs,
        masses=masses,
        cutoff=request.cutoff,
        layer_width=request.layer_width,
        tree=new_tree(adjacency),
        dependency=np.zeros(len(masses.as_target)),
    )


@kernel
def add_sources(searcher: Searcher, sources: Ids, batch: int, tally: Tally) -> float:
    """Add the parts of a batch's sources, and return the longest distance to a target."""
    tree, farthest = searcher.tree, 0.0
    for position in range(len(sources)):
        start = sources[position : position + 1]
        n_reached, n_steps, _ = grow(
            searcher.adjacency, searcher.costs, tree, start, searcher.cutoff
        )
        if len(tally.layers):
            _add_layers(searcher, n_reached, n_steps, batch, tally)
        _carry_back(searcher, n_steps, batch, tally)
        farthest = max(farthest, _credit_nodes(searcher, n_reached, batch, tally))
        clear(tree, n_reached)
    return farthest


@lean
def _carry_back(searcher: Searcher, n_steps: int, batch: int, tally: Tally) -> None:
    tree, dependency, masses = searcher.tree, searcher.dependency, searcher.masses
    source_mass = masses.as_source[tree.order[0]]
    for step in range(n_steps - 1, -1, -1):
        slot = tree.step_slot[step]
        v = searcher.adjacency.indices[slot]
        flow = tree.step_share[step] * (
            source_mass * target_worth(masses, v, batch) + dependency[v]
        )
        dependency[tree.step_tail[step]] += flow
        if len(tally.edges):
            tally.edges[slot] += flow
            if len(tally.edge_squares):
                tally.edge_squares[slot] += flow * flow


@lean
def _credit_nodes(searcher: Searcher, n_reached: int, batch: int, tally: Tally) -> float:
    tree, dependency, farthest = searcher.tree, searcher.dependency, 0.0
    masses, source = searcher.masses, tree.order[0]
    for position in between(1, n_reached):
        v = tree.order[position]
        tally.nodes[v] += dependency[v]
        if len(tally.node_squares):
            tally.node_squares[v] += dependency[v] ** 2
        if is_counted(masses, v, batch):
            tally.reached_by[v] += masses.as_source[source]
            tally.distance[v] += masses.as_source[source] * tree.distance[v]
        back = worth_back(masses, v, batch)
        if back:
            add_way_back(masses, source, back, back * tree.distance[v], tally)
        dependency[v] = 0.0
        if masses.as_target[v]:
            farthest = tree.distance[v]
    dependency[source] = 0.0
    return farthest


@kernel
def _add_layers(searcher: Searcher, n_reached: int, n_steps: int, batch: int, tally: Tally) -> None:
    """Add one source's layers.

    Each node carries a vector that runs from its own layer to the deepest one that it leads to.
    """
    indices, tree, width = searcher.adjacency.indices, searcher.tree, searcher.layer_width
    last, masses = len(tally.layers) - 1, searcher.masses
    source_mass = masses.as_source[tree.order[0]]
    own = np.empty(n_reached, np.int64)
    for position in range(n_reached):
        own[position] = min(np.ceil(tree.distance[tree.order[position]] / width * (1 - TIE)), last)
    deepest = own.copy()
    for step in range(n_steps - 1, -1, -1):
        u, v = (
            tree.position[tree.step_tail[step]] - 1,
            tree.position[indices[tree.step_slot[step]]] - 1,
        )
        deepest[u] = max(deepest[u], deepest[v])
    ends = np.cumsum(deepest - own + 1)
    origin = ends - deepest - 1
    carried, excess = np.zeros(ends[-1]), np.zeros(n_reached)

    for step in range(n_steps - 1, -1, -1):
        slot, share = tree.step_slot[step], tree.step_share[step]
        u, v = tree.position[tree.step_tail[step]] - 1, tree.position[indices[slot]] - 1
        worth, distance = target_worth(masses, indices[slot], batch), tree.distance[indices[slot]]
        excess[u] += share * (excess[v] + worth * (distance - own[v] * width))
        for k in range(own[v], deepest[v] + 1):
            flow = share * (carried[origin[v] + k] + worth * (k == own[v]))
            carried[origin[u] + k] += flow
            if len(tally.edge_layers):
                tally.edge_layers[k, slot] += source_mass * flow
    for position in range(1, n_reached):
        v = tree.order[position]
        tally.pairs[own[position]] += source_mass * target_worth(masses, v, batch)
        tally.excess[v] += source_mass * excess[position]
        for k in range(own[position], deepest[position] + 1):
            tally.layers[k, v] += source_mass * carried[origin[position] + k]
