"""What a sweep keeps: rows with a lane for each source, and a stack of the steps between them.

A step is an arc that lies on a shortest path in some lanes. It is pushed after all the steps into
its tail, so path counts follow the stack upward, and flows follow it back down. A node on the way
up has a second row, since a path that has come down to it may not climb again.
"""

from typing import NamedTuple

import numpy as np

from loopwise_algorithms.arrays import Floats, Ids, Integer, Record, Records, record_type
from loopwise_algorithms.betweenness.hierarchy.order import Hierarchy, arcs_down_to
from loopwise_algorithms.compute.jit import lean
from loopwise_algorithms.compute.lanes import (
    LANES,
    Row,
    at_least,
    filled,
    keep_rolled,
    load,
    minimum,
    new_rows,
    only,
    where,
)
from loopwise_algorithms.paths.dijkstra import TIE

_STEP = record_type(tail="u4", head="u4", arc="u4", lanes="u4")  # its tail and head are rows
# A row's node is the source of `source_lanes`, and leads to pairs from `first_layer` to
# `last_layer`. The steps into it start at `first_step`.
_ROW = record_type(node="u4", source_lanes="u4", first_layer="i4", last_layer="i4", first_step="u8")


class Sweep(NamedTuple):
    """One thread's work space. Most is room for the worst case, and never touched."""

    hierarchy: Hierarchy
    max_distance: float
    distance: Floats  # by row
    paths: Floats  # by row
    rows: Records
    steps: Records
    no_row: int  # holds infinite distances. The rows of the way up follow it
    up_row: Ids  # by node; `no_row` unless it is on the way up
    climbed: Ids  # the nodes on the way up, lowest first
    waiting: Records  # steps of the core that cannot be pushed yet
    unfinished: Ids  # by row of the core: the lanes in which steps into it are waiting
    work: Floats  # one value: what the batch has cost so far
    max_work: float  # a batch is left out if it costs this much to cross the core


def count_rows(hierarchy: Hierarchy) -> tuple[int, int]:
    """Return how many rows the way down needs, and how many the way up may need."""
    n_down = int(hierarchy.row.max()) + 1
    return n_down, min(LANES * n_down, len(hierarchy.row))


def most_steps(hierarchy: Hierarchy) -> int:
    """Return room for the stack. A step of the core may be pushed once for each lane."""
    first, size = hierarchy.first_node[:-1], hierarchy.core_size
    in_core = hierarchy.first_arc[first + size] - hierarchy.first_arc[first] + size
    return LANES * int(in_core.max()) + len(hierarchy.arcs) + len(hierarchy.row)


def new_sweep(hierarchy: Hierarchy, cutoff: float, max_work: float) -> Sweep:
    n, n_arcs, (n_down, n_up) = len(hierarchy.row), len(hierarchy.arcs), count_rows(hierarchy)
    n_rows = n_down + 1 + n_up
    sweep = Sweep(
        hierarchy=hierarchy,
        max_distance=min(cutoff * (1 + TIE), float(np.finfo(np.float64).max)),
        distance=new_rows(n_rows),
        paths=new_rows(n_rows),
        rows=np.zeros(n_rows, _ROW),
        steps=np.empty(most_steps(hierarchy), _STEP),
        no_row=n_down,
        up_row=np.full(n, n_down, np.uint32),
        climbed=np.empty(n_up, np.uint32),
        waiting=np.empty(n_arcs + n_down, _STEP),
        unfinished=np.zeros(n_rows, np.uint32),
        work=np.zeros(1),
        max_work=max_work,
    )
    sweep.distance[n_down] = np.inf
    return sweep


@lean
def the_turn(sweep: Sweep) -> int:
    return len(sweep.hierarchy.arcs) - 1


@lean
def shortest_from_above(sweep: Sweep, node: Integer, so_far: Row) -> Row:
    """Return a node's distances, improved by each arc down to it."""
    for number in arcs_down_to(sweep.hierarchy, node):
        keep_rolled()
        arc = sweep.hierarchy.arcs[number]
        so_far = minimum(so_far, load(sweep.distance, arc.row) + filled(arc.length))
    return so_far


@lean
def longest_tie(sweep: Sweep, row: Integer) -> Row:
    """Return the longest lengths that tie with a row's distances, or -1 where it is not reached."""
    distance = load(sweep.distance, row)
    is_reached = at_least(filled(sweep.max_distance), distance)
    return where(is_reached, distance * filled(1 + TIE), filled(-1.0))


@lean
def write_step(
    sweep: Sweep, step: Record, tail: Integer, head: Integer, number: Integer, longest: Row
) -> Integer:
    """Write an arc as a step. Return 1 if some lane takes it, and 0 if it may be overwritten.

    Callers add that to the size of their stack, since a branch here could not be predicted.
    """
    length = load(sweep.distance, tail) + filled(sweep.hierarchy.arcs[number].length)
    step.tail, step.head, step.arc, step.lanes = tail, head, number, at_least(longest, length)
    return np.uint64(step.lanes != 0)


@lean
def push_steps_into(sweep: Sweep, steps: Records, top: Integer, node: Integer) -> Integer:
    """Push the steps that turn at a node or come down to it, and return the new top."""
    hierarchy = sweep.hierarchy
    row, up_row = hierarchy.row[node], sweep.up_row[node]
    longest = longest_tie(sweep, row)
    if up_row != sweep.no_row:
        top += write_step(sweep, steps[top], up_row, row, the_turn(sweep), longest)
    for number in arcs_down_to(hierarchy, node):
        keep_rolled()
        top += write_step(sweep, steps[top], hierarchy.arcs[number].row, row, number, longest)
    return top


@lean
def paths_along(sweep: Sweep, step: Record) -> Row:
    keep_rolled()
    ways = filled(sweep.hierarchy.arcs[step.arc].paths)
    return only(step.lanes, load(sweep.paths, step.tail)) * ways
