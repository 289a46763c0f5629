"""Breadth-first search from a batch of sources at once, counting shortest paths.

Every source has a lane. A node keeps a mask of the lanes that have not reached it and a row of
path counts. A level is a list of entries (node, lanes that arrive there), and sources that lie
near each other share most entries. They share more if the ones that are ahead start later, so a
lane's distance at a level is that level less its delay. The arcs that lie on shortest paths are
recorded as steps, with their lanes, so the way back looks at no other arc.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Ids, Integer, Ints
from loopwise_algorithms.compute.jit import between, lean
from loopwise_algorithms.compute.lanes import (
    ALL_LANES,
    LANES,
    Mask,
    Row,
    at_least,
    filled,
    keep_rolled,
    load,
    new_rows,
    only,
    store,
    total,
    where,
)
from loopwise_algorithms.graph.csr import Adjacency, arc_tails

# Above this a count's reciprocal nears the end of float64, and the search must be done in logs.
MAX_PATH_COUNT = 1e250
# With fewer than 2^30 nodes, no count can pass MAX_PATH_COUNT in this many steps.
_SAFE_DEPTH = 27
# Nor can one grow by the 1e58 that are then left in this many, so fewer levels are checked.
_SAFE_STRIDE = 5


class Levels(NamedTuple):
    """A graph, and one thread's work space. Most is room for the worst case, and never touched."""

    adjacency: Adjacency
    tails: Ids  # by slot
    from_root: Ints  # by node: its depth in the layout; empty unless searches have a radius
    delay: Floats  # one row: the level at which each lane starts
    paths: Floats  # by node: a row of path counts
    unseen: Array  # by node: lanes that have not reached it
    arriving: Array  # by node: lanes that reach it in the level being built
    level_start: Ints  # by level: its first entry
    node: Ids  # by entry
    lanes: Array  # by entry
    first_step: Ints  # by entry
    step_slot: Ids  # by step
    step_lanes: Array  # by step


def new_levels(adjacency: Adjacency, from_root: Ints | None = None) -> Levels:
    n = len(adjacency.indptr) - 1
    n_entries, n_steps = LANES * n + 2, LANES * len(adjacency.indices) + 1
    return Levels(
        adjacency=adjacency,
        tails=arc_tails(adjacency),
        from_root=np.empty(0, np.int64) if from_root is None else from_root,
        delay=np.zeros((1, LANES)),
        paths=new_rows(n),
        unseen=np.full(n, ALL_LANES, Mask),
        arriving=np.zeros(n, Mask),
        level_start=np.zeros(3 * n + 3, np.int64),  # a delay is below 2n
        node=np.empty(n_entries, np.uint32),
        lanes=np.empty(n_entries, Mask),
        first_step=np.empty(n_entries, np.int64),
        step_slot=np.empty(n_steps, np.uint32),
        step_lanes=np.empty(n_steps, Mask),
    )


@lean
def entries_at(levels: Levels, level: int) -> range:
    return between(levels.level_start[level], levels.level_start[level + 1])


@lean
def steps_from(levels: Levels, entry: Integer) -> range:
    return between(levels.first_step[entry], levels.first_step[np.uint64(entry) + np.uint64(1)])


@lean
def steps_at(levels: Levels, level: int) -> range:
    first, end = levels.level_start[level], levels.level_start[level + 1]
    return between(levels.first_step[first], levels.first_step[end])


@lean
def path_counts(levels: Levels, entry: Integer) -> Row:
    """Return an entry's path counts, with 1 in the other lanes so that they can be divided by."""
    return where(levels.lanes[entry], load(levels.paths, levels.node[entry]), filled(1.0))


@lean
def at_head(levels: Levels, step: Integer, by_node: Floats) -> Row:
    """Return the row of a step's head, in the lanes that take the step."""
    keep_rolled()
    head = levels.adjacency.indices[levels.step_slot[step]]
    return only(levels.step_lanes[step], load(by_node, head))


@lean
def longest_delay(levels: Levels) -> int:
    longest = 0
    for lane in range(LANES):
        longest = max(longest, int(levels.delay[0, lane]))
    return longest


@lean
def distances_at(levels: Levels, level: int) -> Row:
    return filled(level) - load(levels.delay, 0)


@lean
def lanes_as_far(levels: Levels, level: int, distance: float) -> Integer:
    """Return the mask of the lanes that have gone at least `distance` by this level."""
    return at_least(distances_at(levels, level), filled(distance))


@lean
def spread(levels: Levels, starts: Ids, max_distance: float, radius: float) -> int:
    """Search from the nodes `starts[lane]`, and return the last level.

    If sources and targets all lie within `radius` of the root of an undirected graph, the way
    through the root finds every target by level 2 * radius. Longer ways are not followed.
    """
    level, n_entries, last_start = 0, np.uint64(0), longest_delay(levels)
    levels.first_step[0] = 0
    while True:
        if level <= last_start:
            n_entries = _start_lanes(levels, level, starts, n_entries)
        levels.level_start[level + 1] = n_entries
        _arrive(levels, level)
        going_on = ~lanes_as_far(levels, level, max_distance) if level < 2 * radius else 0
        _find_steps(levels, level, going_on, int(min(3 * radius - level, len(levels.unseen))))
        n_entries = _take_steps(levels, level, n_entries)
        if level >= last_start and np.int64(n_entries) == levels.level_start[level + 1]:
            return level
        level += 1


@lean
def _start_lanes(levels: Levels, level: int, starts: Ids, n_entries: Integer) -> Integer:
    for lane in range(len(starts)):
        for end in range(starts.shape[1] if levels.delay[0, lane] == level else 0):
            v = starts[lane, end]
            levels.node[n_entries] = v
            n_entries += np.uint64(levels.arriving[v] == 0)
            levels.arriving[v] |= 1 << lane
            levels.paths[v, lane] = 1.0
    return n_entries


@lean
def _arrive(levels: Levels, level: int) -> None:
    for entry in entries_at(levels, level):
        v = levels.node[entry]
        arrived = levels.arriving[v]
        levels.lanes[entry] = arrived
        levels.unseen[v] &= ~arrived
        levels.arriving[v] = 0


@lean
def _find_steps(levels: Levels, level: int, going_on: Integer, furthest_out: int) -> None:
    indptr, heads, one = levels.adjacency.indptr, levels.adjacency.indices, np.uint64(1)
    n_steps = np.uint64(levels.first_step[levels.level_start[level]])
    for entry in entries_at(levels, level):
        u, mask = levels.node[entry], levels.lanes[entry] & going_on
        if mask and not (len(levels.from_root) and levels.from_root[u] > furthest_out):
            # Always write, and advance only on a hit: a branch here could not be predicted.
            for slot in between(indptr[u], indptr[u + one]):
                keep_rolled()
                fresh = mask & levels.unseen[heads[slot]]
                levels.step_slot[n_steps], levels.step_lanes[n_steps] = slot, fresh
                n_steps += np.uint64(fresh != 0)
        levels.first_step[entry + one] = n_steps


@lean
def _take_steps(levels: Levels, level: int, n_entries: Integer) -> Integer:
    for step in steps_at(levels, level):
        slot, fresh = levels.step_slot[step], levels.step_lanes[step]
        u, v = levels.tails[slot], levels.adjacency.indices[slot]
        before = levels.arriving[v]
        levels.node[n_entries] = v
        n_entries += np.uint64(before == 0)
        levels.arriving[v] = before | fresh
        # A lane's first arrival overwrites what the last batch left there.
        kept = only(before | ~fresh, load(levels.paths, v))
        store(levels.paths, v, kept + only(fresh, load(levels.paths, u)))
    return n_entries


@lean
def overflowed(levels: Levels, depth: int) -> bool:
    for level in range(_SAFE_DEPTH, depth + 1, _SAFE_STRIDE):
        counts = filled(0.0)
        for entry in entries_at(levels, level):
            counts += only(levels.lanes[entry], load(levels.paths, levels.node[entry]))
        if total(counts) > MAX_PATH_COUNT:
            return True
    return False


@lean
def reset(levels: Levels, depth: int) -> None:
    for entry in between(0, levels.level_start[depth + 1]):
        levels.unseen[levels.node[entry]] = ALL_LANES
