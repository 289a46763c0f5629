"""Breadth-first search from a batch of sources at once, counting shortest paths.

Every source has a lane. A node keeps a mask of the lanes that have not reached it and a row of
path counts. A level is a list of entries (node, lanes that arrive there), and sources that lie
near each other share most entries. The arcs that lie on shortest paths are recorded with their
lanes, so the way back looks at no other arc.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Ints
from loopwise_algorithms.csr import Adjacency
from loopwise_algorithms.jit import between, inlined, kernel
from loopwise_algorithms.lanes import ALL_LANES, LANES, Mask, load, new_rows, only, store, total

# Above this a count's reciprocal nears the end of float64, and the search must be done in logs.
MAX_PATH_COUNT = 1e250
# With fewer than 2^30 nodes, no count can pass MAX_PATH_COUNT in this many steps.
_SAFE_DEPTH = 27


class Levels(NamedTuple):
    """One thread's work space. Most of it is room for the worst case, and is never touched."""

    paths: Floats  # by node: a row of path counts
    unseen: Array  # by node: lanes that have not reached it
    arriving: Array  # by node: lanes that reach it in the level being built
    level_start: Ints  # by level: its first entry
    node: Ids  # by entry
    lanes: Array  # by entry
    first_step: Ints  # by entry: its first recorded arc
    step_slot: Ids  # by recorded arc
    step_lanes: Array  # by recorded arc


def new_levels(adjacency: Adjacency) -> Levels:
    n = len(adjacency.indptr) - 1
    n_entries, n_steps = LANES * n + 2, LANES * len(adjacency.indices) + 1
    return Levels(
        paths=new_rows(n),
        unseen=np.full(n, ALL_LANES, Mask),
        arriving=np.zeros(n, Mask),
        level_start=np.zeros(n + 3, np.int64),
        node=np.empty(n_entries, np.uint32),
        lanes=np.empty(n_entries, Mask),
        first_step=np.empty(n_entries, np.int64),
        step_slot=np.empty(n_steps, np.uint32),
        step_lanes=np.empty(n_steps, Mask),
    )


@inlined
def start_at(levels: Levels, node: int, lane: int) -> None:
    """Put `node` at distance 0 in `lane`."""
    if levels.arriving[node] == 0:
        levels.node[levels.level_start[1]] = node
        levels.level_start[1] += 1
    levels.arriving[node] |= 1 << lane
    levels.paths[node, lane] = 1.0


@kernel
def spread(adjacency: Adjacency, levels: Levels, max_depth: int) -> int:
    """Search outwards from the started nodes, and return the last level."""
    indptr, indices, _ = adjacency
    paths, unseen, arriving, level_start, node, lanes, first_step, step_slot, step_lanes = levels
    n_steps, n_entries = np.uint64(0), np.uint64(level_start[1])
    depth = 0
    while True:
        begin, end = level_start[depth], np.int64(n_entries)
        level_start[depth + 1] = end
        for entry in between(begin, end):
            v = node[entry]
            lanes[entry] = arriving[v]
            unseen[v] &= ~arriving[v]
            arriving[v] = 0
        for entry in between(begin, end):
            u, mask, first = node[entry], lanes[entry], n_steps
            first_step[entry] = first
            if depth == max_depth:
                continue
            # Always write, and advance only on a hit: a branch here could not be predicted.
            for slot in between(indptr[u], indptr[u + 1]):
                fresh = mask & unseen[indices[slot]]
                step_slot[n_steps], step_lanes[n_steps] = slot, fresh
                n_steps += np.uint64(fresh != 0)
            from_u = load(paths, u)
            for step in between(first, n_steps):
                v, fresh = indices[step_slot[step]], step_lanes[step]
                before = arriving[v]
                node[n_entries] = v
                n_entries += np.uint64(before == 0)
                arriving[v] = before | fresh
                # A lane's first arrival overwrites what the last batch left there.
                store(paths, v, only(before | ~fresh, load(paths, v)) + only(fresh, from_u))
        if np.int64(n_entries) == end:
            first_step[n_entries] = n_steps
            return depth
        depth += 1


@kernel
def overflowed(levels: Levels, depth: int) -> bool:
    if depth > _SAFE_DEPTH:
        for entry in range(levels.level_start[_SAFE_DEPTH], levels.level_start[depth + 1]):
            counts = only(levels.lanes[entry], load(levels.paths, levels.node[entry]))
            if total(counts) > MAX_PATH_COUNT:
                return True
    return False


@kernel
def reset(levels: Levels, depth: int) -> None:
    for v in levels.node[: levels.level_start[depth + 1]]:
        levels.unseen[v] = ALL_LANES
    levels.level_start[1] = 0
