"""Betweenness and distances of the line graph, by searching the graph itself.

A shortest path between two edges is a shortest path from the first one's far end (undirected:
from either end) to the second one's near end. So a search starts at those ends, each edge is a
target that waits at its nearer end, and an edge lies between two others when a path crosses it.
Directed edges with the same head share one search.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids
from loopwise_algorithms.compute.jit import between, kernel, lean
from loopwise_algorithms.compute.lanes import (
    LANES,
    filled,
    lane_count,
    load,
    only,
    store,
    total,
    where,
)
from loopwise_algorithms.graph.csr import Adjacency
from loopwise_algorithms.paths.dijkstra import TIE, Tree, clear, grow
from loopwise_algorithms.paths.levels import (
    Levels,
    at_head,
    entries_at,
    overflowed,
    path_counts,
    reset,
    spread,
    steps_from,
)


class Groups(NamedTuple):
    """Source edges that share a search: group g is members[starts[g]:starts[g + 1]]."""

    starts: Ids
    members: Ids
    ends: Ids  # [group, 1 or 2]: the nodes that its search starts at


class LineSums(NamedTuple):
    """Sums over ordered pairs of edges, indexed by slot."""

    through: Floats
    reached_by: Floats
    distance: Floats


@kernel
def add_batch(
    levels: Levels,
    groups: Groups,
    first: int,
    end: int,
    sums: LineSums,
    owed: Floats,
    own: Array,
) -> bool:
    """Add groups first..end, or nothing if path counts overflow. `own` is zeroed room by edge."""
    directed, sizes = groups.ends.shape[1] == 1, np.zeros((1, LANES))
    for lane in range(end - first):
        members = groups.members[groups.starts[first + lane] : groups.starts[first + lane + 1]]
        own[members] = 1 << lane
        sizes[0, lane] = len(members)
    depth = spread(levels, groups.ends[first:end], np.inf, np.inf)
    succeeded = not overflowed(levels, depth)
    for level in range(depth if succeeded else -1, -1, -1):
        _carry_back(levels, level, directed, sums, owed)
        if directed:
            _add_out_edges(levels, level, sizes, own, sums, owed)
        elif level:
            _add_tied_edges(levels, level, sums, owed)
    own[groups.members[groups.starts[first] : groups.starts[end]]] = 0
    reset(levels, depth)
    return succeeded


@lean
def _carry_back(levels: Levels, level: int, directed: bool, sums: LineSums, owed: Floats) -> None:
    """Pass one level's dependencies back.

    An undirected edge that leads to the next level is also a target, at its near end.
    """
    for entry in entries_at(levels, level):
        v, mask = levels.node[entry], levels.lanes[entry]
        paths, onward = path_counts(levels, entry), filled(0.0)
        per_path = filled(0.0 if directed else 1.0) / paths
        for step in steps_from(levels, entry):
            slot, crossing = levels.step_slot[step], levels.step_lanes[step]
            beyond = at_head(levels, step, owed)
            sums.through[slot] += total(paths * beyond)
            onward += beyond + only(crossing, per_path)
            if not directed:
                sums.reached_by[slot] += lane_count(crossing)
                sums.distance[slot] += lane_count(crossing) * (level + 1)
        store(owed, v, where(mask, onward, load(owed, v)))


@lean
def _add_tied_edges(levels: Levels, level: int, sums: LineSums, owed: Floats) -> None:
    """Add the edges within a level as targets. The paths to both of its ends reach such an edge."""
    indptr, indices, _ = levels.adjacency
    rows, met = levels.paths, levels.arriving
    for entry in entries_at(levels, level):
        v, mask = levels.node[entry], levels.lanes[entry]
        paths, owed_here = load(rows, v), load(owed, v)
        for slot in between(indptr[v], indptr[v + 1]):
            w = indices[slot]
            tied = mask & met[w]
            if tied:
                share = only(tied, filled(1.0) / where(tied, paths + load(rows, w), filled(1.0)))
                owed_here += share
                store(owed, w, load(owed, w) + share)
                sums.reached_by[slot] += lane_count(tied)
                sums.distance[slot] += lane_count(tied) * (level + 1)
        store(owed, v, owed_here)
        met[v] = mask
    for entry in entries_at(levels, level):
        met[levels.node[entry]] = 0


@lean
def _add_out_edges(
    levels: Levels,
    level: int,
    sizes: Floats,
    own: Array,
    sums: LineSums,
    owed: Floats,
) -> None:
    """Add each directed edge as a target at its tail, for every source but the edge itself."""
    indptr, _, edge = levels.adjacency
    for entry in entries_at(levels, level):
        v, mask = levels.node[entry], levels.lanes[entry]
        arrivals = only(mask, load(sizes, 0))
        n_sources, pairs = total(arrivals), arrivals * filled(indptr[v + 1] - indptr[v])
        for slot in between(indptr[v], indptr[v + 1]):
            others = n_sources
            itself = own[edge[slot]] & mask
            if itself:
                pairs, others = pairs - only(itself, filled(1.0)), others - 1
            sums.reached_by[slot] += others
            sums.distance[slot] += others * (level + 1)
        store(owed, v, load(owed, v) + pairs / path_counts(levels, entry))


@kernel
def add_by_cost(
    adjacency: Adjacency,
    costs: Floats,
    edge_costs: Floats,
    tree: Tree,
    groups: Groups,
    group: int,
    sums: LineSums,
    flow_to: Floats,
    own: Array,
) -> None:
    """Search from one group of edges, where a step between two edges costs their mean.

    `flow_to` is work space.
    """
    indptr, indices, edge = adjacency
    directed, members = (
        groups.ends.shape[1] == 1,
        groups.members[groups.starts[group] : groups.starts[group + 1]],
    )
    own[members] = 1
    first_halves = edge_costs[members].sum() / 2
    n_reached, n_steps, in_logs = grow(adjacency, costs, tree, groups.ends[group], np.inf)
    for v in tree.order[:n_reached]:
        flow_to[v] = 0.0
        for slot in range(indptr[v], indptr[v + 1]):
            near, far, share = tree.distance[v], tree.distance[indices[slot]], 1.0
            if not directed and far < near * (1 - TIE):
                continue
            if not directed and far * (1 - TIE) <= near:
                here, there = tree.paths[v], tree.paths[indices[slot]]
                share = 1 / (1 + (np.exp(there - here) if in_logs else there / here))
            itself = own[edge[slot]]
            others = len(members) - itself
            if others:
                flow_to[v] += share * others
                sums.reached_by[slot] += share * others
                halves = first_halves + (others - itself) * costs[slot] / 2
                sums.distance[slot] += share * (others * near + halves)
    for step in range(n_steps - 1, -1, -1):
        flow = tree.step_share[step] * flow_to[indices[tree.step_slot[step]]]
        sums.through[tree.step_slot[step]] += flow
        flow_to[tree.step_tail[step]] += flow
    own[members] = 0
    clear(tree, n_reached)
