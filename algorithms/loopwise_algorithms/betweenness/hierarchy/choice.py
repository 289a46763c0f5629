"""Choose between sweeps on a hierarchy and the usual searches, by trying a little of each.

A few usual searches tell what all of them would cost. The contraction gets a small share of that,
and more as it succeeds. Then a few batches are swept, and the cheaper method does the whole run.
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
# Shares of the usual searches' time: what is staked on the contraction, and what it can earn.
_STAKE, _EARNED = 0.06, 0.4
# The estimates are rough, so sweeps must look this much cheaper.
_MIN_GAIN = 1.3
# Without weights, this share of the nodes must be contracted.
_MIN_UNWEIGHTED_SHARE = 0.95
# The bytes that steps 1 and 2 take for each slot.
_TOUCHED_PER_SLOT, _ALLOCATED_PER_SLOT = 600, 1400


def sweeps_if_faster(
    layout: Layout, sources: Sources, stand_in: Ids | None, request: Request, runtime: Runtime
) -> Sweeps | None:
    """Return None if the usual searches should be used. `sources` are batched for those."""
    n, n_slots = len(layout.depth), len(layout.adjacency.indices)
    if not sources.n_batches or not _suits_contraction(layout):
        return None
    # The contraction runs on one thread, so it competes with one worker's share of the batches.
    n_turns = sources.n_batches / worker_count(runtime)
    listing = work.LISTED_SLOT * (n + n_slots)
    least_work = max(_MIN_WORK, listing / _STAKE)
    if n_turns * work.most_of_a_batch(layout) < least_work:
        return None
    usual = work.of_a_usual_batch(layout, sources, request)
    if n_turns * usual < least_work:
        return None
    budget = Budget(_STAKE * n_turns * usual - listing, _EARNED * n_turns * usual)
    hierarchy = _build(layout, budget, runtime)
    if hierarchy is None:
        return None
    sweeps = plan_sweeps(hierarchy, sources, stand_in, request, max_work=usual)
    touched, allocated = (thread_count(runtime) * each for each in sweeps.bytes_per_thread())
    if not can_spare(runtime, touched, allocated):
        return None
    return sweeps if _MIN_GAIN * sweeps.work_of_a_batch() < usual else None


def _build(layout: Layout, budget: Budget, runtime: Runtime) -> Hierarchy | None:
    """Take steps 1 and 2, unless memory is short or the result would be of no use."""
    n, n_slots = len(layout.depth), len(layout.adjacency.indices)
    if not can_spare(runtime, _TOUCHED_PER_SLOT * n_slots, _ALLOCATED_PER_SLOT * n_slots):
        return None
    if layout.costs is not None:
        contracted = contract(layout.adjacency, layout.costs, budget, runtime)
    else:
        # Breadth-first searches beat any large core, and often a finished contraction too.
        budget = budget._replace(for_all_arcs=0)
        contracted = contract(layout.adjacency, np.ones(n_slots), budget, runtime)
        if len(contracted.order) < _MIN_UNWEIGHTED_SHARE * n:
            return None
    hierarchy = arrange(contracted, n, n_slots)
    return hierarchy if hierarchy.most_paths <= MAX_PATH_COUNT else None


def _suits_contraction(layout: Layout) -> bool:
    if len(layout.adjacency.indices) > MAX_SLOTS:
        return False
    if layout.costs is None:
        return layout.is_deep
    # With a cost so small that it may be lost in a tie, a shortest path could run in a circle.
    return bool(layout.costs.min() > tie_margin(len(layout.depth), layout.costs))
