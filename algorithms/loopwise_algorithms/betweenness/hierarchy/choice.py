"""Choose between sweeps on a hierarchy and the usual searches, by trying a little of each.

A few usual searches tell what all of them would cost. A small share of that is staked on building
a hierarchy and sweeping a few batches on it. Then the cheaper method does the whole run.
"""

import numpy as np

from loopwise_algorithms.arrays import Ids
from loopwise_algorithms.betweenness.hierarchy import work
from loopwise_algorithms.betweenness.hierarchy.contract import Budget, contract
from loopwise_algorithms.betweenness.hierarchy.order import Hierarchy, arrange
from loopwise_algorithms.betweenness.hierarchy.remaining import MAX_SLOTS
from loopwise_algorithms.betweenness.hierarchy.searches import Sweeps, plan_sweeps
from loopwise_algorithms.betweenness.hierarchy.witnesses import tie_margin
from loopwise_algorithms.betweenness.sources import Sources
from loopwise_algorithms.betweenness.tally import Request
from loopwise_algorithms.compute.memory import can_spare
from loopwise_algorithms.compute.runtime import Runtime, thread_count, worker_count
from loopwise_algorithms.paths.levels import MAX_PATH_COUNT
from loopwise_algorithms.paths.ordering import Layout

# A run of less work than this, about 20 ms, would be over before the kernels are loaded.
_MIN_WORK = 2e7
# The share of the usual searches' time that may be lost by trying.
_STAKE = 0.06
# A contraction that removes most arcs will nearly always win, so it may take this share more.
_EARNED = 0.15
# The estimates are rough, so sweeps must look this much cheaper.
_MIN_GAIN = 1.5
# Without weights, this share of the nodes must be contracted.
_MIN_UNWEIGHTED_SHARE = 0.95
# The bytes that steps 1 and 2 take for each slot.
_TOUCHED_PER_SLOT = 600
_ALLOCATED_PER_SLOT = 1400


def sweeps_if_faster(
    layout: Layout, sources: Sources, stand_in: Ids | None, request: Request, runtime: Runtime
) -> Sweeps | None:
    """Return None if the usual searches should be used. `sources` are batched for those."""
    if not sources.n_batches or not _suits_contraction(layout):
        return None
    # Trying is done on one thread, so it competes with one worker's share of the batches.
    n_turns = sources.n_batches / worker_count(runtime)
    if not _budget(layout, n_turns, work.most_of_a_batch(layout)):
        return None
    usual = work.of_a_usual_batch(layout, sources, request)
    budget, affordable = _budget(layout, n_turns, usual), usual / _MIN_GAIN
    if not budget or work.least_of_a_sweep(layout, request) > affordable:
        return None
    hierarchy = _build(layout, budget, runtime)
    if hierarchy is None:
        return None

    sweeps = plan_sweeps(hierarchy, sources, stand_in, request, max_work=usual)
    touched, allocated = sweeps.bytes_per_thread()
    if not can_spare(runtime, thread_count(runtime) * touched, thread_count(runtime) * allocated):
        return None
    setup = work.TOUCHED_BYTE * touched / n_turns
    return sweeps if setup < _STAKE * usual and sweeps.are_cheaper_than(affordable) else None


def _suits_contraction(layout: Layout) -> bool:
    if len(layout.adjacency.indices) > MAX_SLOTS:
        return False
    if layout.costs is None:
        return layout.is_deep
    # With a cost so small that it may be lost in a tie, a shortest path could run in a circle.
    return bool(layout.costs.min() > tie_margin(len(layout.depth), layout.costs))


def _budget(layout: Layout, n_turns: float, usual: float) -> Budget | None:
    """Return what the stake leaves for the contraction, if anything. `usual` is for one batch."""
    whole_run = n_turns * usual
    listing = work.LISTED_SLOT * (len(layout.depth) + len(layout.adjacency.indices))
    granted = _STAKE * whole_run - listing - usual / _MIN_GAIN
    if whole_run < _MIN_WORK or granted <= 0:
        return None
    # Breadth-first searches are so quick that even a finished contraction often loses to them.
    return Budget(granted, 0 if layout.costs is None else _EARNED * whole_run)


def _build(layout: Layout, budget: Budget, runtime: Runtime) -> Hierarchy | None:
    """Take steps 1 and 2, unless memory is short or the result would be of no use."""
    n, n_slots = len(layout.depth), len(layout.adjacency.indices)
    if not can_spare(runtime, _TOUCHED_PER_SLOT * n_slots, _ALLOCATED_PER_SLOT * n_slots):
        return None
    costs = np.ones(n_slots) if layout.costs is None else layout.costs
    contracted = contract(layout.adjacency, costs, budget, runtime)
    if layout.costs is None and len(contracted.order) < _MIN_UNWEIGHTED_SHARE * n:
        return None
    hierarchy = arrange(contracted, n, n_slots)
    return hierarchy if hierarchy.most_paths <= MAX_PATH_COUNT else None
