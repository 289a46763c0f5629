"""Carry the pairs back along a sweep's steps, and add their flows to the hierarchy's arcs.

A row is owed its pairs per shortest path, those that end there included, as in vector.py. With
layers, the same is done for each layer that the row leads to. Most rows lead to one or two.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Flags, Floats, Integer, Record
from loopwise_algorithms.betweenness.hierarchy import work
from loopwise_algorithms.betweenness.hierarchy.steps import Sweep, the_turn
from loopwise_algorithms.betweenness.tally import Request
from loopwise_algorithms.compute.jit import between, lean
from loopwise_algorithms.compute.lanes import (
    ALL_LANES,
    LANES,
    Row,
    at_least,
    filled,
    keep_rolled,
    least,
    load,
    new_rows,
    only,
    store,
    total,
    where,
)
from loopwise_algorithms.paths.dijkstra import TIE

# The kinds of flow: all pairs; their excess, as in a tally; and from LAYERS on, each layer.
TOTAL = 0
EXCESS = 1
LAYERS = 2


class Flows(NamedTuple):
    """One thread's sums and work space. Without layers, TOTAL is the only kind."""

    owed: Floats  # [kind, row]
    on_arc: Floats  # [kind, arc]
    through: Floats  # [kind, node]: of the paths that pass it between two arcs
    # If squares are wanted: the batch's total flows with a lane for each source, and their sums.
    lanes_on_arc: Floats
    lanes_through: Floats
    is_used: Flags  # by arc: whether its lanes hold any flow
    squares_on_arc: Floats
    squares_through: Floats
    layer_width: float


def new_flows(sweep: Sweep, request: Request) -> Flows:
    n, n_arcs = len(sweep.hierarchy.row), len(sweep.hierarchy.arcs)
    n_kinds = LAYERS + request.last_layer + 1 if request.layers else 1
    # An odd number keeps the layers of a row from competing for one set of the cache.
    n_rows = len(sweep.rows) | 1
    return Flows(
        owed=new_rows(n_kinds * n_rows).reshape(n_kinds, n_rows, LANES),
        on_arc=np.zeros((n_kinds, n_arcs)),
        through=np.zeros((n_kinds, n)),
        lanes_on_arc=new_rows(n_arcs * request.squares),
        lanes_through=new_rows(n * request.squares),
        is_used=np.zeros(n_arcs * request.squares, np.bool_),
        squares_on_arc=np.zeros(n_arcs * request.squares),
        squares_through=np.zeros(n * request.squares),
        layer_width=request.layer_width,
    )


@lean
def start_owing(
    sweep: Sweep, flows: Flows, row: Integer, lanes: Integer, pairs: Row, by_layer: Floats
) -> None:
    """Start a row with the pairs that end there in these lanes, and count them `by_layer`."""
    per_path = only(lanes, pairs / load(sweep.paths, row))
    store(flows.owed[TOTAL], row, per_path)
    if not len(by_layer):
        return
    own, last = sweep.rows[row], len(by_layer) - 1
    for k in range(own.first_layer, own.last_layer + 1):
        store(flows.owed[LAYERS + k], row, filled(0.0))
    own.first_layer, own.last_layer = last + 1, 0
    distance, excess = load(sweep.distance, row), filled(0.0)
    in_widths = distance * filled((1 - TIE) / flows.layer_width)
    while lanes:
        k = int(min(np.ceil(least(where(lanes, in_widths, filled(np.inf)))), last))
        inside = lanes & at_least(filled(k if k < last else np.inf), in_widths)
        lanes ^= inside
        store(flows.owed[LAYERS + k], row, only(inside, per_path))
        excess += only(inside, distance - filled(k * flows.layer_width))
        by_layer[k] += total(only(inside, pairs))
        own.first_layer, own.last_layer = min(own.first_layer, k), k
    store(flows.owed[EXCESS], row, excess * per_path)


@lean
def carry_back(sweep: Sweep, flows: Flows, bottom: Integer, top: Integer) -> None:
    """Pass on what the heads of the steps from `top` down to `bottom` are owed."""
    n_carried = np.int64(top - bottom)
    for depth in between(bottom, top):
        step = sweep.steps[top + bottom - depth - np.uint64(1)]
        tail, head = sweep.rows[step.tail], sweep.rows[step.head]
        ways = only(step.lanes, filled(sweep.hierarchy.arcs[step.arc].paths))
        paths = load(sweep.paths, step.tail)
        # A source lies between no pair of its own search, and a turn is not a second visit.
        passing = 0 if step.arc == the_turn(sweep) else ALL_LANES ^ tail.source_lanes
        flow = _carry(flows, TOTAL, step, tail.node, ways, paths, passing)
        if len(flows.lanes_on_arc):
            on_arc, through = flows.lanes_on_arc, flows.lanes_through
            flows.is_used[step.arc] = True
            store(on_arc, step.arc, load(on_arc, step.arc) + flow)
            store(through, tail.node, load(through, tail.node) + only(passing, flow))
        if len(flows.owed) > 1 and head.first_layer <= head.last_layer:
            _carry(flows, EXCESS, step, tail.node, ways, paths, passing)
            for kind in between(LAYERS + head.first_layer, LAYERS + head.last_layer + 1):
                keep_rolled()
                _carry(flows, kind, step, tail.node, ways, paths, passing)
            n_carried += 2 + head.last_layer - head.first_layer
            tail.first_layer = min(tail.first_layer, head.first_layer)
            tail.last_layer = max(tail.last_layer, head.last_layer)
    sweep.work[0] += work.CARRIED_STEP * n_carried


@lean
def _carry(
    flows: Flows, kind: Integer, step: Record, node: Integer, ways: Row, paths: Row, passing: int
) -> Row:
    """Carry one kind of flow back along a step from `node`, and return that flow."""
    owed = flows.owed[kind]
    part = load(owed, step.head) * ways
    store(owed, step.tail, load(owed, step.tail) + part)
    flow = part * paths
    amount = total(flow)
    flows.on_arc[kind, step.arc] += amount
    if passing != ALL_LANES:
        amount = total(only(passing, flow))
    flows.through[kind, node] += amount
    return flow
