"""Step 3: search from a batch of sources, one in each lane, and add the flows to the arcs.

The searches climb through the few nodes above the sources and cross the core. Then they go down
through all other nodes in the fixed order. When they leave a branch of the elimination tree, its
pairs are carried back, and its rows are free for the next.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer
from loopwise_algorithms.betweenness.hierarchy import work
from loopwise_algorithms.betweenness.hierarchy.climb import climb
from loopwise_algorithms.betweenness.hierarchy.core import cross_core
from loopwise_algorithms.betweenness.hierarchy.flows import Flows, carry_back, start_owing
from loopwise_algorithms.betweenness.hierarchy.steps import (
    Sweep,
    paths_along,
    push_steps_into,
    shortest_from_above,
)
from loopwise_algorithms.betweenness.tally import (
    Masses,
    Tally,
    add_way_back,
    is_counted,
    target_worth,
    worth_back,
)
from loopwise_algorithms.compute.jit import between, kernel, lean
from loopwise_algorithms.compute.lanes import (
    Row,
    at_least,
    filled,
    in_lane,
    least,
    load,
    minimum,
    only,
    store,
    total,
)
from loopwise_algorithms.paths.levels import MAX_PATH_COUNT


class Batch(NamedTuple):
    number: int
    starts: Ids  # by lane, ascending
    source_mass: Floats  # by lane
    end: int  # no node from this one on is a target
    masses: Masses


@kernel
def add_batch(sweep: Sweep, flows: Flows, batch: Batch, tally: Tally) -> int:
    """Return the lanes that were left out, because they take too long or might overflow.

    The tally gets only the pairs and their distances, by node of the hierarchy.
    """
    hierarchy, starts, left_out, end_lane = sweep.hierarchy, batch.starts, 0, 0
    sweep.work[0] = 0.0
    while end_lane < len(starts):
        first_lane, component = end_lane, hierarchy.component[starts[end_lane]]
        while end_lane < len(starts) and hierarchy.component[starts[end_lane]] == component:
            end_lane += 1
        lanes = range(first_lane, end_lane)
        top, up_rows = climb(sweep, starts, lanes)
        top = cross_core(
            sweep, hierarchy.first_node[component], hierarchy.core_size[component], top
        )
        most_paths = _count_paths(sweep, top) * hierarchy.most_paths
        if sweep.work[0] <= sweep.max_work and most_paths <= MAX_PATH_COUNT:
            for row in up_rows:
                start_owing(sweep, flows, row, 0, filled(0.0), tally.pairs)
            _descend(sweep, flows, batch, lanes, top, tally)
        else:
            left_out |= (1 << end_lane) - (1 << first_lane)
        for row in up_rows:
            sweep.up_row[sweep.rows[row].node] = sweep.no_row
    return left_out


@lean
def _count_paths(sweep: Sweep, top: Integer) -> float:
    """Count the paths along all steps so far, and return a bound on the counts."""
    all_paths = filled(0.0)
    for position in between(0, top):
        step = sweep.steps[position]
        paths = paths_along(sweep, step)
        store(sweep.paths, step.head, load(sweep.paths, step.head) + paths)
        all_paths += paths
    return float(total(all_paths))


@lean
def _descend(
    sweep: Sweep, flows: Flows, batch: Batch, lanes: range, top: Integer, tally: Tally
) -> None:
    hierarchy, masses = sweep.hierarchy, batch.masses
    component = hierarchy.component[batch.starts[lanes.start]]
    first, core_size = hierarchy.first_node[component], hierarchy.core_size[component]
    end = max(min(batch.end, hierarchy.first_node[component + 1]), first + core_size)
    arrivals_back, distances_back, negated_farthest = filled(0.0), filled(0.0), filled(0.0)
    for node in between(first, end):
        row = hierarchy.row[node]
        if row >= core_size:
            if np.int64(node) > first and row <= hierarchy.row[node - np.uint64(1)]:
                bottom = sweep.rows[row].first_step
                carry_back(sweep, flows, bottom, top)
                top = bottom
            top = _enter(sweep, node, top)
        reached, distance = _arrive(sweep, flows, batch, node, tally)
        back = filled(worth_back(masses, node, batch.number))
        arrivals_back += only(reached, back)
        distances_back += back * distance
        if masses.as_target[node]:
            negated_farthest = minimum(negated_farthest, filled(0.0) - distance)
    carry_back(sweep, flows, np.uint64(0), top)

    n_arcs = hierarchy.first_arc[end] - hierarchy.first_arc[first]
    sweep.work[0] += work.SWEPT_NODE * (end - first) + work.SWEPT_ARC * n_arcs
    tally.farthest[batch.number] = max(tally.farthest[batch.number], -least(negated_farthest))
    if len(masses.batch):
        for lane in lanes:
            n_back, how_far = in_lane(arrivals_back, lane), in_lane(distances_back, lane)
            add_way_back(masses, batch.starts[lane], n_back, how_far, tally)


@lean
def _enter(sweep: Sweep, node: Integer, bottom: Integer) -> Integer:
    """Find the distances, steps and path counts of a node below the core. Return the new top."""
    row, by_turning = sweep.hierarchy.row[node], load(sweep.distance, sweep.up_row[node])
    store(sweep.distance, row, shortest_from_above(sweep, node, by_turning))
    sweep.rows[row].first_step = bottom
    top, paths = push_steps_into(sweep, sweep.steps, bottom, node), filled(0.0)
    for position in between(bottom, top):
        paths += paths_along(sweep, sweep.steps[position])
    store(sweep.paths, row, paths)
    return top


@lean
def _arrive(
    sweep: Sweep, flows: Flows, batch: Batch, node: Integer, tally: Tally
) -> tuple[Integer, Row]:
    """Count the pairs that end at a node. Return the lanes that reach it, and their distances."""
    row = sweep.hierarchy.row[node]
    own, distance = sweep.rows[row], load(sweep.distance, row)
    own.node, own.source_lanes = node, sweep.rows[sweep.up_row[node]].source_lanes
    reached = at_least(filled(sweep.max_distance), distance) & ~np.int64(own.source_lanes)
    arrivals, distance = only(reached, load(batch.source_mass, 0)), only(reached, distance)
    worth = target_worth(batch.masses, node, batch.number)
    start_owing(sweep, flows, row, reached if worth else 0, arrivals * filled(worth), tally.pairs)
    if is_counted(batch.masses, node, batch.number):
        tally.reached_by[node] += total(arrivals)
        tally.distance[node] += total(arrivals * distance)
    return reached, distance
