"""Cross the core, whose nodes have no order that serves every source.

Its distances come from passes over its arcs in all lanes at once, until nothing changes (Bellman
and Ford). More passes put its steps in order. A dense core has short paths, and so needs few.
"""

import numpy as np

from loopwise_algorithms.arrays import Integer
from loopwise_algorithms.betweenness.hierarchy import work
from loopwise_algorithms.betweenness.hierarchy.steps import (
    Sweep,
    push_steps_into,
    shortest_from_above,
)
from loopwise_algorithms.compute.jit import between, lean
from loopwise_algorithms.compute.lanes import ALL_LANES, at_least, filled, load, store


@lean
def cross_core(sweep: Sweep, first: int, size: int, top: Integer) -> Integer:
    """Push the steps into `size` nodes from `first` on, and return the new top.

    It gives up once the sweep's work is past its limit.
    """
    _find_distances(sweep, first, size)
    waiting, n_waiting = sweep.waiting, np.uint64(0)
    for row in range(size):
        n_waiting = push_steps_into(sweep, waiting, n_waiting, first + row)
        store(sweep.paths, row, filled(0.0))
        sweep.unfinished[row] = 0
    for position in between(0, n_waiting):
        sweep.unfinished[waiting[position].head] |= waiting[position].lanes
    while n_waiting and sweep.work[0] <= sweep.max_work:
        sweep.work[0] += work.WAITING_STEP * n_waiting
        top, n_waiting = _push_ready_steps(sweep, top, n_waiting)
    return top


@lean
def _find_distances(sweep: Sweep, first: int, size: int) -> None:
    n_arcs = sweep.hierarchy.first_arc[first + size] - sweep.hierarchy.first_arc[first]
    for row in range(size):
        store(sweep.distance, row, load(sweep.distance, sweep.up_row[first + row]))
    unchanged, is_forward = 0, True
    while unchanged != ALL_LANES and sweep.work[0] <= sweep.max_work:
        sweep.work[0] += work.RELAXED_ARC * (n_arcs + size)
        # Going to and fro carries a shorter distance far in either direction.
        unchanged, is_forward = ALL_LANES, not is_forward
        for position in range(size):
            row = position if is_forward else size - 1 - position
            before = load(sweep.distance, row)
            after = shortest_from_above(sweep, first + row, before)
            unchanged &= at_least(after, before)
            store(sweep.distance, row, after)


@lean
def _push_ready_steps(sweep: Sweep, top: Integer, n_waiting: Integer) -> tuple[Integer, Integer]:
    """Push each step in the lanes where its tail is finished, and let the other lanes wait.

    The steps into one row lie together. Return the new top, and how many steps still wait.
    """
    waiting, unfinished = sweep.waiting, sweep.unfinished
    n_kept, head, late_at_head = np.uint64(0), waiting[0].head, np.uint64(0)
    for position in between(0, n_waiting):
        step = waiting[position]
        is_next_head = step.head != head
        unfinished[head] = late_at_head if is_next_head else unfinished[head]
        lanes, late = step.lanes, step.lanes & unfinished[step.tail]
        head, late_at_head = step.head, late if is_next_head else late_at_head | late
        sweep.steps[top] = waiting[n_kept] = step
        sweep.steps[top].lanes, waiting[n_kept].lanes = lanes ^ late, late
        top += np.uint64(lanes != late)
        n_kept += np.uint64(late != 0)
    unfinished[head] = late_at_head
    return top, n_kept
