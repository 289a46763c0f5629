"""Brandes' accumulation for a batch of unweighted searches, with NAHAN's split by distance.

A node's `owed` row is its dependency per shortest path, itself as a target included: the sum of
its successors' rows plus 1 / paths. Totals take one pass back through the levels. A layer takes
a pass from its own level, over only those entries that still lead that far.
"""

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Ints
from loopwise_algorithms.betweenness.tally import Masses, Tally
from loopwise_algorithms.csr import Adjacency
from loopwise_algorithms.jit import between, inlined, kernel
from loopwise_algorithms.lanes import (
    LANES,
    Row,
    filled,
    load,
    only,
    store,
    total,
    where,
)
from loopwise_algorithms.paths.levels import Levels, overflowed, reset, spread, start_at


@kernel
def add_batch(
    adjacency: Adjacency,
    levels: Levels,
    sources: Ids,
    masses: Masses,
    max_depth: int,
    tally: Tally,
    owed: Floats,
    alive: Ints,
) -> int:
    """Add the sources' parts and return the last level, or add nothing and return -1."""
    source_mass = np.zeros((1, LANES))
    for lane, source in enumerate(sources):
        start_at(levels, source, lane)
        source_mass[0, lane] = masses.as_source[source]
    depth = spread(adjacency, levels, max_depth)
    failed = overflowed(levels, depth)
    if not failed:
        if len(tally.layers):
            _add_layers(adjacency.indices, levels, depth, source_mass, tally, owed, alive)
        _add_totals(adjacency.indices, levels, depth, source_mass, masses.as_target, tally)
    reset(levels, depth)
    return -1 if failed else depth


@kernel
def _add_totals(
    indices: Ids, levels: Levels, depth: int, source_mass: Floats, mass: Floats, tally: Tally
) -> None:
    """A lane's path count is last needed here, so `owed` takes its place in the same row."""
    rows, _, _, level_start, node, lanes, first_step, step_slot, step_lanes = levels
    nodes, node_squares, edges, edge_squares, distance, reached_by = tally[:6]
    per_source = load(source_mass, 0)
    for level in range(depth, -1, -1):
        for entry in between(level_start[level], level_start[level + 1]):
            v, mask = node[entry], lanes[entry]
            row, onward = load(rows, v), filled(0.0)
            paths = where(mask, row, filled(1.0))
            for step in between(first_step[entry], first_step[entry + np.uint64(1)]):
                slot = step_slot[step]
                owed = only(step_lanes[step], load(rows, indices[slot]))
                onward += owed
                if len(edges):
                    flow = paths * owed
                    edges[slot] += total(flow)
                    if len(edge_squares):
                        edge_squares[slot] += total(flow * flow)
            if level == 0:
                continue
            dependency = paths * onward
            nodes[v] += total(dependency)
            if len(node_squares):
                node_squares[v] += total(dependency * dependency)
            arrivals = total(only(mask, per_source))
            reached_by[v] += arrivals
            distance[v] += arrivals * level
            store(rows, v, where(mask, onward + per_source * filled(mass[v]) / paths, row))


@kernel
def _add_layers(
    indices: Ids,
    levels: Levels,
    depth: int,
    source_mass: Floats,
    tally: Tally,
    owed: Floats,
    alive: Ints,
) -> None:
    level_start, last = levels.level_start, len(tally.layers) - 1
    nowhere, per_source, zero = np.empty(0), load(source_mass, 0), np.zeros((1, LANES))
    n_alive = 0
    for k in range(1, min(depth, last) + 1):
        far_end = depth if k == last else k
        for level in range(k, far_end + 1):
            for mask in levels.lanes[level_start[level] : level_start[level + 1]]:
                tally.pairs[k] += total(only(mask, per_source))
        # Level 0 holds the sources, which lie between no pair of their own search.
        if k > 1:
            for entry in range(level_start[k - 1], level_start[k]):
                alive[n_alive] = entry
                n_alive += 1
        by_edge = tally.edge_layers[k] if len(tally.edge_layers) else nowhere
        if far_end > k:
            _owe_from(indices, levels, k, far_end, zero, source_mass, owed, tally.excess, nowhere)
            _pass_back(indices, levels, alive[:n_alive].copy(), owed, tally.excess, nowhere)
        _owe_from(indices, levels, k, far_end, source_mass, zero, owed, tally.layers[k], by_edge)
        n_alive = _pass_back(indices, levels, alive[:n_alive], owed, tally.layers[k], by_edge)
        if len(by_edge):
            for entry in range(level_start[1]):
                paths = only(levels.lanes[entry], filled(1.0))
                _collect(indices, levels, entry, paths, owed, by_edge)


@inlined
def _collect(
    indices: Ids, levels: Levels, entry: int, paths: Row, owed: Floats, by_edge: Floats
) -> Row:
    """What an entry's successors are owed; each arc is credited with its flow."""
    onward = filled(0.0)
    for step in between(levels.first_step[entry], levels.first_step[entry + 1]):
        slot = levels.step_slot[step]
        part = only(levels.step_lanes[step], load(owed, indices[slot]))
        onward += part
        if len(by_edge):
            by_edge[slot] += total(paths * part)
    return onward


@kernel
def _owe_from(
    indices: Ids,
    levels: Levels,
    first: int,
    last: int,
    worth: Floats,
    worth_per_level: Floats,
    owed: Floats,
    by_node: Floats,
    by_edge: Floats,
) -> None:
    """Make the levels first..last the targets, worth more by `worth_per_level` at each."""
    for level in range(last, first - 1, -1):
        own = load(worth, 0) + load(worth_per_level, 0) * filled(level - first)
        for entry in range(levels.level_start[level], levels.level_start[level + 1]):
            v, mask = levels.node[entry], levels.lanes[entry]
            paths, onward = where(mask, load(levels.paths, v), filled(1.0)), filled(0.0)
            if level < last:
                onward = _collect(indices, levels, entry, paths, owed, by_edge)
                by_node[v] += total(paths * onward)
            store(owed, v, where(mask, onward + own / paths, load(owed, v)))


@kernel
def _pass_back(
    indices: Ids, levels: Levels, alive: Ints, owed: Floats, by_node: Floats, by_edge: Floats
) -> int:
    """Carry what is owed back through `alive`, then keep there only entries that carried any."""
    for place in range(len(alive) - 1, -1, -1):
        entry = alive[place]
        v, mask = levels.node[entry], levels.lanes[entry]
        paths = only(mask, load(levels.paths, v))
        onward = _collect(indices, levels, entry, paths, owed, by_edge)
        store(owed, v, where(mask, onward, load(owed, v)))
        dependency = total(paths * onward)
        by_node[v] += dependency
        alive[place] = entry if dependency > 0 else -1
    n_alive = 0
    for entry in alive:
        alive[n_alive] = entry
        n_alive += entry >= 0
    return n_alive
