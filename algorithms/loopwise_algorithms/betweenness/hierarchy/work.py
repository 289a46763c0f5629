"""What each method costs, in nanoseconds on the benchmarks' machine. Only the ratios matter.

Methods are compared by counted work and never by the clock, so that a run can be repeated.
"""

import numpy as np

from loopwise_algorithms.arrays import Floats, Ints
from loopwise_algorithms.betweenness.sources import Sources
from loopwise_algorithms.betweenness.tally import Request
from loopwise_algorithms.compute.jit import kernel
from loopwise_algorithms.compute.lanes import LANES, lane_count, load, store
from loopwise_algorithms.graph.csr import degrees
from loopwise_algorithms.paths.dijkstra import clear, grow, new_tree
from loopwise_algorithms.paths.levels import Levels, new_levels, reset, spread
from loopwise_algorithms.paths.ordering import Layout

# The contraction. Each node and slot is listed at its start, and arranged at its end.
LISTED_SLOT = 250.0
ROUND = 100_000.0
RANKED_NODE = 20.0
CONTRACTED_NODE = 400.0
SCANNED_ENTRY = 2.5
# A batch of sweeps. A step is carried back once for each kind of flow.
SWEPT_NODE = 35.0
SWEPT_ARC = 5.0
RELAXED_ARC = 2.0
WAITING_STEP = 5.0
CARRIED_STEP = 17.0
UNPACKED_ROW = 15.0
# The first use of memory, and the unpacking of the flows that it holds.
TOUCHED_BYTE = 0.8
# One search by Dijkstra's method, and a batch of breadth-first searches.
_SETTLED_NODE = 15.0
_HEAP_LEVEL = 7.0
_TRIED_ARC = 3.0
_LEVEL_ENTRY = 25.0
_LEVEL_STEP = 8.0
# Layers make either this much dearer. Breadth-first searches also take each pair within the last
# layer on its own.
_LAYERED_PAIR = 20.0
_LAYERS_FACTOR = 1.5

# One source or batch in this many is tried, up to a limit.
_TRIED_ONE_IN = 64
_MAX_TRIED = 8


def some_to_try(count: int) -> Ints:
    """Return a few evenly spread numbers below `count`."""
    n_tried = min(max(count // _TRIED_ONE_IN, 1), _MAX_TRIED)
    return ((np.arange(n_tried) + 0.5) * count / n_tried).astype(np.int64)


def most_of_a_batch(layout: Layout) -> float:
    """Return the work of usual searches that each reach every node, and share nothing."""
    n, n_slots = len(layout.depth), len(layout.adjacency.indices)
    return LANES * _LAYERS_FACTOR * _of_dijkstra(layout, n, n_slots)


def least_of_a_sweep(layout: Layout, request: Request) -> float:
    """Return a lower bound on the work of one sweep.

    A directed sweep visits everything that is connected, however little of it the sources reach.
    """
    if not layout.directed:
        return 0.0
    per_slot = SWEPT_ARC + UNPACKED_ROW * request.squares
    return SWEPT_NODE * len(layout.depth) + per_slot * len(layout.adjacency.indices)


def of_a_usual_batch(layout: Layout, sources: Sources, request: Request) -> float:
    """Estimate the mean work of a batch of usual searches, by running a few."""
    if layout.costs is None:
        levels = new_levels(layout.adjacency, layout.depth if len(sources.masses.batch) else None)
        factor, last_layer = _layers_factor(request), request.last_layer * request.layers
        each = [
            _try_levels(levels, sources, batch, factor, last_layer)
            for batch in some_to_try(sources.n_batches)
        ]
        return float(np.mean(each))
    each = _try_dijkstra(layout, layout.costs, sources, request.cutoff)
    return float(np.mean(each)) * _layers_factor(request)


def _layers_factor(request: Request) -> float:
    return _LAYERS_FACTOR if request.layers else 1.0


def _try_dijkstra(layout: Layout, costs: Floats, sources: Sources, cutoff: float) -> list[float]:
    tree, n_arcs, each = new_tree(layout.adjacency), degrees(layout.adjacency), []
    for start in sources.nodes[some_to_try(len(sources.nodes))]:
        n_reached, _, _ = grow(layout.adjacency, costs, tree, start, cutoff)
        each.append(LANES * _of_dijkstra(layout, n_reached, n_arcs[tree.order[:n_reached]].sum()))
        clear(tree, n_reached)
    return each


def _of_dijkstra(layout: Layout, n_nodes: int, n_arcs: int) -> float:
    # The heap holds about one level of a breadth-first search.
    heap_size = n_nodes / (1 + 2 * np.abs(layout.depth).mean())
    per_node = _SETTLED_NODE + _HEAP_LEVEL * np.log2(1 + heap_size)
    return float(per_node * n_nodes + _TRIED_ARC * n_arcs)


@kernel
def _try_levels(
    levels: Levels, sources: Sources, number: int, factor: float, last_layer: int
) -> float:
    store(levels.delay, 0, load(sources.delays, number))
    starts = sources.nodes[number * LANES :][:LANES]
    depth = spread(levels, starts, sources.max_distance, sources.radii[number])
    reset(levels, depth)
    n_entries, n_pairs = levels.level_start[depth + 1], 0
    for entry in range(levels.level_start[min(depth + 1, last_layer)]):
        n_pairs += lane_count(levels.lanes[entry])
    totals = _LEVEL_ENTRY * n_entries + _LEVEL_STEP * levels.first_step[n_entries]
    return float(factor * totals + _LAYERED_PAIR * n_pairs)
