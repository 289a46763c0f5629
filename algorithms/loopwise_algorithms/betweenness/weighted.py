"""Brandes' accumulation over one search by cost, with NAHAN's split into bins of distance."""

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids
from loopwise_algorithms.betweenness.tally import Masses, Tally
from loopwise_algorithms.csr import Adjacency
from loopwise_algorithms.jit import kernel
from loopwise_algorithms.paths.dijkstra import TIE, Tree, clear, grow


@kernel
def add_sources(
    adjacency: Adjacency,
    costs: Floats,
    tree: Tree,
    sources: Ids,
    masses: Masses,
    cutoff: float,
    layer_width: float,
    tally: Tally,
    dependency: Floats,
) -> float:
    """Add the sources' parts and return the longest distance. `dependency` is zeroed room."""
    indices, farthest = adjacency.indices, 0.0
    nodes, node_squares, edges, edge_squares, distance, reached_by = tally[:6]
    for place, source in enumerate(sources):
        n_reached, n_steps, _ = grow(adjacency, costs, tree, sources[place : place + 1], cutoff)
        source_mass = masses.as_source[source]
        if len(tally.layers):
            _add_layers(indices, tree, n_reached, n_steps, source_mass, layer_width, tally)
        for step in range(n_steps - 1, -1, -1):
            slot = tree.step_slot[step]
            v = indices[slot]
            flow = tree.step_share[step] * (source_mass * masses.as_target[v] + dependency[v])
            dependency[tree.step_tail[step]] += flow
            if len(edges):
                edges[slot] += flow
                if len(edge_squares):
                    edge_squares[slot] += flow * flow
        for v in tree.order[1:n_reached]:
            nodes[v] += dependency[v]
            if len(node_squares):
                node_squares[v] += dependency[v] ** 2
            reached_by[v] += source_mass
            distance[v] += source_mass * tree.distance[v]
            dependency[v] = 0.0
        dependency[source] = 0.0
        farthest = max(farthest, tree.distance[tree.order[n_reached - 1]])
        clear(tree, n_reached)
    return farthest


@kernel
def _add_layers(
    indices: Ids,
    tree: Tree,
    n_reached: int,
    n_steps: int,
    source_mass: float,
    width: float,
    tally: Tally,
) -> None:
    """Each node carries a vector from its own layer to the deepest one that it leads to."""
    last = len(tally.layers) - 1
    own = np.empty(n_reached, np.int64)
    for place in range(n_reached):
        own[place] = min(np.ceil(tree.distance[tree.order[place]] / width * (1 - TIE)), last)
    deepest = own.copy()
    for step in range(n_steps - 1, -1, -1):
        u, v = tree.place[tree.step_tail[step]] - 1, tree.place[indices[tree.step_slot[step]]] - 1
        deepest[u] = max(deepest[u], deepest[v])
    ends = np.cumsum(deepest - own + 1)
    origin = ends - deepest - 1
    carried, excess = np.zeros(ends[-1]), np.zeros(n_reached)

    for step in range(n_steps - 1, -1, -1):
        slot, share = tree.step_slot[step], tree.step_share[step]
        u, v = tree.place[tree.step_tail[step]] - 1, tree.place[indices[slot]] - 1
        excess[u] += share * (excess[v] + tree.distance[indices[slot]] - own[v] * width)
        for k in range(own[v], deepest[v] + 1):
            flow = share * (carried[origin[v] + k] + (k == own[v]))
            carried[origin[u] + k] += flow
            if len(tally.edge_layers):
                tally.edge_layers[k, slot] += source_mass * flow
    for place in range(1, n_reached):
        v = tree.order[place]
        tally.pairs[own[place]] += source_mass
        tally.excess[v] += source_mass * excess[place]
        for k in range(own[place], deepest[place] + 1):
            tally.layers[k, v] += source_mass * carried[origin[place] + k]
