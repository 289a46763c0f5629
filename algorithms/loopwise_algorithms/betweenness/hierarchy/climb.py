"""The upward search from a batch's sources, which visits only the few nodes above them."""

import numpy as np

from loopwise_algorithms.arrays import Ids, Integer
from loopwise_algorithms.betweenness.hierarchy.order import arcs_up_from
from loopwise_algorithms.betweenness.hierarchy.steps import Sweep, longest_tie, write_step
from loopwise_algorithms.compute.jit import between, lean
from loopwise_algorithms.compute.lanes import filled, load, minimum, store


@lean
def climb(sweep: Sweep, starts: Ids, lanes: range) -> tuple[Integer, range]:
    """Push the steps up from `starts[lane]`, which ascend. Return the top, and the rows in use."""
    hierarchy, first_row, top = sweep.hierarchy, sweep.no_row + 1, np.uint64(0)
    end_row, n_climbed = first_row, 0
    for lane in lanes:
        end_row = _give_row(sweep, starts[lane], end_row)
        row = sweep.up_row[starts[lane]]
        sweep.distance[row, lane], sweep.paths[row, lane] = 0.0, 1.0
        sweep.rows[row].source_lanes = 1 << lane
    for lane in range(lanes.stop - 1, lanes.start - 1, -1):
        node = starts[lane]
        # An ancestor that comes before the previous source is that one's ancestor too.
        while lane == lanes.start or node > starts[lane - 1]:
            if sweep.up_row[node] != sweep.no_row:
                end_row = _relax_upward(sweep, node, end_row)
                sweep.climbed[n_climbed] = node
                n_climbed += 1
            if hierarchy.parent[node] == node:
                break
            node = hierarchy.parent[node]
    for position in between(0, n_climbed):
        node = sweep.climbed[position]
        for number in arcs_up_from(hierarchy, node):
            tail, head = sweep.up_row[node], sweep.up_row[hierarchy.arcs[number].higher]
            top += write_step(sweep, sweep.steps[top], tail, head, number, longest_tie(sweep, head))
    return top, range(first_row, end_row)


@lean
def _relax_upward(sweep: Sweep, node: Integer, end_row: int) -> int:
    distance = load(sweep.distance, sweep.up_row[node])
    for number in arcs_up_from(sweep.hierarchy, node):
        arc = sweep.hierarchy.arcs[number]
        end_row = _give_row(sweep, arc.higher, end_row)
        row = sweep.up_row[arc.higher]
        shortest = minimum(load(sweep.distance, row), distance + filled(arc.length))
        store(sweep.distance, row, shortest)
    return end_row


@lean
def _give_row(sweep: Sweep, node: Integer, end_row: int) -> int:
    """Give a node the row `end_row` unless it has one, and return the next free row."""
    if sweep.up_row[node] != sweep.no_row:
        return end_row
    sweep.up_row[node] = end_row
    sweep.rows[end_row].node, sweep.rows[end_row].source_lanes = node, 0
    store(sweep.distance, end_row, filled(np.inf))
    store(sweep.paths, end_row, filled(0.0))
    return end_row + 1
