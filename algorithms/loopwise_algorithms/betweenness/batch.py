"""Support for a batch's backward pass: what its targets are worth, and which nodes lead to them."""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Array, Floats, Integer
from loopwise_algorithms.betweenness.tally import Masses, target_worth
from loopwise_algorithms.compute.jit import between, lean
from loopwise_algorithms.compute.lanes import WORD, Mask
from loopwise_algorithms.paths.levels import (
    Levels,
    entries_at,
    lanes_as_far,
    longest_delay,
    steps_at,
)


class Batch(NamedTuple):
    levels: Levels
    number: int
    depth: int  # the last level
    source_mass: Floats  # by lane
    masses: Masses


class Live(NamedTuple):
    """The lanes in which each node or entry is a target, or lies on a path to one."""

    node: Array
    entry: Array
    step: Array


def new_live(levels: Levels) -> Live:
    return Live(
        node=np.zeros(len(levels.unseen), Mask),
        entry=np.empty(len(levels.lanes) + WORD, Mask),
        step=np.empty(len(levels.step_lanes) + WORD, Mask),
    )


@lean
def target_mass(batch: Batch, target: Integer) -> float:
    return target_worth(batch.masses, target, batch.number)


@lean
def mark_live(batch: Batch, nearest: int, farthest: int, live: Live) -> int:
    """Mark the entries that lead to a target at these distances.

    Return the last level that can hold such a target.
    """
    levels = batch.levels
    depth = min(batch.depth, farthest + longest_delay(levels))
    for entry in between(0, levels.level_start[depth + 1]):
        live.node[levels.node[entry]] = 0
    for level in range(depth, -1, -1):
        for step in steps_at(levels, level):
            slot = levels.step_slot[step]
            onward = live.node[levels.adjacency.indices[slot]] * (level < depth)
            live.step[step] = onward = levels.step_lanes[step] & onward
            live.node[levels.tails[slot]] |= onward
        inside = lanes_as_far(levels, level, nearest) & ~lanes_as_far(levels, level, farthest + 1)
        for entry in entries_at(levels, level):
            v, mask = levels.node[entry], levels.lanes[entry]
            live.node[v] |= mask & inside * (target_mass(batch, v) > 0)
            live.entry[entry] = mask & live.node[v]
    return depth
